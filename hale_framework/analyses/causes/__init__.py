"""What each cause costs."""

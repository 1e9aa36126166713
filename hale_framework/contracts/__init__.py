"""What plugins implement, what they receive, and what they are held to."""

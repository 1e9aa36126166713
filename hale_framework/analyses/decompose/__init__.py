"""Why two populations differ."""

"""A map from the user's own boundaries: reading them, joining them to places, and flattening them for the page."""

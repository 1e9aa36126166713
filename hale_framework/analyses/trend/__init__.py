"""The change per year in a series of years."""

"""Differences and ratios between two values of a key."""

"""Runs every combination of the chosen methods over batches of populations."""

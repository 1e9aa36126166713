"""Causes of death and of ill health, as shares of the totals of a population."""

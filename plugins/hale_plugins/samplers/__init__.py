"""Uncertainty samplers."""

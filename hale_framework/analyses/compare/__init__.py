"""A run's methods beside each other, beside a baseline, or against published values."""

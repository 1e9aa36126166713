"""Fitting an estimator to a country's own rates."""

"""Fits and evaluates the `global` estimator. Run it through scripts/fit_global.py."""

"""Fitting an estimator to a country's own rates. Only the contract is imported here, as it needs only NumPy."""

from hale_framework.fitting.contract import FittableEstimator, Training

__all__ = ["FittableEstimator", "Training"]

"""What the samplers share: an estimator's own error, on the scale of log odds."""

import numpy as np

from hale_framework import Array, ByAge, Data, FittableEstimator, YldEstimator

#: Input bounds are 95% intervals, which are this many standard deviations wide.
BOUNDS_WIDTH = 3.92
MORTALITY_ALONE = "The health data has no bounds or sample size, so HALE's interval reflects mortality alone."


def shifted_odds(share: Array, shift: Array) -> Array:
    """The share whose log odds are higher by `shift`. A share of 0 or 1 stays."""
    raised = share * np.exp(shift)
    return raised / (raised + (1 - share))


def stated_error(estimator: YldEstimator | None, data: Data, rates: ByAge | None) -> Array | None:
    """The estimator's own standard deviation on the logit scale, shaped as its point rates."""
    if estimator is None or rates is None or (sd := estimator.error_sd(data, rates)) is None:
        return None
    if not np.all(np.isfinite(sd)) or np.any(np.less(sd, 0)):
        raise ValueError(f"the error_sd of {estimator.name} must be finite and not negative")
    return np.broadcast_to(sd, rates.values.shape)


def error_of_coefficients(estimator: YldEstimator, sex: str) -> Array | float:
    """The part of the stated error that is the same for all: what a model inherits from one place's training rates."""
    model = estimator._model if isinstance(estimator, FittableEstimator) else None
    return model.sexes[sex].inherited_sd if model and len(model.locations) <= 1 and sex in model.sexes else 0.0

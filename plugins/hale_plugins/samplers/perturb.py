"""Moves values by a number of standard deviations, on a scale that keeps them valid."""

import numpy as np

from hale_framework import Array, ByAge, Data, YldEstimator

#: Input bounds are 95% intervals, which are this many standard deviations wide.
BOUNDS_WIDTH = 3.92
MORTALITY_ALONE = "The health data has no bounds or sample size, so HALE's interval reflects mortality alone."
NO_SAMPLE_SIZE = "sample_size is missing for some age groups of prevalence, which were taken as certain."
_SHARES = ("qx", "yld_rate", "prevalence", "institutionalised")


def _logit(share: Array) -> Array:
    return np.log(share) - np.log1p(-share)


def shifted_odds(share: Array, shift: Array) -> Array:
    """The share whose log odds are higher by `shift`. A share of 0 or 1 stays."""
    raised = share * np.exp(shift)
    return raised / (raised + (1 - share))


def within_bounds(data: Data, name: str, z: Array) -> Array | None:
    """An input moved by z of the standard deviations that its bounds imply; None if it has no bounds.

    Shares move on the logit scale, what can't be negative on the log scale, and the rest as it is.
    """
    if (bounds := data.bounds(name)) is None:
        return None
    (lower, upper), value = bounds, data[name]
    sd = (upper - lower) / BOUNDS_WIDTH
    with np.errstate(all="ignore"):
        # A bound on the very limit has no logarithm. The slope of the scale at the value stands in.
        if name.removeprefix("reference_") in _SHARES:
            spread = (_logit(upper) - _logit(lower)) / BOUNDS_WIDTH
            spread = np.where(np.isfinite(spread), spread, np.minimum(sd / (value * (1 - value)), 3))
            return shifted_odds(value, np.nan_to_num(spread) * z)
        spread = np.log(upper / lower) / BOUNDS_WIDTH
        spread = np.where(np.isfinite(spread), spread, np.minimum(sd / value, 3))
        moved = value * np.exp(np.nan_to_num(spread) * z)
    return np.where(lower < 0, value + sd * z, moved) if (lower < 0).any() else moved


def stated_error(estimator: YldEstimator | None, data: Data, rates: ByAge | None) -> Array | None:
    """The estimator's own standard deviation on the logit scale, shaped as its point rates."""
    if estimator is None or rates is None or (sd := estimator.error_sd(data, rates)) is None:
        return None
    if not np.all(np.isfinite(sd)) or np.any(np.less(sd, 0)):
        raise ValueError(f"the error_sd of {estimator.name} must be finite and not negative")
    return np.broadcast_to(sd, rates.values.shape)

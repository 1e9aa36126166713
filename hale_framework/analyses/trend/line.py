"""The slope of a least-squares line, whose interval allows for the inputs' error and for scatter about the line.

y = a + b·t + e + u. The draws give the covariance of e. What the residuals hold beyond e is the scatter u, which is
independent from year to year. So the variance of the slope is c′Σc + τ²·c′Rc, where c are the slope's weights and
R is the correlation between periods that share years.
"""

import numpy as np
from scipy.special import ndtri, stdtrit

from hale_framework.analyses.statistics.findings import Interval
from hale_framework.core.ages import Array

#: Three or four years often lie near a line by chance, so less of their residuals is put down to the inputs' error.
#: With this share, coverage stays between 92% and 98% whatever the true scatter.
_BY_CHANCE = 0.7


def slope_weights(times: Array) -> Array:
    centred = times - times.mean()
    return np.asarray(centred / (centred**2).sum())


def fitted(times: Array, values: Array) -> Array:
    """The line at each time. `values` is shaped (series, times)."""
    slope = (values * slope_weights(times)).sum(axis=1, keepdims=True)
    return np.asarray(values.mean(axis=1, keepdims=True) + slope * (times - times.mean()))


def slope(times: Array, values: Array, errors: Array | None, shared: Array, level: float) -> Interval:
    """`errors` are draws less their mean, shaped (series, times, draws). `shared` is R."""
    c = slope_weights(times)
    to_residuals = np.eye(len(times)) - 1 / len(times) - np.outer(times - times.mean(), c)
    squares = ((values - fitted(times, values)) ** 2).sum(axis=1)
    from_inputs = expected = np.zeros(len(values))
    if errors is not None:
        covariance = errors @ errors.swapaxes(1, 2) / (errors.shape[-1] - 1)
        from_inputs, expected = ((covariance * w).sum(axis=(1, 2)) for w in (np.outer(c, c), to_residuals))
    scatter = to_residuals @ shared
    freedom, tail = scatter.trace() ** 2 / (scatter @ scatter).trace(), (1 + level) / 2
    from_scatter = (
        np.maximum(squares - (1 - _BY_CHANCE / freedom**2) * expected, 0) / scatter.trace() * (c @ shared @ c)
    )
    variance = np.maximum(from_inputs, 0) + from_scatter
    # The inputs' error is known, and the scatter is estimated: the factor moves from the normal's to Student's.
    share = from_scatter / np.where(variance > 0, variance, 1)
    reach = (ndtri(tail) + (stdtrit(freedom, tail) - ndtri(tail)) * np.sqrt(share)) * np.sqrt(variance)
    value = (values * c).sum(axis=1)
    return value, value - reach, value + reach

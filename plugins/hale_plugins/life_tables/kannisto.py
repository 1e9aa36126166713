"""Kannisto's logistic law of old-age mortality: m = A·exp(B·t) / (1 + A·exp(B·t)) (Thatcher et al. 1998)."""

import numpy as np

from hale_framework import AgeGrid, Array

FIT_FROM = 80
#: The extended table is open from this age.
LAST_AGE = 120
#: A fixed count, so that a population's fit never depends on the others in its batch.
_STEPS = 12


def law(t: Array, log_a: Array, b: Array) -> Array:
    return 1 / (1 + np.exp(-log_a - b * t))


def _line(t: Array, y: Array, weight: Array) -> tuple[Array, Array]:
    """Intercept and slope by weighted least squares along the last axis, which is kept."""
    share = weight / weight.sum(axis=-1, keepdims=True)
    mean_t, mean_y = ((share * values).sum(axis=-1, keepdims=True) for values in (t, y))
    slope = (share * (t - mean_t) * y).sum(-1, keepdims=True) / (share * (t - mean_t) ** 2).sum(-1, keepdims=True)
    return mean_y - slope * mean_t, slope


def fit(t: Array, mx: Array, exposure: Array | None) -> tuple[Array, Array]:
    """ln A and B: by Poisson likelihood if there are exposures, and otherwise by least squares on ln m."""
    usable = mx > 0
    start = np.clip(mx, 1e-6, 0.9)
    log_a, b = _line(t, np.log(start / (1 - start)), usable * (1.0 if exposure is None else exposure * start))
    for _ in range(_STEPS):
        m = np.clip(law(t, log_a, b), 1e-9, 1 - 1e-9)
        residual = np.log(np.where(usable, mx, m) / m) if exposure is None else mx / m - 1
        weight = (1 - m) ** 2 * (usable if exposure is None else exposure * m)
        log_a, b = _line(t, log_a + b * t + residual / (1 - m), weight)
    return log_a, b


def fitted_groups(ages: AgeGrid) -> slice:
    """The closed groups from age 80; the last three where there are fewer."""
    closed = len(ages) - 1
    return slice(max(min(int(np.searchsorted(ages.x, FIT_FROM)), closed - 3), 0), closed)


def extend(ages: AgeGrid, mx: Array, exposure: Array | None) -> tuple[AgeGrid, Array, Array]:
    """The grid carried on to 120+ in place of the open group, the rates of the new groups, and the slope B."""
    groups = fitted_groups(ages)
    step = 1 if ages.n[-2] == 1 else 5
    added = np.arange(ages.starts[-1], max(LAST_AGE, ages.starts[-1]) + 1, step)
    middle = ages.x[groups] + ages.n[groups] / 2
    log_a, b = fit(middle - FIT_FROM, mx[..., groups], None if exposure is None else exposure[..., groups])
    return AgeGrid((*ages.starts[:-1], *added)), law(added + step / 2 - FIT_FROM, log_a, b), b

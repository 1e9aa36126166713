"""The standard error behind the 95% confidence limits of a count, a rate or a share.

It is the width over 3.92, except in small samples, where that is far off for the lopsided limits that agencies
publish. Each usual formula gives a standard error from the lower limit and another from the upper. The formula for
which the two agree over a whole series is taken to be the one that was used.
"""

from collections.abc import Callable, Sequence

import numpy as np

from hale_framework.core.ages import Array

Z = 1.96
#: A formula is recognised if its two standard errors differ by less than this, as a root mean square of log ratios.
_AGREEMENT = 0.08
_MANY_CASES = 20
#: From a value and one of its limits to the standard error.
Formula = Callable[[Array, Array], Array]


def rate_error(value: Array, lower: Array, upper: Array) -> Array:
    return _recognised(value, lower, upper, np.inf, (_normal, _exact_poisson, _log_normal))


def share_error(value: Array, lower: Array, upper: Array) -> Array:
    return _recognised(value, lower, upper, 1, (_normal, _wilson, _exact_binomial))


def _recognised(value: Array, lower: Array, upper: Array, highest: float, formulas: Sequence[Formula]) -> Array:
    """A limit that was cut off at what is possible says nothing. Nor do the limits of a value at that edge."""
    inside = (value > 0) & (value < highest)
    below, above = inside & (lower > 0) & (lower < value), inside & (upper < highest) & (upper > value)
    whole = below & above
    with np.errstate(all="ignore"):
        best = np.where(whole, (upper - lower) / 2, np.maximum(upper - value, value - lower)) / Z
        least = np.full((len(value), 1), _AGREEMENT**2)
        for formula in formulas:
            low, high = formula(value, lower), formula(value, upper)
            misfit = np.where(whole, np.log(low / high) ** 2, 0).sum(axis=1, keepdims=True) / whole.sum(
                1, keepdims=True
            )
            found = np.where(whole, (low + high) / 2, np.where(above, high, np.where(below, low, best)))
            best, least = np.where(misfit < least, found, best), np.fmin(least, 0.8 * misfit)
    return np.where(inside, np.nan_to_num(best), 0)


def _normal(value: Array, limit: Array) -> Array:
    return np.abs(limit - value) / Z


def _log_normal(value: Array, limit: Array) -> Array:
    return value * np.abs(np.log(limit / value)) / Z


def _wilson(value: Array, limit: Array) -> Array:
    """|limit − p| = z·√(limit·(1 − limit) / n). Limits from the logit scale look the same, and are taken so."""
    return _normal(value, limit) * np.sqrt(value * (1 - value) / (limit * (1 - limit)))


def _exact_binomial(value: Array, limit: Array) -> Array:
    """Clopper and Pearson's, by bisection. With many cases they are Wilson's with half a case added."""
    spread, variance = Z * np.sqrt(limit * (1 - limit)), value * (1 - value)
    size = (np.sqrt(spread**2 + 2 * np.abs(limit - value)) - spread) ** -2
    if (few := size * variance < _MANY_CASES).any():
        from scipy.special import betainc

        # An upper limit is the lower limit of the other outcome.
        share, end = (np.where(limit > value, 1 - part, part)[few] for part in (value, limit))
        low, high = size[few] / 4, size[few] * 4
        for _ in range(12):
            n = np.sqrt(low * high)
            wider = betainc(n * share, n * (1 - share) + 1, end) > 0.025
            low, high = np.where(wider, n, low), np.where(wider, high, n)
        size[few] = np.sqrt(low * high)
    return np.sqrt(variance / size)


def _exact_poisson(value: Array, limit: Array) -> Array:
    """By Byar's approximation, read backwards from a table of counts."""
    relative = np.linspace(1e-4, 1.2, 600)
    count = relative**-2
    lower = (1 - 1 / (9 * count) - Z / (3 * np.sqrt(count))) ** 3
    upper = (1 + 1 / count) * (1 - 1 / (9 * count + 9) + Z / (3 * np.sqrt(count + 1))) ** 3
    ratios = np.concatenate([lower[::-1], [1], upper])
    return value * np.interp(limit / value, ratios, np.concatenate([relative[::-1], [0], relative]))

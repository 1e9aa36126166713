"""The slope and relative index of inequality, and the concentration index (as Public Health England defines them).

Arrays are shaped (sets, groups), or (sets, groups, draws) with shares that end in an axis of length 1.
"""

from typing import NamedTuple

import numpy as np

from hale_framework.core.ages import Array


class Indices(NamedTuple):
    #: The slope of the line through the groups, weighted by their shares, against the middle of their ranks.
    sii: Array
    #: The line's last end over its first.
    rii: Array
    #: 2·cov(value, rank) / mean
    concentration_index: Array


def midpoints(shares: Array) -> Array:
    """Where each group's middle lies, in a population lined up from 0 to 1."""
    return np.asarray(shares.cumsum(axis=1) - shares / 2)


def indices(shares: Array, values: Array) -> Indices:
    centred = midpoints(shares) - 0.5
    mean, covariance = (shares * values).sum(axis=1), (shares * centred * values).sum(axis=1)
    slope = covariance / (shares * centred**2).sum(axis=1)
    first, last = mean - slope / 2, mean + slope / 2
    with np.errstate(all="ignore"):
        return Indices(slope, np.where((first > 0) & (last > 0), last / first, np.nan), 2 * covariance / mean)

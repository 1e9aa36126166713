"""The spread of lifespans at every age, in one pass back over drawn life tables.

Those who die in a group and those who survive it differ by d = n + e(x+n) − a on average. So, with p = 1 − q, the
variance is p·V(x+n) + p·q·d², and half the mean difference is p²·G(x+n) + p·q·d.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import DTypeLike

from hale_framework.core.ages import AgeGrid, Array, ByAge, Index, read_only
from hale_framework.core.kernels.jit import Singles, fused_helper, lanes, loop

#: Draws that go through all ages together, so that what is carried from age to age stays in the nearest cache.
_CHUNK = 1280


def moments(
    ages: AgeGrid, pieces: Iterable[Array], ax: Array, ex: ByAge, shape: tuple[int, ...], dtype: DTypeLike
) -> list[Array]:
    """At the ages of `ex`: the variance of lifespans about x + ex, half their mean difference, and x + ex.

    `pieces` are qx for some populations at a time, laid out by `lanes`. `shape` is the draws and all the populations.
    """
    (draws, populations), columns = shape, np.full(len(ages), -1)
    columns[ages.positions(ex.ages.starts)] = np.arange(len(ex.ages))
    found = np.empty((3, len(ex.ages), populations, draws), np.float32)
    grid = (ages.x.astype(dtype), ages._closed_n(dtype), columns)
    given, first = (lanes(ax, populations, dtype), lanes(ex.values, populations, dtype)), 0
    for qx in pieces:
        _fill_moments(*grid, read_only(qx), first, *given, found)
        first += qx.shape[1]
    return [read_only(values.T) for values in found]


@fused_helper
def _step_back(n: float, one: float, qx: Array, ax: Array, e: Array, V: Array, G: Array) -> None:
    for i in range(len(qx)):
        q, p, d = qx[i], one - qx[i], n - ax[i] + e[i]
        e[i], V[i], G[i] = ax[i] + p * d, p * (V[i] + q * d * d), p * (p * G[i] + q * d)


@fused_helper
def _step_back_at(n: float, one: float, qx: Array, a: float, e: Array, V: Array, G: Array) -> None:
    """The same, where ax is not drawn."""
    for i in range(len(qx)):
        q, p, d = qx[i], one - qx[i], n - a + e[i]
        e[i], V[i], G[i] = a + p * d, p * (V[i] + q * d * d), p * (p * G[i] + q * d)


@loop
def _fill_moments(
    x: Array, widths: Array, columns: Index, qx: Array, first: int, ax: Array, ex: Array, found: Singles
) -> None:
    one, carried = np.ones(1, qx.dtype)[0], np.empty((4, _CHUNK), qx.dtype)
    e, V, G, fixed = carried[0], carried[1], carried[2], carried[3]
    for who in range(first, first + qx.shape[1]):
        for start in range(0, qx.shape[2], _CHUNK):
            carried.fill(0)
            for age in range(len(x) - 1, -1, -1):
                q, column = qx[age, who - first, start : start + _CHUNK], columns[age]
                if ax.shape[2] > 1:
                    _step_back(widths[age], one, q, ax[age, who, start:], e, V, G)
                else:
                    _step_back_at(widths[age], one, q, ax[age, who, 0], e, V, G)
                if column < 0:
                    continue
                if ex.shape[2] == 1:
                    fixed.fill(ex[column, who, 0])
                given, own = ex[column, who, start:] if ex.shape[2] > 1 else fixed, found[0, column, who, start:]
                for i in range(len(q)):
                    about = V[i] + (e[i] - given[i]) * (e[i] - given[i])
                    own[i] = one - one if about < 0 else about  # a drawn curve can have a negative qx
                own, means, lived = found[1, column, who, start:], found[2, column, who, start:], x[age]
                for i in range(len(q)):
                    own[i], means[i] = G[i], lived + given[i]

"""Passes over the ages of drawn life tables, with the draws in the vector lanes."""

import numpy as np

from hale_framework.core.ages import AgeGrid, Array
from hale_framework.core.kernels.jit import helper, lanes, leading, loop

#: Draws that go through all ages together, so that what is carried from age to age stays in the nearest cache.
_CHUNK = 1024


@helper
def _run(row: Array, start: int, count: int, spare: Array) -> Array:
    """Some draws of a row. A value that is not drawn is repeated in `spare`, so that one loop serves for both."""
    if len(row) > 1:
        return row[start : start + count]
    value = row[0]
    for i in range(count):
        spare[i] = value
    return spare[:count]


def expectancy(ages: AgeGrid, qx: Array, ax: Array, share: Array) -> Array:
    """`LifeTable.expectancy`."""
    share = np.broadcast_to(share, (*share.shape[:-1], len(ages)))
    draws, populations = leading(qx, ax, share)
    expected = np.empty((len(ages), populations, draws))
    _fill_expectancy(ages._closed_n(expected.dtype), *(lanes(a, populations, float) for a in (qx, ax, share)), expected)
    return expected.T


@loop
def _fill_expectancy(widths: Array, qx: Array, ax: Array, share: Array, out: Array) -> None:
    ages, populations, draws = out.shape
    nothing, spare = np.zeros(draws), np.empty((3, draws))
    for who in range(populations):
        later = nothing
        for age in range(ages - 1, -1, -1):
            q, a = _run(qx[age, who], 0, draws, spare[0]), _run(ax[age, who], 0, draws, spare[1])
            n, counted, own = widths[age], _run(share[age, who], 0, draws, spare[2]), out[age, who]
            for i in range(draws):
                own[i] = (n * (1 - q[i]) + a[i] * q[i]) * counted[i] + (1 - q[i]) * later[i]
            later = own


def from_mx(ages: AgeGrid, mx: Array, ax: Array) -> tuple[Array, Array]:
    """qx and ax of `LifeTable.from_mx`, where only mx is drawn."""
    qx, whole_ax = np.empty(mx.T.shape), np.empty(mx.T.shape)
    _fill_from_mx(ages._closed_n(qx.dtype), lanes(mx, mx.shape[1], float), lanes(ax, mx.shape[1], float), qx, whole_ax)
    return qx.T, whole_ax.T


@loop
def _fill_from_mx(widths: Array, mx: Array, given_ax: Array, qx: Array, ax: Array) -> None:
    ages, populations, draws = qx.shape
    for who in range(populations):
        for age in range(ages - 1):
            n, a, m, qs, As = widths[age], given_ax[age, who, 0], mx[age, who], qx[age, who], ax[age, who]
            for i in range(draws):
                qs[i], As[i] = n * m[i] / (1 + (n - a) * m[i]), a
        for i in range(draws):
            qx[ages - 1, who, i], ax[ages - 1, who, i] = 1, 1 / mx[ages - 1, who, i]


def morbidity_curve(ages: AgeGrid, ax: Array, healthy: Array, rho: Array) -> tuple[Array, Array]:
    """qx and ax of `morbidity.drawn_curve`."""
    qx, repaired, populations = np.empty(healthy.T.shape), np.empty(healthy.T.shape), healthy.shape[1]
    given = (lanes(values, populations, float) for values in (ax, healthy))
    _fill_curve(ages._closed_n(qx.dtype), rho, *given, qx, repaired)
    return qx.T, repaired.T


@loop
def _fill_curve(widths: Array, rho: Array, given_ax: Array, healthy: Array, qx: Array, ax: Array) -> None:
    ages, populations, draws = qx.shape
    for who in range(populations):
        for age in range(ages - 1):
            n, given, share, last = widths[age], given_ax[age, who, 0], rho[age], age == ages - 2 and ages > 2
            before = given_ax[age - 1, who, 0] if last else np.inf
            own, later, qs, As = healthy[age, who], healthy[age + 1, who], qx[age, who], ax[age, who]
            for i in range(draws):
                between = (before + later[i]) / 2
                lowered = between if between < own[i] else share * own[i]
                a = lowered if given > own[i] else given
                qs[i], As[i] = (later[i] + n - own[i]) / (later[i] + n - a), a
        for i in range(draws):
            qx[ages - 1, who, i], ax[ages - 1, who, i] = 1, healthy[ages - 1, who, i]


def shares_dying(qx: Array) -> Array:
    """`survivors(qx) * qx`."""
    deaths = np.empty(qx.T.shape, qx.dtype)
    _fill_deaths(lanes(qx, qx.shape[1], qx.dtype).reshape(len(deaths), -1), deaths.reshape(len(deaths), -1))
    return deaths.T


@loop
def _fill_deaths(qx: Array, out: Array) -> None:
    alive, one = np.empty(_CHUNK, qx.dtype), np.ones(1, qx.dtype)[0]
    for start in range(0, qx.shape[1], _CHUNK):
        alive[:] = 1
        for age in range(qx.shape[0]):
            q, deaths = qx[age, start : start + _CHUNK], out[age, start : start + _CHUNK]
            for i in range(len(q)):
                deaths[i] = alive[i] * q[i]
                alive[i] *= one - q[i]

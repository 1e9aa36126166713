"""`wide_groups.risen` for draws, a few hundred at a time, so that all that it needs stays in the cache."""

import numpy as np

from hale_framework.core.ages import Array, Index
from hale_framework.core.kernels.jit import helper, loop

_CHUNK = 512


@helper
def _copy(row: Array, start: int, to: Array) -> None:
    """Some draws of a row, or its one value."""
    own, value = row[start if len(row) > 1 else 0 :], row[0]
    if len(row) > 1:
        for i in range(len(to)):
            to[i] = own[i]
    else:
        for i in range(len(to)):
            to[i] = value


@helper
def _exp(x: float) -> float:
    """To nine digits, for the steps in log odds that occur. Unlike the library's, it can use vector lanes."""
    r = x / 64
    y = 1 + r * (1 + r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * (1 / 120 + r * (1 / 720 + r * (1 / 5040)))))))
    y *= y
    y *= y
    y *= y
    y *= y
    y *= y
    return y * y


@helper
def _pool(years: Array, age: Array, rate: Array, chosen: Index, mean_age: Array, odds: Array) -> None:
    """The mean age of some groups together, and the odds of their mean rate."""
    total = np.zeros(len(odds))
    mean_age.fill(0)
    odds.fill(0)
    for group in np.flatnonzero(chosen):
        own, at, share = years[group], age[group], rate[group]
        for i in range(len(odds)):
            total[i] += own[i]
            mean_age[i] += own[i] * at[i]
            odds[i] += own[i] * share[i]
    for i in range(len(odds)):
        mean = min(max(odds[i] / total[i], 1e-4), 1 - 1e-4)
        mean_age[i], odds[i] = mean_age[i] / total[i], mean / (1 - mean)


@helper
def _sloping(shares: Array, relative: Array, given: Array, rounds: int, rates: Array) -> None:
    target, odds, mean = np.empty(len(given)), np.empty(len(given)), np.empty(len(given))
    for i in range(len(given)):
        target[i] = min(max(given[i], 1e-6), 1 - 1e-6)
        odds[i] = target[i] / (1 - target[i])
    for _ in range(rounds):
        mean.fill(0)
        for piece in range(len(rates)):
            rate, ratio, share = rates[piece], relative[piece], shares[piece]
            for i in range(len(given)):
                rate[i] = 1 - 1 / (1 + odds[i] * ratio[i])
                mean[i] += share[i] * rate[i]
        for i in range(len(given)):
            mean[i] = min(max(mean[i], 1e-15), 1 - 1e-15)
            odds[i] *= target[i] * (1 - mean[i]) / (mean[i] * (1 - target[i]))
    scale, shift = odds, target
    for i in range(len(given)):
        above = mean[i] > given[i]
        scale[i] = (given[i] if above else 1 - given[i]) / (mean[i] if above else 1 - mean[i])
        shift[i] = 0 if above else 1 - scale[i]
    for piece in range(len(rates)):
        rate = rates[piece]
        for i in range(len(given)):
            rate[i] = shift[i] + scale[i] * rate[i]


@loop
def fill_risen(
    widths: Array, qx: Array, ax: Array, rates: Array, tilt: Array, piece_of: Index, middles: Array, edges: Index,
    sides: Index, terms: tuple[float, float, float, float], rounds: int, out: Array,
) -> None:  # fmt: skip
    """`piece_of` is the piece, or −1, that each of the table's groups lies in. The rates' group g has the pieces from
    edges[g] to edges[g + 1], and sides[g] marks the younger and the older groups that give its slope.
    """
    (pieces, populations, draws), groups = out.shape, len(rates)
    steepest, slope_sd, slope_cv, into_open = terms
    for start in range(0, draws, _CHUNK):
        count = min(_CHUNK, draws - start)
        piece, group, spare = np.empty((4, pieces, count)), np.empty((3, groups, count)), np.empty((8, count))
        lived, middle, relative, risen = piece[0], piece[1], piece[2], piece[3]
        years, age, rate = group[0], group[1], group[2]
        q, a, alive, z, young, old, low, high = (
            spare[0],
            spare[1],
            spare[2],
            spare[3],
            spare[4],
            spare[5],
            spare[6],
            spare[7],
        )
        for p in range(pieces):
            middle[p].fill(middles[p])
        for who in range(populations):
            alive.fill(1e5)
            lived.fill(0)
            for x in range(len(widths)):
                _copy(qx[x, who], start, q)
                _copy(ax[x, who], start, a)
                own, n = lived[piece_of[x]] if piece_of[x] >= 0 else z, widths[x]
                for i in range(count):
                    own[i] += alive[i] * (n * (1 - q[i]) + a[i] * q[i])
                    alive[i] *= 1 - q[i]
            for i in range(count):
                middle[pieces - 1, i] = middles[pieces - 1] + into_open * min(a[i], 60)
            _copy(tilt[0, who], start, z)
            for g in range(groups):
                total, mean = years[g], age[g]
                _copy(rates[g, who], start, rate[g])
                total.fill(0)
                mean.fill(0)
                for p in range(edges[g], edges[g + 1]):
                    own, at = lived[p], middle[p]
                    for i in range(count):
                        own[i] = max(own[i], 1e-100)
                        total[i] += own[i]
                        mean[i] += own[i] * at[i]
                for i in range(count):
                    mean[i] /= total[i]
            for g in range(groups):
                first, stop, total, mean = edges[g], edges[g + 1], years[g], age[g]
                if stop - first == 1:
                    _copy(rate[g], 0, out[first, who, start : start + count])
                    continue
                _pool(years, age, rate, sides[g, 0], young, low)
                _pool(years, age, rate, sides[g, 1], old, high)
                for i in range(count):
                    q[i] = np.log(high[i] / low[i])
                for i in range(count):
                    slope = min(max(q[i] / (old[i] - young[i]), 0), steepest)
                    q[i] = slope + (slope_sd + slope_cv * slope) * z[i]
                for p in range(first, stop):
                    own, at, ratio = lived[p], middle[p], relative[p]
                    for i in range(count):
                        own[i], ratio[i] = own[i] / total[i], _exp(q[i] * (at[i] - mean[i]))
                _sloping(lived[first:stop], relative[first:stop], rate[g], rounds, risen[first:stop])
                for p in range(first, stop):
                    _copy(risen[p], 0, out[p, who, start : start + count])

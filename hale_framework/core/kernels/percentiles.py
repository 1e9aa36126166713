"""Percentiles by counting, for `engine.intervals.percentiles`.

Counting the draws below a threshold uses every vector lane, which sorting does not. A few guesses find a threshold
with just the wanted number below it. The guesses decide only how long that takes: the answer is exact.
"""

from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hale_framework.core.ages import Array, read_only
from hale_framework.core.kernels.jit import Singles, helper, loop, rough_helper

Keys = NDArray[np.int32]
_i, _f = np.int32, np.float32
_LARGEST = 0x7FFFFFFF
_INFINITY = 0x7F800000


def neighbours(rows: Array, rank: int) -> Singles:
    """Of each row, the values at `rank` and the next from below, and likewise from above, in rising order.

    They are rounded to single precision, and are NaN for a row with a value that is not finite.
    """
    found = np.empty((len(rows), 4), np.float32)
    z = NormalDist().inv_cdf((rank + 1) / rows.shape[1])
    _fill_neighbours(read_only(np.ascontiguousarray(rows)), rank + 1, z, NormalDist().pdf(z), found)
    return found


@helper
def _key(value: float) -> np.int32:
    """Whole numbers that are in the order of the values. Their minima and maxima can use vector lanes."""
    bits = _f(value).view(np.int32)
    return _i(bits ^ ((bits >> 31) & _LARGEST))


@helper
def _value(key: int) -> float:
    return float(_i(_i(key) ^ ((_i(key) >> 31) & _LARGEST)).view(np.float32))


@helper
def _fill_keys(row: Array, keys: Keys) -> tuple[Any, Any]:
    least, most = _i(_LARGEST), _i(-_LARGEST)
    for i in range(len(row)):
        keys[i] = key = _key(row[i])
        least, most = min(least, key), max(most, key)
    return np.int64(least), np.int64(most)


@rough_helper
def _mean_and_sd(row: Array) -> tuple[float, float]:
    count, first, second = min(len(row), 512), 0.0, 0.0
    for i in range(count):
        step = float(row[i] - row[0])
        first += step
        second += step * step
    return row[0] + first / count, np.sqrt(max(second / count - (first / count) ** 2, 0.0))


@helper
def _count_below(keys: Keys, threshold: np.int32) -> int:
    count = _i(0)
    for i in range(len(keys)):
        count = _i(count + _i(keys[i] < threshold))
    return int(count)


@helper
def _either_side(keys: Keys, threshold: np.int32) -> tuple[int, int]:
    """The largest key below the threshold, and the smallest of the others. Both must exist."""
    nearest, farthest = np.uint32(0xFFFFFFFF), np.uint32(0)
    for i in range(len(keys)):
        beyond = np.uint32(keys[i] - threshold)  # those below wrap around, and become the largest
        nearest, farthest = min(nearest, beyond), max(farthest, beyond)
    return int(_i(threshold + _i(farthest))), int(_i(threshold + _i(nearest)))


@helper
def _parting(keys: Keys, wanted: int, least: int, most: int, guess: float, spacing: float) -> tuple[int, int]:
    """The last of the `wanted` smallest keys, and the next. `spacing` is the likely step between values there."""
    low, high, below_low, below_high, tries = least, most + 1, 0, len(keys), 0
    while high - low > 1:
        threshold = int(_key(guess)) if tries < 10 or tries % 2 else (low + high) // 2
        threshold = min(max(threshold, low + 1), high - 1)
        count = _count_below(keys, _i(threshold))
        if count == wanted:
            return _either_side(keys, _i(threshold))
        tries += 1
        # Many draws may be equal. Moving the ends on to draws finds that out.
        before, after = _either_side(keys, _i(threshold)) if tries > 7 else (threshold - 1, threshold)
        if count < wanted:
            low, below_low = after, count
        else:
            high, below_high = before + 1, count
        if below_low > 0 and below_high < len(keys):
            guess = _value(low) + (_value(high) - _value(low)) * (wanted - below_low) / (below_high - below_low)
        else:
            guess = _value(threshold) + spacing * (wanted - count) * tries
    return low, low


@loop
def _fill_neighbours(rows: Array, outside: int, z: float, density: float, found: Singles) -> None:
    draws = rows.shape[1]
    keys = np.empty(draws, np.int32)
    for number in range(len(rows)):
        least, most = _fill_keys(rows[number], keys)
        mean, sd = _mean_and_sd(rows[number])
        for side in range(2):
            wanted, guess = (draws - outside, mean - z * sd) if side else (outside, mean + z * sd)
            if least < -_INFINITY or most >= _INFINITY:
                found[number, 2 * side] = found[number, 2 * side + 1] = np.nan
                continue
            last, following = _parting(keys, wanted, least, most, guess, sd / (density * draws))
            found[number, 2 * side], found[number, 2 * side + 1] = _value(last), _value(following)

"""The loops that large runs spend their time in, compiled by Numba.

In NumPy each takes several passes over arrays that do not fit the processor's cache. Importing this module takes
a third of a second, and the first call after installing a few more, so only single-precision draws come here.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numpy.typing import NDArray

F = TypeVar("F", bound=Callable[..., Any])
Singles = NDArray[np.float32]
Words = NDArray[np.uint64]
_u, _f = np.uint64, np.float32


def _compiled(function: F) -> F:
    jit: Any = numba.njit
    try:
        return jit(cache=True, nogil=True)(function)
    except RuntimeError:  # no folder can be written to
        return jit(nogil=True)(function)


@_compiled
def fill_normals(
    states: Words, quantiles: Singles, first: Words, span: Words, mean: Singles, sd: Singles, out: Singles
) -> None:
    """out[column, population] = mean + sd × normals from the `span` quantiles that start at `first`.

    Each population's row of `states` starts an SFC64 generator. A word of it gives four draws of 16 bits.
    """
    draws = out.shape[2]
    for population in range(out.shape[1]):
        a, b, c, counter = states[population]
        for column in range(out.shape[0]):
            row, own = out[column, population], (population, column)
            start, width, centre, scale = first[own], span[own], mean[own], sd[own]
            for draw in range(0, draws, 4):
                word = a + b + counter
                a, b, c = b ^ (b >> _u(11)), c + (c << _u(3)), ((c << _u(24)) | (c >> _u(40))) + word
                counter += _u(1)
                if draw + 4 <= draws:
                    for part in range(4):
                        rank = (((word >> _u(16 * part)) & _u(0xFFFF)) * width) >> _u(16)
                        row[_u(draw + part)] = centre + scale * quantiles[start + rank]
                else:
                    for part in range(draws - draw):
                        rank = (((word >> _u(16 * part)) & _u(0xFFFF)) * width) >> _u(16)
                        row[_u(draw + part)] = centre + scale * quantiles[start + rank]


@_compiled
def exponentiate(rows: Singles) -> None:
    """exp in place, to a few parts in a million: a whole power of two, times Taylor's series for the rest."""
    exponents = np.empty(rows.shape[1], np.int32)
    powers = exponents.view(np.float32)
    for number in range(rows.shape[0]):
        row = rows[number]
        for i in range(len(row)):
            x = min(max(row[i], _f(-80)), _f(80))
            whole = np.floor(x * _f(1.442695041) + _f(0.5))
            rest = x - whole * _f(0.6931471806)
            tail = _f(1 / 6) + rest * (_f(1 / 24) + rest * (_f(1 / 120) + rest * _f(1 / 720)))
            row[i] = _f(1) + rest * (_f(1) + rest * (_f(0.5) + rest * tail))
            exponents[i] = (np.int32(whole) + 127) << 23
        for i in range(len(row)):
            row[i] *= powers[i]


@_compiled
def fill_deaths(qx: Singles, out: Singles) -> None:
    """The share who die in each group, from probabilities shaped (ages, tables)."""
    chunk = 2048  # tables at a time, so that their survivors stay in the nearest cache
    alive = np.empty(chunk, np.float32)
    for start in range(0, qx.shape[1], chunk):
        alive[:] = 1
        for age in range(qx.shape[0]):
            q, deaths = qx[age, start : start + chunk], out[age, start : start + chunk]
            for i in range(len(q)):
                deaths[i] = alive[i] * q[i]
                alive[i] *= _f(1) - q[i]

"""Sampling error as transformed normals: a gamma for a count, and a beta for a share of a sample.

That is many times faster than NumPy's own gammas and betas, which serve only for the smallest counts.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from hale_framework.core.ages import Array, Index, Mask
from hale_framework.core.uncertainty import Source

Singles = NDArray[np.float32]
#: From this count on, Wilson and Hilferty's cube of a normal stands in for a gamma.
_MANY_EVENTS = 0.9
#: From this count of both outcomes on, a normal with the beta's skew stands in for it.
_MANY_CASES = 10
#: Below that, a gamma serves for the rarer outcome, if the other has this count.
_MANY_OTHERS = 5
_SKEWED, _CUBE, _RARE_SHARE = 0, 1, 2


class KeyedStreams(Protocol):
    """What drawing needs of `Streams`, which itself draws inputs with these modules."""

    draws: int

    def normal(self, name: str, columns: int = 1) -> Array: ...
    def generators(self, name: str) -> Iterator[np.random.Generator]: ...
    def _seeds(self, name: str) -> NDArray[np.uint64]: ...
    def _for(self, keys: Iterable[str]) -> "KeyedStreams": ...
    def _take(self, rows: Index) -> "KeyedStreams": ...


class Shapes(NamedTuple):
    """How each cell of a source turns a normal z into a move. All are shaped (rows, ages)."""

    #: Skewed: z·(a + b·z) − b. Cube: c·((1 + a·z − b)³ − 1). Rare share: the cube is the move of −ln(1 − share).
    form: NDArray[np.int8]
    #: a, b, c and the value, on a last axis.
    terms: Singles
    #: The cells that NumPy draws, and their counts or sample sizes.
    few: Mask
    size: Array

    def moves(self, z: Singles) -> Singles:
        """For normals shaped (ages, rows, draws)."""
        a, b, c, value = self.terms.T[..., None]
        if (self.form == _CUBE).all():
            return _cube(a, b, c, z)
        moves: Singles = z * (a + b * z) - b
        rare = self.form.T == _RARE_SHARE
        y, share = _cube(a[rare], b[rare], c[rare], z[rare]) + c[rare], value[rare]
        odd = y * (1 + y * y * np.float32(1 / 60))
        drawn = odd / (1 + y * y * np.float32(0.1) + np.float32(0.5) * odd)  # Padé's 1 − exp(−y)
        moves[rare] = np.where(share > 0.5, (1 - share) - drawn, drawn - share)
        return moves


def _cube(a: Singles, b: Singles, c: Singles, z: Singles) -> Singles:
    step = np.maximum(a * z - b, np.float32(-0.95))
    return ((step + 3) * step + 3) * step * c


def shapes_of(source: Source) -> Shapes:
    value, se = source.value, source.spread
    with np.errstate(divide="ignore", invalid="ignore"):
        if source.scale == "identity":
            return _shapes(_SKEWED, (se, 0, 0, value), np.zeros(value.shape, bool), se)
        return (_of_counts if source.scale == "log" else _of_shares)(value, se)


def _shapes(form: int | np.ndarray, terms: tuple[Array | float, ...], few: Mask, size: Array) -> Shapes:
    stacked = np.stack(np.broadcast_arrays(*terms), axis=-1).astype(np.float32, order="C")
    return Shapes(np.broadcast_to(form, few.shape).astype(np.int8, order="C"), stacked, few, size)


def _of_counts(value: Array, se: Array) -> Shapes:
    """A gamma for the effective count, (value / se)². It has Poisson's mean and variance, and never reaches 0."""
    count = np.where(se > 0, (value / se) ** 2, np.inf)
    ninth = (1 / (9 * np.maximum(count, _MANY_EVENTS))).astype(np.float32)
    return _shapes(_CUBE, (np.sqrt(ninth), ninth, value, value), count < _MANY_EVENTS, count)


def _of_shares(value: Array, se: Array) -> Shapes:
    """A beta for the effective sample size n = p(1 − p) / se², with the unbiased variance p(1 − p) / (n − 1).

    For a rare outcome, −ln(1 − share) is nearly a gamma. Its mean and variance are differences of the digamma and
    trigamma functions, which are close to ln(x − ½) and 1 / (x − ½).
    """
    size = np.maximum(np.where(se > 0, value * (1 - value) / se**2, np.inf) - 2, 0.5)
    sd, skew = np.sqrt(value * (1 - value) / (size + 1)), (1 - 2 * value) / (3 * (size + 2))
    cases, others = np.minimum(value, 1 - value) * size, np.maximum(value, 1 - value) * size
    few = (cases < _MANY_CASES) & (se > 0)
    rare = few & (cases >= _MANY_EVENTS) & (others >= _MANY_OTHERS)
    mean = np.log1p(cases / (others - 0.5))
    ninth = cases / ((others - 0.5) * (size - 0.5)) / (9 * mean**2)
    terms = (np.where(rare, np.sqrt(ninth), sd), np.where(rare, ninth, skew), np.where(rare, mean, 0), value)
    return _shapes(np.where(rare, _RARE_SHARE, _SKEWED), terms, few & ~rare, size)


def exact_moves(source: Source, shapes: Shapes, streams: KeyedStreams) -> Singles:
    """The moves of the cells `shapes.few`, row by row, shaped (cells, draws). Each row has a generator of its own."""

    def moves() -> Iterator[Array]:
        rows = np.flatnonzero(shapes.few.any(axis=1))
        for row, random in zip(rows.tolist(), streams._take(rows).generators("few"), strict=True):
            value, size = (part[row, shapes.few[row], None] for part in (source.value, shapes.size))
            shape = (len(value), streams.draws)
            if source.scale == "log":
                yield value * (np.maximum(random.gamma(size, size=shape) / size, 1e-4) - 1)
            else:
                yield random.beta(value * size, (1 - value) * size, shape) - value

    return np.concatenate([np.zeros((0, streams.draws)), *moves()], dtype=np.float32)

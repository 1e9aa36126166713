"""Random numbers, keyed by seed, population and input.

Each key starts a generator of its own, so a population's draws depend on nothing else in the run. Methods
that read one input share its draws; different inputs and populations never do.

NumPy's normals are too slow for the whole world. Here each normal takes 16 fresh bits of the key's stream
and looks them up among 65,536 equally likely quantiles, which reach ±4.3. That is several times faster.
"""

import hashlib
from collections.abc import Iterator, Sequence
from functools import cache
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hale_framework.ages import Array, Index, by_age_in_memory
from hale_framework.data import Population

_QUANTILES = 65_536


@cache
def _normal_quantiles() -> NDArray[np.float32]:
    inverse = NormalDist().inv_cdf
    lower_half = np.array([inverse((i + 0.5) / _QUANTILES) for i in range(_QUANTILES // 2)], dtype=np.float32)
    return np.concatenate([lower_half, -lower_half[::-1]])


def _ranks(limits: Array | None, otherwise: int, shape: tuple[int, ...]) -> Index:
    """How many quantiles lie below each limit."""
    return np.full(shape, otherwise) if limits is None else _normal_quantiles().searchsorted(limits.astype(np.float32))


def _redraw_outside(
    ranks: NDArray[np.uint16], first: NDArray[np.uint16], last: NDArray[np.uint16], bits: np.random.BitGenerator
) -> None:
    """Truncate in place. Ranks inside their column's range are uniform on it, and so are those put in for the rest."""
    by_column = ranks.reshape(len(first), -1)
    outside = np.flatnonzero((by_column < first[:, None]) | (by_column > last[:, None]))
    column = outside // by_column.shape[1]
    span = (last - first).astype(np.uint64) + 1
    ranks[outside] = first[column] + bits.random_raw(len(outside)) % span[column]


class _Digest(np.random.bit_generator.ISeedSequence):
    """Seeds a generator straight from a hash, which is already as well mixed as `SeedSequence` could make it."""

    def __init__(self, key: str) -> None:
        self.digest = hashlib.blake2b(key.encode("utf-8", "surrogatepass")).digest()

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> NDArray[Any]:
        return np.frombuffer(self.digest, dtype=dtype, count=n_words).copy()


class Streams:
    """The random numbers of a batch. Arrays have the shape (draws, populations, columns)."""

    def __init__(self, seed: int, populations: Sequence[Population], draws: int) -> None:
        self.draws = draws
        self._seed = seed
        self._populations = populations

    def generators(self, name: str) -> Iterator[np.random.Generator]:
        """A NumPy generator for each population, for distributions other than the normal."""
        return (np.random.Generator(bits) for bits in self._bit_generators(name))

    def normal(self, name: str, columns: int = 1, low: Array | None = None, high: Array | None = None) -> Array:
        """Independent standard normals, in single precision.

        `low` and `high`, each shaped (populations, columns), truncate them.
        """
        quantiles = _normal_quantiles()
        normals = by_age_in_memory((self.draws, len(self._populations), columns), np.float32)
        first, stop = _ranks(low, 0, normals.shape[1:]), _ranks(high, _QUANTILES, normals.shape[1:])
        first = np.minimum(first, _QUANTILES - 1)
        last = np.maximum(stop - 1, first)
        narrowest = (last - first).min(axis=1)
        for i, bits in enumerate(self._bit_generators(name)):
            ranks = bits.random_raw(-(-self.draws * columns // 4)).view(np.uint16)[: self.draws * columns]
            if narrowest[i] < _QUANTILES - 1:
                _redraw_outside(ranks, first[i].astype(np.uint16), last[i].astype(np.uint16), bits)
            quantiles.take(ranks.reshape(columns, -1), out=normals[:, i].T, mode="wrap")
        return normals

    def _bit_generators(self, name: str) -> Iterator[np.random.SFC64]:
        for population in self._populations:
            yield np.random.SFC64(_Digest(f"{self._seed}\n{name}\n{population.identity}"))  # type: ignore[arg-type]

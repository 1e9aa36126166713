"""Random numbers, keyed by seed and source.

Each key starts a generator of its own, so a population's draws depend on nothing else in the run. Whatever rests
on one source shares its draws, and separate sources never do.
"""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hale_framework.core import normals
from hale_framework.core.ages import Array, Index
from hale_framework.core.data import Data, Population
from hale_framework.core.drawing import draw_input, own_normals
from hale_framework.core.kernels import compiling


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
        self._keys = [population.identity for population in populations]
        #: The rows that rest on several sources, each with their keys.
        self._blends: dict[int, list[str]] = {}

    def input(self, data: Data, name: str, age_correlation: float = 1.0) -> Array | None:
        """Draws of an input, from the sources of its errors. None if it has no error.

        `age_correlation` is how far a model's errors move together across ages.
        """
        return draw_input(data, name, self, age_correlation)

    def model_error(self, data: Data, name: str, ages: int, age_correlation: float = 1.0) -> Array:
        """Standard normals for a model's own error in each population. An aggregate's follow its members'."""
        return own_normals(data, name, self, ages, age_correlation)

    def shared(self, name: str, columns: int = 1) -> Array:
        """Independent standard normals that are the same for every population, shaped (draws, 1, columns)."""
        return self._for([""]).normal(name, columns)

    def by_source(self, data: Data, name: str) -> "Streams":
        """The streams of an input's sources in place of the populations', for `truncated_normal`.

        Populations that share a source then share their draws, and an aggregate's follow its members'.
        """
        sources = [sorted(keys) for keys in data.drawn(lambda _: None)._sources(name)]
        streams = self._for(keys[0] if keys else own for keys, own in zip(sources, self._keys, strict=True))
        streams._blends = {row: keys for row, keys in enumerate(sources) if len(keys) > 1}
        return streams

    def generators(self, name: str) -> Iterator[np.random.Generator]:
        """A NumPy generator for each population, for distributions other than the normal."""
        return (np.random.Generator(np.random.SFC64(digest)) for digest in self._digests(name))  # type: ignore[arg-type]

    def normal(self, name: str, columns: int = 1) -> Array:
        """Independent standard normals, in single precision."""
        z = np.empty((columns, len(self._keys), self.draws), np.float32)
        if compiling():
            from hale_framework.core.kernels.draws import fill_normals

            fill_normals(self._seeds(name), normals.quantiles(), z)
            return z.T
        for row, random in enumerate(self.generators(name)):
            words = random.bit_generator.random_raw(-(-self.draws * columns // 4))
            z[:, row] = normals.quantiles().take(words.view(np.uint16)[: self.draws * columns].reshape(columns, -1))
        return z.T

    def truncated_normal(self, name: str, mean: Array, sd: Array, low: float, high: float) -> Array:
        """Independent normals that are kept between `low` and `high`, in single precision.

        `mean` and `sd` are those before truncation, shaped (populations, columns).
        """
        return self._truncated(name, mean, sd, (low, high), exponentiate=False)

    def truncated_log_normal(self, name: str, mean: Array, sd: Array, low: float, high: float) -> Array:
        """The exponential of `truncated_normal`. All the arguments are on the scale of logarithms."""
        return self._truncated(name, mean, sd, (low, high), exponentiate=True)

    def _truncated(self, name: str, mean: Array, sd: Array, limits: tuple[float, float], exponentiate: bool) -> Array:
        (terms, first, span), quantiles = normals.truncation(mean, sd, *limits), normals.quantiles()
        if compiling():
            from hale_framework.core.kernels.draws import fill_truncated

            drawn = np.empty((*mean.shape[::-1], self.draws), np.float32)
            tables = (*normals.pools(), quantiles, normals.RUN)
            fill_truncated(self._seeds(name), *tables, terms, first, span, exponentiate, drawn)
        else:
            drawn = normals.truncated(self.generators(name), terms, first, span, self.draws)
            drawn = np.exp(drawn) if exponentiate else drawn
        for row, keys in self._blends.items():
            zero = np.zeros((1, mean.shape[1]))
            z = sum(self._for([key]).truncated_normal(name, zero, zero + 1, -9, 9)[:, 0] for key in keys)
            ranks = quantiles.searchsorted(z / len(keys) ** 0.5).clip(max=normals.QUANTILES - 1)
            own = terms[row, :, 0] + terms[row, :, 1] * quantiles[first[row] + ranks * span[row] // normals.QUANTILES]
            drawn[:, row] = np.exp(own.T) if exponentiate else own.T
        return drawn.T

    def _seeds(self, name: str) -> NDArray[np.uint64]:
        """The words that start each row's generator."""
        return np.frombuffer(b"".join(own.digest for own in self._digests(name)), np.uint64).reshape(-1, 8)

    def _digests(self, name: str) -> Iterator[_Digest]:
        return (_Digest(f"{self._seed}\n{name}\n{key}") for key in self._keys)

    def _for(self, keys: Iterable[str]) -> "Streams":
        """With a row for each of these sources, in place of the populations."""
        streams = Streams(self._seed, (), self.draws)
        streams._keys = list(keys)
        return streams

    def _take(self, rows: Index) -> "Streams":
        return self._for(self._keys[row] for row in rows)

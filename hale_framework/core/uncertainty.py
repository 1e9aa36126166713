"""The errors of inputs: where each comes from, of what kind it is, and how it reaches the values that it moves.

An input may be summed, divided by a population, borrowed or pooled on its way to a method. Its `Error` still points
at the `Source` as it was read. So whatever rests on one source moves with it, and separate sources move apart.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Literal

import attrs
import numpy as np
from numpy.typing import NDArray

from hale_framework.core.ages import Array, Index, Mask
from hale_framework.core.confidence_limits import rate_error, share_error

Keys = NDArray[np.object_]
Scale = Literal["identity", "log", "logit"]
#: Input bounds are 95% intervals, which are this many standard deviations wide.
BOUNDS_WIDTH = 3.92
#: Sampling error is independent across ages. A model's error moves all ages together.
KINDS = ("sampling", "model")
#: Bounds of these are sampling error, unless their reader or a study file says otherwise.
SAMPLED = ("deaths", "mx", "qx", "prevalence", "institutionalised")
#: Expectancies add up later ages, and a completeness is modelled, so a standard error does not make these sampled.
NEVER_SAMPLED = ("ex", "hale", "lx", "Lx", "completeness")
SHARES = ("qx", "yld_rate", "prevalence", "institutionalised")


@attrs.frozen(eq=False)
class Source:
    """Uncertain values as they were given, shaped (rows, ages). Rows with one key share their random numbers."""

    #: `factors` is any covariance: the values move, on their scale, by `spread` times independent normals.
    kind: Literal["sampling", "model", "factors"]
    #: With sampling error, `log` is drawn as a count and `logit` as a share of a sample.
    scale: Scale
    keys: Keys
    value: Array
    #: Sampling: standard errors. Model: standard deviations on the scale. Factors: loadings (rows, factors, ages).
    spread: Array

    def take(self, rows: Index) -> "Source":
        return Source(self.kind, self.scale, self.keys[rows], self.value[rows], self.spread[rows])


@attrs.frozen(eq=False)
class Error:
    """Terms that each move one row of an input: input[owner, column] moves by weight × source[row, origin]."""

    source: Source
    #: For each term, in rising order of `owner`.
    owner: Index
    row: Index
    #: For each link from an age group of the source to one of the input.
    origin: Index
    column: Index
    #: Shaped (terms, links).
    weight: Array

    @classmethod
    def of(cls, source: Source) -> "Error":
        """The error of the source's own values."""
        rows, ages = (np.arange(count) for count in source.value.shape)
        return cls(source, rows, rows, ages, ages, np.broadcast_to(1.0, source.value.shape))

    def take(self, rows: Index) -> "Error":
        """For these rows of the input, which may repeat."""
        first = self.owner.searchsorted(rows)
        counts = self.owner.searchsorted(rows, side="right") - first
        terms = np.repeat(first - (counts.cumsum() - counts), counts) + np.arange(counts.sum())
        used, row = np.unique(self.row[terms], return_inverse=True)
        owner = np.repeat(np.arange(len(rows)), counts)
        return Error(self.source.take(used), owner, row, self.origin, self.column, self.weight[terms])

    def times(self, factor: Array) -> "Error":
        """`factor` is shaped as the input."""
        return attrs.evolve(self, weight=self.weight * np.nan_to_num(factor[self.owner][:, self.column], posinf=0))

    def through(self, slopes: Sequence[tuple[Index, Array]]) -> "Error":
        """After a change of the input. Each old column has the new ones that it moves, and by how much in each row."""
        links: dict[tuple[int, int], Array] = {}
        for link, (origin, old) in enumerate(zip(self.origin.tolist(), self.column.tolist(), strict=True)):
            columns, slope = slopes[old]
            for position, new in enumerate(columns.tolist()):
                links[origin, new] = links.get((origin, new), 0) + self.weight[:, link] * slope[self.owner, position]
        origin, column = np.array(list(links), np.intp).reshape(-1, 2).T
        weight = np.array(list(links.values())).reshape(len(links), len(self.owner)).T
        return Error(self.source, self.owner, self.row, origin, column, weight)


Errors = tuple[Error, ...]


def slopes_of(change: Callable[[Array], Array], value: Array) -> list[tuple[Index, Array]]:
    """What a change within rows does to a small step in each column, for `Error.through`."""
    base, slopes = change(value), list[tuple[Index, Array]]()
    for column in range(value.shape[1]):
        moved = value.copy()
        moved[:, column] -= 1e-5 * np.where(value[:, column] != 0, value[:, column], -1)
        with np.errstate(all="ignore"):
            slope = (change(moved) - base) / (moved - value)[:, [column]]
        slope = np.nan_to_num(slope, posinf=0, neginf=0)
        reached = np.flatnonzero(slope.any(axis=0))
        slopes.append((reached, slope[:, reached]))
    return slopes


def factor_errors(keys: Sequence[str] | Keys, value: Array, loadings: Array, scale: Scale = "identity") -> Errors:
    """Any covariance across ages and rows: scale(value) + Σ z·loadings, with loadings (rows, factors, ages).

    Rows with one key share the normals z, whichever input they belong to.
    """
    source = Source("factors", scale, np.array(keys, dtype=object), np.nan_to_num(value), np.nan_to_num(loadings))
    return (Error.of(source),)


def source_keys(measure: str, names: Sequence[str], value: Array) -> Keys:
    """A source is known by what it measures, for whom, and by its figures: not by the file that it came in."""
    bits = np.nan_to_num(value).astype(np.float32).view(np.uint32).astype(np.uint64)
    marks = (bits * np.uint64(0x9E3779B97F4A7C15) ** np.arange(1, value.shape[1] + 1, dtype=np.uint64)).sum(axis=1)
    return np.array([f"{measure} {name} {mark}" for name, mark in zip(names, marks.tolist(), strict=True)], object)


def count_errors(keys: Keys, counts: Array) -> Errors:
    """Poisson's."""
    counts = np.nan_to_num(counts)
    return (Error.of(Source("sampling", "log", keys, counts, np.sqrt(counts))),)


def sample_errors(keys: Keys, share: Array, size: Array) -> Errors:
    """The binomial's. A cell with no sample size has none."""
    share = np.nan_to_num(share)
    se = np.sqrt(share * (1 - share) / np.where(size >= 1, size, np.inf))
    return (Error.of(Source("sampling", "logit", keys, share, se)),)


def bound_errors(measure: str, kind: str | None, keys: Keys, value: Array, lower: Array, upper: Array) -> Errors:
    """The errors that 95% bounds stand for. With no kind, the quantity decides."""
    measure = measure.removeprefix("reference_")
    value, lower, upper = (part if np.isfinite(part).all() else np.nan_to_num(part) for part in (value, lower, upper))
    sampled = (kind or default_kind(measure)) == "sampling"
    signed = (lower < 0).any(axis=1) & (measure not in SHARES)
    errors = []
    scales: dict[Scale, Any] = {"identity": signed, "logit" if measure in SHARES else "log": ~signed}
    for scale, chosen in scales.items():
        if len(rows := np.flatnonzero(chosen & (upper > lower).any(axis=1))):
            with np.errstate(all="ignore"):
                spread = (_standard_error if sampled else _scaled_sd)(scale, value[rows], lower[rows], upper[rows])
            source = Source("sampling" if sampled else "model", scale, keys[rows], value[rows], spread)
            errors.append(attrs.evolve(Error.of(source), owner=rows))
    return tuple(errors)


def kind_notes(name: str, errors: Errors, rows: int, bounded: bool) -> Iterator[tuple[str, Mask]]:
    """What the user must know of how an input's errors are taken, with the rows that it concerns."""
    own = name.removeprefix("reference_")
    terms = {kind: np.zeros(rows, int) for kind in (*KINDS, "factors")}
    for error in errors:
        np.add.at(terms[error.source.kind], error.owner, 1)
    told = {
        "sampling": "sampling error, which is independent across ages",
        "model": "a model's error, which moves all ages together",
    }
    for kind, other in (KINDS, KINDS[::-1]) if bounded else ():
        cure = f'If that is wrong, give `errors = {{ {own} = "{other}" }}` for its file in a study file.'
        yield f"The bounds of {name} were treated as {told[kind]}. {cure}", terms[kind] > 0
    message = f"The members' model errors in {name} were taken to move together, which gives the wider interval."
    yield message, terms["model"] > 1


def default_kind(measure: str) -> str:
    return "sampling" if measure in SAMPLED else "model"


def _standard_error(scale: Scale, value: Array, lower: Array, upper: Array) -> Array:
    if scale == "identity":
        return (upper - lower) / BOUNDS_WIDTH
    return (share_error if scale == "logit" else rate_error)(value, lower, upper)


def _scaled_sd(scale: Scale, value: Array, lower: Array, upper: Array) -> Array:
    """A bound at or near the limit of what is possible has a huge logarithm. The slope at the value caps it."""
    if scale == "identity":
        return (upper - lower) / BOUNDS_WIDTH
    odds = (1 - lower) / (1 - upper) if scale == "logit" else 1
    by_slope = np.minimum((upper - lower) / BOUNDS_WIDTH / slope(scale, value), 3)
    by_bounds = np.log(upper / lower * odds) / BOUNDS_WIDTH
    return np.nan_to_num(np.where(np.isfinite(by_bounds), np.minimum(by_bounds, 1.5 * by_slope), by_slope))


def model_moves(error: Error) -> Array:
    """What one standard deviation of a model's error adds along each link, shaped (terms, links)."""
    source = error.source
    return error.weight * (source.spread * slope(source.scale, source.value))[error.row][:, error.origin]


def slope(scale: Scale, value: Array) -> Array:
    """How far a value moves for a step on its scale."""
    return np.ones_like(value) if scale == "identity" else value if scale == "log" else value * (1 - value)


def shifted(scale: Scale, value: Array, shift: Array) -> Array:
    """The value after a step on its scale. A rate of 0, and a share of 0 or 1, stay."""
    if scale == "identity":
        return value + shift
    raised = value * np.exp(shift)
    return raised if scale == "log" else raised / (raised + (1 - value))

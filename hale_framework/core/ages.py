"""Age grids, and arrays whose last axis is age."""

import math
from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Array = NDArray[np.floating[Any]]
Mask = NDArray[np.bool_]
Index = NDArray[np.intp]


def age_label(start: float, end: float) -> str:
    """`0`, `1-4` or `85+`."""
    if math.isinf(end):
        return f"{start:g}+"
    if math.isnan(end) or end - start == 1:
        return f"{start:g}"
    return f"{start:g}-{end - 1:g}" if end - start > 1 else f"{start:.2f} to {end:.2f}"


def _whole_years(starts: Iterable[float]) -> tuple[int, ...]:
    ages = tuple(starts)
    if not ages or any(age != int(age) for age in ages) or any(a >= b for a, b in pairwise(ages)):
        raise ValueError(f"ages must be whole years in rising order, not {ages}")
    return tuple(int(age) for age in ages)


def read_only(values: ArrayLike) -> Array:
    """A view that can't be written to. Stages are shared, so no method may change one in place."""
    view = np.asarray(values).view()
    view.flags.writeable = False
    return view


@attrs.frozen(slots=False)
class AgeGrid:
    """Contiguous age groups, by their first ages. The last is open unless `end` says where it stops.

    >>> AgeGrid([0, 1, 5]).labels
    ('0', '1-4', '5+')
    """

    starts: tuple[int, ...] = attrs.field(converter=_whole_years)
    end: float = math.inf

    def __len__(self) -> int:
        return len(self.starts)

    @cached_property
    def x(self) -> Array:
        """The first age of each group."""
        return read_only(np.array(self.starts, dtype=float))

    @cached_property
    def n(self) -> Array:
        """The width of each group; infinite for an open one."""
        return read_only(np.diff(self.x, append=self.end))

    def _closed_n(self, dtype: DTypeLike = float) -> Array:
        """`n` with 0 for the last group, whose survivors live no years in it."""
        return np.append(self.n[:-1], 0).astype(dtype)

    @property
    def labels(self) -> tuple[str, ...]:
        """Each group as text, such as `1-4` or `85+`."""
        return tuple(age_label(start, end) for start, end in self.groups)

    @property
    def groups(self) -> list[tuple[float, float]]:
        """Each group as (first age, first age of the next)."""
        return list(pairwise((*self.starts, self.end)))

    def positions(self, ages: Iterable[int]) -> list[int]:
        """Where on this grid each of the ages starts a group."""
        return [self.starts.index(age) for age in ages]

    def common(self, other: "AgeGrid") -> "AgeGrid | None":
        """The finest grid whose every group is a run of whole groups on both grids, if there is one."""
        edges = sorted({*self.starts, self.end} & {*other.starts, other.end})
        return AgeGrid(edges[:-1], edges[-1]) if len(edges) > 1 else None


@attrs.frozen(eq=False)
class ByAge:
    """Values with the grid of their last axis."""

    ages: AgeGrid
    values: Array = attrs.field(converter=read_only)

    def at(self, ages: Iterable[int]) -> Array:
        """The values of the groups that start at these ages."""
        return self.values[..., self.ages.positions(ages)]

    def summed(self, onto: AgeGrid) -> Array:
        """Counts added up into the groups of a coarser grid."""
        stop = len(self.ages) if onto.end == self.ages.end else self.ages.starts.index(int(onto.end))
        return np.add.reduceat(self.values[..., :stop], self.ages.positions(onto.starts), axis=-1)


def sum_from_age(values: Array) -> Array:
    """For each age, the sum over that age and all later ones."""
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]


def with_last(closed: Array, last: Array | float) -> Array:
    """The closed groups' values followed by the open group's, whose age axis has length 1."""
    leading = np.broadcast_shapes(closed.shape[:-1], np.shape(last)[:-1])
    joined = by_age_in_memory((*leading, closed.shape[-1] + 1), np.result_type(closed, last))
    joined[..., :-1] = closed
    joined[..., -1:] = last
    return joined


def by_age_in_memory(shape: tuple[int, ...], dtype: np.dtype[Any] | type = float) -> Array:
    """An empty array. With draws, those of one age lie together, which makes steps along age fast.

    NumPy keeps this order through arithmetic, so methods gain from it without knowing of it.
    """
    return np.empty(shape, dtype, order="F" if len(shape) > 2 else "C")

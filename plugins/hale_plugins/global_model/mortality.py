"""Summaries of mortality that any life table can give, whatever its age groups."""

from collections.abc import Callable
from itertools import pairwise

import attrs
import numpy as np

from hale_framework import AgeGrid, Array, LifeTable
from hale_framework.toolkit import by_age_in_memory

STANDARD_AGES = AgeGrid(range(0, 105, 5))
#: Each index, and the age by which a table must start to give it.
INDEX_AGES = {"child": 0, "adult": 20, "old": 65}
INDEX_LABELS = {"child": "mortality under 5", "adult": "mortality at 20-49", "old": "life expectancy at 65"}
_LEVELS = np.linspace(6, -6, 241)


@attrs.frozen(eq=False)
class Standard:
    """A family of mortality schedules on the standard ages: ln m = log_rate + level × slope."""

    log_rate: Array = attrs.field(converter=np.asarray)
    slope: Array = attrs.field(converter=np.asarray)

    def rates(self, ages: AgeGrid, level: Array) -> Array:
        """Death rates for groups that each lie within one standard group."""
        group = np.searchsorted(STANDARD_AGES.x, ages.x, side="right") - 1
        return np.exp(self.log_rate[group] + level[..., None] * self.slope[group])

    def table(self, ages: AgeGrid, level: Array) -> LifeTable:
        """The family's table at a level, with a constant hazard in each group."""
        mx, n = self.rates(ages, level), ages.n[:-1]
        qx, ax = np.ones_like(mx), 1 / mx
        qx[..., :-1] = -np.expm1(-n * mx[..., :-1])
        ax[..., :-1] -= n * (1 - qx[..., :-1]) / qx[..., :-1]
        return LifeTable(ages, qx, ax)


def refined(table: LifeTable, standard: Standard) -> LifeTable:
    """The table with its groups cut at the standard ages.

    A closed group keeps its probability of dying, shared out as in the standard. The open group keeps its life
    expectancy, and takes the standard's schedule at the level that has that expectancy.
    """
    ages = AgeGrid(sorted({*table.ages.starts, *(age for age in STANDARD_AGES.starts if age > table.ages.starts[0])}))
    shape = (*np.broadcast_shapes(table.qx.shape, table.ax.shape)[:-1], len(ages))
    qx, ax = by_age_in_memory(shape), by_age_in_memory(shape)
    hazards = standard.rates(ages, np.zeros(())) * ages.n
    edges = ages.positions(table.ages.starts)
    for group, (start, stop) in enumerate(pairwise(edges)):
        # A drawn qx may stray below 0, and a qx of 1 has no finite hazard.
        q = np.clip(table.qx[..., group : group + 1], 0, 1 - 1e-9)
        if stop - start == 1:
            qx[..., start:stop], ax[..., start] = q, table.ax[..., group]
        else:
            qx[..., start:stop] = -np.expm1(np.log1p(-q) * (hazards[start:stop] / hazards[start:stop].sum()))
            ax[..., start:stop] = ages.n[start:stop] / 2
    oldest = AgeGrid(ages.starts[edges[-1] :])
    level = np.interp(table.ax[..., -1], standard.table(oldest, _LEVELS).ex[:, 0], _LEVELS)
    closing = standard.table(oldest, level)
    qx[..., edges[-1] :], ax[..., edges[-1] :] = closing.qx, closing.ax
    return LifeTable(ages, qx, ax)


def index_names(first_age: int) -> tuple[str, ...]:
    """The indices that a table from this age can give."""
    return tuple(name for name, age in INDEX_AGES.items() if first_age <= age)


def indices(table: LifeTable) -> dict[str, Array]:
    """From a refined table: the square roots of the cumulative hazards at 0-4 and at 20-49, and e(65).

    A square root, unlike a logarithm, is finite with no deaths, and gives counts of any size the same noise.
    """

    def at(values: Array, age: int) -> Array:
        return values[..., table.ages.starts.index(age)]

    def root_hazard(start: int, end: int) -> Array:
        return np.sqrt(np.log(np.maximum(at(table.lx, start), 1e-200) / np.maximum(at(table.lx, end), 1e-200)))

    formulas: dict[str, Callable[[], Array]] = {
        "child": lambda: root_hazard(0, 5),
        "adult": lambda: root_hazard(20, 50),
        "old": lambda: at(table.ex, 65),
    }
    return {name: formulas[name]() for name in index_names(table.ages.starts[0])}

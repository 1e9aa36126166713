"""Stepwise replacement (Andreev, Shkolnikov and Begun 2002, Demographic Research 7:499).

One population is turned into the other, an age group at a time from the youngest, and each step's change in the
measure is that group's part. Within a group, mortality and disability each go first once. The mean is taken of
the two directions. So the parts add up to the difference, and swapping the populations only changes their signs.
"""

from collections.abc import Callable
from functools import cache

import attrs
import numpy as np

from hale_framework.contracts.pipeline import Stages
from hale_framework.core.ages import AgeGrid, Array, ByAge, with_last
from hale_framework.core.health import healthy_years
from hale_framework.core.life_table import LifeTable, survivors
from hale_framework.core.morbidity import morbidity_curve


@attrs.frozen(eq=False)
class Side:
    """One side of some pairs of populations."""

    table: LifeTable
    #: None for a measure of mortality alone.
    rates: ByAge | None
    #: The measure, as the run has it.
    value: Array


def shared_ages(a: Side, b: Side, age: int) -> AgeGrid:
    """The groups from this age that are made of whole groups of both tables and of both sets of rates."""
    grids = [set(stage.ages.starts) for stage in (a.table, b.table, a.rates, b.rates) if stage]
    return AgeGrid(sorted(start for start in set.intersection(*grids) if start >= age))


def contributions(
    a: Side, b: Side, ages: AgeGrid, measure: Callable[[Stages], Array], curves: bool
) -> dict[str, Array]:
    """The parts of b − a, each shaped (..., pairs, ages). `curves` is for a measure that needs morbidity curves."""
    there, back = _steps(a, b, ages, measure, curves), _steps(b, a, ages, measure, curves)
    return {component: (there[component] - back[component]) / 2 for component in there}


def expectancy_parts(a: Side, b: Side, ages: AgeGrid, measure: str) -> dict[str, Array]:
    """The same parts for `le`, `hale` or `gap`, in closed form: one pass over the ages serves for all the steps."""
    if measure == "gap":
        life, healthy = (expectancy_parts(a, b, ages, name) for name in ("le", "hale"))
        return {"mortality": life["mortality"] - healthy["mortality"], "disability": -healthy["disability"]}
    sides = (a, b)
    px = [1 - side.table.collapsed(ages).qx for side in sides]
    rates = [side.rates if measure == "hale" else None for side in sides]
    # The expectancy at each age, and the years lived within each group, under one side's mortality and either's rates.
    ahead = [
        [(healthy_years(table, own) if own else ByAge(table.ages, table.ex)).at(ages.starts) for own in rates]
        for table in (a.table, b.table)
    ]
    within = [[years - p * with_last(years[..., 1:], 0.0) for years in own] for own, p in zip(ahead, px, strict=True)]

    def steps(old: int, new: int) -> tuple[Array, Array]:
        alive, years = survivors(1 - px[new]), ahead[old][old]
        whole = alive * (within[new][new] + px[new] * with_last(years[..., 1:], 0.0) - years)
        return whole, alive * ((within[old][new] - within[old][old]) + (within[new][new] - within[new][old])) / 2

    whole, health = ((there - back) / 2 for there, back in zip(steps(0, 1), steps(1, 0), strict=True))
    return {"mortality": whole - health, "disability": health} if measure == "hale" else {"mortality": whole}


def _steps(old: Side, new: Side, ages: AgeGrid, measure: Callable[[Stages], Array], curves: bool) -> dict[str, Array]:
    cuts, last = (*ages.starts, ages.end), len(ages)

    @cache
    def value(deaths: int, health: int) -> Array:
        """The measure once so many groups have the new mortality, and so many the new disability."""
        if deaths == health and deaths in (0, last):
            return new.value if deaths else old.value
        grids = (new.table.ages, old.table.ages, cuts[0], cuts[deaths])
        qx, ax = _spliced(new.table.qx, old.table.qx, *grids), _spliced(new.table.ax, old.table.ax, *grids)
        table, rates = LifeTable(qx.ages, qx.values, ax.values), None
        if old.rates and new.rates:
            rates = _spliced(new.rates.values, old.rates.values, new.rates.ages, old.rates.ages, cuts[0], cuts[health])
        return measure(stages_of(table, rates, curves))

    groups = range(last)
    whole = np.stack([value(i + 1, i + 1) - value(i, i) for i in groups], axis=-1)
    if old.rates is None:
        return {"mortality": whole}
    both_orders = [(value(i, i + 1) - value(i, i)) + (value(i + 1, i + 1) - value(i + 1, i)) for i in groups]
    health = np.stack(both_orders, axis=-1) / 2
    return {"mortality": whole - health, "disability": health}


def _spliced(young: Array, old: Array, young_ages: AgeGrid, old_ages: AgeGrid, first: float, cut: float) -> ByAge:
    """One population's groups below the cut and the other's from it. Each keeps its own grid, so nothing is lost."""
    below, above = (young_ages.x >= first) & (young_ages.x < cut), old_ages.x >= cut
    ages = AgeGrid([*young_ages.x[below], *old_ages.x[above]])
    return ByAge(ages, np.concatenate([young[..., below], old[..., above]], axis=-1))


def stages_of(table: LifeTable, rates: ByAge | None, curves: bool) -> Stages:
    hale = healthy_years(table, rates) if rates else None
    curve = None
    if curves and hale and rates and (ages := table.ages.common(rates.ages)):
        with np.errstate(all="ignore"):
            curve = morbidity_curve(table.collapsed(ages).ax, ByAge(ages, hale.at(ages.starts)))[0]
    return Stages(table, ByAge(table.ages, table.ex), rates, hale, curve)

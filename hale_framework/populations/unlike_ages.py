"""The rates of members whose age groups differ, each as that member's own result has them.

A member's health rates are filled in at the ages that they omit, and rise within its wide groups. If they were only
spread, the aggregate would have finer groups than the member, and nothing would fill them in or let them rise any more.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple, cast

import attrs
import numpy as np

from hale_framework.core.ages import AgeGrid, Array, ByAge, Index, with_last
from hale_framework.core.data import Data, Population, Series
from hale_framework.core.life_table import LifeTable
from hale_framework.core.omitted_ages import OLD_AGE
from hale_framework.core.states import risen_shares
from hale_framework.core.survey_names import STATE
from hale_framework.core.uncertainty import factor_errors, source_keys
from hale_framework.core.wide_groups import TILT, is_cut, risen
from hale_framework.populations.member_tables import Inputs, Steps, steps_of
from hale_framework.populations.members import Members, spread, union_grid

#: What a member's life table is made from.
TABLE_INPUTS = ("deaths", "mx", "qx", "lx", "Lx", "ex", "ax", "completeness")
_RATES = ("prevalence", "yld_rate")


class AgeRules(NamedTuple):
    """What the run does with a population's own health rates."""

    #: The part of the youngest rate that earlier ages get. None without --fill-ages.
    fill: float | None = None
    #: Whether rates rise within wide groups.
    rise: bool = True


def is_health(measure: str) -> bool:
    return measure in _RATES or measure.startswith(STATE)


def on_one_grid(members: Members, measures: Sequence[str], rules: AgeRules) -> tuple[Members, set[str]]:
    """The members with their health rates on the same age groups, and what was done: `filled`, `risen`."""
    done: set[str] = set()
    for names in _families([name for name in measures if is_health(name) and members.all_have(name)], members):
        grids = {own.grid for own in members.of(names[0])}
        if rules.fill is not None and len({(grid.starts[0], grid.end) for grid in grids}) > 1:
            members = _each(members, partial(_filled, names, rules.fill))
            done.add("filled")
        ages = union_grid(members.of(names[0]))
        if rules.rise and ages and any(len(grid) > 1 and is_cut(ages, grid) for grid in grids):
            members = _each(members, partial(_risen, names, ages))
            done.add("risen")
    return members, done


def _families(names: Sequence[str], members: Members) -> Iterator[list[str]]:
    """Those that need it. The shares of states go together, since they add up to 1."""
    for family in (*([name] for name in names if name in _RATES), sorted(set(names) - set(_RATES))):
        grids = [{inputs[name].ages for name in family} for inputs in members.inputs]
        if all(len(own) == 1 and None not in own for own in grids) and len(set().union(*grids)) > 1:
            yield family


def _each(members: Members, change: Callable[[Inputs], Inputs]) -> Members:
    return attrs.evolve(members, inputs=[inputs | change(inputs) for inputs in members.inputs])


def _filled(names: Sequence[str], part: float, inputs: Inputs) -> Inputs:
    """From birth and with no end, as `with_omitted_ages` has them."""
    given, found = inputs[names[0]].grid, {}
    ages = AgeGrid([*range(0, given.starts[0], 5), *given.starts], math.inf if given.end >= OLD_AGE else given.end)
    young, commonest = ages.x < given.starts[0], np.argmax([inputs[name].value[:, :1] for name in names], axis=0)
    for number, name in enumerate([*names, *({"institutionalised"} & set(inputs) if "prevalence" in names else ())]):
        own = spread(inputs[name], ages).times(np.where(young, part, 1))
        found[name] = _moved(own, (1 - part) * young * (commonest == number)) if name.startswith(STATE) else own
    return found


def _risen(names: Sequence[str], ages: AgeGrid, inputs: Inputs) -> Inputs:
    """On the aggregate's grid. The rise is uncertain by the same draws as in the member's own result."""
    given = inputs[names[0]]
    if (table := _table(inputs)) is None or given.grid.end < math.inf or not is_cut(ages, given.grid):
        return {}
    with np.errstate(all="ignore"):
        usual, steeper = (_rates(names, inputs, table, tilt, ages) for tilt in (0, 0.01))
    found, tilted = {}, next((inputs[name] for name in ("yld_rate", "prevalence") if name in inputs), given)
    keys = source_keys(TILT, [""] * len(given.value), tilted.value)
    for name in names:
        flat = spread(inputs[name], ages)
        # A member that is too small for a life table keeps flat rates.
        own = _moved(flat, np.nan_to_num(usual[name] - flat.value))
        if name in _RATES and given.errors:
            slopes = _slopes(given, table, ages)
            own = attrs.evolve(own, errors=tuple(error.through(slopes) for error in given.errors))
        tilt = factor_errors(keys, own.value, (steeper[name] - usual[name])[:, None] / 0.01)
        found[name] = attrs.evolve(own, errors=(*own.errors, *tilt)) if own.errors else own
    return found


def _slopes(given: Series, table: LifeTable, ages: AgeGrid) -> list[tuple[Index, Array]]:
    """How the risen rates follow each given one, for `Error.through`. A group's rate also tilts its neighbours."""
    steps = np.eye(len(given.grid) + 1, len(given.grid), -1)[:, None] * np.where(given.value > 0.5, -1e-5, 1e-5)
    with np.errstate(all="ignore"):
        moved = table.average(risen(table, ByAge(given.grid, given.value + steps)), ages)
    slopes = (moved[1:] - moved[0]) / steps[1:].sum(axis=-1, keepdims=True)
    flat = spread(Series(given.ages, np.eye(len(given.grid))), ages).value[:, None]
    slopes = np.where(np.isfinite(slopes).all(axis=(0, 2), keepdims=True), slopes, flat)
    return [(reached, slope[:, reached]) for slope in slopes for reached in [np.flatnonzero(slope.any(axis=0))]]


def _table(inputs: Inputs) -> LifeTable | None:
    with np.errstate(all="ignore"):
        if (steps := steps_of(inputs, "lx")) is None or steps.ages.end < math.inf:
            return None
        steps = steps.corrected(inputs["completeness"]) if "completeness" in inputs else steps
        return LifeTable(steps.ages, steps.qx, steps.ax)


def _rates(names: Sequence[str], inputs: Inputs, table: LifeTable, tilt: float, ages: AgeGrid) -> Mapping[str, Array]:
    count = len(table.qx)
    rise = partial(risen, table, tilt=np.full((count, 1), float(tilt)))
    given = {name.removeprefix(STATE): ByAge(inputs[name].grid, inputs[name].value) for name in names}
    if names[0] in _RATES:
        rates = [rise(given[names[0]])]
    else:
        rates = list(risen_shares(Data("both", (Population(),) * count, inputs), given, rise).values())
    return {name: table.average(own, ages) for name, own in zip(names, rates, strict=True)}


def with_one_open_group(parts: Sequence[Series]) -> list[Series]:
    """Death rates that are all open at the earliest age at which any is. An open group's rate holds at no one age."""
    ages = union_grid(parts)
    if ages is None or ages.end < math.inf:
        return list(parts)
    opens = max(min(part.grid.starts[-1] for part in parts), ages.starts[0])
    return [_opened_at(part, opens) if part.grid.starts[-1] > opens else part for part in parts]


def _opened_at(mx: Series, age: int) -> Series:
    """The open group's rate is 1 over the life expectancy. A blank after its first age takes the rate before it."""
    mx = spread(mx, AgeGrid(sorted({*mx.grid.starts, age})))
    at, older = mx.grid.starts.index(age), AgeGrid([start for start in mx.grid.starts if start >= age])

    def opened(values: Array) -> Array:
        known = np.maximum.accumulate(np.where(np.isnan(values[:, at:]), 0, np.arange(len(older))), axis=1)
        with np.errstate(all="ignore"):
            steps = steps_of({"mx": Series(older, np.take_along_axis(values[:, at:], known, axis=1))}, "qx")
        return with_last(values[:, :at], 1 / cast(Steps, steps).ex[:, :1])

    return mx.map(opened, AgeGrid(mx.grid.starts[: at + 1]))


def _moved(series: Series, by: Array) -> Series:
    """With the same errors."""
    return attrs.evolve(
        attrs.evolve(series, errors=None).map(lambda values: (values + by).clip(0)), errors=series.errors
    )

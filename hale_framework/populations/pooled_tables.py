"""The life-table columns of an aggregate whose members have given ones.

Those who enter an age group are its population over the years that an entrant lives in it, L/l. Weighting qx and
L/l by them gives the aggregate the population-weighted mean of its members' death rates, as counts would.
"""

from collections.abc import Sequence

import attrs
import numpy as np

from hale_framework.core.ages import AgeGrid, Array, ByAge, with_last
from hale_framework.core.data import Series
from hale_framework.core.life_table import RADIX, survivors
from hale_framework.populations.member_tables import Inputs, Steps, given_on, knows_open_group, steps_of, with_errors_of
from hale_framework.populations.members import Members, common_grid

TABLE_COLUMNS = ("qx", "lx", "Lx", "ex")
_WITH_ERRORS = ("ex", "qx", "deaths", "mx")


def pooled_tables(members: Members) -> Inputs:
    """Each column that a member has. A member that lacks it stands in with the table that its other inputs give."""
    given = {name for inputs in members.inputs for name in inputs}
    found: Inputs = {}
    # A table that is closed by extrapolation has no expectancies to pool. The aggregate's qx is then closed likewise.
    closed = all(map(knows_open_group, members.inputs))
    with np.errstate(all="ignore"):
        if "qx" in given and (pooled := _pool(members, "qx")):
            found["qx"] = _probabilities(members, *pooled)
        if closed and "ex" in given and (pooled := _pool(members, "ex")):
            found["ex"] = _following(members, "ex", pooled[0].ex, *pooled)
        if closed and {"lx", "Lx"} <= given and (pooled := _pool(members, "lx")):
            table, lx = pooled[0], RADIX * survivors(pooled[0].qx)
            found |= {"lx": Series(table.ages, lx), "Lx": Series(table.ages, lx * table.years)}
            found |= _uncertain_rates(members, *pooled[:2])
        if members.all_have("ax") and (pooled := _pool(members, "qx")):
            found |= _years_of_the_dying(members, *pooled)
        if members.all_have("hale") and (pooled := _pool(members, "ex", members.of("hale"))):
            table, parts, shares = pooled
            healthy = [part.within(_at(own, table.ages)) for part, own in zip(parts, members.of("hale"), strict=True)]
            found["hale"] = _following(members, "hale", table.expectancy(_mean(members, healthy, shares)), *pooled)
    return found


def partly_exact(members: Members) -> bool:
    """Whether the mortality of some members has an error, and that of others none."""
    return len({any(name in inputs and inputs[name].errors for name in _WITH_ERRORS) for inputs in members.inputs}) > 1


def _uncertain_rates(members: Members, table: Steps, parts: list[Steps]) -> Inputs:
    """lx and Lx carry no error. A table from them moves with the death rates beside it, so those carry the members'."""
    if members.shared_mortality() in ("deaths", "mx"):
        return {}
    rates = [
        with_errors_of(inputs, _WITH_ERRORS, "mx", Series(table.ages, part.mx))
        for inputs, part in zip(members.inputs, parts, strict=True)
    ]
    mean = members.mean(rates, members.people(table.ages))
    return {"mx": Series(table.ages, mean.value, errors=mean.errors)} if mean.errors else {}


def _pool(members: Members, column: str, also: Sequence[Series] = ()) -> tuple[Steps, list[Steps], list[Array]] | None:
    """The aggregates' table, the members' on its grid, and the members' shares of the entrants."""
    parts = [steps for inputs in members.inputs if (steps := steps_of(inputs, column))]
    if len(parts) < len(members.inputs):
        return None
    if not members.shared_mortality():  # or else the aggregate has a completeness of its own
        shares_of = (inputs.get("completeness") for inputs in members.inputs)
        parts = [part.corrected(share) if share else part for part, share in zip(parts, shares_of, strict=True)]
    if (ages := common_grid([*(Series(part.ages, part.qx) for part in parts), *also])) is None:
        return None
    parts = [part.on(ages) for part in parts]
    entrants = [
        np.where(np.isnan(people), np.nan, np.nan_to_num(people / part.years, nan=1, posinf=1))
        for people, part in zip(members.people(ages), parts, strict=True)
    ]
    shares = members.shares(entrants)
    qx, years = (_mean(members, [getattr(part, name) for part in parts], shares) for name in ("qx", "years"))
    # A column of qx may stop before the open group, and its last group is then a closed one.
    return Steps(ages, with_last(qx[:, :-1], 1.0) if ages.end == np.inf else qx, years), parts, shares


def _mean(members: Members, parts: Sequence[Array], shares: Sequence[Array]) -> Array:
    return members.add([np.where(share == 0, 0, part * share) for part, share in zip(parts, shares, strict=True)])


def _at(series: Series, ages: AgeGrid) -> Array:
    return ByAge(series.grid, series.value).at(ages.starts)


def _probabilities(members: Members, table: Steps, parts: list[Steps], shares: list[Array]) -> Series:
    """Blank where no member has one given, so that there the aggregate's own counts and rule apply."""
    given = [
        np.isfinite(given_on(inputs, "qx", table.ages) + p.qx) for inputs, p in zip(members.inputs, parts, strict=True)
    ]
    whole = all("qx" in inputs and not np.isnan(inputs["qx"].value[:, :-1]).any() for inputs in members.inputs)
    qx = np.where((members.add(given) > 0) | whole, table.qx, np.nan)
    return _following(members, "qx", qx, table, parts, shares)


def _following(
    members: Members, name: str, value: Array, table: Steps, parts: list[Steps], shares: list[Array]
) -> Series:
    """The pooled column, with bounds and errors in the proportion that its members' mean has them."""
    ages, own = table.ages, []
    # The aggregate's own death rates give its table an error, unless the column has bounds.
    bounded = any(inputs[name].lower is not None for inputs in members.inputs if name in inputs)
    sources = [] if members.shared_mortality() in ("deaths", "mx") and not bounded else ["deaths", "mx"]
    sources = [name, *["ex", "qx"] * (bool(sources) and not members.all_have(name)), *sources]
    for inputs, part in zip(members.inputs, parts, strict=True):
        series = inputs.get(name)
        if series and (series.ages == ages or name != "qx") and set(ages.starts) <= set(series.grid.starts):
            series = series.regrouped(lambda values, grid=series.grid: ByAge(grid, values).at(ages.starts), ages)  # type: ignore[misc]
        else:
            series = Series(ages, getattr(part, name))
        own.append(series if series.errors or name == "hale" else with_errors_of(inputs, sources, name, series))
    mean = members.mean(own, shares)
    return attrs.evolve(mean.times(np.where(mean.value > 0, value / mean.value, 1)), value=value)


def _years_of_the_dying(members: Members, table: Steps, parts: list[Steps], shares: list[Array]) -> Inputs:
    """ax, weighted by deaths. In the open group it is the life expectancy."""
    if all(ax.ages == table.ages for ax in members.of("ax")):
        dying = [np.nan_to_num(share * part.qx) for share, part in zip(shares, parts, strict=True)]
        ax = members.mean(members.of("ax"), dying).value
    else:
        blanks = members.add([np.isnan(own.value[:, :-1]).sum(axis=1, keepdims=True) for own in members.of("ax")])
        if any(len(own.grid) < len(table.ages) for own in members.of("ax")) or blanks.all():
            return {}
        ax = np.where(blanks > 0, np.nan, table.ax.clip(0, table.ages.n))
    last = table.years if table.ages.end == np.inf else ax
    if table.ages.end == np.inf and not all(map(knows_open_group, members.inputs)):
        last = last * np.nan
    return {"ax": Series(table.ages, with_last(ax[:, :-1], np.where(np.isnan(ax), np.nan, last)[:, -1:]))}

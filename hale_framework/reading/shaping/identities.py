"""Holds a tidy table against what must be true of it. That settles units, and shows columns that were misread."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from hale_framework.errors import InputError
from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.labels import labels, present, row_keys, where
from hale_framework.reading.shaping.context import Context
from hale_framework.reading.shaping.levels import check_levels, converted, refuse_lost_units

_UNITS = (1e2, 1e3, 1e4, 1e5, 1e6)
_NO_KEYS = ["measure", "value", "lower", "upper", "row"]
#: A larger file is checked in this many of its populations, evenly spread.
_POPULATIONS = 2000
#: Each gives the probability of dying. The first two can have no unit.
_COLUMNS = ("lx", "ex", "qx", "mx")


def check_identities(table: pd.DataFrame, context: Context) -> pd.DataFrame:
    measures = set(present(labels(table["measure"])))
    for count, rate in words.RATES.items():
        if {count, rate, "population"} <= measures:
            table = _check_rate(table, count, rate, context)
    if "qx" in measures and "qx" not in context.source._journal.units:
        qx = table["value"][table["measure"] == "qx"]
        # All die in the open group.
        if qx.max() in _UNITS and (qx > 1).sum() > 2:
            table = _converted(table, "qx", qx.max(), "its open age group", context)
    table = check_levels(table, context)
    measures = set(present(labels(table["measure"])))
    if "qx" in context.source._journal.units:
        table = _with_certain_end(table, context)
    names = [name for name in _COLUMNS if name in measures]
    implied = _all_implied(table, names) if len(names) > 1 else {}
    for first, second in combinations(names, 2):
        if (checked := _check_pair(table, implied, first, second, context)) is not table:
            table, implied = checked, _all_implied(checked, names)
    refuse_lost_units(table, context)
    return table


def _with_certain_end(table: pd.DataFrame, context: Context) -> pd.DataFrame:
    """A table per 1,000 may still write 1 for its open group, in which all die."""
    open_group = (table["measure"] == "qx") & np.isinf(table["age_end"]) & (table["age"] >= 60)
    ones = (
        open_group
        & np.isclose(table["value"].to_numpy()[:, None], 1 / np.array(_UNITS[:4]), rtol=1e-9, atol=0).any(axis=1)
        if open_group.any()
        else open_group
    )
    if not ones.any():
        return table
    context.source.note("The open age group's qx is written as 1, and was not converted.")
    return table.assign(value=table["value"].mask(ones, 1))


def _converted(table: pd.DataFrame, measure: str, per: float, evidence: str, context: Context) -> pd.DataFrame:
    context.source.note(f"{measure} is per {per:,.0f}, going by {evidence}, and was converted.")
    return converted(table, measure, per)


def _check_rate(table: pd.DataFrame, count: str, rate: str, context: Context) -> pd.DataFrame:
    """A rate is its count over its population."""
    keys = [table[key] for key in table.columns.drop(_NO_KEYS)]
    values = pd.Series(table["value"].to_numpy(), index=row_keys(keys, len(table)))
    rates, counts, people = (
        values[(table["measure"] == name).to_numpy()].groupby(level=0).first() for name in (rate, count, "population")
    )
    ratios = rates * people / counts
    ratio = ratios[np.isfinite(ratios) & (ratios > 0)].median()
    per = next((per for per in _UNITS if abs(ratio / per - 1) < 0.05), None)
    if per and rate in context.source._journal.units:
        raise InputError(
            f"In {context.name}, {rate} is {per:,.0f} times {count} / population.",
            "Check whether the counts are in thousands, and say so in their headers or in `units`.",
        )
    if per:
        return _converted(table, rate, per, f"{count} and population", context)
    if ratio > 2 or ratio < 0.5:
        raise InputError(
            f"In {context.name}, {rate} is about {ratio:.3g} times {count} / population, and should equal it.",
            'Check their units, and that they cover the same years. A study file can map a wrong column to "ignore".',
        )
    if abs(ratio - 1) > 0.1:
        context.source.note(f"{rate} is about {ratio:.2f} times {count} / population, and should equal it.")
    return table


class _Implied(NamedTuple):
    """`q` of each closed group after infancy (for mx, n·m), and the `least` q that rounding lets it show."""

    #: One number for the population, the age and the group's width.
    group: np.ndarray
    who: np.ndarray
    q: np.ndarray
    least: np.ndarray
    row: np.ndarray


def _all_implied(table: pd.DataFrame, measures: list[str]) -> dict[str, _Implied]:
    names = labels(table["measure"])
    keys = [table[key] for key in table.columns if key not in (*_NO_KEYS, "age", "age_end")]
    at = np.flatnonzero(where(names, measures.__contains__) & table["value"].notna().to_numpy())
    who = pd.factorize(row_keys(keys, len(table))[at])[0]
    sampled = who % (1 + who.max(initial=0) // _POPULATIONS) == 0
    at, who = at[sampled], who[sampled]
    columns = [who, *(table[key].to_numpy()[at] for key in ("age", "age_end", "value", "row"))]
    order = np.lexsort((columns[1], who))
    own = {measure: order[names.codes[at][order] == names.categories.get_loc(measure)] for measure in measures}
    return {measure: _implied(measure, *(column[rows] for column in columns)) for measure, rows in own.items()}


def _check_pair(
    table: pd.DataFrame, implied: dict[str, _Implied], first: str, second: str, context: Context
) -> pd.DataFrame:
    """Two columns of one life table imply the same probabilities of dying."""
    one, other = implied[first], implied[second]
    _, left, right = np.intersect1d(one.group, other.group, return_indices=True)
    q = one.q[left]
    telling = (q > one.least[left]) & (q > other.least[right]) & (q < 0.4)
    q, right = q[telling], right[telling]
    by_population = pd.Series(other.q[right] / (-np.log1p(-q) if second == "mx" else q)).groupby(other.who[right])
    ratios = by_population.median()[by_population.count().to_numpy() >= 3]
    if ratios.empty:
        return table
    per = next((per for per in _UNITS if (np.abs(ratios / per - 1) < 0.3).all()), None)
    if per and second in ("qx", "mx") and second not in context.source._journal.units:
        return _converted(table, second, per, first, context)
    wrong = ratios[np.abs(ratios - 1) > (0.5 if "ex" in (first, second) else 0.2)]
    if wrong.empty:
        return table
    row = other.row[right][other.who[right] == wrong.index[0]][0]
    fault = (
        f"{first} and {second} are not of one life table: from row {row} on, {second} implies "
        f"{wrong.iloc[0]:.3g} times as many deaths."
    )
    # Whether qx and ex can be used together is for the life table's method to say, population by population.
    if first == "ex":
        context.source.note(fault)
        return table
    raise InputError(
        f"In {context.name}, {fault}", 'Check their headers and units. A study file can map the wrong one to "ignore".'
    )


def _implied(
    measure: str, who: np.ndarray, age: np.ndarray, end: np.ndarray, value: np.ndarray, row: np.ndarray
) -> _Implied:
    """The rows are in order of population and age."""
    step = next(
        (10.0**-digits for digits in range(6) if np.allclose(value.round(digits), value, rtol=1e-12, atol=0)), 0
    )
    following, after = np.roll(age, -1), np.roll(value, -1)
    n = np.where(np.roll(who, -1) == who, following - age, 0)
    least = np.full(len(value), 0.001)
    with np.errstate(divide="ignore", invalid="ignore"):
        if measure == "lx":
            q, least = 1 - after / value, np.maximum(20 * step / value, 0.001)
        elif measure == "ex":
            q, least = (after + n - value) / (after + n / 2), np.maximum(4 * step / value, 0.02)
        else:
            q = value * n if measure == "mx" else value
    # A probability that is given for some groups only does not reach to the next of them.
    whole = (measure in ("lx", "ex")) | np.isnan(end) | (end == following)
    kept = whole & (age >= 1) & (n > 0) & (n <= 10)
    return _Implied(*(x[kept] for x in ((who * 1000.0 + age) * 1000 + n, who, q, least, row)))


def dashes_as_zeros(table: pd.DataFrame, totals: np.ndarray, context: Context) -> pd.DataFrame:
    """Where the other ages add up to the total, a count that is only a dash is zero. `totals` marks those rows."""
    counts = table["measure"].isin(["deaths", "population"]).to_numpy()
    blank = counts & table["value"].isna().to_numpy() & ~totals & table["age"].notna().to_numpy()
    if not blank.any() or not (counts & totals).any():
        return table
    keys = [table[key] for key in table.columns.drop(["age", "age_end", *_NO_KEYS[1:]])]
    who = row_keys(keys, len(table))
    parts = table["value"].where(~totals).groupby(who).transform("sum")
    zero = blank & (table["value"].where(totals).groupby(who).transform("max") == parts).to_numpy() & (parts > 0)
    if zero.any():
        notes = context.source._journal.notes
        if (zero == blank).all() and notes and notes[-1].endswith("left blank."):
            notes.pop()
        notes.append("Dashes were read as 0 where the other ages add up to their total.")
    return table.assign(value=table["value"].mask(zero, 0))

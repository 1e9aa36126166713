"""Figures for days, weeks, months and quarters, where a life table needs those of whole years."""

import re

import attrs
import numpy as np
import pandas as pd

from hale_framework.core.tidy import QUANTITIES
from hale_framework.errors import InputError, listing
from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.labels import combine, labels, present, relabel, row_keys, where
from hale_framework.reading.parsing.periods import Moment, parse_moment, parse_period
from hale_framework.reading.shaping.context import Context
from hale_framework.reading.shaping.roles import Roles

_PARTS_OF_YEAR = frozenset(map(words.squash, words.spellings("part_of_year")))
_MONTH = frozenset(map(words.squash, words.spellings("month_unit")))
_CURE = "Add up the deaths of each year, and give them with the year's mean population."


def refuse_parts_of_years(roles: Roles, name: str) -> None:
    """Deaths of a week over a whole year's population would give a life of centuries."""
    measures = {column.heading.measure for column in roles.values}
    for column in (*roles.values, *roles.others):
        part = words.squash(column.heading.text)
        if (
            part not in _PARTS_OF_YEAR
            or not measures & {"deaths", "mx", "population", ""}
            or len(found := column.distinct()) < 2
        ):
            continue
        keys = row_keys([labels(key.cells) for key in roles.keys.values()], len(column.cells))
        # A month that only dates each census tells no rows apart.
        if not pd.Series(keys).duplicated().any():
            continue
        form = "{} {}" if not found[0].isdecimal() else "{}M{}" if part in _MONTH else "{}Q{}"
        dated = all(parse_moment(form.format(2001, label)) for label in found) and "week" not in part
        if "year" in roles.keys and not measures & {"deaths", "mx"} and dated:
            dates = combine(labels(roles.keys["year"].cells), labels(column.cells), form.format)
            roles.keys["year"] = attrs.evolve(roles.keys["year"], cells=pd.Series(dates, column.cells.index))
            roles.drop(column)
        else:
            raise _refusal(name, f"each {column.heading.text.lower()}", found)


def _refusal(name: str, what: str, found: list[str]) -> InputError:
    return InputError(
        f"{name} has figures for {what} ({listing(found, 3)}), and a life table needs those of whole years.", _CURE
    )


def in_whole_years(long: pd.DataFrame, context: Context) -> pd.DataFrame:
    """The values of whole years. Of a year's populations, that nearest to its middle stands for it."""
    years = labels(long["year"])
    moments = _moments(present(years))
    if not moments:
        return long
    if present(labels(long["measure"])) == ["deaths"] and (summed := _summed(long, moments, context)) is not None:
        return summed
    dated = where(years, moments.__contains__)
    pairs = long.loc[dated, ["measure", "year"]].drop_duplicates()
    drop = dated & False
    for measure, own in pairs[pairs["measure"].isin(QUANTITIES)].groupby("measure", observed=True)["year"]:
        rows = (long["measure"] == measure).to_numpy()
        whole = {period.year for x in present(years[rows & ~dated]) if (period := parse_period(x, in_cell=True))}
        parts = sorted((x for x in own if moments[x].year not in whole), key=lambda x: -abs(moments[x].months - 6))
        chosen = {moments[label].year: label for label in parts}
        spans = [label for label in parts if not moments[label].is_day]
        if measure != "population" and (len(chosen) < len(parts) or (spans and measure in words.RATES)):
            raise _refusal(context.name, "parts of a year", sorted(parts, key=moments.__getitem__))
        if measure == "population" and (spans or len(chosen) < len(parts)):
            kept = listing(sorted(chosen.values(), key=moments.__getitem__), 3)
            context.source.note(f"Each year's population is that of the date nearest to its middle: {kept}.")
        drop |= rows & where(years, (set(own) - set(chosen.values())).__contains__)
    if drop.any():
        # Other columns are of the same dates as the population.
        drop |= ~long["measure"].isin(QUANTITIES).to_numpy() & where(years, set(present(years[drop])).__contains__)
    long = long.assign(year=relabel(years, lambda label: str(moments[label].year) if label in moments else label))
    if drop.any():
        context.source._journal.left_out["other dates within a year"] += long["row"][drop].nunique()
    return long[~drop] if drop.any() else long


def _summed(long: pd.DataFrame, moments: dict[str, Moment], context: Context) -> pd.DataFrame | None:
    """The deaths of the years that have all twelve months or all four quarters. None if no year has."""
    years = labels(long["year"])
    parts: dict[int, list[float]] = {}
    for moment in moments.values():
        parts.setdefault(moment.year, []).append(moment.months)
    most = max(map(len, parts.values()))
    whole = {year for year, own in parts.items() if len(own) == most and np.allclose(np.diff(sorted(own)), 12 / most)}
    if most not in (4, 12) or not whole or len(moments) < len(present(years)):
        return None
    if any(moment.is_day for moment in moments.values()):
        return None
    if short := sorted(parts.keys() - whole):
        context.source.note(f"Years that are not complete were left out: {listing(short)}.")
    keys = long.columns.drop(["value", "lower", "upper", "row"])
    if long.duplicated(list(keys)).any():
        return None
    long = long.assign(year=relabel(years, lambda x: str(moments[x].year) if x in moments else x))
    long = long[where(labels(long["year"]), set(map(str, whole)).__contains__)]
    cells, _ = pd.factorize(row_keys([long[key] for key in keys], len(long)))
    context.source.note(f"The deaths of each year's {'months' if most == 12 else 'quarters'} were added up.")
    sums = long[~pd.Series(cells).duplicated().to_numpy()]
    return sums.assign(value=np.bincount(cells, long["value"]), lower=np.nan, upper=np.nan)


def _moments(found: list[str]) -> dict[str, Moment]:
    """`2010-12` is three years, unless it stands among months such as `2010-03`."""
    moments = {label: moment for label in found if (moment := parse_moment(label))}
    periods = [x for x in moments if (period := parse_period(x, in_cell=True)) and period.text]
    monthly = any(re.fullmatch(r"\d{4}\W\d\d", label) for label in moments.keys() - periods)
    return moments if monthly else {label: moment for label, moment in moments.items() if label not in periods}

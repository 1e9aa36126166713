"""Each year's mean population, from the populations on 1 January or on 31 December."""

import re
from collections.abc import Mapping
from functools import cache
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from hale_framework.contracts.source import Source
from hale_framework.core.tidy import BY
from hale_framework.errors import listing
from hale_framework.reading.parsing.labels import labels, present, relabel, row_keys, stack
from hale_framework.reading.parsing.words import any_of, fold, pattern, spellings

_DAYS = {"1 January": "year_opens", "31 December": "year_closes"}
_FIGURES = {"1 January": "0?1 0?1", "31 December": "31 12"}
_MEAN = re.compile(r"\b(?:mid|mean|average|durchschnitt|jahresdurchschnitt|mittlere|moyenne|stredn|sredni)")
_ANY_DAY = pattern(*_DAYS.values())
_STOCK = r"popul|pobla|popol|bevolk|befolk|folketal|folkmangd|\bbestand|\beffectif"
_NUMBERS = ["value", "lower", "upper"]
_PAIR = ["series", "year"]


def with_mean_population(table: pd.DataFrame, attrs: Mapping[Any, Any], source: Source) -> pd.DataFrame:
    """The tidy table with means for populations that the reader, a header, a title or the file's name dates.

    An agency's series ends a year earlier for it. In anyone's own table, a lone day stands in for its year.
    """
    stated = attrs.get("population_on_1_january")
    if stated is not None:
        return _averaged(table, "1 January", True, source) if stated else table
    measures = present(labels(table["measure"]))
    headed = {day: x for x in measures for day in days_in(x) if table["age"][table["measure"] == x].notna().any()}
    if headed and "population" not in measures:
        if len(headed) == 2:
            return _mean_of_columns(table, headed["1 January"], headed["31 December"], source)
        [(day, name)] = headed.items()
        return _averaged(_as_population(table, name), day, False, source)
    texts = (*attrs.get("titles", ()), PurePath(source.name).stem)
    days = {day for text in texts for day in days_in(text)}
    if not days and "deaths" not in measures and not any(_MEAN.search(fold(text)) for text in texts):
        days = {day for text in attrs.get("titles", ()) for day in _DAYS if _day_alone(day).fullmatch(fold(text))}
    return _averaged(table, days.pop(), False, source) if len(days) == 1 else table


def days_in(text: str) -> list[str]:
    clauses = [fold(re.sub(r"(?<=[a-z])(?=[A-Z\d])|(?<=\d)(?=[A-Z])", " ", x)) for x in re.split(r";|(?<!\d)\. ", text)]
    return [day for day in _DAYS if any(_ANY_DAY.search(x) and _dated(day).search(x) for x in clauses)]


@cache
def _dated(day: str) -> re.Pattern[str]:
    population = rf"(?:{_STOCK}|{any_of(spellings('population'))})"
    return re.compile(rf"{population}(?:(?!from|mid|mean|average|\d).){{0,40}}{any_of(spellings(_DAYS[day]))}(?!\d)")


@cache
def _day_alone(day: str) -> re.Pattern[str]:
    """A line of the title that only dates the table: `(as at 31 December)`, `Stichtag 31.12.2020`."""
    return re.compile(rf"{any_of(spellings('as_at'))} (?:{any_of(spellings(_DAYS[day]))}|{_FIGURES[day]})(?: \d{{4}})?")


def _as_population(table: pd.DataFrame, name: str) -> pd.DataFrame:
    return table.assign(measure=relabel(labels(table["measure"]), lambda x: "population" if x == name else x))


def _mean_of_columns(table: pd.DataFrame, first: str, last: str, source: Source) -> pd.DataFrame:
    """The population, from a column for each end of the year."""
    starts, ends = (table[table["measure"] == name] for name in (first, last))
    keys = [name for name in table.columns if name not in ("measure", "row", *_NUMBERS)]
    if not starts[keys].reset_index(drop=True).equals(ends[keys].reset_index(drop=True)):
        return table
    infants = (starts["age"] == 0).to_numpy()
    if starts["value"][infants].sum() == 0 < ends["value"][infants].sum():
        source.note(
            "Nobody is aged 0 on 1 January, so its ages are those at the year's end. Only 31 December was used."
        )
        return _averaged(_as_population(table[table["measure"] != first], last), "31 December", False, source)
    source.note("Each year's population is the mean of those on 1 January and on 31 December.")
    means = starts.assign(**{name: (starts[name].to_numpy() + ends[name].to_numpy()) / 2 for name in _NUMBERS})
    return _as_population(stack([table[~table["measure"].isin([first, last])], means]), first)


def _averaged(table: pd.DataFrame, day: str, stated: bool, source: Source) -> pd.DataFrame:
    step, other = (1, "next") if day == "1 January" else (-1, "previous")
    chosen = ((table["measure"] == "population") & table["period"].isna()).to_numpy()
    if not chosen.any():
        return table
    people = table[chosen]
    keys = [people[name] for name in people.columns if name in ("location", "sex") or name.startswith(BY)]
    people = people.assign(series=row_keys(keys, len(people)))
    known = pd.MultiIndex.from_frame(people.loc[people["value"].notna() & people["year"].notna(), _PAIR]).unique()
    earlier = people.assign(year=people["year"] - step)
    paired = _is_among(people, known, 0) & _is_among(people, known, step)
    closing = _is_among(people, known, 0) & _is_among(people, known, -step)
    parts = [table[~chosen]]
    alone = people[~paired]
    if paired.any():
        source.note(f"Each year's population is the mean of those on {day} of that year and of the {other}.")
        parts.append(_means(people[paired], earlier[closing], source)[table.columns])
        if stated:
            alone = alone[~alone["series"].isin(people["series"][paired])]
    if alone["value"].notna().any():
        years = [f"{year:.0f}" for year in np.unique(alone["year"][alone["value"].notna()].dropna())]
        source.note(
            f"The population is that of {day}, which stands in for the year's mean"
            f"{f' in {listing(years)}' if years else ''}. For the mean, add the {other} year's population."
        )
    return stack([*parts, alone[table.columns]])


def _is_among(people: pd.DataFrame, known: pd.Index, later: int) -> np.ndarray:
    return pd.MultiIndex.from_arrays([people["series"], people["year"] + later]).isin(known)


def _means(starts: pd.DataFrame, ends: pd.DataFrame, source: Source) -> pd.DataFrame:
    """An age that only one of the two days has is blank."""
    tops = pd.concat([_open_ages(starts), _open_ages(ends)], axis=1).dropna()
    lower = tops[tops.iloc[:, 0] != tops.iloc[:, 1]].min(axis=1).rename("opens")
    if len(lower):
        source.note("Where the open age group changes from one year to the next, both were summed to the earlier age.")
        starts, ends = _opened_at(starts, lower), _opened_at(ends, lower)
    cell = [*_PAIR, "age", "age_end"]
    both = starts.merge(ends[[*cell, *_NUMBERS]], on=cell, how="left", suffixes=("", "_next"))
    return both.assign(**{name: (both[name] + both[f"{name}_next"]) / 2 for name in _NUMBERS})


def _open_ages(people: pd.DataFrame) -> "pd.Series[Any]":
    """Where the last open group of each series and year starts."""
    return people[np.isinf(people["age_end"]) & people["value"].notna()].groupby(_PAIR)["age"].max()


def _opened_at(people: pd.DataFrame, opens: "pd.Series[Any]") -> pd.DataFrame:
    """The rows from some age on as one open group, which is blank unless they cover those ages exactly once."""
    rows = people.join(opens, on=_PAIR).join(_open_ages(people).rename("top"), on=_PAIR)
    old = rows["age"] >= rows["opens"]
    pieces = rows[old & np.where(np.isinf(rows["age_end"]), rows["age"] == rows["top"], rows["age"] < rows["top"])]
    pieces = pieces.sort_values([*_PAIR, "age"])
    following = pieces.groupby(_PAIR)["age"].shift(-1)
    meets = following.isna() | (following == pieces["age_end"]) | pieces["age_end"].isna()
    whole = pieces.assign(value=pieces["value"].where(meets)).groupby(_PAIR)["value"]
    total = whole.transform("sum").where(whole.transform("count") == whole.transform("size"))
    first = pieces.assign(value=total.where(pieces["age"] == pieces["opens"]), lower=np.nan, upper=np.nan)
    first = first.drop_duplicates(_PAIR).assign(age=lambda rows: rows["opens"], age_end=np.float32(np.inf))
    return pd.concat([rows[~old], first])[people.columns]

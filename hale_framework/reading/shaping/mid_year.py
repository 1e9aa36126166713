"""Each year's mean population, from the populations on 1 January."""

import re
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from hale_framework.contracts.source import Source
from hale_framework.core.tidy import BY
from hale_framework.errors import listing
from hale_framework.reading.parsing.labels import row_keys, stack

_ON_1_JANUARY = re.compile(
    r"(?:popul|pobla|popol|bev[oö]lk|befolk)(?:(?!from|mid|mean|average|[.;\d]).){0,40}"
    r"(?:1(?:st|er|[°º.])?[ _-]?(?:de |of )?(?:jan|enero|gennaio)|january 1(?!\d))",
    flags=re.IGNORECASE,
)
_NUMBERS = ["value", "lower", "upper"]
_PAIR = ["series", "year"]


def with_mean_population(table: pd.DataFrame, attrs: Mapping[Any, Any], source: Source) -> pd.DataFrame:
    """The tidy table with means for populations that the reader, a title or the file's name dates on 1 January.

    An agency's series ends a year earlier for it. In anyone's own table, the last 1 January stands in for its year.
    """
    stated = attrs.get("population_on_1_january")
    texts = (*attrs.get("titles", ()), PurePath(source.name).name)
    if not (any(map(_ON_1_JANUARY.search, texts)) if stated is None else stated):
        return table
    chosen = ((table["measure"] == "population") & table["period"].isna()).to_numpy()
    if not chosen.any():
        return table
    people = table[chosen]
    keys = [people[name] for name in people.columns if name in ("location", "sex") or name.startswith(BY)]
    people = people.assign(series=row_keys(keys, len(people)))
    known = pd.MultiIndex.from_frame(people.loc[people["value"].notna() & people["year"].notna(), _PAIR]).unique()
    earlier = people.assign(year=people["year"] - 1)
    paired = _is_among(people, known, 0) & _is_among(people, known, 1)
    closing = _is_among(people, known, 0) & _is_among(people, known, -1)
    parts = [table[~chosen]]
    alone = people[~paired]
    if paired.any():
        source.note("Each year's population is the mean of those on 1 January of that year and of the next.")
        parts.append(_means(people[paired], earlier[closing], source)[table.columns])
        if stated:
            alone = alone[~alone["series"].isin(people["series"][paired])]
    if alone["value"].notna().any():
        years = [f"{year:.0f}" for year in np.unique(alone["year"][alone["value"].notna()].dropna())]
        source.note(
            f"The population is that of 1 January, which stands in for the year's mean"
            f"{f' in {listing(years)}' if years else ''}. For the mean, add the next year's population."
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

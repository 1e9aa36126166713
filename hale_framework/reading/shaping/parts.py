"""The sheets or files of one input, joined. Where two disagree on the same cells, one may give way."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hale_framework.contracts.source import Journal
from hale_framework.core.tidy import QUANTITIES
from hale_framework.errors import InputError, listing
from hale_framework.reading.parsing.captions import names_that_differ, rest_of_name
from hale_framework.reading.parsing.labels import constant, labels, relabel, row_keys, stack
from hale_framework.reading.shaping.breakdowns import are_subgroups
from hale_framework.reading.shaping.repeats import without_repeats
from hale_framework.reading.shaping.whole_places import with_the_whole_named

_NO_KEYS = ("value", "lower", "upper", "row")


class Part(NamedTuple):
    table: pd.DataFrame
    name: str
    is_sheet: bool
    #: The header of its places, such as `Region` or `District`.
    level: str
    #: Whether it is of a cohort, a subgroup or one day of the year, and not of the year's whole population.
    secondary: bool
    title: str

    def is_by_age(self) -> bool:
        return bool((self.table["measure"].isin(QUANTITIES) & self.table["age"].notna()).any())


def joined(parts: list[Part], name: str, journal: Journal) -> pd.DataFrame:
    """Without the rows that an earlier part has exactly."""
    if len(parts) == 1:
        return parts[0].table
    parts = _with_places_like_the_others(_with_age_at_birth(parts), journal)
    named = with_the_whole_named([part.table for part in parts], journal)
    parts = [part._replace(table=table) for part, table in zip(parts, named, strict=True)]
    # A secondary table is never the one that others give way to.
    plain = iter(without_repeats([part.table for part in parts if not part.secondary], journal))
    parts = [part if part.secondary else part._replace(table=next(plain)) for part in parts]
    table, rows = _shared(parts := [part for part in parts if len(part.table)])
    if (rows["first_value"] != rows["own_value"]).any():
        table, rows = _shared(parts := _without_secondary(parts, rows, journal))
        table, rows = _shared(parts := _with_levels_apart(parts, rows, journal))
        table, rows = _shared(parts := _with_places_from_names(parts, rows, journal))
        table, rows = _shared(parts := _without_summaries(parts, rows, journal))
        _refuse_rivals(parts, rows[table["measure"].isin(QUANTITIES).to_numpy()[rows.index]], name)
        table, rows = _without_rival_indicators(table, rows, journal)
    first = rows.groupby("own_value")["part"].transform("min")
    repeats = rows.index[rows["part"] > first]
    if len(repeats):
        journal.notes.append(f"{len(repeats):,} values that an earlier part or sheet also has were left out.")
    return table.drop(index=repeats) if len(repeats) else table


def _with_age_at_birth(parts: list[Part]) -> list[Part]:
    """Beside a sheet of life expectancy at 65, one that has no age is given the age 0."""
    years = [part.table["measure"].isin(("ex", "hale")) for part in parts]
    ages = pd.concat([part.table["age"][own] for part, own in zip(parts, years, strict=True)])
    if not (ages.min() > 0 and ages.isna().any()):
        return parts
    return [
        part._replace(table=part.table.assign(age=part.table["age"].mask(own & part.table["age"].isna(), 0)))
        for part, own in zip(parts, years, strict=True)
    ]


def _shared(parts: list[Part]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The parts end to end, and the rows whose `cell` occurs twice. Equal values of a cell have equal numbers."""
    table = stack([part.table for part in parts]).reset_index(drop=True)
    cells = row_keys([table[name] for name in table.columns if name not in _NO_KEYS], len(table))
    at = np.flatnonzero(pd.Series(cells).duplicated(keep=False))
    some = table.iloc[at]
    columns = {
        "cell": cells[at],
        "part": np.repeat(np.arange(len(parts)), [len(part.table) for part in parts])[at],
        "location": some["location"].to_numpy(dtype=object),
        "own_value": row_keys([cells[at], *(some[name] for name in _NO_KEYS[:3])], len(at)),
    }
    rows = pd.DataFrame(columns, index=at)
    return table, rows.assign(first_value=rows.groupby("cell")["own_value"].transform("first"))


def _clashes(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["cell"].isin(rows["cell"][rows["first_value"] != rows["own_value"]])]


def _without_secondary(parts: list[Part], rows: pd.DataFrame, journal: Journal) -> list[Part]:
    rows = _clashes(rows)
    secondary = np.array([part.secondary for part in parts])[rows["part"]]
    gone = set(rows["part"][secondary & rows["cell"].isin(rows["cell"][~secondary])])
    if gone:
        journal.notes.append(
            f"These were left out: {listing(parts[at].name for at in sorted(gone))}. They are of a cohort, a subgroup "
            "or one day of the year, and another part has the same figures for the year's whole population."
        )
    return [part for at, part in enumerate(parts) if at not in gone]


def _with_levels_apart(parts: list[Part], rows: pd.DataFrame, journal: Journal) -> list[Part]:
    """A district may have the name of a region on another sheet."""
    # The nation heads both sheets, and most of its figures agree.
    agreeing = (rows["first_value"] == rows["own_value"])[rows["cell"].duplicated()].groupby(rows["location"]).mean()
    rows = _clashes(rows[~rows["location"].isin(agreeing.index[agreeing > 0.5])])
    levels = pd.Series(np.array([part.level for part in parts], dtype=object)[rows["part"]], rows.index)
    first = levels.groupby(rows["cell"]).transform("first")
    rows = rows[(levels != first) & (levels != "") & (first != "")].dropna(subset="location")
    result, most = list(parts), max(part.table["location"].nunique() for part in parts)
    for at, part in enumerate(parts):
        names = set(rows["location"][levels[rows.index] == part.level])
        places = labels(part.table["location"])
        if names and len(names) * 2 < most:
            new = {name: f"{name} ({part.level})" for name in sorted(names)}
            journal.notes.append(f"Places that share a name with a wider one were renamed: {listing(new.values())}.")
            places = relabel(places, lambda name, new=new: new.get(name, name) or None)  # type: ignore[misc]
            result[at] = part._replace(table=part.table.assign(location=places))
    return result


def _with_places_like_the_others(parts: list[Part], journal: Journal) -> list[Part]:
    """If one sheet's name or title is a known place, the name that stands there in a like sheet is a place too."""
    places = [part.table["location"].dropna().unique() for part in parts]
    if all(map(len, places)) or not any(len(own) == 1 for own in places):
        return parts
    by_name = [rest_of_name(part.name) * part.is_sheet for part in parts]
    for names in (by_name, names_that_differ([part.title for part in parts])):
        models = [part for part, own, name in zip(parts, places, names, strict=True) if list(own) == [name]]
        measures = {frozenset(part.table["measure"].unique()) for part in models}
        new = {
            at: name
            for at, name in enumerate(names)
            if name and not len(places[at]) and frozenset(parts[at].table["measure"].unique()) in measures
        }
        if new and not are_subgroups(list(new.values())):
            journal.notes.append(f"Further places were taken as in the other sheets: {listing(new.values())}.")
            return [
                part._replace(table=part.table.assign(location=constant(new[at], len(part.table))))
                if at in new
                else part
                for at, part in enumerate(parts)
            ]
    return parts


def _with_places_from_names(parts: list[Part], rows: pd.DataFrame, journal: Journal) -> list[Part]:
    """Only a name tells the sheets `UK male deaths` and `EW male deaths` apart, or two titles that are alike."""
    rows = _clashes(rows)
    rivals, where = sorted(set(rows["part"])), "sheets' names"
    every = [rest_of_name(part.name) * part.is_sheet for part in parts]
    if not all(every[at] for at in rivals):
        titled = dict(zip(rivals, names_that_differ([parts[at].title for at in rivals]), strict=True))
        every, where = [titled.get(at, "") for at in range(len(parts))], "titles"
    names = {at: every[at] for at in rivals}
    named = rows.assign(location=rows["part"].map(names)).drop_duplicates(["own_value", "location"])
    if (
        rows.empty
        or rows["location"].notna().any()
        or not all(names.values())
        or are_subgroups(list(names.values()))
        or named.duplicated(["cell", "location"]).any()
    ):
        return parts
    journal.notes.append(f"The places were taken from the {where}: {listing(dict.fromkeys(names.values()))}.")
    return [
        part._replace(table=part.table.assign(location=constant(place, len(part.table))))
        if place in names.values() and part.table["location"].isna().all()
        else part
        for part, place in zip(parts, every, strict=True)
    ]


def _without_summaries(parts: list[Part], rows: pd.DataFrame, journal: Journal) -> list[Part]:
    """A sheet with life expectancy at a few ages repeats the full tables, perhaps rounded in another way."""
    rows = _clashes(rows)
    few = np.array([part.table["age"].nunique() < 4 for part in parts])[rows["part"]]
    gone = set(rows["part"][few & rows["cell"].isin(rows["cell"][~few])])
    if gone:
        journal.notes.append(
            f"Summaries of the full tables were left out: {listing(parts[at].name for at in sorted(gone))}."
        )
    return [part for at, part in enumerate(parts) if at not in gone]


def _without_rival_indicators(
    table: pd.DataFrame, rows: pd.DataFrame, journal: Journal
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Other columns that several sheets have under one name can't be asked for, and must not stop the rest."""
    clashes = _clashes(rows)
    names = set(table["measure"].iloc[clashes.index[clashes.groupby("cell")["part"].transform("nunique") > 1]]) - set(
        QUANTITIES
    )
    if not names or not table["measure"].isin(QUANTITIES).any():
        return table, rows
    journal.notes.append(f"Columns that have other figures on other sheets were left out: {listing(sorted(names))}.")
    table = table[~table["measure"].isin(names)]
    return table, rows[rows.index.isin(table.index)]


def _refuse_rivals(parts: list[Part], rows: pd.DataFrame, name: str) -> None:
    """A few cells that differ are a slip, which is reported later. Whole sheets that differ are of different people."""
    rows = _clashes(rows)
    rows = rows[rows.groupby("cell")["part"].transform("nunique") > 1]
    if len(rows) > 100 and parts[rows["part"].iloc[0]].is_sheet:
        rivals = [parts[at].name for at in dict.fromkeys(rows["part"][rows["cell"] == rows["cell"].iloc[0]])]
        raise InputError(
            f"The sheets {listing(rivals)} of {name} give different figures for the same ages, and nothing that is "
            "understood tells them apart.",
            f'Choose one in a study file, as in `sheet = "{rivals[0]}"`. To read several, give the file once for each, '
            'with its own `constants = { location = "..." }`.',
        )

"""Exports from CDC WONDER's mortality databases."""

import re
from collections import Counter
from typing import TYPE_CHECKING, Any

import attrs

from hale_framework import InputError, Reader, Source
from hale_framework.toolkit import NothingToRead, fold, listing, parse_age
from hale_plugins.readers.common import by_columns, find_column, header_words, with_keys

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from numpy.typing import NDArray

#: What splits the deaths and not the population.
_OF_DEATHS = re.compile(
    r"icd|cause|injury|drug|alcohol|place of death|autopsy|weekday|education|^month|^[um]cd\b", flags=re.IGNORECASE
)
_CAUSE = re.compile(r"icd|cause", flags=re.IGNORECASE)
_MONTH = re.compile(r"[A-Z][a-z]{2,3}\.?,? (\d{4})")
_OF_PEOPLE = re.compile(r"race|hispanic|urbanization", flags=re.IGNORECASE)
_PLACES = ("county", "counties", "state", "states", "census division", "census region", "hhs region")
_REQUERY = "Run the query again with all causes, grouped by age."


@attrs.frozen
class CdcWonder(Reader):
    """CDC WONDER: deaths and population by age, with the query's notes."""

    name = "cdc-wonder"
    priority = 50
    citation = "Centers for Disease Control and Prevention, National Center for Health Statistics. CDC WONDER."

    def recognises(self, source: Source) -> bool:
        words = header_words(source)
        coded = any(f"{word}code" in words for word in words if word)
        return coded and "deaths" in words and bool(words & {"notes", "cruderate"})

    def read(self, source: Source) -> "pd.DataFrame":
        from hale_framework.toolkit import labels, relabel, where

        table = source.table()
        groups = [header for header in table.columns if find_column(table, f"{header} code") and header]
        counts = [header for name in ("deaths", "population") if (header := find_column(table, name))]
        is_note = _is_blank(table[counts[0]])
        query = _query(list(labels(table[find_column(table, "notes") or table.columns[0]][is_note])))
        table = table[~is_note]
        if limited := [f"{k}: {v}" for k, v in query.items() if _OF_DEATHS.search(k) and not v.startswith("All")]:
            raise NothingToRead(f"{source.name} has only some causes or deaths ({limited[0][:120]}).", _REQUERY)
        table = _whole_years(table, query, source)
        of_deaths = [header for header in groups if _OF_DEATHS.search(header)]
        causes = [header for header in of_deaths if "cause" in source.by and _CAUSE.search(header)][:1]
        for header in causes:
            table = table.assign(cause=relabel(labels(table[header]), lambda cause: cause or "All causes"))
            groups.remove(header)
        for header in [header for header in of_deaths if header not in causes]:
            parts = where(labels(table[header]), bool)
            table = source.leave_out(table, parts, "single causes, where the total over all causes is used")
            groups.remove(header)
        for header in groups:
            table = source.leave_out(table, _is_blank(table[header]), "totals over ages, sexes, years or places")
        if table.empty:
            raise NothingToRead(
                f"{source.name} has only some causes, and no totals by age. WONDER hides suppressed cells, so "
                "the causes can't be added up.",
                _REQUERY,
            )
        age = next((header for header in groups if re.search(r"\bages?\b", fold(header))), None)
        if age is None:
            raise InputError(f"{source.name} is not grouped by age.", _REQUERY)
        place = next((h for kind in _PLACES for h in groups if fold(h).removeprefix("residence ") == kind), None)
        _check_oldest_ages(table, age, source)
        names = {age: "age"} | ({place: "location"} if place else {})
        kept = [h for h in groups if h == place or fold(h) not in _PLACES or h in by_columns(table, source)]
        _say_what_is_missing(query, source)
        has = {fold(header) for header in groups}
        sexes = query.get("Gender") or query.get("Sex") or "both"
        if place:
            table = table.assign(**{place: relabel(labels(table[place]), _state)})
        return with_keys(
            table[[*kept, *counts, *["cause"] * len(causes)]].rename(columns=names),
            location=None if place else _state(_place(query)),
            year=None if "year" in has else _period(query, source),
            sex=None if has & {"gender", "sex"} or not query else "both" if ";" in sexes else sexes,
        )


def _query(lines: list[str]) -> dict[str, str]:
    """The query's parameters. A long one runs over several lines."""
    query: dict[str, str] = {}
    key = ""
    for line in lines[: next((at for at, line in enumerate(lines) if line.startswith("Help:")), len(lines))]:
        if found := re.fullmatch(r"([\w /'()-]+):(?: (.*))?", line):
            key = found[1]
            query[key] = found[2] or ""
        elif key and line.strip("-"):
            query[key] += f" {line}"
    # Older exports spell out every choice that was left alone.
    return {key: value for key, value in query.items() if value != "All"}


def _is_blank(column: "pd.Series[Any]") -> "NDArray[np.bool_]":
    from hale_framework.toolkit import labels, where

    return ~where(labels(column), bool)


def _whole_years(table: "pd.DataFrame", query: dict[str, str], source: Source) -> "pd.DataFrame":
    """WONDER sets the deaths of part of a year over a whole year's population, which would understate every rate."""
    from hale_framework.toolkit import labels, present, where

    chosen, header = query.get("Year/Month") or query.get("Year", ""), find_column(table, "year")
    months = Counter(_MONTH.findall(chosen))
    partial = {year for year, count in months.items() if count < 12} | set(
        re.findall(r"(\d{4}) \([^)]*partial", chosen)
    )
    years = labels(table[header]) if header else None
    if "provisional" in " ".join([chosen, *(present(years) if years is not None else [])]):
        source.note("Some deaths are provisional, and late reports will raise them.")
    if years is not None:
        rows = where(years, lambda year: "partial" in year or year[:4] in partial)
        if where(years[~rows], bool).any():
            return source.leave_out(table, rows, "a partial year, whose deaths do not match a whole year's population")
        partial |= {year[:4] for year in present(years[rows])}
    elif not chosen and re.search(r"(?i)through last", query.get("Dataset", "")):
        partial = {"the current year"}
    if partial:
        raise NothingToRead(
            f"{source.name} has the deaths of only part of {listing(sorted(partial))}, over a whole year's population.",
            "Run the query again for whole years only, or group it by year as well.",
        )
    return table


def _check_oldest_ages(table: "pd.DataFrame", age: str, source: Source) -> None:
    from hale_framework.toolkit import labels, where

    if header := find_column(table, "population"):
        oldest = where(labels(table[age]), lambda label: getattr(parse_age(label), "start", 0) >= 85)
        lacking = where(labels(table[header]), lambda cell: cell == "Not Applicable")
        if oldest.sum() > 1 and lacking[oldest].all() and not lacking.all():
            raise InputError(
                f"{source.name} has no population from age 85 on, as WONDER gives none in these age groups.",
                'Run the query again, grouped by "Ten-Year Age Groups". To use a population file of your own, give '
                '`columns = { Population = "ignore" }` in a study file.',
            )


def _place(query: dict[str, str]) -> str:
    chosen = next((v for k, v in query.items() if fold(k).removeprefix("residence ").rstrip("s") in _PLACES), "")
    return re.sub(r" \([\w-]+\)", "", chosen) or "United States of America"


def _state(name: str) -> str:
    """Georgia the state gets its GBD ID, as it does in GBD's files, so that it does not join the country."""
    return "Georgia (533)" if name == "Georgia" else name


def _period(query: dict[str, str], source: Source) -> str | None:
    chosen = query.get("Year/Month") or query.get("Year")
    years = sorted(re.findall(r"\b\d{4}\b", chosen or query.get("Dataset", "")))
    if chosen and years and len(set(years)) <= int(years[-1]) - int(years[0]):
        source.note(f"The query pools years that do not follow each other ({listing(dict.fromkeys(years))}).")
    return f"{years[0]}-{years[-1]}" if years else None


def _say_what_is_missing(query: dict[str, str], source: Source) -> None:
    if not query:
        source.note("The query's notes are missing, so it was taken to cover all causes in the whole country.")
    if people := [f"{key}: {value}" for key, value in query.items() if _OF_PEOPLE.search(key)]:
        source.note(f"The query covers part of the population ({listing(people)}).")
    if query.get("Show Suppressed") == "False":
        source.note("The query hides suppressed rows, so an age group with under 10 deaths would be missing.")

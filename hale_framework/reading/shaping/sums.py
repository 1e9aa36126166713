"""Counts that a table splits into parts and gives no total for, added up."""

from itertools import pairwise

import numpy as np
import pandas as pd

from hale_framework.core.text import plain
from hale_framework.core.tidy import QUANTITIES
from hale_framework.errors import InputError, listing
from hale_framework.reading.opening.stated_layout import column_letters, window
from hale_framework.reading.parsing.labels import labels, present, row_keys
from hale_framework.reading.parsing.patterns import deferred
from hale_framework.reading.shaping.breakdowns import total_among
from hale_framework.reading.shaping.context import Context
from hale_framework.reading.shaping.roles import Column, Roles
from hale_framework.reading.shaping.totals import count_columns, figures_by_label, sum_of_all

#: What a study file maps a column of parts to.
ADD_UP = "add up"
_CODES = deferred(r"\b([A-Z]\d\d)(?: ?- ?([A-Z]\d\d))?\b")
_COUNTS = ("deaths", "population", "yld", "yll")
_NO_KEYS = ["value", "lower", "upper", "row"]


def how_to_add_up(column: Column, context: Context, what: str = "parts that make up the whole") -> str:
    """A sentence of advice. Empty where the sum would count anyone twice."""
    found = column.distinct()
    if len(found) < 2 or holding_others(found):
        return ""
    name = column.heading.text or f"${column_letters(column.at + 1 + window(context.source.options).left)}"
    return f' If they are {what}, give `columns = {{ "{name}" = "{ADD_UP}" }}` in a study file.'


def holding_others(found: list[str]) -> str:
    """A total among the labels, or a range of ICD codes that takes in another label."""
    spans = sorted(
        ((codes[1], codes[2] or codes[1], label) for label in found if (codes := _CODES.search(plain(label)))),
        key=lambda span: span[:2],
    )
    wide = (a[2] for a, b in pairwise(spans) if b[0] <= a[1] and a[0] != a[1])
    below = (b[2] for a, b in pairwise(spans) if a[0] == b[0] != b[1])
    return total_among(found) or next(wide, "") or next(below, "")


def added_up(table: pd.DataFrame, roles: Roles, context: Context) -> pd.DataFrame:
    """The tidy table without the keys of its parts. A sum with a missing part is missing."""
    if not roles.parts:
        return table
    names = listing(roles.keys[key].heading.text or f"column {roles.keys[key].at + 1}" for key in roles.parts)
    _check(table, roles, names, context)
    counts = table[table["measure"].isin(_COUNTS)].drop(columns=roles.parts)
    if others := [measure for measure in present(labels(table["measure"])) if measure not in _COUNTS]:
        context.source.note(f"These are no counts, and were left out of the sums: {listing(others)}.")
    cells, _ = pd.factorize(_cells(counts))
    sums = counts[~pd.Series(cells).duplicated().to_numpy()]
    sums = sums.assign(value=np.bincount(cells, counts["value"]), lower=np.nan, upper=np.nan)
    context.source.note(f"The counts were added up over {names}.")
    return sums if (counts["value"] == 0).any() else _with_zeros(sums, context)


def _cells(table: pd.DataFrame, *without: str) -> np.ndarray:
    return row_keys([table[key] for key in table.columns.drop([*_NO_KEYS, *without])], len(table))


def _total_by_sums(column: Column, roles: Roles) -> str | None:
    return sum_of_all(figures_by_label(column, roles, np.ones(len(column.cells), dtype=bool), count_columns(roles)))


def _check(table: pd.DataFrame, roles: Roles, names: str, context: Context) -> None:
    for key in roles.parts:
        if total := holding_others(present(labels(table[key]))) or _total_by_sums(roles.keys[key], roles):
            raise InputError(
                f"The rows for {total!r} in {context.name} are a total already, and can't be added to their parts.",
                f'Remove "{ADD_UP}" from the study file, or leave them out with `labels = {{ "{total}" = "ignore" }}`.',
            )
    counts = table[table["measure"].isin(_COUNTS)]
    if counts.empty:
        found = [measure for measure in present(labels(table["measure"])) if measure in QUANTITIES]
        raise InputError(
            f"{context.name} has no counts to add up over {names}{f', only {listing(found)}' if found else ''}.",
            "Give deaths or population, or keep the parts apart with `--by`.",
        )
    if (again := pd.Series(_cells(counts)).duplicated().to_numpy()).any():
        spare = [c.heading.text for c in roles.values if c.heading.measure and not c.heading.known]
        raise InputError(
            f"Row {counts['row'][again].iloc[0]} of {context.name} repeats the age, sex, year, place and part of an "
            "earlier row, so the parts can't be added up.",
            f'Map the column that tells them apart{f" ({listing(spare)})" if spare else ""} to "location" or to '
            f'"{ADD_UP}" in a study file.',
        )


def _with_zeros(sums: pd.DataFrame, context: Context) -> pd.DataFrame:
    """A list that has no zeros has no row for an age at which nobody died."""
    deaths = sums[(sums["measure"] == "deaths") & sums["age"].notna()]
    ages = deaths[["age", "age_end"]].drop_duplicates().sort_values("age")
    if len(deaths) < len(sums) or (ages["age_end"].to_numpy()[:-1] > ages["age"].to_numpy()[1:]).any():
        return sums
    who = deaths[~pd.Series(_cells(deaths, "age", "age_end")).duplicated().to_numpy()]
    zeros = who.drop(columns=["age", "age_end"]).merge(ages, how="cross").assign(value=0.0)
    whole = pd.concat([sums, zeros[sums.columns]], ignore_index=True)
    whole = whole[~pd.Series(_cells(whole)).duplicated().to_numpy()]
    if len(whole) > len(sums):
        context.source.note(f"{len(whole) - len(sums):,} age groups have no row, and were given 0 deaths.")
    return whole

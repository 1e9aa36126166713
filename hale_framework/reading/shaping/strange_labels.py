"""Rows whose age, year or sex is a total, is not stated, or is not understood."""

import math
import re
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from hale_framework.errors import InputError, listing
from hale_framework.reading.opening.stated_layout import column_letters
from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.ages import Group, NoGroup, parse_age, parse_ages
from hale_framework.reading.parsing.labels import Mask, labels, present, where
from hale_framework.reading.parsing.numbers import is_number
from hale_framework.reading.parsing.words import squash
from hale_framework.reading.shaping.context import Context
from hale_framework.reading.shaping.roles import Roles

Parsers = Mapping[str, Callable[[str], object]]
_EXAMPLES = {
    "age": "Write ages as 0, 1-4, 5-9 and 85+.",
    "year": "Write a year as 2019, and a period as 2016-2018.",
    "sex": "Write male, female or both.",
}


def drop_unreadable(table: pd.DataFrame, parsers: Parsers, roles: Roles, context: Context) -> pd.DataFrame:
    """Rows of text go. A row with numbers and a label that means nothing is an error."""
    source = context.source
    for key, parse in parsers.items():
        if key not in table:
            continue
        column = labels(table[key])
        strange = {label for label in present(column) if label and not parse(label)}
        if not strange:
            continue
        wrong = where(column, {label for label in strange if not _why_unused(key, label)}.__contains__)
        numeric = _has_numbers(roles, table["at"].to_numpy()[wrong])
        if numeric.any() and key == "age" and _are_extras(table, wrong):
            source.note(f"Rows beside a full set of ages were left out: {listing(map(repr, present(column[wrong])))}.")
            table = table[~wrong]
            continue
        if numeric.any():
            at = int(np.flatnonzero(wrong)[numeric.argmax()])
            header = roles.keys[key].heading.text if key in roles.keys else key
            entry = f'"{column[at]}" = ...'
            if is_number(str(column[at])):
                # A number is relabelled only within a column, or values would change too.
                codes = ", ".join(f'"{label}" = "..."' for label in present(column[wrong])[:3])
                name = header or (f"${column_letters(roles.keys[key].at + 1)}" if key in roles.keys else key)
                entry = f'"{name}" = {{ {codes} }}'
            raise InputError(
                f"Row {table.index[at]} of {context.name} has {str(column[at])[:60]!r} in the column {header!r}, "
                f"which is not understood as {'an age' if key == 'age' else 'a ' + key}.",
                f"{_EXAMPLES[key]} Or say what it means in a study file: `labels = {{ {entry} }}`.",
            )
        table = source.leave_out(table, wrong, "text without numbers")
    return table


def _why_unused(key: str, label: str) -> str:
    if squash(label) in words.UNKNOWN:
        return f"{key} not stated"
    first, _, rest = words.fold(label).partition(" ")
    if key == "age" and first in words.ALL_AGES and squash(rest) in words.SEXES:
        return NoGroup.TOTAL.value
    return f"totals over {key}s" if parse_age(re.sub("(?i) years", "", label)) is NoGroup.TOTAL else ""


def drop_unknown(table: pd.DataFrame, parsers: Parsers, context: Context) -> pd.DataFrame:
    """Only after the labels are filled down, or the rows below `Unknown` would go to the sex above it."""
    for key in [key for key in parsers if key in table]:
        reasons = {x: _why_unused(key, x) for x in present(labels(table[key])) if x and not parsers[key](x)}
        for reason in dict.fromkeys(reasons.values()):
            own = {label for label in reasons if reasons[label] == reason}
            table = context.source.leave_out(table, where(labels(table[key]), own.__contains__), reason)
    return table


def _are_extras(table: pd.DataFrame, strange: Mask) -> bool:
    """Whether rows such as `Working age` can go: the other ages run from birth to an open group, once each."""
    rest = table[~strange].drop(columns="at")
    groups = [x for x in parse_ages(present(labels(rest["age"]))).values() if isinstance(x, Group)]
    ends = {group.start + 1 if math.isnan(group.end) else group.end for group in groups}
    starts = {group.start for group in groups}
    whole = len(groups) > 8 and 0 in starts and math.inf in ends and ends - starts == {math.inf}
    # A label that starts with a digit may be a part of an age group.
    worded = not any(label[0].isdigit() for label in present(labels(table["age"])[strange]))
    return whole and worded and starts - ends == {0} and not rest[rest["age"] != ""].duplicated().any()


def _has_numbers(roles: Roles, positions: np.ndarray) -> Mask:
    found = np.zeros(len(positions), dtype=bool)
    for column in roles.values:
        cells = column.cells.iloc[positions]
        found |= cells.notna().to_numpy() if column.is_typed() else where(labels(cells), is_number)
    return found

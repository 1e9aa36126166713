"""Blocks of rows under one header: what their headings say, and whether a repeated header agrees."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from hale_framework.errors import InputError
from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.ages import Group, parse_age
from hale_framework.reading.parsing.captions import is_place, mentioned, names_another_subject, stated
from hale_framework.reading.parsing.headings import JOINT, parse_heading, quantities_in
from hale_framework.reading.parsing.labels import Mask, cell_text, labels, row_keys, where
from hale_framework.reading.parsing.numbers import is_number
from hale_framework.reading.parsing.periods import IN_TEXT
from hale_framework.reading.parsing.place_names import is_coded_name
from hale_framework.reading.parsing.units import PERCENT, take_unit
from hale_framework.reading.shaping.spanners import is_everyone

_SHARES = frozenset(map(words.squash, words.spellings("share_word")))
_SUBGROUP = words.pattern("subgroup")


def block_labels(text: str) -> dict[str, str]:
    """The keys that a lone line gives the rows below it."""
    if (years := list(IN_TEXT.finditer(text))) and len(years) == 1:
        rest = text.replace(years[0][0], "").strip(" ,:-()")
        if (
            is_everyone(rest)
            and len(rest.split()) < 3
            and not mentioned(rest)
            and quantities_in(rest) <= {"population"}
        ):
            return {"year": years[0][0]}
    if parse_heading(text).known and not stated(text):
        return {"measure": text}
    return {key: found[0] for key, found in mentioned(text).items() if len(found) == 1}


def first_label(key: str, titles: Sequence[str], headers: Sequence[str]) -> str:
    """The first block's label, from the titles. Empty if there is none."""
    if key == "measure" and any(parse_heading(header).known for header in headers):
        return ""
    return next(filter(None, (block_labels(title).get(key) for title in reversed(titles))), "")


def could_be_place(text: str) -> bool:
    """Whether a block's heading that means nothing else may name a place."""
    # `02 Albacete` has a code, and `2020 Census` a year.
    name = text if IN_TEXT.match(text) or not is_coded_name(text) else re.sub(r"^\d{2,} ", "", text)
    plain_name = len(name.split()) <= 5 and not re.search(r"[\d:]|\.$", name)
    plain_name = plain_name and not (_SUBGROUP.search(words.fold(text)) or is_share(text))
    return plain_name and not (block_labels(text) or quantities_in(text) or names_another_subject(text))


def is_subgroup(text: str) -> bool:
    """Whether a block's heading names a part of the population, such as `Urban` or `Foreign citizens`."""
    short = len(text.split()) <= 7 and not re.search(r"\d|:.|\.$", text)
    return short and bool(_SUBGROUP.search(words.fold(text))) and not is_place(text)


def is_share(text: str) -> bool:
    """Whether a block's heading says that percentages follow."""
    unit, rest = take_unit(text)
    return words.squash(rest) in _SHARES or (unit == PERCENT and words.squash(rest) in ("", "in", "of", "oftotal"))


def side_blocks(lines: Mapping[int, str], starts: Mapping[str, Mapping[int, str]], kept: np.ndarray) -> dict[int, str]:
    """Where blocks of subgroups or of percentages start, and where the plain figures, as `Total`, start again."""
    found = {at: text for at, text in lines.items() if is_subgroup(text) or (is_share(text) and at > kept[0])}
    if not found:
        return {}
    others = [at for at, text in lines.items() if at not in found and words.squash(text) not in words.ALL_AGES]
    below = dict(zip(lines, np.searchsorted(kept, list(lines)).tolist(), strict=True))
    # `Urban` right above `Men` holds for the women too. Otherwise, it ends at the next heading.
    outer = any(at < other and below[at] == below[other] for at in found for other in others)
    keyed = {at for own in starts.values() for at in own}
    resets = [at for at in others if not outer and (at in keyed or could_be_place(lines[at]))]
    resets += [at for at in others if words.squash(lines[at]) in words.PLAIN_UNITS]
    return dict(sorted((found | dict.fromkeys(resets, "Total")).items()))


def sections_beside_ages(lines: Mapping[int, Sequence[str]], table: pd.DataFrame) -> dict[int, int]:
    """In a table by `Age group`, then by `Education` and so on, the start and end of each section without ages."""
    if len(lines) < 2 or not any(parse_heading(own[0]).key == "age" for own in lines.values()):
        return {}
    stubs = [list(map(cell_text, row)) for row in table.iloc[:, :3].to_numpy(dtype=object).tolist()]
    found, by_age = {}, False
    for at, end in pairwise([*sorted(lines), len(table)]):
        firsts = [first for row in stubs[at + 1 : end] if (first := next(filter(None, row), ""))]
        aged = sum(isinstance(parse_age(label), Group) for label in firsts) * 2 > len(firsts)
        # Quintiles count from 1 to 5.
        aged = aged and (len(firsts) > 10 or not all(map(str.isdecimal, firsts)))
        if parse_heading(lines[at][0]).key == "age":
            by_age |= aged
        elif firsts and not block_labels(lines[at][0]) and not aged:
            found[at] = end
    return found if by_age else {}


def check_unread_headings(lines: Mapping[int, str], keys: pd.DataFrame, table: pd.DataFrame, name: str) -> None:
    """A line that was taken for a note is a block's heading, if the same keys come again below it with other values."""
    lines = {row: text for row, text in lines.items() if len(keys) and keys.index[0] < row < keys.index[-1]}
    if not lines:
        return
    same = row_keys([keys[key] for key in keys.columns.drop("at")], len(keys))
    below = {int(keys.index.searchsorted(row)): row for row in lines}
    for at, row in below.items():
        twin = int(np.argmax(same == same[at]))
        if twin < at and len(table.iloc[keys["at"].iloc[[twin, at]]].drop_duplicates()) > 1:
            raise InputError(
                f"Row {row} of {name}, {lines[row][:60]!r}, heads a new block of rows, and it is not understood as a "
                "sex, a year or a place.",
                f'Say what it means in a study file, as in `labels = {{ "{lines[row]}" = "female" }}`, or give the '
                "`range` of the one block to read.",
            )


def check_repeated_headers(rows: pd.DataFrame, name: str) -> None:
    """Under a second header that differs from the first, the numbers would be read in the wrong columns."""
    parts = [{words.squash(part) for part in str(header).split(JOINT)} for header in rows.columns]
    every = set().union(*parts)
    text_only: Mask = np.ones(len(rows), dtype=bool)
    for _, column in rows.items():
        if pd.api.types.is_numeric_dtype(column):
            text_only &= column.isna().to_numpy()
        elif text_only.any():
            text_only[text_only] = where(
                labels(column[text_only]).remove_unused_categories(),
                lambda label: not label or (words.squash(label) in every and not is_number(label)),
            )
    restarts = np.zeros(len(rows), dtype=bool)
    if parse_heading(str(rows.columns[0])).key not in ("", "id"):
        restarts = where(labels(rows.iloc[:, 0]), str(rows.columns[0]).split(JOINT).__contains__)
        # A column may have one label throughout, which is also its header.
        restarts &= not (restarts[1:] & restarts[:-1] & (np.diff(rows.index) == 1)).sum() > 3
    for row, *raw in rows[text_only | restarts].itertuples(name=None):
        cells = list(map(cell_text, raw))
        for cell, header, own in zip(cells, rows.columns, parts, strict=True):
            if sum(map(bool, cells)) > 1 and cell and header and words.squash(cell) not in own:
                raise InputError(
                    f"Row {row} of {name} starts another table, with {cell!r} in the column {header!r}.",
                    "Give both tables the same columns in the same order, or put each on a sheet of its own.",
                )

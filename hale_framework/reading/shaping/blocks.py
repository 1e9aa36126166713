"""Tables that stand one below another: what their headings say, and whether their columns agree."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from hale_datasets.locations import find_location
from hale_framework.core.text import plain
from hale_framework.errors import InputError
from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.headings import JOINT, parse_heading, sexes_in
from hale_framework.reading.parsing.labels import Mask, cell_text, labels, where
from hale_framework.reading.parsing.numbers import is_number
from hale_framework.reading.parsing.periods import IN_TEXT, parse_period


def block_labels(text: str, titles: Sequence[str]) -> dict[str, str]:
    """The keys that a lone line gives the rows below it. `titles` are those of the first table."""
    if words.squash(text) in words.SEXES:
        return {"sex": text}
    if parse_period(text):
        return {"year": text}
    if parse_heading(text).known:
        return {"measure": text}
    if len(text) != 2 and find_location(text):
        return {"location": text}
    # `Table 2: Males, 2020` says no more than its sex and year only if the first table's title is otherwise the same.
    first = next((_facets(title) for title in titles if _wording(title) == _wording(text)), {})
    return {key: label for key, label in _facets(text).items() if key in first}


def first_label(key: str, later: str, titles: Sequence[str], headers: Sequence[str]) -> str:
    """The first block's label, from a title that is like the heading of a later block. Empty if there is none."""
    if key == "measure" and any(parse_heading(header).known for header in headers):
        return ""
    found = (block_labels(title, [later]).get(key) for title in reversed(titles))
    return next(filter(None, found), "")


def _facets(text: str) -> dict[str, str]:
    found = {"sex": sexes_in(text), "year": {year[0] for year in IN_TEXT.finditer(plain(text))}}
    return {key: min(named) for key, named in found.items() if len(named) == 1}


def _wording(text: str) -> list[str]:
    bare = re.sub(r"\d+[a-z]?\b|\d+|both sexes|[男女]性?", " ", words.fold(text))
    return [word for word in bare.split() if not sexes_in(word)]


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
    for row, *raw in rows[text_only | restarts].itertuples(name=None):
        cells = list(map(cell_text, raw))
        for cell, header, own in zip(cells, rows.columns, parts, strict=True):
            if sum(map(bool, cells)) > 1 and cell and header and words.squash(cell) not in own:
                raise InputError(
                    f"Row {row} of {name} starts another table, with {cell!r} in the column {header!r}.",
                    "Give both tables the same columns in the same order, or put each on a sheet of its own.",
                )

"""The rows of a table that are no data: empty ones, repeated headers, footnotes and the headings of blocks."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hale_framework.contracts.source import Source
from hale_framework.errors import listing
from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.ages import Group, parse_age
from hale_framework.reading.parsing.headings import JOINT, parse_heading
from hale_framework.reading.parsing.labels import Mask, cell_text, from_codes, labels, where
from hale_framework.reading.parsing.numbers import is_number
from hale_framework.reading.shaping.blocks import block_labels, check_repeated_headers, first_label

_FOOTNOTE = re.compile(
    r"(?:(?:data )?sources?|notes?|footnotes?|quelle|fuente|(?:资料|数据)?来源|备?注|说明)\s*\d?\s*[:：]"
    r"|[#*†©] ?\w+ \w",
    flags=re.IGNORECASE,
)
_TOTAL = re.compile("(grand)?totals?|sum|[总合]计")


class Body(NamedTuple):
    table: pd.DataFrame
    footnotes: list[str]
    #: A key → each row's label under the headings of blocks, such as `Males`; empty where nothing says.
    blocks: dict[str, pd.Categorical]


def find_body(whole: pd.DataFrame, source: Source) -> Body:
    table = whole.drop(columns=list(whole.attrs.get("implied", ())), errors="ignore")
    if table.shape[1] < 2:
        return Body(whole, [], {})
    first, last = table.iloc[:, 0], table.iloc[:, -1]
    header = {part for name in table.columns for part in str(name).split(JOINT)}
    titles = whole.attrs.get("titles", ())
    suspects = is_blank(first) | is_blank(last) | _matches(first, _FOOTNOTE.match)
    for edge in (first, last):
        suspects |= _matches(edge, lambda label: label in header and not is_number(label))
    rows = np.flatnonzero(suspects)
    if not len(rows):
        return Body(_without_grand_total(whole, source), [], {})
    some = table.iloc[rows]
    columns = [column for _, column in some.items()]
    filled = sum((~is_blank(column)).astype(np.int16) for column in columns)
    repeats = np.ones(len(rows), dtype=bool)
    for name, column in some.items():
        repeats &= _matches(column, {"", *str(name).split(JOINT)}.__contains__) | is_blank(column)
    check_repeated_headers(some[~repeats], whole.attrs.get("name", source.name))
    drop = np.zeros(len(table), dtype=bool)
    drop[rows[repeats]] = True
    lone = ~repeats & ((filled == 1) | _matches(columns[0], _FOOTNOTE.match))
    footnotes = {}
    starts: dict[str, dict[int, str]] = {}
    firsts: dict[str, str] = {}
    for at, cells in zip(rows[lone], some[lone].itertuples(index=False, name=None), strict=True):
        text = " ".join(filter(None, map(cell_text, cells)))
        if keys := block_labels(text, titles):
            for key, label in keys.items():
                starts.setdefault(key, {})[at] = label
                if key not in firsts:
                    firsts[key] = first_label(key, text, titles, list(map(str, table.columns)))
        elif is_number(text) or isinstance(parse_age(text), Group):
            continue
        else:
            footnotes[table.index[at]] = text
        drop[at] = True
    if footnotes:
        source.note(f"Rows of text were taken for notes and left out: {listing(footnotes)}.")
    kept = np.flatnonzero(~drop)
    blocks = {
        key: from_codes(np.searchsorted(list(found), kept), [firsts[key], *found.values()])
        for key, found in starts.items()
        if len(kept) and min(found) < kept[-1]
    }
    body = _without_grand_total(whole[~drop] if drop.any() else whole, source)
    return Body(body, list(footnotes.values()), {key: column[: len(body)] for key, column in blocks.items()})


def _without_grand_total(table: pd.DataFrame, source: Source) -> pd.DataFrame:
    """A last row such as `Total,,,1234`, which names no population."""
    if len(table) < 2:
        return table
    above, cells = ([cell_text(cell) for cell in row] for row in table.iloc[-2:].itertuples(index=False, name=None))
    at = next((at for at, cell in enumerate(cells) if cell), 0)
    is_total = _TOTAL.fullmatch(words.squash(cells[at])) and words.squash(above[at]) not in words.SEXES
    keys = [parse_heading(name).key not in ("", "id") for name in table.columns]
    if is_total and any(key and old and not new for key, old, new in zip(keys, above, cells, strict=True)):
        return source.leave_out(table, np.arange(len(table)) == len(table) - 1, "the grand total")
    return table


def is_blank(column: "pd.Series[Any]") -> Mask:
    if pd.api.types.is_numeric_dtype(column):
        return column.isna().to_numpy()
    return where(labels(column), lambda label: not label)


def _matches(column: "pd.Series[Any]", test: Callable[[str], object]) -> Mask:
    if pd.api.types.is_numeric_dtype(column):
        return np.zeros(len(column), dtype=bool)
    return where(labels(column), test)

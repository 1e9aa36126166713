"""Eurostat's workbooks, of the Data Browser and of its forerunner, as the list that its CSV files are.

Rows such as `Sex | Females` give the dimensions that hold for the table below them. The rest run down and across it.
"""

import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from hale_framework import InputError, Source
from hale_plugins.readers.common import opening, squash

if TYPE_CHECKING:
    import pandas as pd

Row = Sequence[str]

_DATASET = re.compile(r"\[((?:demo|hlth)_[a-z\d_]+?)(?:__custom_\d+|\$\w+)?\]")
_DIMENSIONS = {
    "geo": "geo|geopoliticalentity.*",
    "year": "time|timeperiod",
    "sex": "sex",
    "age": "age|ageclass",
    "unit": "unit|unitofmeasure",
    "indicator": "indic.*|.*indicators?|hlthhle",
    "icd10": "icd10|internationalstatisticalclassification.*",
    "": "lastupdated?|extractedon|sourceofdata|dataset|freq|timefrequency|dataextracted.*",
}
_VALUE = re.compile(r"[\d.]+|:")
_FLAG = re.compile(r"[a-z]{0,4}|\([a-z]{1,4}\)")


def dataset_of(source: Source) -> str:
    """The dataset's code, if the source is such a workbook and the study file leaves its layout to us."""
    if not source.sheets or source.options.header_rows is not None or source.options.range:
        return ""
    found = _DATASET.search(opening(source))
    headed = any(_is_header(row) for rows in source.sheets.values() for row in _flush_left(rows[:40]))
    return found[1] if found and headed else ""


def from_workbook(source: Source) -> "pd.DataFrame":
    import pandas as pd

    tables = [table for rows in source.sheets.values() for table in _tables(_flush_left(rows), source)]
    if not tables:
        raise InputError(f"{source.name} is from Eurostat, and has no rows of data.", "Download it again.")
    return pd.concat(tables).fillna("").astype("category").astype({"flag": bool})


def _flush_left(rows: Sequence[Row]) -> Sequence[Row]:
    left = min((next(at for at, cell in enumerate(row) if cell) for row in rows if any(row)), default=0)
    return [row[left:] for row in rows] if left else rows


def _end_of_table(rows: Sequence[Row], start: int) -> int:
    """An empty row ends it, unless more values follow."""
    end = start
    for at in range(start, len(rows)):
        if not any(rows[at]):
            continue
        is_data = any(map(_VALUE.fullmatch, rows[at][1:])) and _dimension(rows[at][0]) not in _DIMENSIONS
        if at > end and not is_data:
            break
        end = at + 1
    return end


def _dimension(cell: str) -> str:
    word = squash(re.sub(r"\((?:labels|codes|l)\)|\[\w+\]", "", cell, flags=re.IGNORECASE))
    return next((name for name, pattern in _DIMENSIONS.items() if re.fullmatch(pattern, word)), word)


def _is_header(row: Row) -> bool:
    """`TIME | GEO/AGE | ...`, or `GEO (Labels)` under the rows that run across."""
    return any(re.fullmatch(r"[A-Z_\d]+(\(L\))?/[A-Z_\d]+(\(L\))?", cell) for cell in row[:6]) or (
        _names_labels(row) and not any(cell and not _names_labels([cell]) for cell in row)
    )


def _names_labels(row: Row) -> bool:
    return bool(row and re.fullmatch(r"[A-Z_\d]+ \((?:Labels|Codes)\)|TIME", row[0]))


def _tables(rows: Sequence[Row], source: Source) -> Iterator["pd.DataFrame"]:
    stated: dict[str, str] = {}
    above: list[Row] = []
    at = 0
    while at < len(rows):
        row, cells = rows[at], [cell for cell in rows[at] if cell]
        at += 1
        if _is_header(row):
            end = _end_of_table(rows, at)
            if end > at:
                yield _table(row, above, rows[at:end], at + 1, source).assign(**stated)
            stated, above, at = {}, [], end
        elif _names_labels(row) and any(map(_is_header, rows[at : at + 4])) and any(rows[at]):
            above.append(row)
        elif len(cells) == 2 and row[0] and len(name := _dimension(row[0])) > 2 and not _FLAG.fullmatch(row[0]):
            stated[name] = re.sub(r" \[[\w-]+\]$", "", cells[1])


def _table(header: Row, above: list[Row], body: Sequence[Row], first_row: int, source: Source) -> "pd.DataFrame":
    import numpy as np
    import pandas as pd

    corner = next((at for at, cell in enumerate(header) if "/" in cell), None)
    if corner is None:
        down = [cell for cell in header if cell]
        across = {_dimension(row[0]): row for row in above}
    else:
        last, _, name = header[corner].partition("/")
        down, across = [*header[:corner], last], {_dimension(name): header}
    cells = np.array(body, dtype=object)
    named = [at for at in range(len(down), len(header)) if any(row[at] for row in across.values())]
    columns = [at for at in named if not all(map(_FLAG.fullmatch, cells[:, at]))]
    if not columns:
        raise InputError(f"{source.name} has no values below row {first_row - 1}.", "Download it again.")
    # Where a dimension has codes and labels, the labels come second and are kept.
    table = {_dimension(name): np.repeat(cells[:, at], len(columns)) for at, name in enumerate(down)}
    for name, row in across.items():
        spanned = pd.Series(row).mask(lambda labels: labels == "").ffill().to_numpy()
        table[name] = np.tile(spanned[columns], len(body))
    flags = [cells[:, at + 1] if at + 1 < len(header) and at + 1 not in columns else [""] * len(body) for at in columns]
    table |= {"value": cells[:, columns].ravel(), "flag": np.array(flags, dtype=object).T.ravel() != ""}
    numbers = pd.Index(np.repeat(np.arange(len(body)) + first_row, len(columns)), name="row")
    return pd.DataFrame(table, index=numbers)[np.repeat(list(map(any, body)), len(columns))]

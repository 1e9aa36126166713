"""Columns of labels. Each distinct label is looked at once, and the rows follow through their codes."""

import datetime
import math
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Mask = NDArray[np.bool_]


def cell_text(cell: Any) -> str:
    """A typed cell as trimmed text. An empty cell is the empty string."""
    if isinstance(cell, str):
        if cell.isascii():
            return cell.strip()
        return unicodedata.normalize("NFC", cell).replace("\xa0", " ").strip().strip("\ufeff\u200b")
    if type(cell) is float and cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    if isinstance(cell, float | np.floating):
        if math.isnan(cell):
            return ""
        text = str(int(cell)) if float(cell).is_integer() and abs(float(cell)) < 1e15 else str(cell)
        # A further zero keeps the number 1.234 from being taken for a thousand and more.
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
    if cell is None or cell is pd.NaT or cell is pd.NA:
        return ""
    return cell.strftime("%Y-%m-%d") if isinstance(cell, datetime.date) else str(cell).strip()


def from_codes(codes: Any, names: Sequence[str | None]) -> pd.Categorical:
    """The label `names[code]` for each code. Names may repeat, and None is null."""
    merged, distinct = pd.factorize(np.array(names, dtype=object))
    small = merged.astype(np.int8 if len(distinct) < 127 else np.int16 if len(distinct) < 32_767 else np.int32)
    codes = np.asarray(codes)
    used = int(codes.max(initial=0)) + 1
    # Most changes of labels merge none, and then the codes can stay as they are.
    same = np.array_equal(merged[:used], np.arange(used)) and (merged[-1] < 0 or codes.min(initial=0) >= 0)
    codes = codes.astype(small.dtype, copy=False) if same else small.take(codes)
    return pd.Categorical.from_codes(codes, pd.Index(distinct, dtype=object), validate=False)


def labels(column: "pd.Series[Any] | pd.Categorical") -> pd.Categorical:
    """Any column as trimmed text, with the empty string for an empty cell."""
    values = column.array if isinstance(column, pd.Series) else column
    if isinstance(values, pd.Categorical):
        codes, distinct = values.codes, values.categories.tolist()
        if len(codes) * 4 < len(distinct):
            # A few rows of a long column still carry all its labels.
            used, codes = np.unique(codes, return_inverse=True)
            distinct = [distinct[code] if code >= 0 else "" for code in used.tolist()]
        elif values.categories.dtype == object and codes.min(initial=0) >= 0 and _are_trimmed(distinct):
            return values
    else:
        try:
            codes, found = pd.factorize(pd.Series(column))
        except TypeError:
            codes, found = pd.factorize(pd.Series([cell_text(cell) for cell in values], dtype=object))
        distinct = list(found.to_numpy() if found.dtype == np.float32 else found)
    nulls = [""] if codes.min(initial=0) < 0 or not distinct else []
    return from_codes(codes, [*map(cell_text, distinct), *nulls])


def _are_trimmed(cells: list[Any]) -> bool:
    try:
        return bool(cells) and list(map(str.strip if "".join(cells).isascii() else cell_text, cells)) == cells
    except TypeError:
        return False


def with_own_labels(part: pd.DataFrame) -> pd.DataFrame:
    """Without the labels of the rest of a table, which every later step would go through again."""
    columns = [column.array for _, column in part.items()]
    own = [x.remove_unused_categories() if isinstance(x, pd.Categorical) else x for x in columns]
    table = pd.DataFrame(dict(enumerate(own)), part.index, copy=False).set_axis(part.columns, axis="columns")
    table.attrs = part.attrs
    return table


def present(column: pd.Categorical) -> list[str]:
    """The labels that occur."""
    seen = np.zeros(len(column.categories) + 1, dtype=bool)
    # A sample of a long column often shows every label.
    for codes in (column.codes[:: 1 + len(column) // 20_000], column.codes):
        if not seen[:-1].all():
            seen[codes] = True
    return column.categories[seen[:-1]].tolist()


def relabel(column: pd.Categorical, change: Callable[[str], str | None]) -> pd.Categorical:
    return from_codes(column.codes, [*map(change, column.categories.tolist()), None])


def lookup(column: pd.Categorical, value: Callable[[str], Any], dtype: Any) -> NDArray[Any]:
    """A number for each row, from its label."""
    return np.array([value(label) for label in column.categories.tolist()], dtype=dtype).take(column.codes)


def where(column: pd.Categorical, test: Callable[[str], object]) -> Mask:
    passed = np.array([*(bool(test(label)) for label in column.categories.tolist()), False])
    return passed.take(column.codes) if passed.any() else np.zeros(len(column), dtype=bool)


def filled_down(column: pd.Categorical) -> pd.Categorical:
    """With the label above it in each empty cell."""
    return column[np.maximum.accumulate(np.where(where(column, bool), np.arange(len(column)), 0))]


def texts(column: "pd.Series[Any]") -> NDArray[np.object_]:
    return np.array(labels(column), dtype=object)


def first_row(table: "pd.DataFrame | pd.Series[Any]", rows: Mask) -> int:
    """The file's number for the first of the marked rows."""
    return table.index[int(rows.argmax())]


def constant(label: str | None, length: int) -> pd.Categorical:
    return from_codes(np.zeros(length, dtype=np.int8), [label])


def combine(first: pd.Categorical, second: pd.Categorical, join: Callable[[str, str], str]) -> pd.Categorical:
    """A label for each pair of labels that occurs."""
    width = len(second.categories)
    codes, pairs = pd.factorize(first.codes.astype(np.int64) * width + second.codes)
    left, right = first.categories.tolist(), second.categories.tolist()
    return from_codes(codes, [join(left[pair // width], right[pair % width]) for pair in pairs.tolist()])


def row_keys(columns: Sequence[Any], length: int) -> NDArray[np.int64]:
    """A number for each row, the same for rows that agree in all the columns."""
    keys, span = np.zeros(length, dtype=np.int64), 1
    for column in columns:
        values = column.array if isinstance(column, pd.Series) else column
        if isinstance(values, pd.Categorical):
            codes, width = values.codes, len(values.categories) + 1
        else:
            codes, distinct = pd.factorize(np.asarray(values))
            width = len(distinct) + 1
        if span * width >= 2**62:
            keys, distinct = pd.factorize(keys)
            span = len(distinct)
        keys *= width
        keys += codes
        keys += 1
        span *= width
    return keys


def stack(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Tables end to end, with categories kept as categories."""
    if len(tables) == 1:
        return tables[0]
    columns: dict[str, Any] = {}
    for name in dict.fromkeys(name for table in tables for name in table.columns):
        parts = [table[name].array if name in table else constant(None, len(table)) for table in tables]
        if not isinstance(parts[0], pd.Categorical):
            columns[name] = np.concatenate([np.asarray(part) for part in parts])
            continue
        names: list[str | None] = []
        codes = []
        for part in parts:
            assert isinstance(part, pd.Categorical)
            codes.append(part.codes.astype(np.int32) + (len(names) + 1))
            names += [None, *part.categories.tolist()]
        columns[name] = from_codes(np.concatenate(codes), names)
    return pd.DataFrame(columns, copy=False)

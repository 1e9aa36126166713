"""Loads only the columns of people's records that are needed. A survey's file often has hundreds."""

import warnings
from collections.abc import Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hale_framework.contracts.source import Source
from hale_framework.reading.opening import limits
from hale_framework.reading.opening.labelled import Labelled
from hale_framework.reading.opening.text import BULK_BYTES, Text

_SAMPLE_ROWS = 1_000
_BLANKS = ["", "NA", "."]


def load_columns(source: Source, columns: Sequence[str]) -> tuple[pd.DataFrame, Mapping[str, Mapping[str, str]]]:
    """The columns, indexed by the row of the file; and the labels of their codes."""
    content, options, headers = source._content, source.options, list(source.columns)
    if not (options.labels or options.range) and headers == list(content.columns()):
        if isinstance(content, Labelled):
            return content.codes(columns), content.value_labels
        if isinstance(content, Text) and (table := _large_text(content, columns)) is not None:
            return table, {}
        if (some := getattr(content, "some_columns", None)) is not None:
            return some(columns), {}
    return source._table(None)[list(columns)], {}


def _large_text(text: Text, columns: Sequence[str]) -> pd.DataFrame | None:
    """None if the file is small or irregular. The reader of any table then takes it, and says what is wrong."""
    layout, delimiter = text.layout, text.delimiter()
    if (
        text.path.stat().st_size < BULK_BYTES
        or delimiter == " "
        or text.encoding.lower().startswith(("utf-16", "utf-32"))
    ):
        return None
    width, positions = len(layout.headers), sorted(map(list(layout.headers).index, columns))
    head = list(islice(text._rows(), layout.skip + _SAMPLE_ROWS))
    if any(len(row) != width for row in head[layout.skip :]):
        return None
    numeric = [at for at in positions if _is_plain([row[at] for row in head[layout.skip :]])]
    points = delimiter == "," and text.options.decimal != ","
    options: dict[str, Any] = {
        "dtype": {at: "category" for at in positions if at not in numeric or not points},
        "na_values": dict.fromkeys(numeric if points else (), _BLANKS),
        "keep_default_na": False,
        "skip_blank_lines": False,
    }
    try:
        with warnings.catch_warnings(action="ignore"):
            table = pd.read_csv(
                text.path,
                sep=delimiter,
                header=None,
                skiprows=layout.skip,
                usecols=positions,
                encoding=text.encoding,
                **options,
            )
    except ValueError:
        return None
    limits.check_count(text.name, len(table), limits.ROWS, "rows")
    # A row with a cell too many or too few would be read without a word, with its cells in the wrong columns.
    expected = (width - 1) * len(table) + sum(max(len(row) - 1, 0) for row in head[: layout.skip])
    if any(kind == np.dtype(object) for kind in table.dtypes) or _separators(text.path, delimiter) != expected:
        return None
    table.columns = pd.Index([layout.headers[at] for at in positions], dtype=object)
    return table.set_axis(pd.RangeIndex(layout.skip + 1, layout.skip + 1 + len(table), name="row"))


def _is_plain(cells: Sequence[str]) -> bool:
    """Whether the cells are numbers, and not codes such as 007."""
    found = [cell for cell in set(cells) if cell not in _BLANKS]
    padded = any(cell[:1] == "0" and cell[1:2].isdigit() for cell in found)
    return not padded and bool(pd.to_numeric(pd.Series(found, dtype=object), errors="coerce").notna().all())


def _separators(path: Path, delimiter: str) -> int:
    """How many stand outside quotes."""
    count, quoted = 0, False
    with path.open("rb") as file:
        while chunk := file.read(1 << 20):
            characters = np.frombuffer(chunk, np.uint8)
            found = characters == ord(delimiter)
            if quoted or b'"' in chunk:
                inside = np.logical_xor.accumulate(characters == ord('"')) ^ quoted
                found, quoted = found & ~inside, bool(inside[-1])
            count += int(np.count_nonzero(found))
    return count

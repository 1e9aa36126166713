"""Printing. Results go to standard output, and everything else to standard error. Users' text stays text."""

import csv
import json
import math
import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from decimal import Decimal
from enum import StrEnum
from itertools import islice
from typing import TYPE_CHECKING, Any, TextIO, cast

from rich.cells import cell_len

from hale_framework.errors import StorageError

if TYPE_CHECKING:
    import pandas as pd

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_ROWS_AT_ONCE = 2_000


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


class _Output:
    """Standard output, which takes the blame for its own failed writes: they are not the database's."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            return self._stream.write(text)
        except OSError as error:
            raise self._failure(error) from None

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError as error:
            raise self._failure(error) from None

    def _failure(self, error: OSError) -> Exception:
        # Python would complain again when it flushes at exit.
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
        if isinstance(error, BrokenPipeError):
            return error
        return StorageError(
            f"Standard output could not be written ({error.strerror or error}), so what was printed is incomplete.",
            "Check the space on the disk that it goes to. The database is unharmed, and `hale runs` lists its runs.",
        )


@contextmanager
def checked_output() -> Iterator[None]:
    """Within this, a write to standard output that fails is a `StorageError` that says so."""
    with redirect_stdout(cast(TextIO, _Output(sys.stdout))):
        try:
            yield
        finally:
            sys.stdout.flush()


def printable(text: str) -> str:
    """The text with its control characters spelled out, so that it can't steer the terminal."""
    return _CONTROL.sub(lambda match: f"\\x{ord(match.group()):02x}", text)


def say(message: str) -> None:
    """Print a note, an error or a pointer."""
    sys.stdout.flush()
    print(printable(message), file=sys.stderr)


def print_frame(frame: "pd.DataFrame", format: Format = Format.TABLE, title: str = "") -> None:
    """Print a DataFrame. Only the table form has a title and rounds."""
    if title and format is Format.TABLE:
        print(printable(title))
    cells = frame.astype(object).where(frame.notna(), None)
    print_rows([str(name) for name in frame.columns], cells.itertuples(index=False, name=None), format)


def print_tables(tables: Iterable[tuple[str, "pd.DataFrame"]]) -> None:
    for title, table in tables:
        print_frame(table, title=title)
        print()


def print_rows(columns: Sequence[str], rows: Iterable[Sequence[Any]], format: Format) -> None:
    """Print rows as they arrive, so that a result of any size fits in memory."""
    if format is Format.TABLE:
        _print_table(columns, rows)
        return
    if hasattr(sys.stdout, "reconfigure"):
        # Data for other programs is UTF-8 whatever the console's code page, which could not hold every name.
        sys.stdout.reconfigure(encoding="utf-8")
    if format is Format.CSV:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(columns)
        on_screen = sys.stdout.isatty()
        for row in rows:
            values = [_plain(value) for value in row]
            writer.writerow([printable(v) if on_screen and isinstance(v, str) else v for v in values])
        return
    separator = "["
    for row in rows:
        record = {name: _plain(value) for name, value in zip(columns, row, strict=True)}
        sys.stdout.write(f"{separator}\n{json.dumps(record, default=str)}")
        separator = ","
    print("[]" if separator == "[" else "\n]")


def _plain(value: Any) -> Any:
    value = value.item() if hasattr(value, "item") else value
    value = float(value) if isinstance(value, Decimal) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _cell(value: Any) -> str:
    value = _plain(value)
    if isinstance(value, float):
        return f"{value:.0f}" if 1e6 <= abs(value) < 1e15 else f"{value:.6g}"
    return "" if value is None else printable(" ".join(str(value).splitlines())).replace("\t", " ")


def _print_table(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Aligned columns. No cell is ever cut short: a clipped number is a wrong number."""
    remaining = iter(rows)
    first = list(islice(remaining, _ROWS_AT_ONCE))
    header = [_cell(name) for name in columns]
    cells = [[_cell(value) for value in row] for row in first]
    widths = [max(cell_len(row[i]) for row in (header, *cells)) for i in range(len(header))]
    numeric = [any(isinstance(_plain(row[i]), int | float) for row in first) for i in range(len(header))]

    def line(row: Sequence[str]) -> str:
        padded = []
        for text, width, right in zip(row, widths, numeric, strict=True):
            space = " " * (width - cell_len(text))
            padded.append(space + text if right else text + space)
        return "  ".join(padded).rstrip()

    print(line(header))
    print(line(["-" * width for width in widths]))
    for texts in cells:
        print(line(texts))
    for row in remaining:
        print(line([_cell(value) for value in row]))

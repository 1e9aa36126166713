"""Delimited text."""

import csv
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

import pandas as pd

from hale_framework.contracts.source import Content, Journal
from hale_framework.core.input_file import InputFile
from hale_framework.errors import InputError, listing
from hale_framework.reading.opening import limits
from hale_framework.reading.opening.aligned import Columns, find_columns
from hale_framework.reading.opening.decoding import find_delimiter, find_encoding, not_a_table, undecodable
from hale_framework.reading.opening.layout import HEAD_ROWS, Layout, to_frame
from hale_framework.reading.opening.stated_layout import cropped, layout_of, window
from hale_framework.reading.parsing.numbers import is_number

#: From this size on, DuckDB is worth its start.
BULK_BYTES = 1_000_000
_HEAD_CHARACTERS = 65_536
_LINE_CHARACTERS = 1_000_000
#: In a title or header typed without quotes, the comma of `per 100,000` parts no cells.
_UNIT_COMMA = re.compile(r"([Pp]er 10{0,2}),(?=000(?![\d.]))")
_DOCUMENTS = {
    "PC-Axis": r"\s*(?:CHARSET|AXIS-VERSION|CODEPAGE|LANGUAGE|CREATION-DATE|DECIMALS|MATRIX) ?=[^;\n]*;",
    "JSON": r'\s*[{\[]\s*[{"]',
    "XML": r"(?s)\s*<\?xml(?!.{0,500}<html)",
    "HTML": r"(?i)\s*<(?:!doctype|!--|\?xml|html|head|meta|body|table|style|div)",
}
_NAMES = {"cp932": "Shift JIS", "cp949": "EUC-KR", "cp950": "Big5"}


class Text(Content):
    laid_out = True

    def __init__(self, name: str, path: Path, options: InputFile, journal: Journal, scratch: Path) -> None:
        self.name, self.path, self.options, self.journal, self.scratch = name, path, options, journal, scratch

    @cached_property
    def encoding(self) -> str:
        encoding, guessed = find_encoding(self.name, self.path, self.options.encoding)
        if guessed:
            known = _NAMES.get(encoding) or encoding.upper().replace("CP125", "Windows-125").replace("_", "-")
            self.journal.notes.append(
                f"The text is not UTF-8, and was read as {known}. If names look wrong, give the `encoding`."
            )
        return encoding

    @cached_property
    def _delimiter(self) -> str:
        return " " if self._columns else self._found_delimiter

    @cached_property
    def _found_delimiter(self) -> str:
        return self.options.delimiter or find_delimiter(self.head())

    @cached_property
    def _columns(self) -> Columns | None:
        """Those of a text of fixed width."""
        if self.options.delimiter not in (None, " ") or self._found_delimiter not in " ,":
            return None
        return find_columns(self.head(), self._found_delimiter == " ")

    def delimiter(self) -> str:
        return self._delimiter

    @cached_property
    def layout(self) -> Layout:
        if self.head().startswith("%PDF"):
            raise not_a_table(self.name)
        return layout_of(self.name, self._rows(), self.options)

    def document_kind(self) -> str:
        """A key of `_DOCUMENTS`. Empty for delimited text."""
        try:
            return next((kind for kind, start in _DOCUMENTS.items() if re.match(start, self.head())), "")
        except InputError:
            return ""

    def head(self) -> str:
        return self._read(_HEAD_CHARACTERS)

    def text(self) -> str:
        return self._read(-1)

    def columns(self) -> Sequence[str]:
        return self.layout.headers

    def table(self, sheet: str | None) -> pd.DataFrame:
        layout = self.layout
        if self.path.stat().st_size >= BULK_BYTES and window(self.options).bottom is None:
            from hale_framework.reading.opening import bulk

            path = self._as_utf8()
            lines = bulk.count_lines(path)
            limits.check_count(self.name, lines - layout.skip, limits.ROWS, "rows")
            sample = list(islice(self._rows(), layout.skip, layout.skip + 2_000))
            regular = self._delimiter != " " and not self.options.range
            table = bulk.read_csv(path, layout, self._delimiter, sample, self.options.decimal) if regular else None
            # DuckDB skips empty lines, after which the rows' numbers would be wrong.
            if table is not None and len(table) == lines - layout.skip:
                return table
        return to_frame(self.name, layout, self._body(), self._delimiter)

    def _body(self) -> Iterator[Sequence[str]]:
        layout = self.layout
        width = max(at for at, header in enumerate(layout.headers, start=1) if header or at == 1)
        short = []
        for number, row in enumerate(islice(self._rows(), layout.skip, None), start=layout.skip + 1):
            if 1 < len(row) < width and is_number(row[-1].strip()):
                short.append(number)
            yield row
        if short:
            self.journal.notes.append(
                f"Some rows have fewer cells than the header, and their last were taken as blank: {listing(short)}."
            )

    def _open(self) -> TextIO:
        return self.path.open(encoding=self.encoding)

    def _read(self, size: int) -> str:
        try:
            with self._open() as file:
                return file.read(size).lstrip("\ufeff")
        except UnicodeError:
            raise undecodable(self.name, self.encoding) from None

    def _lines(self) -> Iterator[str]:
        try:
            with self._open() as file:
                while line := file.readline(_LINE_CHARACTERS):
                    if len(line) == _LINE_CHARACTERS:
                        raise not_a_table(self.name)
                    yield line.strip("\ufeff\x1a\0")
        except UnicodeError:
            raise undecodable(self.name, self.encoding) from None

    def _rows(self) -> Iterator[Sequence[str]]:
        return cropped(self.grid(None), self.options)

    def grid(self, sheet: str | None) -> Iterator[list[str]]:
        rows = self._split()
        head = list(islice(rows, HEAD_ROWS))
        if _has_row_names(head, self.head(), self._delimiter):
            head[0].insert(0, "")
        return chain(head, rows)

    def _split(self) -> Iterator[list[str]]:
        lines = self._lines()
        if self._columns:
            yield from map(self._columns.cells, lines)
            return
        if self._delimiter == " ":
            lines = map(_spaced, lines)
        elif self._delimiter == ",":
            lines = (_UNIT_COMMA.sub(r"\1", line) if ",000" in line and '"' not in line else line for line in lines)
        reader = csv.reader(lines, delimiter=self._delimiter, skipinitialspace=True)
        start = 0
        try:
            for row in reader:
                # A quote that is never closed swallows the rows below it.
                if reader.line_num - start > 2 and any(_holds_rows(cell, self._delimiter) for cell in row):
                    raise csv.Error
                start = reader.line_num
                yield [] if start == 1 and row and row[0].startswith("sep=") else row
        except csv.Error:
            raise InputError(
                f"Line {start + 1} of {self.name} opens a quote that it does not close.",
                'Close it, or remove the stray ".',
            ) from None

    def _as_utf8(self) -> Path:
        if self.encoding in ("utf-8", "utf-8-sig"):
            return self.path
        copy = self.scratch / "decoded.csv"
        with copy.open("w", encoding="utf-8", newline="") as file:
            try:
                with self._open() as text:
                    while chunk := text.read(1 << 22):
                        file.write(chunk.replace("\ufeff", "").rstrip("\x1a\0"))
            except UnicodeError:
                raise undecodable(self.name, self.encoding) from None
        return copy


def _has_row_names(rows: list[list[str]], text: str, delimiter: str) -> bool:
    """R's `write.table` starts each row with its name, which has no header. A stray separator is no such name."""
    body = [row for row in rows[1:] if row]
    if (
        not body
        or len(rows[0]) < 2
        or any(len(row) != len(rows[0]) + 1 for row in body)
        or not any(row[-1] for row in body)
    ):
        return False
    names = [row[0] for row in body]
    quoted = all(line.startswith('"') for line in text.splitlines()[: len(body) + 1] if line)
    counted = names == [str(number + 1) for number in range(len(names))]
    if delimiter == ",":
        return quoted and all(map(str.isdecimal, names))
    return counted or (quoted and len(set(names)) == len(names))


def _spaced(line: str) -> str:
    """Where spaces part the cells, a line of prose is one cell."""
    line = " ".join(line.split())
    return f'"{line}"' if re.search(r"[,:] |^#", line) and '"' not in line else line


def _holds_rows(cell: str, delimiter: str) -> bool:
    return len(re.findall(rf"{re.escape(delimiter)}[\d.]+\n", cell)) > 1

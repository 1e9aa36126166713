"""The cells and the header rows that a study file names, in place of those that would be found."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, pairwise, zip_longest
from typing import NamedTuple

from hale_framework.contracts.reader import NoTable
from hale_framework.core.input_file import InputFile
from hale_framework.errors import InputError
from hale_framework.reading.opening import limits
from hale_framework.reading.opening.layout import HEAD_ROWS, Layout, find_layout
from hale_framework.reading.parsing.headings import JOINT
from hale_framework.reading.parsing.labels import cell_text

_RANGE = re.compile(r"([A-Z]{1,3})?([1-9]\d*)?:([A-Z]{1,3})?([1-9]\d*)?")


class Window(NamedTuple):
    """Counted from 0, and each end is the first that is outside."""

    top: int = 0
    bottom: int | None = None
    left: int = 0
    right: int | None = None


def column_number(letters: str) -> int:
    """1 for A, and 27 for AA."""
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))


def column_letters(number: int) -> str:
    return column_letters((number - 1) // 26) + chr(ord("A") + (number - 1) % 26) if number else ""


def window(options: InputFile) -> Window:
    if options.range is None:
        return Window()
    if found := _RANGE.fullmatch(re.sub(r"[$ ]", "", options.range.upper())):
        left, top, right, bottom = found.groups()
        cells = Window(
            int(top or 1) - 1, int(bottom) if bottom else None, column_number(left or "A") - 1,
            column_number(right) if right else None,
        )  # fmt: skip
        if cells.top < (cells.bottom or cells.top + 1) and cells.left < (cells.right or cells.left + 1):
            return cells
    raise InputError(
        f"The `range` of {options.path} is {options.range!r}.",
        'Give the top left cell and the bottom right one, as in "A4:F90". "A4:F" runs to the last row.',
    )


def header_rows(options: InputFile) -> list[int] | None:
    given = options.header_rows
    if given is None:
        return None
    numbers = list(given) if isinstance(given, list | tuple) else [given]
    rows = sorted({row for row in numbers if type(row) is int and row > 0})
    if len(rows) < len(numbers):
        raise InputError(
            f"The `header_rows` of {options.path} are {given!r}.",
            "Give the rows' numbers, counted from 1, as in 4 or [4, 5]. Give [] if there is no header.",
        )
    return rows


def cropped(rows: Iterable[Sequence[str]], options: InputFile) -> Iterator[Sequence[str]]:
    """The cells in the `range`. The rows above it stay as empty ones, but for headers, so all keep their number."""
    if options.range is None:
        return iter(rows)
    cells, headers = window(options), header_rows(options) or []
    return (
        row[cells.left : cells.right] if at >= cells.top or at + 1 in headers else []
        for at, row in enumerate(islice(rows, cells.bottom))
    )


def layout_of(name: str, rows: Iterable[Sequence[str]], options: InputFile) -> Layout:
    """The layout of rows that are `cropped` already."""
    top, stated = window(options).top, header_rows(options)
    if stated is None:
        found = find_layout(name, [relabelled(row, options) for row in islice(rows, top, top + HEAD_ROWS)])
        return found._replace(skip=found.skip + top)
    skip = max([top, *stated])
    head = [[" ".join(cell_text(cell).split()) for cell in row] for row in islice(rows, skip + HEAD_ROWS)]
    for row in stated:
        if row > len(head) or not any(head[row - 1]):
            raise NoTable(
                f"`header_rows` names row {row} of {name}, which is empty.",
                f"Count the rows from 1, with the empty ones, as `hale inspect {options.path}` shows them.",
            )
    width = max(map(len, head[skip:]), default=0)
    limits.check_count(name, width, limits.COLUMNS, "columns")
    headers = _stacked([relabelled(head[row - 1], options) for row in stated])
    titles = [
        " ".join(filter(None, relabelled(row, options))) for row in head[: min(stated, default=1) - 1] if any(row)
    ]
    return Layout(titles, [*headers, *[""] * (width - len(headers))], skip)


def relabelled(row: Sequence[str], options: InputFile) -> Sequence[str]:
    """A row under the `labels` that hold for every column."""
    if not options.labels:
        return row
    new = {tidied(old): text for old, text in options.labels.items() if isinstance(text, str) and text != "ignore"}
    return [new.get(tidied(cell), cell) for cell in row]


def tidied(label: str) -> str:
    """What must be the same in a cell and in an entry of `labels`."""
    return " ".join(cell_text(label).split())


def _stacked(rows: list[Sequence[str]]) -> list[str]:
    """A cell of an upper row spans the empty cells to its right, as far as its own upper cell does."""
    columns = [list(cells) for cells in zip_longest(*rows, fillvalue="")]
    for before, cells in pairwise(columns):
        for level in range(len(rows) - 1):
            if not cells[level] and cells[:level] == before[:level] and any(cells[level:]) and any(before[level + 1 :]):
                cells[level] = before[level]
    return [JOINT.join(dict.fromkeys(filter(None, cells))) for cells in columns]

"""Finds the table in a grid of cells: the titles above it, its header rows and its body."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice, zip_longest
from typing import NamedTuple

import numpy as np
import pandas as pd

from hale_framework.contracts.reader import NoTable
from hale_framework.contracts.source import Rows
from hale_framework.errors import InputError
from hale_framework.reading.opening import limits
from hale_framework.reading.parsing.ages import Group, parse_age
from hale_framework.reading.parsing.headings import JOINT, parse_heading
from hale_framework.reading.parsing.labels import cell_text, from_codes
from hale_framework.reading.parsing.numbers import is_number
from hale_framework.reading.parsing.periods import parse_period

#: The header must be within this many rows of the top.
HEAD_ROWS = 200
_HEADER_ROWS = 4
_ROWS_AT_ONCE = 20_000
#: A value that is flagged or withheld still makes a row one of data.
_MARKED = re.compile(r":( [a-z]+)?|\.\.\.?|Suppressed|[\d.]+ [bcdefnprsuz]{1,3}")


class Layout(NamedTuple):
    titles: list[str]
    headers: list[str]
    #: How many rows come before the body.
    skip: int


def find_layout(name: str, rows: Rows) -> Layout:
    head = [[" ".join(cell_text(cell).split()) for cell in row] for row in rows[:HEAD_ROWS]]
    limits.check_count(name, max(map(len, head), default=0), limits.COLUMNS, "columns")
    filled = [sum(map(bool, row)) for row in head]
    if not any(filled):
        raise NoTable(f"{name} is empty.", "Check that it was saved or downloaded whole.")
    if max(filled) == 1 and head[0] and head[0][0] and any(is_number(row[0]) for row in head[1:2] if row):
        return Layout([], head[0][:1], 1)
    first = _first_data_row(head, filled)
    if first is None:
        raise NoTable(
            f"{name} holds no table with rows of numbers.",
            "It needs a header row, such as `age,deaths,population`, with the data below it.",
        )
    bottom = next((at for at in reversed(range(first)) if filled[at] > 1), None)
    if bottom is None and first and filled[first] == 2 and any(head[first - 1][1:]):
        # Of two columns, the first may have no header.
        bottom = first - 1
    if bottom is None:
        raise NoTable(
            f"{name} has no header: row {first + 1} is data already, so nothing says what its columns hold.",
            "Add a first row that names them, such as `age,population_male,deaths_male`.",
        )
    top, stacked = bottom, [head[bottom]]
    used = [any(cells) for cells in zip_longest(*head[first : first + 5], fillvalue="")]
    left = used.index(True)
    for at in reversed(range(bottom)):
        if not filled[at]:
            continue
        if len(stacked) == _HEADER_ROWS or not any(head[at][left + 1 :]):
            break
        # Across an empty row, only years or sexes can still belong to the header.
        if not _qualifies(head[at], left) and (at < top - 1 or _is_complete(_join(stacked), used)):
            break
        top, stacked = at, [head[at], *stacked]
    titles = [" ".join(filter(None, row)) for row in head[:top] if any(row)]
    return Layout(titles, _join(stacked), bottom + 1)


def _first_data_row(head: list[list[str]], filled: list[int]) -> int | None:
    numeric = [count for row, count in zip(head, filled, strict=True) if count > 1 and any(map(is_number, row))]
    usual = max(Counter(numeric).items(), key=lambda pair: pair[::-1])[0] if numeric else 0
    below_header, opening, closing = False, 0, 0
    for at, row in enumerate(head):
        cells = [cell for cell in row if cell]
        if len(cells) < 2:
            continue
        numbers = [cell for cell in cells if is_number(cell) or _MARKED.fullmatch(cell)]
        headings = [parse_heading(cell) for cell in cells if cell not in numbers]
        keyed = any(h.key not in ("", "id", "derived") for h in headings)
        groups = sum(isinstance(parse_age(cell), Group) for cell in cells if cell not in numbers)
        only_years = all(map(parse_period, numbers))
        if numbers and at and _is_record(row, head[at - 1]):
            return at
        if below_header:
            opens = next(index for index, cell in enumerate(row) if cell) <= opening
            continues = groups > 2 or (only_years and (not opens or keyed))
            unfilled = opens and not keyed and len(cells) < filled[at - 1] and not any(row[closing:])
            if unfilled or ((numbers or groups) and not continues):
                return at
        elif numbers and not keyed and not only_years and len(cells) * 2 > usual:
            return at
        if (keyed or any(h.known for h in headings)) and (len(cells) * 2 > usual or len(cells) > 2):
            taken = [index for index, cell in enumerate(row) if cell]
            below_header, opening, closing = True, taken[0], taken[-1]
    return None


def _is_record(row: list[str], above: list[str]) -> bool:
    """Whether a row is data though it has cells such as `YEAR` or `SEX`: a whole row of names is above it, and
    its numbers stand among its words, where the ages or years of a header would follow them."""
    names = [cell for cell in above if cell]
    if len(set(names)) < max(5, len(names), sum(map(bool, row))) or any(map(is_number, names)):
        return False
    kinds = "".join("n" if is_number(cell) else "" if parse_age(cell) else "w" for cell in row if cell)
    return bool(row[0]) and "nw" in kinds and any(is_number(cell) and not parse_period(cell) for cell in row)


def _is_complete(headers: list[str], used: list[bool]) -> bool:
    """Whether the headers can do without the row above them."""
    names = [name for name, wanted in zip_longest(headers, used) if wanted]
    if not all(names[1:]) or len(set(names)) < len(names):
        return False
    headings = [parse_heading(name or "") for name in names]
    if not any(heading.known or heading.key not in ("", "id") for heading in headings) and not names[0]:
        return False
    long = any(heading.key == "measure" for heading in headings)
    return long or not any(not h.key and not h.measure and not h.bound for h in headings)


def _qualifies(row: list[str], left: int) -> bool:
    """Whether a row gives only years or sexes for the columns below it."""
    headings = [parse_heading(cell) for cell in row[left + 1 :] if cell]
    return not row[left] and all((h.year or h.sex) and not h.measure for h in headings)


def _join(rows: list[list[str]]) -> list[str]:
    """One header for each column. A cell of an upper row spans the empty cells to its right."""
    columns = [list(cells) for cells in zip_longest(*rows, fillvalue="")]
    if len(rows) > 1:
        _move_centred_captions(columns)
    for at in range(1, len(columns)):
        before, cells = columns[at - 1], columns[at]
        for level in range(len(rows) - 1):
            spans = any(before[level + 1 :]) or not parse_heading(before[level]).key
            if not cells[level] and any(cells[level + 1 :]) and cells[:level] == before[:level] and spans:
                cells[level] = before[level]
    return [JOINT.join(dict.fromkeys(filter(None, cells))) for cells in columns]


def _move_centred_captions(columns: list[list[str]]) -> None:
    """Over `Total, Male, Female, Total, Male, Female`, a caption typed in the middle covers its three."""
    below = [cells[-1] for cells in columns]
    starts = next(
        ([at for at, x in enumerate(below) if x == cell] for cell in below if cell and below.count(cell) > 1), []
    )
    if not starts:
        return
    width = starts[1] - starts[0]
    runs = [columns[at : at + width] for at in starts]
    shapes = {tuple((bool(cells[-2]), cells[-1]) for cells in run) for run in runs}
    captions = [at for at, cells in enumerate(runs[0]) if cells[-2]]
    spanned = starts[0] and columns[starts[0] - 1][-2] and not parse_heading(columns[starts[0] - 1][-2]).key
    if len(shapes) == 1 and width == 3 and captions == [1] and all(below[starts[0] : starts[1]]) and not spanned:
        for run in runs:
            run[0][-2], run[1][-2] = run[1][-2], ""


def to_frame(name: str, layout: Layout, body: Iterable[Sequence[str]], delimiter: str = "") -> pd.DataFrame:
    """The rows under a header, as columns of categories. A text file's rows must fit its header."""
    width = len(layout.headers)
    seen: list[dict[str, int]] = [{} for _ in range(width)]
    codes: list[list[np.ndarray]] = [[] for _ in range(width)]
    rows, count = iter(body), 0
    while chunk := list(islice(rows, _ROWS_AT_ONCE)):
        for at, row in enumerate(chunk):
            if len(row) != width:
                chunk[at] = _fit(name, row, width, layout.skip + count + at + 1, delimiter)
        for known, parts, cells in zip(seen, codes, zip(*chunk, strict=True), strict=True):
            local, distinct = pd.factorize(np.array(cells, dtype=object))
            parts.append(np.array([known.setdefault(c, len(known)) for c in distinct], dtype=np.int32)[local])
        count += len(chunk)
        limits.check_count(name, count, limits.ROWS, "rows")
    columns = [
        from_codes(np.concatenate(parts), [cell_text(cell) for cell in known])
        for known, parts in zip(seen, codes, strict=True)
    ]
    return framed(layout, columns)


def framed(layout: Layout, columns: Sequence[object]) -> pd.DataFrame:
    table = pd.DataFrame(dict(enumerate(columns)), copy=False)
    table.columns = pd.Index(layout.headers, dtype=object)
    table.index = pd.RangeIndex(layout.skip + 1, layout.skip + 1 + len(table), name="row")
    table.attrs["titles"] = tuple(layout.titles)
    return table


def _fit(name: str, row: Sequence[str], width: int, number: int, delimiter: str) -> list[str]:
    extra = any(cell.strip() for cell in row[width:])
    numbers = sum(is_number(cell.strip()) for cell in row) if extra or delimiter == " " else 0
    if numbers > 1 or (numbers and is_number(row[-1].strip())):
        raise InputError(
            f"Row {number} of {name} has {len(row)} cells, and the header has {width}.",
            "Give every column a header, and put quotes round any cell that holds the separator, such as "
            '"1,234" or "Korea, South".',
        )
    if extra or (delimiter == " " and row):
        # A footnote, whose own commas or spaces split it.
        return [" ".join(row), *[""] * (width - 1)]
    return [*row[:width], *[""] * (width - len(row))]

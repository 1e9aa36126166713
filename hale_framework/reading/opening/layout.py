"""Finds the table in a grid of cells: the titles above it, its header rows and its body."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice, pairwise, zip_longest
from typing import NamedTuple

import attrs
import numpy as np
import pandas as pd

from hale_framework.contracts.reader import NoTable
from hale_framework.contracts.source import Rows
from hale_framework.errors import InputError
from hale_framework.reading.opening import limits
from hale_framework.reading.opening.corners import cross_header
from hale_framework.reading.opening.header_cells import join
from hale_framework.reading.opening.header_rows import (
    clear_series_rows,
    corner_label,
    header_rows,
    is_pair,
    last_header_row,
    numbers_columns,
    without_numbered_marks,
)
from hale_framework.reading.parsing.ages import Group, parse_age
from hale_framework.reading.parsing.headings import parse_heading
from hale_framework.reading.parsing.labels import cell_text, from_codes
from hale_framework.reading.parsing.numbers import is_number
from hale_framework.reading.parsing.periods import parse_moment, parse_period
from hale_framework.reading.parsing.words import PLACES, squash

#: The header must be within this many rows of the top.
HEAD_ROWS = 200
_ONLY_MARKS = re.compile(r"(?:\d\) ?)+")
_THOUSANDS = ("'000", "\u2019000", "000'", "(000)", "('000)")
_ROWS_AT_ONCE = 20_000
#: A value that is flagged or withheld still makes a row one of data. `2019p` may be a header, and `84.6p` is not.
_MARKED = re.compile(r":( [a-z]+)?|\.\.\.?|Suppressed|([\d.]+ |\d+\.\d+)[bcdefnprsuz]{1,3}")


@attrs.frozen
class Head:
    """The cells above a table's body, and the headers that were made of them."""

    rows: Rows
    headers: list[str]

    def __deepcopy__(self, memo: object) -> "Head":
        """pandas copies a frame's `attrs` at every step."""
        return self


class Layout(NamedTuple):
    titles: list[str]
    headers: list[str]
    #: How many rows come before the body.
    skip: int
    head: Head | None = None


def find_layout(name: str, rows: Rows) -> Layout:
    head = [
        [cell if cell.isdecimal() else " ".join(cell_text(cell).split()) for cell in row] for row in rows[:HEAD_ROWS]
    ]
    limits.check_count(name, max(map(len, head), default=0), limits.COLUMNS, "columns")
    head = [["" if ")" in cell and _ONLY_MARKS.fullmatch(cell) else cell for cell in row] for row in head]
    head = list(map(_with_title_once, head))
    filled = [sum(map(bool, row)) for row in head]
    if not any(filled):
        raise NoTable(f"{name} is empty.", "Check that it was saved or downloaded whole.")
    if max(filled) == 1 and head[0] and head[0][0] and any(is_number(row[0]) for row in head[1:2] if row):
        return Layout([], head[0][:1], 1)
    described = clear_series_rows(head)
    filled = [sum(map(bool, row)) for row in head]
    first = _first_data_row(head, filled)
    numbered = next((at for at in range(1, (first or 0) + 1) if numbers_columns(head[at], head[at - 1])), 0)
    if numbered:
        head[numbered], filled[numbered] = [], 0
        first = _first_data_row(head, filled)
    if first is None:
        raise NoTable(
            f"{name} holds no table with rows of numbers.",
            "It needs a header row, such as `age,deaths,population`, with the data below it.",
        )
    head[:first] = without_numbered_marks(head[:first])
    used = [any(cells) for cells in zip_longest(*head[first : first + 5], fillvalue="")]
    crossed = cross_header(head, first)
    bottom = crossed[1] if crossed else last_header_row(head, first, used)
    if bottom is None:
        raise NoTable(
            f"{name} has no header: row {first + 1} is data already, so nothing says what its columns hold.",
            "Add a first row that names them, such as `age,population_male,deaths_male`.",
        )
    top, stacked = (crossed[0], crossed[2]) if crossed else header_rows(head, bottom, used)
    titles = [
        ": ".join(x.rstrip(": ") for x in row if x) if is_pair(row) else " ".join(dict.fromkeys(filter(None, row)))
        for row in head[:top]
        if any(row)
    ]
    if crossed:
        titles += crossed[3]
    elif label := corner_label(stacked, head[first]):
        titles.append(label)
    headers = join(stacked)
    skip = max(bottom, numbered, described) + 1
    return Layout(titles, headers, skip, Head(head[:skip], headers))


def _with_title_once(row: list[str]) -> list[str]:
    """A title may be repeated in the cells that it is merged over, or above each page of a wide table."""
    if len(row) > 1 and len(row[0]) > 40 and set(row) <= {row[0], ""}:
        return [row[0], *[""] * (len(row) - 1)]
    return row


def _are_ages(numbers: list[str]) -> bool:
    """Whether the numbers of a row are the ages of a header."""
    ages = [int(cell) for cell in numbers if cell.isdecimal()]
    steps = [b - a for a, b in pairwise(ages) if b > a]
    return (
        len(ages) == len(numbers) > 9 and len(steps) > 0.8 * len(ages) and set(steps) <= {1, 4, 5} and max(ages) < 131
    )


def _are_chosen_ages(numbers: list[str], below: list[str]) -> bool:
    """`0, 1, 20, 40, 65` above figures with decimals."""
    ages = [int(cell) for cell in numbers if cell.isdecimal() and (cell == "1" or cell[-1] in "05")]
    rising = len(ages) == len(numbers) > 3 and ages == sorted(set(ages)) and ages[0] == 0 and 60 <= ages[-1] <= 110
    return rising and sum(is_number(cell) and not cell.isdecimal() for cell in below) >= len(ages) - 1


def _are_counts(numbers: list[str], head: list[list[str]], at: int) -> bool:
    """Numbers such as 2000 are no years if they are a century apart, or belong to the first of a run of ages."""
    if not numbers or not all(map(str.isdecimal, numbers)):
        return False
    steps = [b - a for a, b in pairwise(sorted(set(map(int, numbers))))]
    own, following = (parse_age(row[0]) if row else None for row in [*head[at : at + 2], []][:2])
    in_turn = isinstance(own, Group) and isinstance(following, Group) and own.start < following.start
    return (len(steps) > 1 and min(steps) >= 100) or (in_turn and any(sum(map(bool, row)) > 1 for row in head[:at]))


def _first_data_row(head: list[list[str]], filled: list[int]) -> int | None:
    numeric = [count for row, count in zip(head, filled, strict=True) if count > 1 and any(map(is_number, row))]
    usual = max(Counter(numeric).items(), key=lambda pair: pair[::-1])[0] if numeric else 0
    below_header, opening, closing = False, 0, 0
    for at, row in enumerate(head):
        cells = [cell for cell in row if cell]
        if len(cells) < 2:
            continue
        numbers = [cell for cell in cells if (is_number(cell) or _MARKED.fullmatch(cell)) and cell not in _THOUSANDS]
        headings = [parse_heading(cell) for cell in cells if cell not in numbers]
        if len(numbers) > 3 and not all(parse_age(x) or parse_period(x) for x in numbers):
            # Beside figures, `T` is a total and no time.
            headings = [h for h in headings if not (len(h.text) == 1 and h.text.isascii())]
        keyed = any(h.key not in ("", "id", "derived") and not (numbers and squash(h.text) in PLACES) for h in headings)
        ages = [cell for cell in cells if cell not in numbers and isinstance(parse_age(cell), Group)]
        # Tables that stand side by side each give the row's age.
        groups = 1 if len(set(ages)) == 1 and len(numbers) >= len(ages) else len(ages)
        only_years = all(map(parse_period, without_numbered_marks([numbers])[0])) or (
            len(set(numbers)) * 3 < len(numbers) and all(parse_moment(x) and not x.isdecimal() for x in numbers)
        )
        only_years = only_years and not _are_counts(numbers, head, at)
        if is_pair(row):
            continue
        spanned = below_header and not row[0] and cells == numbers and len(numbers) >= 2 * len(set(numbers)) > 2
        thin = filled[at - 1] <= len(numbers) // 2 + 1 or len(numbers) * 3 < usual
        if spanned and thin and all(map(parse_age, numbers)):
            continue
        chosen = not below_header and at + 1 < len(head) and _are_chosen_ages(numbers, head[at + 1])
        if (chosen or _are_ages(numbers)) and not any(map(is_number, head[at - 1] if at else [])):
            below_header, opening, closing = True, row.index(cells[0]), len(row) - 1
            continue
        if numbers and at and _is_record(row, head[at - 1]):
            return at
        if below_header:
            opens = next(index for index, cell in enumerate(row) if cell) <= opening
            series = only_years and len(numbers) > 4 and all(a < b for a, b in pairwise(numbers))
            continues = (
                groups > 2 or series or (only_years and (not opens or keyed or (cells == numbers and not row[0])))
            )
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
    table.attrs |= {"titles": tuple(layout.titles), "head": layout.head}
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

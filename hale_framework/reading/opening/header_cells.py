"""Joins the rows of a header into one header for each column, though merged cells have lost their extent."""

import re
from itertools import pairwise, zip_longest

from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.ages import Group, parse_age
from hale_framework.reading.parsing.headings import JOINT, parse_heading
from hale_framework.reading.parsing.patterns import deferred
from hale_framework.reading.parsing.periods import parse_period

_CODE = deferred(r"[A-Za-z]\w*\d\w*")


def join(rows: list[list[str]]) -> list[str]:
    """One header for each column. A cell of an upper row spans the empty cells to its right."""
    rows = _with_years_above(rows[1:] if len(rows) == 2 and _are_codes_of(*rows) else rows)
    columns = [list(cells) for cells in zip_longest(*rows, fillvalue="")]
    if len(rows) > 1:
        columns = list(map(_unbroken, columns))
        _move_captions_left(columns)
    last_sexed = max((level for cells in columns for level, x in enumerate(cells) if level and _is_sex(x)), default=0)
    for at in range(1, len(columns)):
        before, cells = columns[at - 1], columns[at]
        for level in range(len(rows) - 1):
            spans = any(before[level + 1 :]) or not parse_heading(before[level]).key
            # Beside `Women`, the columns of `Urban` have their own men and women.
            spans = spans and not (level < last_sexed and _is_sex(before[level]) and not any(before[level + 1 :]))
            if not cells[level] and any(cells[level + 1 :]) and cells[:level] == before[:level] and spans:
                cells[level] = before[level]
    return [JOINT.join(dict.fromkeys(filter(None, cells))) for cells in columns]


def _is_sex(cell: str) -> bool:
    return words.SEXES.get(words.squash(cell)) in ("male", "female")


def _are_codes_of(codes: list[str], names: list[str]) -> bool:
    """Whether a row only gives each column's code, as `B01001_003E`, above its name."""
    pairs = [(code, name) for code, name in zip(codes, names, strict=False) if code]
    coded = sum(bool(_CODE.fullmatch(code)) and len(name) > len(code) and " " in name for code, name in pairs)
    return coded > max(3, 0.6 * len(pairs)) and all(name for _, name in pairs) and len(dict(pairs)) == len(pairs)


def _with_years_above(rows: list[list[str]]) -> list[list[str]]:
    """A year may be merged below its `Total, Male, Female`."""
    if len(rows) < 2:
        return rows
    upper, years = list(filter(None, rows[-2][1:])), list(filter(None, rows[-1][1:]))
    repeats = len(years) > 1 and len(upper) > len(years) and upper == upper[: len(upper) // len(years)] * len(years)
    return [*rows[:-2], rows[-1], rows[-2]] if repeats and all(map(parse_period, years)) else rows


def _unbroken(cells: list[str]) -> list[str]:
    """A label may run on from one row to the next: `85 and` above `over`, `Both` above `sexes`."""
    for upper, lower in pairwise(at for at, cell in enumerate(cells) if cell):
        first, second = cells[upper], cells[lower]
        text = first[:-1] + second if re.search(r"[^\W\d]-$", first) and second.islower() else f"{first} {second}"
        if _is_one_age(text, first, second) or (second.islower() and _is_one_sex(text, second)):
            return [text if at == lower else "" if at == upper else cell for at, cell in enumerate(cells)]
    return cells


def _is_one_age(text: str, first: str, second: str) -> bool:
    if not isinstance(whole := parse_age(text), Group) or whole.form == "date" or parse_period(second):
        return False
    halves = (parse_age(first), parse_age(second))
    return str(whole) not in map(str, halves) and not all(halves)


def _is_one_sex(text: str, second: str) -> bool:
    return words.squash(text) in words.SEXES and (" " not in text or words.squash(second) not in words.SEXES)


def _move_captions_left(columns: list[list[str]]) -> None:
    """Over `Total, Male, Female, Total, Male, Female`, a caption typed in the middle or at the end covers its three."""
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
    before = columns[starts[0] - 1][-2] if starts[0] else ""
    if len(shapes) > 1 or len(captions) != 1 or not captions[0] or not all(below[starts[0] : starts[1]]):
        return
    # Above `Value, Flag`, the second column may have a header of its own.
    last = [run[-1][-2] for run in runs if captions[0] == width - 1]
    if len(set(last)) == len(last) and not (before and not parse_heading(before).key):
        for run in runs:
            run[0][-2], run[captions[0]][-2] = run[captions[0]][-2], ""

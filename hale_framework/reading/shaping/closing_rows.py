"""The notes, legends and sources below a table, which may have several cells and numbers of their own."""

from collections import Counter
from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd

from hale_framework.reading.parsing.ages import parse_age
from hale_framework.reading.parsing.captions import is_footnote, is_place
from hale_framework.reading.parsing.labels import Mask, cell_text
from hale_framework.reading.parsing.numbers import is_number, parse_number, split_interval
from hale_framework.reading.parsing.periods import parse_period

_ROWS, _COLUMNS = 120, 400


def closing_rows(table: pd.DataFrame) -> Mask:
    last = table.iloc[-_ROWS:].to_numpy(dtype=object).tolist() if table.shape[1] < _COLUMNS else []
    rows = [list(map(cell_text, row)) for row in last]
    found = np.zeros(len(table), dtype=bool)
    tests = (_sentences, _after_the_last_label, _from_the_notes, _described)
    found[len(table) - max(count(rows) for count in tests) :] = True
    return found


def _sentences(rows: list[list[str]]) -> int:
    """How many rows at the end have no number, and are mostly empty."""
    count = 0
    for back, row in enumerate(reversed(rows[1:]), start=1):
        cells = list(filter(None, row))
        if (
            any(parse_number(split_interval(x)[0]) for x in cells[1:])
            or any(map(parse_age, cells))
            or len(cells) * 2 > len(row)
        ):
            break
        count = back if any(len(cell) > 25 for cell in cells) else count
    return count


def _from_the_notes(rows: list[list[str]]) -> int:
    """How many rows there are from `Notes` or `Source: ...` on, if none of them has an age or a row of figures."""
    count = 0
    for back, row in enumerate(reversed(rows[1:]), start=1):
        cells = list(filter(None, row))
        figures = sum(map(is_number, cells[1:]))
        if figures > 1 or (figures and (parse_age(cells[0]) or parse_period(cells[0]) or is_number(cells[0]))):
            break
        if figures and not (len(cells) * 2 <= len(row) and len(row) > 3):
            break
        count = back if cells and is_footnote(f"{cells[0]}:") else count
    return count


def _described(rows: list[list[str]]) -> int:
    """How many rows follow an empty one, if they have mostly words where the table has figures: `Title, Deaths`."""

    @cache
    def figures(down: int) -> list[int]:
        return [at for at, cell in enumerate(rows[down]) if at and is_number(cell)]

    count = 0
    for gap in reversed(range(len(rows))):
        row = rows[gap]
        if figures(gap) and (len(figures(gap)) > 1 or parse_age(row[0]) or parse_period(row[0]) or is_place(row[0])):
            break
        if any(row) or gap + 1 == len(rows) or figures(gap + 1) or not any(rows[gap + 1]):
            continue
        if not any(any(below[1:]) for below in rows[gap:]):
            continue
        above = Counter(at for down in range(max(gap - 10, 0), gap) for at in figures(down))
        cells = [below[at] for below in rows[gap:] for at in above if above[at] > 2 and below[at]]
        worded = sum(parse_number(split_interval(cell)[0]) is None for cell in cells)
        if worded * 3 >= len(cells) * 2 > 0 and not any(parse_age(below[0]) for below in rows[gap:]):
            count = len(rows) - gap
    return count


def _after_the_last_label(rows: list[list[str]]) -> int:
    """How many rows follow the empty one below the last age or year that has figures."""
    stub = next((at for at in range(2) if sum(bool(row[at]) for row in rows) > 8), 0)
    tests: tuple[Callable[[str], object], ...] = (parse_age, parse_period)
    for parse in tests:
        data = [at for at, row in enumerate(rows) if parse(row[stub]) and any(map(is_number, row[stub + 1 :]))]
        gap = next((at for at in range(data[-1] if data else len(rows), len(rows)) if not any(rows[at])), len(rows))
        # Rows with a full set of figures are data under a label that is not understood.
        below = [row for row in rows[gap:] if any(map(is_number, row[stub + 1 :]))]
        if len(data) > 8 and all(any(x and not parse_number(x) for x in row[stub + 1 :]) for row in below):
            return len(rows) - gap
    return 0

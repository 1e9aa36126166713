"""The label whose counts are the sums of those of other labels."""

from itertools import combinations

import numpy as np
import pandas as pd

from hale_framework.core.ages import Array
from hale_framework.reading.parsing.headings import quantities_in
from hale_framework.reading.parsing.labels import Mask, filled_down, labels, lookup, present, row_keys, where
from hale_framework.reading.parsing.numbers import parse_number
from hale_framework.reading.parsing.patterns import deferred
from hale_framework.reading.shaping.roles import Column, Roles

_MOST_LABELS, _COLUMNS, _ROWS = 60, 4, 1_000_000
#: How agencies code a total.
TOTAL_CODE = deferred(r"(?i)0+|-?9{2,}|-1|_?t|t0\d+|sss|-|")


def likely_measure(column: Column, roles: Roles) -> str:
    """A table's only column of numbers may have a quantity within its name, as `MS_POPULATION` has."""
    heading = column.heading
    named = quantities_in(heading.text) if len(roles.values) == 1 and heading.measure and not heading.known else ()
    return min(named) if len(named) == 1 else heading.measure


def count_columns(roles: Roles) -> list[Column]:
    """The columns that may hold counts."""
    return [
        column
        for column in roles.values
        if likely_measure(column, roles) in ("", "deaths", "population")
        and not (column.heading.bound or (column.heading.unit and column.heading.unit.relative))
    ]


def written_out(column: Column) -> pd.Categorical:
    """A column's labels, with those that are written once for a block of rows in all its rows."""
    cells = labels(column.cells)
    named = where(cells, bool)
    if named.all() or (named[1:] & (cells.codes[1:] == cells.codes[:-1])).any():
        return cells
    # Labels that stand in a run, with an empty one after it, head no blocks.
    return filled_down(cells) if named[0] and not (named[1:] & named[:-1]).any() else cells


def counts_in(column: Column) -> Array:
    """Among whole numbers, `1.547` is one too."""
    if column.is_typed():
        return np.nan_to_num(column.numbers())
    cells = labels(column.cells)
    numbers = {label: number for label in present(cells) if (number := parse_number(label))}
    times = 1 if any(x.value % 1 > 0 and not x.doubtful for x in numbers.values()) else 1000
    values = {label: x.value * (times if x.doubtful else 1) for label, x in numbers.items()}
    return np.nan_to_num(lookup(cells, lambda label: values.get(label, 0), np.float64))


def figures_by_label(column: Column, roles: Roles, rows: Mask, values: list[Column]) -> dict[str, Array]:
    """Each label's figures, summed for each age, sex, year and place. Empty if there are too many labels."""
    cells = written_out(column)[rows]
    found = sorted(present(cells), key=lambda label: int(label) if label.isdecimal() else 0)
    if not values or not 2 < len(found) <= _MOST_LABELS:
        return {}
    keys = [written_out(key)[rows] for key in roles.keys.values() if key.at != column.at]
    cell = pd.factorize(row_keys(keys, len(cells)))[0] % (_ROWS // len(found))
    size = int(cell.max()) + 1
    at = lookup(cells, lambda label: found.index(label) if label in found else 0, np.int64) * size + cell
    some = values[:: 1 + len(values) // _COLUMNS]
    sums = [np.bincount(at, counts_in(one)[rows], size * len(found)).reshape(len(found), size) for one in some]
    return dict(zip(found, np.hstack(sums), strict=True))


def _adds_up(whole: Array, parts: list[Array]) -> bool:
    """Counts may have been rounded, each by itself."""
    size = whole.sum()
    if size < 1000 or sum(part.any() for part in parts) < 2:
        return False
    gaps = whole - np.sum(parts, axis=0)
    return bool(abs(gaps.sum()) < 0.001 * size and np.abs(gaps).sum() < 0.02 * size)


def sum_of_all(figures: dict[str, Array]) -> str | None:
    """The label that is the sum of all the others. One that is coded as a total may be that of only some."""
    if not figures:
        return None
    top = max(figures, key=lambda label: figures[label].sum())
    rest = np.array([own for label, own in figures.items() if label != top])
    # The total may be given for more years or places than its parts are.
    whole, parts = figures[top][rest.any(axis=0)], list(rest[:, rest.any(axis=0)])
    return top if _adds_up(whole, parts) or (TOTAL_CODE.fullmatch(top) and _is_subtotal(whole, parts)) else None


def _is_subtotal(whole: Array, rest: list[Array]) -> bool:
    sums, size = [float(own.sum()) for own in rest], float(whole.sum())
    runs = [range(start, end + 1) for start, end in combinations(range(len(rest)), 2)]
    return any(
        abs(sum(sums[at] for at in some) - size) < 0.001 * size and _adds_up(whole, [rest[at] for at in some])
        for some in (*runs, *combinations(range(len(rest)), 2))
    )


def has_subtotal(figures: dict[str, Array]) -> bool:
    return any(_is_subtotal(own, [x for x in figures.values() if x is not own]) for own in figures.values())


def lies_between(label: str, figures: dict[str, Array]) -> bool:
    """Whether a label's rates are a mean of those of the others, as the rates of a total are."""
    if label not in figures:
        return False
    rest = np.array([own for other, own in figures.items() if other != label])
    own, rest = figures[label][rest.all(axis=0)], rest[:, rest.all(axis=0)]
    return len(own) > 9 and ((own >= rest.min(axis=0)) & (own <= rest.max(axis=0))).mean() > 0.95

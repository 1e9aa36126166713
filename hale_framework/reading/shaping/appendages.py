"""What stands by a sheet's table and adds nothing to it: a summary below, a chart's copy, a sheet of errors."""

import math

import pandas as pd

from hale_framework.contracts.reader import NothingToRead
from hale_framework.contracts.source import Source
from hale_framework.reading.opening.layout import Head
from hale_framework.reading.parsing.ages import Group, parse_age
from hale_framework.reading.parsing.captions import mentioned
from hale_framework.reading.parsing.headings import JOINT, quantities_in
from hale_framework.reading.parsing.labels import cell_text
from hale_framework.reading.parsing.numbers import is_number
from hale_framework.reading.parsing.patterns import deferred
from hale_framework.reading.shaping.context import Context

_MOST_CELLS = 20_000
_LONGEST_SUMMARY = 12
_OF_ERRORS = deferred(
    r"(?i)(?:table \S+\W+)?(?:(?:relative )?standard errors?|margins? of error|coefficients? of variation) (?:of|for) "
)
_Grid = list[list[str]]


def without_appendages(frame: pd.DataFrame, source: Source) -> pd.DataFrame:
    head = frame.attrs.get("head")
    if not isinstance(head, Head) or list(frame.columns) != list(head.headers) or frame.size > _MOST_CELLS:
        return frame
    headers = list(head.headers)
    grid = [list(map(cell_text, row)) for row in frame.to_numpy(dtype=object).tolist()]
    if end := _summary_start(grid, headers, " ; ".join(frame.attrs.get("titles", ()))):
        # The lone lines below it may be footnotes of the main table.
        last = max(at for at, row in enumerate(grid) if _has_figures(row))
        source.note(f"The short table in rows {frame.index[end]} to {frame.index[last]}, a summary, was left out.")
        return frame.iloc[[at for at in range(len(grid)) if not end <= at <= last]]
    if width := _copy_start(grid, headers):
        source.note(f"The table from column {width + 1} on repeats the figures to its left, and was left out.")
        frame = frame.iloc[[at for at, row in enumerate(grid) if any(row[:width])], :width]
        frame.attrs = {**frame.attrs, "head": Head([row[:width] for row in head.rows], headers[:width])}
    return frame


def refuse_sheet_of_errors(context: Context) -> None:
    """`Standard errors of the probability of dying` are not the quantity that the title names."""
    if len(context.source.sheets) > 1 and "measure" not in context.source.options.constants:
        for title in filter(_OF_ERRORS.match, context.titles[:2]):
            raise NothingToRead(
                f"The title of {context.name}, {title[:80]!r}, says that it holds errors, and not the figures.",
                "Name the `sheet` of the figures in a study file.",
            )


def _has_figures(row: list[str]) -> bool:
    return sum(map(bool, row)) > 1 and any(map(is_number, row))


def _summary_start(grid: _Grid, headers: list[str], title: str) -> int:
    """Below the open age group, a few rows with the table's own headers in other columns. 0 if there are none."""
    parts = [set(header.split(JOINT)) for header in headers]
    every = set().union(*parts) - {""}
    figures = [at for at, row in enumerate(grid) if _has_figures(row)]
    for at in range(max(0, len(grid) - 40), len(grid)):
        cells = {n: cell for n, cell in enumerate(grid[at]) if cell}
        if len(cells) < 2 or not every >= set(cells.values()) or all(x in parts[n] for n, x in cells.items()):
            continue
        above, below = [n for n in figures if n < at], [n for n in figures if n > at]
        if not 0 < len(below) <= min(_LONGEST_SUMMARY, len(above) / 3):
            return 0
        ages = [parse_age(cell) for n in above[-3:] for cell in grid[n] if cell and not is_number(cell)]
        closed = any(isinstance(age, Group) and age.end == math.inf for age in ages)
        # A table of another sex, year, place or quantity is no summary.
        said = [x for n in range(above[-1] + 1, below[-1]) if n != at and n not in below for x in grid[n] if x]
        new = any(
            quantities_in(text) - quantities_in(title)
            or any(key != "age" and own != mentioned(title).get(key) for key, own in mentioned(text).items())
            for text in said
        )
        return above[-1] + 1 if closed and not new and not any(grid[n][0] for n in below) else 0
    return 0


def _copy_start(grid: _Grid, headers: list[str]) -> int:
    """The empty column after which every row has the label and the figures of a row to the left. 0 if there is none."""
    for stub in range(3, len(headers) - 1):
        if headers[stub - 1] or not headers[stub + 1] or any(row[stub - 1] for row in grid):
            continue
        left = headers[:stub]
        copied = [(at, header) for at, header in enumerate(headers) if at > stub and any(row[at] for row in grid)]
        if not copied or not all(header and left.count(header) == 1 for _, header in copied):
            continue
        if all(
            any(
                row[stub] in other[:stub] and all(row[at] in ("", other[left.index(x)]) for at, x in copied)
                for other in grid
            )
            for row in grid
            if any(row[stub:])
        ):
            return max(at for at in range(stub) if headers[at] or any(row[at] for row in grid)) + 1
    return 0

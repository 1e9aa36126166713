"""Splits a sheet into the tables that stand on it, side by side or one below another, each with its own titles."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from hale_framework.contracts.reader import NoTable
from hale_framework.reading.opening.layout import Head, Layout, find_layout
from hale_framework.reading.parsing.ages import parse_age
from hale_framework.reading.parsing.captions import by_clause, is_footnote, mentioned, names_another_subject, stated
from hale_framework.reading.parsing.headings import JOINT, parse_heading, quantities_in
from hale_framework.reading.parsing.labels import cell_text, from_codes, labels, texts, where, with_own_labels
from hale_framework.reading.parsing.numbers import is_number
from hale_framework.reading.parsing.patterns import deferred
from hale_framework.reading.parsing.periods import parse_period
from hale_framework.reading.parsing.title_places import place_in_title
from hale_framework.reading.parsing.units import take_unit
from hale_framework.reading.parsing.words import spellings, squash
from hale_framework.reading.shaping.rows import is_blank

#: The rows below a header that are enough to find it by.
_SAMPLE = 12
_NUMBERED = deferred(r"(?i)(?:tab(?:le|la|ela|leau|elle|el|ell)|cuadro|quadro|tavola) \w?\d")
_CONTINUED = frozenset(map(squash, spellings("continued")))


def split_panels(frame: pd.DataFrame) -> list[pd.DataFrame]:
    head = frame.attrs.get("head")
    implied = list(frame.attrs.get("implied", ()))
    # A reader that has reshaped the table knows its layout better.
    if not isinstance(head, Head) or list(frame.columns) != [*head.headers, *implied]:
        return [frame]
    table = frame.iloc[:, : len(head.headers)]
    panels = [panel for part in _stacked(table) for panel in _side_by_side(part) if len(panel)]
    if len(panels) < 2:
        return [frame]
    if not implied and (whole := _as_one_table(table, panels)) is not None:
        return [whole]
    return [with_own_labels(panel).assign(**{name: frame[name] for name in implied}) for panel in panels]


def _as_one_table(table: pd.DataFrame, panels: list[pd.DataFrame]) -> pd.DataFrame | None:
    """Tables that differ only in their places are read at once, if they are many or some places share a name."""
    headers = list(table.columns)
    if any(list(panel.columns) != headers for panel in panels) or any(
        parse_heading(x).key == "location" for x in headers
    ):
        return None
    lines = [_place_line(panel.attrs["titles"]) for panel in panels]
    rests = [[x for x in own.attrs["titles"] if x != line] for own, line in zip(panels, lines, strict=True)]
    if not all(lines) or any(_facts(rest) != _facts(rests[0]) for rest in rests):
        return None
    names = [stated(line)["location"] for line in lines]
    counts = Counter(dict(zip(lines, names, strict=True)).values())
    if any(stated(line).keys() != {"location"} for line in lines) or (len(panels) < 30 and max(counts.values()) < 2):
        return None
    codes = [re.search(r"\d+", line) for line in lines]
    names = [f"{x} ({code[0]})" if counts[x] > 1 and code else x for x, code in zip(names, codes, strict=True)]
    whole = table.loc[np.concatenate([panel.index for panel in panels])]
    whole = whole.assign(location=from_codes(np.repeat(np.arange(len(panels)), list(map(len, panels))), names))
    notes = tuple(line for panel in panels for line in panel.attrs.get("footnotes", ()))
    whole.attrs = {**table.attrs, "titles": tuple(rests[0]), "implied": ("location",), "footnotes": notes}
    return whole


def _place_line(titles: Sequence[str]) -> str:
    return next((line for line in reversed(titles) if "location" in stated(line)), "")


def _grid(table: pd.DataFrame) -> list[list[str]]:
    return [list(map(cell_text, row)) for row in table.to_numpy(dtype=object).tolist()]


def _under(body: pd.DataFrame, layout: Layout, titles: Sequence[str]) -> pd.DataFrame:
    panel = body.set_axis(pd.Index(layout.headers, dtype=object), axis="columns")
    panel.attrs = {**body.attrs, "titles": tuple(titles), "head": layout.head}
    return panel


def _stacked(table: pd.DataFrame) -> list[pd.DataFrame]:
    """A header that comes again starts a table, unless only the page has changed."""
    panels: list[pd.DataFrame] = []
    current, start, seen = table, 0, 0
    for at in _header_rows(table):
        if at < seen:
            continue
        top = at
        while top > seen and not _is_data(_grid(table.iloc[top - 1 : top])[0]):
            top -= 1
        try:
            layout = find_layout("", _grid(table.iloc[top : at + _SAMPLE]))
        except NoTable:
            continue
        if top + layout.skip <= at:
            continue
        seen = top + layout.skip
        layout = _with_stub_from_above(layout, list(current.columns))
        own = [line for line in layout.titles if not is_footnote(line) and squash(line) not in _CONTINUED]
        titles = _inherited(current.attrs["titles"], own)
        earlier = current.attrs["titles"]
        same = _facts(titles) in (_facts(earlier), {}) and _place_line(own) in (_place_line(earlier), "")
        if same and layout.headers == list(current.columns):
            continue
        panels.append(current.iloc[: top - start])
        current, start = _under(table.iloc[seen:], layout, titles), seen
        panels[-1].attrs["footnotes"] = tuple(filter(is_footnote, layout.titles))
    return [*panels, current]


def _with_stub_from_above(layout: Layout, above: list[str]) -> Layout:
    """A header that comes again may leave out the names of the key columns."""
    width = next((at for at, header in enumerate(layout.headers) if header), 0)
    if not width or layout.headers[width : width + 1] != above[width : width + 1]:
        return layout
    headers = [*above[:width], *layout.headers[width:]]
    return layout._replace(headers=headers, head=Head(layout.head.rows, headers) if layout.head else None)


def _header_rows(table: pd.DataFrame) -> list[int]:
    """The rows that have a word of the header in one of the first columns, and no data."""
    words = {part for header in table.columns for part in header.split(JOINT) if part and not is_number(part)}
    found = np.zeros(len(table), dtype=bool)
    for at in range(min(3, table.shape[1])):
        if not pd.api.types.is_numeric_dtype(column := table.iloc[:, at]):
            found |= where(cells := labels(column), words.__contains__)
            # Below a numbered title, the header may be quite another.
            for below in np.flatnonzero(where(cells, _NUMBERED.match))[:500]:
                rows = _grid(table.iloc[below : below + 6])
                if sum(map(bool, rows[0])) == 1:
                    found[below + next((n for n, row in enumerate(rows) if sum(map(bool, row)) > 1), 0)] = True
    # In some long tables a label is also a header, as `Year` or `Value` may be.
    headers: list[int] = []
    candidates = np.flatnonzero(found)
    for start in range(0, len(candidates), 5000):
        rows = candidates[start : start + 5000].tolist()
        own = [
            at
            for at, row in zip(rows, _grid(table.iloc[rows]), strict=True)
            if sum(map(bool, row)) > 1 and not _is_data(row) and not _has_label_in_corner(row, table.columns)
        ]
        if not own:
            break
        headers += own
    return headers


def _has_label_in_corner(row: list[str], headers: pd.Index) -> bool:
    """The header again, but for a year or a sex in its first cell. That heads a block, and no new table."""
    (label, above), *rest = [(cell, header.split(JOINT)) for cell, header in zip(row, headers, strict=True) if cell]
    return len(rest) > 4 and label not in above and bool(stated(label)) and all(cell in own for cell, own in rest)


def _is_data(row: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    if len(cells) < 2 or (len(cells) * 2 <= len(row) and all(map(parse_period, cells))):
        return False
    numbers = [cell for cell in cells[1:] if is_number(cell)]
    if not row[0] or parse_heading(row[0]).key not in ("", "id", "derived"):
        return not (all(map(parse_period, numbers)) or (len(numbers) > 2 and _count_up(numbers)))
    return bool(numbers or parse_age(cells[0]) or parse_period(cells[0]))


def _count_up(numbers: list[str]) -> bool:
    return all(map(str.isdecimal, numbers)) and all(0 < int(b) - int(a) <= 10 for a, b in pairwise(numbers))


def _facts(titles: Sequence[str]) -> dict[str, object]:
    facts: dict[str, object] = {}
    for line in titles:
        own: dict[str, object] = {**mentioned(line), "measure": quantities_in(line), "unit": take_unit(line)[0]}
        own["place"] = place_in_title(line)
        own["groups"] = quantities_in(line) and " ".join(sorted(set(by_clause(line).split()) - _CONTINUED))
        own["subject"] = names_another_subject(line)
        facts |= {key: value for key, value in own.items() if value}
    return facts


def _inherited(earlier: Sequence[str], own: Sequence[str]) -> list[str]:
    """A table's titles, below those of the table before it that it has no counterpart for."""

    def keys(line: str) -> set[str]:
        return {"measure"} if parse_heading(line).known else set(stated(line))

    if all(map(keys, own)):
        replaced = set().union(*map(keys, own))
        # A unit below a quantity's heading is that quantity's.
        under = next((at for at, line in enumerate(earlier) if keys(line) & replaced & {"measure"}), len(earlier))
        kept = [line for at, line in enumerate(earlier) if at < under or not take_unit(line)[0]]
        return [*(line for line in kept if not keys(line) & replaced), *own]
    return [*earlier[: max(0, len(earlier) - len(own))], *own]


def _side_by_side(table: pd.DataFrame) -> list[pd.DataFrame]:
    starts = _starts(table)
    if len(starts) < 2:
        return [table]
    spans = list(pairwise([*starts, table.shape[1]]))
    heads = _heads(table.attrs["head"].rows, spans)
    filled = np.array([~is_blank(column) for _, column in table.items()])
    # A block's heading or a footnote is written once, for all the tables.
    lone = (filled.sum(axis=0) == 1) & filled[starts[0]]
    panels = []
    for (left, right), head in zip(spans, heads, strict=True):
        body = table.iloc[:, left:right].copy()
        if lone.any():
            body.isetitem(0, np.where(lone, texts(table.iloc[:, starts[0]]), texts(body.iloc[:, 0])))
        try:
            layout = find_layout("", [*head, *_grid(body.iloc[: _SAMPLE + int(filled[left + 1].argmax())])])
        except NoTable:
            return [table]
        own = {cell for row in table.attrs["head"].rows for cell in row if cell}
        above = [line for line in table.attrs["titles"] if not any(line.startswith(cell) for cell in own)]
        panels.append(_under(body, layout, [*above, *layout.titles]))
    return panels


def _starts(table: pd.DataFrame) -> list[int]:
    """The columns at which the first table's keys come again."""
    names = [header.rpartition(JOINT)[2] for header in table.columns]
    left = next((at for at, name in enumerate(names) if name or not is_blank(table.iloc[:, at]).all()), 0)
    keys = next((n for n, x in enumerate(names[left:]) if not x or parse_heading(x).key in ("", "id", "derived")), 0)
    if keys:
        starts = [at for at in range(left, len(names)) if names[at : at + keys] == names[left : left + keys]]
    elif 3 < len(table) < 1000:
        grid = list(zip(*_grid(table.iloc[:_SAMPLE]), strict=True))
        starts = [at for at in range(left, len(names)) if grid[at] == grid[left] and len(set(grid[at])) > 3]
    else:
        return []
    return starts if all(b - a > max(keys, 1) for a, b in pairwise([*starts, len(names)])) else []


def _heads(rows: Sequence[Sequence[str]], spans: list[tuple[int, int]]) -> list[list[list[str]]]:
    """Each table's rows above its body. A caption, wherever it stands over a table, becomes a title of it."""
    first = spans[0][0]
    header = max(
        (at for at, row in enumerate(rows) if all(any(row[a : a + 1]) for a, _ in spans)), default=len(rows) - 1
    )
    heads: list[list[list[str]]] = [[] for _ in spans]
    for at, row in enumerate(rows):
        slices = [[*row[a:b], *[""] * (b - a - len(row[a:b]))] for a, b in spans]
        cells = [[cell for cell in own if cell] for own in slices]
        if at >= header or any(len(own) > 1 for own in cells[1:]):
            for head, own in zip(heads, slices, strict=True):
                head.append(own)
            continue
        cells[0] = [*filter(None, row[:first]), *cells[0]]
        shared, last = (cells[0][:-1], cells[0][-1:]) if any(cells[1:]) else (cells[0], [])
        for head, own in zip(heads, [[], *cells[1:]], strict=True):
            last = own or last
            head += [[": ".join(cell.rstrip(": ") for cell in shared)], last]
    return heads

"""Places that a table states only within the labels of its quantities, or at the head of its ages."""

import re
from typing import Any

import pandas as pd

from hale_framework.contracts.source import Source
from hale_framework.reading.parsing.ages import parse_age
from hale_framework.reading.parsing.headings import keys_in, parse_heading
from hale_framework.reading.parsing.labels import cell_text, constant, labels, present, relabel
from hale_framework.reading.parsing.patterns import deferred
from hale_framework.reading.parsing.place_names import names_a_place
from hale_framework.reading.shaping.key_cells import are_age_groups

_JOINT = deferred(r" [-\u2013] |[,;:] | (?:of|in|for) (?:the )?")
_MOST_LABELS = 2000


def with_places_from_labels(table: pd.DataFrame, source: Source) -> pd.DataFrame:
    """Any other table comes back as it is."""
    headers = list(map(str, table.columns))
    if table.empty or source.options.columns or source.options.labels or "location" in source.options.constants:
        return table
    if any(parse_heading(header).key in ("location", "code") or "location" in keys_in(header) for header in headers):
        return table
    for at in range(min(len(headers) - 1, 4)):
        first = cell_text(table.iloc[0, at])
        if _place_and_quantity(first):
            cells = labels(table.iloc[:, at])
            parts = {x: own for x in present(cells)[:_MOST_LABELS] if (own := _place_and_quantity(x))}
            if len(parts) == len(present(cells)):
                source.note(f"The places were taken from labels such as {first!r}.")
                places, rest = (relabel(cells, {x: own[side] for x, own in parts.items()}.get) for side in (0, 1))
                return _with(table, at, rest, places)
    return _with_place_above_ages(table, source) if len(table) < _MOST_LABELS else table


def _with_place_above_ages(table: pd.DataFrame, source: Source) -> pd.DataFrame:
    """The row of all ages may be named after the place."""
    first, *below = map(cell_text, table.iloc[:, 0].tolist())
    name, ages = re.sub(r"(?i)^total |,? total$", "", first), list(filter(None, below))
    if not names_a_place(name) or not any(map(cell_text, table.iloc[0, 1:].tolist())):
        return table
    if not (2 < len(ages) == len(set(ages)) and all(map(parse_age, ages)) and are_age_groups(ages)):
        return table
    source.note(f"The location, {name}, was taken from the row above the ages.")
    return _with(table, 0, pd.Categorical(["Total", *below]), constant(name, len(table)))


def _place_and_quantity(label: str) -> tuple[str, str] | None:
    """Of `Kenya - Deaths` or `Population of Kenya`."""
    for joint in _JOINT.finditer(label):
        before, after = label[: joint.start()], label[joint.end() :]
        for place, rest in ((after, before), (before, after)):
            if parse_heading(rest).known and names_a_place(place):
                return place, rest
    return None


def _with(table: pd.DataFrame, at: int, cells: "pd.Categorical[Any]", places: pd.Categorical) -> pd.DataFrame:
    result = table.assign(location=places)
    result.isetitem(at, cells)
    return result

"""Tables that have a column, or a group of columns, for each place."""

import pandas as pd

from hale_framework.contracts.source import Source
from hale_framework.errors import listing
from hale_framework.reading.parsing.captions import names_another_subject, stated
from hale_framework.reading.parsing.headings import JOINT, parse_heading, quantities_in
from hale_framework.reading.parsing.labels import constant
from hale_framework.reading.parsing.words import ALL_AGES, squash, unmarked
from hale_framework.reading.shaping.spanners import is_everyone

_LIFE_TABLES = ({"deaths", "population"}, {"mx"}, {"qx"}, {"lx"}, {"ex"})


def split_places(table: pd.DataFrame, source: Source) -> list[pd.DataFrame]:
    """A table for each place. Any other table comes back as it is."""
    headers = list(map(str, table.columns))
    keys = {at: key for at, header in enumerate(headers) if (key := parse_heading(header).key) not in ("", "derived")}
    if {"location", "code"} & set(keys.values()) or source.options.columns or "location" in source.options.constants:
        return [table]
    names = {at: _name(header) for at, header in enumerate(headers) if at not in keys}
    stub = [at for at in range(len(headers)) if at in keys or (at == 0 and not names[at])]
    places: dict[str, dict[int, str]] = {}
    for at in names.keys() - set(stub):
        rest = [part for part in headers[at].split(JOINT) if part != names[at]]
        places.setdefault(names[at], {})[at] = JOINT.join(rest) or "Value"
    said = " ; ".join((*table.attrs.get("titles", ()), table.attrs.get("sheet", "")))
    if not _are_places(places, bool(quantities_in(said)) or "measure" in source.options.constants, source.name):
        return [table]
    note = f"The headers {listing(map(unmarked, places), 4)} were taken for places."
    if len(places) < 4 and not any("location" in stated(name) for name in places):
        note += (
            f' If they are sexes, say which in a study file, as in `labels = {{ "{next(iter(places))}" = "male" }}`.'
        )
    source.note(note)
    panels = []
    for place, columns in places.items():
        own = sorted(columns)
        panel = table.iloc[:, [*stub, *own]].set_axis([*(headers[at] for at in stub), *map(columns.get, own)], axis=1)
        panels.append(panel.assign(location=constant(unmarked(place), len(table))))
        panels[-1].attrs = {**table.attrs, "implied": (*table.attrs.get("implied", ()), "location")}
    return panels


def _name(header: str) -> str:
    """The row of a header that says nothing that is known."""
    for part in header.split(JOINT):
        heading = parse_heading(part)
        if heading.measure and not (heading.known or heading.whole or heading.unit):
            return part
    return ""


def _are_places(places: dict[str, dict[int, str]], titled: bool, file: str) -> bool:
    below = {tuple(columns[at] for at in sorted(columns)) for columns in places.values()}
    if len(places) < 2 or "" in places or len(below) > 1:
        return False
    headings = [parse_heading(header) for header in below.pop()]
    measures = {heading.measure for heading in headings if heading.known}
    if sum("location" in stated(name) and len(name) > 3 for name in places) > 0.6 * len(places):
        return bool(measures or titled or quantities_in(file))
    if any(names_another_subject(name) or is_everyone(name) or squash(name) in ALL_AGES for name in places):
        return False
    return any(needs <= measures for needs in _LIFE_TABLES) or (titled and all(h.sex or h.year for h in headings))

"""Tables that have a column, or a group of columns, for each place."""

import re

import numpy as np
import pandas as pd

from hale_framework.contracts.source import Source
from hale_framework.errors import listing
from hale_framework.reading.parsing.ages import parse_age
from hale_framework.reading.parsing.captions import by_clause, names_another_subject, stated
from hale_framework.reading.parsing.header_runs import is_dated_population
from hale_framework.reading.parsing.headings import JOINT, keys_in, parse_heading, quantities_in, sexes_in
from hale_framework.reading.parsing.joined_headers import parted
from hale_framework.reading.parsing.labels import cell_text, constant
from hale_framework.reading.parsing.numbers import is_number
from hale_framework.reading.parsing.periods import parse_period
from hale_framework.reading.parsing.place_names import is_coded_name, name_places, names_a_place
from hale_framework.reading.parsing.words import ALL_AGES, PLACES, squash, unmarked
from hale_framework.reading.shaping.breakdowns import are_subgroups, is_breakdown_header
from hale_framework.reading.shaping.spanners import is_everyone

_LIFE_TABLES = ({"deaths", "population"}, {"mx"}, {"qx"}, {"lx"}, {"ex"})


def split_places(table: pd.DataFrame, source: Source) -> list[pd.DataFrame]:
    """A table for each place. Any other table comes back as it is."""
    headers = [str(header).replace("!!", JOINT) for header in table.columns]
    if sum(parse_heading(header).whole != "" for header in headers) > 3:
        headers = [parted(header) if parse_heading(header).whole else header for header in headers]
    # `Department` may span the names of the departments.
    spanned = [JOINT in header and _is_word_for_places(header.partition(JOINT)[0]) for header in headers]
    listed = _lists_expectancies(table)
    if listed:
        headers = [x.partition(JOINT)[2] if under else x for x, under in zip(headers, spanned, strict=True)]
    keys = {at: key for at, header in enumerate(headers) if (key := parse_heading(header).key) not in ("", "derived")}
    # `Total Nacional` may head a column of places, or the figures of one.
    keys = {at: key for at, key in keys.items() if not (key == "location" and _heads_figures(table, at))}
    if {"location", "code"} & set(keys.values()) or source.options.columns or "location" in source.options.constants:
        return [table]
    names = {at: _name(header) for at, header in enumerate(headers) if at not in keys}
    said = " ; ".join((*table.attrs.get("titles", ()), table.attrs.get("sheet", "")))
    if by_place := _is_by_place(said, [*headers, *map(cell_text, table.iloc[:1, :5].to_numpy(object).ravel())]):
        names = {at: name or _total(headers[at]) for at, name in names.items()}
    stub = [
        at
        for at in range(len(headers))
        if at in keys or (at == 0 and (not names[at] or (not keys and _has_labels(table))))
    ]
    places: dict[str, dict[int, str]] = {}
    for at in names.keys() - set(stub):
        rest = [part for part in headers[at].split(JOINT) if part != names[at] and not _lists_keys(part)]
        places.setdefault(names[at], {})[at] = JOINT.join(rest) or "Value"
    by_place = by_place or (listed and any(spanned))
    titled = listed or bool(quantities_in(said)) or "measure" in source.options.constants
    if "measure" in source.options.constants:
        # The user has said what the numbers are, so the names beside `Belgium` are no other quantities.
        by_place = by_place or any("location" in stated(name) and len(name) > 3 for name in places)
    groups = [name for name in places if are_subgroups([name])]
    if not _are_places(places, titled, by_place, source.name) or _are_classes(list(places), said):
        return [table]
    if groups and are_subgroups(list(places)):
        places = {name: columns for name, columns in places.items() if name not in groups}
        if len(places) != 1 or "location" not in stated(min(places)):
            return [table]
        source.note(f"The columns under {listing(map(repr, groups), 4)} were left out.")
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


def carries_on(table: pd.DataFrame, first: pd.DataFrame) -> bool:
    """Later tables of a sheet are often of subgroups. But a list of indicators is repeated for further places."""
    if table.index.equals(first.index) and _without_names(table) == _without_names(first):
        return True
    return list(table) == list(first) or (table.columns[0] == first.columns[0] and _lists_expectancies(table))


def _without_names(table: pd.DataFrame) -> list[list[str]]:
    return [[part for part in header.split(JOINT) if part != _name(header)] for header in map(str, table.columns)]


def _is_word_for_places(text: str) -> bool:
    return parse_heading(text).key == "location"


def _lists_expectancies(table: pd.DataFrame) -> bool:
    """Whether the first column is a list of indicators, with a life expectancy among them."""
    cells = map(cell_text, table.iloc[:200, 0]) if table.shape[1] > 1 and len(table) < 600 else ()
    return any(len(cell) > 3 and parse_heading(cell).measure in ("ex", "hale") for cell in cells)


def _has_labels(table: pd.DataFrame) -> bool:
    """Whether the first column has years or ages, whatever its header."""
    cells = [cell_text(cell) for cell in table.iloc[:6, 0]]
    if len(set(cells)) < max(2, len(cells)):
        return False
    if all(map(parse_period, cells)):
        return int(np.ptp([period.year for cell in cells if (period := parse_period(cell))])) <= 10 * len(cells)
    return all(map(parse_age, cells)) and (cells[:3] == ["0", "1", "2"] or not any(map(is_number, cells[1:])))


def _heads_figures(table: pd.DataFrame, at: int) -> bool:
    named = any(squash(part) in PLACES for part in str(table.columns[at]).split(JOINT))
    return named and any(is_number(cell_text(cell)) for cell in table.iloc[:5, at].tolist())


def _is_by_place(title: str, labels: list[str]) -> bool:
    """Whether a title says `by age and district`, and names nothing else that the headers could be."""
    rest = by_clause(title)
    sexed = any(
        sexes_in(label) or parse_heading(label).sex in ("male", "female") or parse_heading(label).key == "sex"
        for label in labels
    )
    return "location" in keys_in(rest) and (sexed or "sex" not in keys_in(rest)) and not is_breakdown_header(rest)


def _are_classes(names: list[str], said: str) -> bool:
    """Under the title `by religion, sex and age`, names that are not known as places are those of religions."""
    split = re.sub(r"at birth|a la naissance", "", " ".join(map(by_clause, said.split(" ; "))))
    placed = any(names_a_place(name) or "location" in stated(name) for name in names)
    return is_breakdown_header(split) and "location" not in keys_in(split) and not placed


def _total(header: str) -> str:
    first = header.partition(JOINT)[0]
    return first if squash(first) in ALL_AGES else ""


def _lists_keys(caption: str) -> bool:
    """As `Region x Year x Sex` does, above the rows of a header."""
    return " x " in caption and len(keys_in(caption)) > 1


def _name(header: str) -> str:
    """The row of a header that says nothing that is known."""
    for part in header.split(JOINT):
        heading = parse_heading(part)
        if is_dated_population(part) or _lists_keys(part):
            continue
        if squash(part) in PLACES or (heading.measure and not (heading.known or heading.whole or heading.unit)):
            return part
    return ""


def _are_places(places: dict[str, dict[int, str]], titled: bool, by_place: bool, file: str) -> bool:
    below = {tuple(columns[at] for at in sorted(columns)) for columns in places.values()}
    if not places or "" in places or len(below) > 1:
        return False
    headings = [parse_heading(header) for header in below.pop()]
    measures = {
        heading.measure for heading in headings if heading.known or is_dated_population(heading.text.split(JOINT)[0])
    }
    known = sum("location" in stated(name) and len(name) > 3 for name in places) > 0.6 * len(places)
    if known or name_places(list(places)):
        sexed = {"male", "female"} <= {heading.sex for heading in headings if not heading.measure}
        return sexed or bool(measures) or titled or (len(places) > 1 and bool(quantities_in(file)))
    if by_place and titled and all(map(is_coded_name, places)):
        return not any(map(names_another_subject, places))
    if len(places) < 2 or all(map(quantities_in, places)):
        return False
    if by_place and titled and len(places) > 2 and not any(re.search(r"\d", name) for name in places):
        return not any(names_another_subject(name) or keys_in(name) - {"location"} for name in places)
    if any(names_another_subject(name) or is_everyone(name) or squash(name) in ALL_AGES for name in places):
        return False
    return any(needs <= measures for needs in _LIFE_TABLES) or (titled and all(h.sex or h.year for h in headings))

"""Columns for the parts of a population, such as `Urban` and `Rural`, with none for their total."""

import numpy as np

from hale_framework.errors import listing
from hale_framework.reading.parsing.captions import is_place
from hale_framework.reading.parsing.categories import central_among, cover_everyone, make_a_year
from hale_framework.reading.parsing.headings import parse_heading, quantities_in
from hale_framework.reading.parsing.health_states import states_in
from hale_framework.reading.parsing.joined_headers import parted
from hale_framework.reading.shaping.breakdowns import total_among
from hale_framework.reading.shaping.context import Context
from hale_framework.reading.shaping.roles import Column, Roles
from hale_framework.reading.shaping.totals import counts_in, has_subtotal, sum_of_all
from hale_framework.reading.shaping.values import read_values

_Cells = dict[tuple[str, str, str], dict[str, Column]]


def add_up_columns(roles: Roles, context: Context) -> None:
    """Only if no column holds an input as it stands, and every sex, year and age has the same parts."""
    if any(column.heading.known or not column.heading.measure for column in roles.values):
        return
    columns = [column for column in roles.values if not (column.heading.bound or column.heading.unit)]
    if "age" not in roles.keys and not any(column.heading.age for column in columns):
        return
    named = {c: quantities_in(c.heading.measure) or {context.suggested_quantity()} for c in columns}
    for measure in ("deaths", "population"):
        parts = [column for column in columns if named[column] == {measure}]
        if totals := _totals(parts, measure, context):
            totals = [column.meaning(measure=measure, known=True, whole="") for column in totals]
            roles.values = [*totals, *(column for column in roles.values if column not in parts)]


def _totals(parts: list[Column], measure: str, context: Context) -> list[Column]:
    """A column for each sex, year and age. Empty if the parts do not give the whole."""
    cells: _Cells = {}
    for column in map(_with_parted_header, parts):
        heading = column.heading
        cells.setdefault((heading.sex, heading.year, heading.age), {})[heading.measure.replace("_", " ")] = column
    names = list(next(iter(cells.values()), {}))
    if len(names) < 2 or sum(map(len, cells.values())) < len(parts) or any(map(states_in, names)):
        return []
    if any(set(own) != set(names) for own in cells.values()):
        return []
    short = dict(zip(_without_common_words(names), names, strict=True))
    some = list(cells.values())[:20]
    figures = {name: np.concatenate([counts_in(own[name]) for own in some]) for name in names[:60]}
    one = short.get(total_among(list(short))) or sum_of_all(figures) or central_among(names, " ".join(context.titles))
    if one and len(names) < 25 and not any(map(is_place, short)):
        context.source.note(f"Of the columns for {listing(names, 4)}, only those for {one} were read.")
        return [own[one] for own in cells.values()]
    whole = cover_everyone(list(short), "") or (measure == "deaths" and make_a_year(list(short), ""))
    if not whole or has_subtotal(figures):
        return []
    context.source.note(f"The columns for {listing(names, 4)} have no total, and were added up.")
    parts = [column for own in cells.values() for column in own.values()]
    read = dict(zip(parts, read_values(parts, context.source, context.name), strict=True))
    return [_sum(list(own.values()), [read[x].value for x in own.values()]) for own in cells.values()]


def _with_parted_header(column: Column) -> Column:
    found = parse_heading(parted(column.heading.text))
    return column.meaning(measure=found.measure, sex=found.sex) if found.sex and not column.heading.sex else column


def _without_common_words(names: list[str]) -> list[str]:
    common = set.intersection(*(set(name.split()) for name in names))
    short = [" ".join(word for word in name.split() if word not in common) for name in names]
    return short if all(short) and len(set(short)) == len(short) else names


def _sum(columns: list[Column], values: list[np.ndarray]) -> Column:
    return columns[0].with_cells(np.sum(values, axis=0))

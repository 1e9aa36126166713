"""Deaths of one age and year that come in two parts: by the year of birth, or by the triangle of the Lexis diagram."""

import numpy as np
import pandas as pd

from hale_framework.reading.parsing.categories import says
from hale_framework.reading.parsing.labels import labels, lookup, row_keys
from hale_framework.reading.shaping.breakdowns import tells_rows_apart, total_among
from hale_framework.reading.shaping.context import Context
from hale_framework.reading.shaping.roles import Column, Roles

_SAMPLE = 2000
#: A whole square, its two triangles, and the mark of a row that has no shape.
_SHAPES = {"RR": 3, "TL": 1, "TU": 2, ".": 3, "": 3}


def add_up_cohorts(roles: Roles, context: Context) -> None:
    named = context.suggested_quantity()
    measures = roles.measures(named)
    if measures != {"deaths"} or not roles.keys.keys() >= {"age", "year"} or "measure" in roles.keys:
        return
    for column in [c for c in (*roles.others, *roles.values) if c.heading.measure and not c.heading.known]:
        if (_are_births(column, roles) or _are_shapes(column, roles)) and tells_rows_apart(column, roles):
            roles.drop(column)
            roles.add_up(column)
            context.source.note(f"{column.name} parts the deaths of each age and year between two years of birth.")
            return


def _are_births(column: Column, roles: Roles) -> bool:
    """Whoever dies at 70 in 2020 was born in 1949 or 1950."""
    year, age, born = (
        Column(0, own.heading, own.cells.iloc[:_SAMPLE]).numbers()
        for own in (roles.keys["year"], roles.keys["age"], column)
    )
    gaps = year - age - born
    halves = [(gaps == gap).mean() for gap in (0, 1)]
    return min(halves) > 0.3 and sum(halves) > 0.9 and not total_among(column.distinct())


def _are_shapes(column: Column, roles: Roles) -> bool:
    """Some years may have whole squares and others triangles, but no square has both."""
    if not says("triangle", column.heading.text) or not set(column.distinct()) <= _SHAPES.keys():
        return False
    cells = row_keys([labels(key.cells) for key in roles.keys.values()], len(column.cells))
    shapes = pd.Series(lookup(labels(column.cells), lambda label: _SHAPES.get(label, 3), np.int64))
    return bool((shapes.groupby(cells).sum() <= 3).all())

"""Where a table says which quantity it holds, if no header over the numbers does: in a column, or in its corner."""

from itertools import pairwise

import attrs
import numpy as np
import pandas as pd

from hale_framework.contracts.source import Source
from hale_framework.reading.parsing.ages import Group, parse_age
from hale_framework.reading.parsing.headings import Heading, keys_in, parse_heading
from hale_framework.reading.parsing.labels import labels, row_keys
from hale_framework.reading.shaping.key_cells import adopt_key, are_quantities
from hale_framework.reading.shaping.life_table_columns import are_survivors
from hale_framework.reading.shaping.roles import Column, Roles

_MOST_ROWS = 200_000


def take_quantity_from_corner(roles: Roles, stated: set[int], source: Source) -> None:
    """`qx` over the ages, beside columns for years or sexes, is what those hold."""
    if len(roles.values) < 2 or roles.keys.keys() & {"age", "measure"} or stated:
        return
    corner, *rest = roles.values
    said = corner.heading
    if corner.at or not said.known or any(column.heading.measure or column.heading.age for column in rest):
        return
    groups = [group for label in corner.first(20) if isinstance(group := parse_age(label), Group)]
    if len(groups) > 5 and {b.start - a.start for a, b in pairwise(groups)} <= {1, 4, 5, 10}:
        adopt_key("age", corner, roles, source)
        roles.values = [
            c.meaning(measure=said.measure, known=True, sex=c.heading.sex or said.sex, unit=c.heading.unit or said.unit)
            for c in rest
        ]


def find_functions(roles: Roles, stated: set[int], source: Source) -> None:
    values = [column for column in roles.values if not column.heading.bound]
    if not values or any(c.heading.known or c.at in stated for c in values):
        return
    if (listed_in := roles.keys.get("measure")) is not None:
        # Beside a list of quantities, the only column of numbers holds them, whatever it is called.
        if len(values) == 1 and len(found := listed_in.distinct()[:300]) > 1 and are_quantities(found):
            roles.values = [c.meaning(measure="", whole="") if c in values else c for c in roles.values]
        return
    named = [column for column in values if column.heading.measure]
    if named and (len(values) > 1 or "measure" in source.options.constants):
        return
    for column in [c for c in roles.others if not c.is_typed() and 1 < len(c.distinct()) < 300]:
        found = column.distinct()
        known = sum(parse_heading(label).known for label in found)
        listed = known and not named and "measure" in keys_in(column.heading.text)
        if listed or (known > 1 and are_quantities(found)) or _picks_survivors(column, values[0], roles):
            adopt_key("measure", column, roles, source)
            roles.values = [attrs.evolve(c, heading=Heading(c.heading.text)) if c in named else c for c in roles.values]
            return


def _picks_survivors(column: Column, values: Column, roles: Roles) -> bool:
    """Whether just one of its few labels has numbers that fall from a radix, in the first population."""
    if "age" not in roles.keys or not 2 < len(column.distinct()) < 13 or len(column.cells) > _MOST_ROWS:
        return False
    who = row_keys([labels(key.cells) for name, key in roles.keys.items() if name != "age"], len(column.cells))
    first = who == who[0]
    numbers = pd.Series(values.numbers()[first]).groupby(np.asarray(labels(column.cells))[first])
    return sum(own.iloc[0] > 100 and are_survivors(own.to_numpy()) for _, own in numbers) == 1

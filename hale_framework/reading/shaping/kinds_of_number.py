"""A column that says what each row's number is: a component of the population's change, or a count or a share."""

import numpy as np

from hale_framework.contracts.source import Source
from hale_framework.errors import listing
from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.captions import names_another_subject
from hale_framework.reading.parsing.categories import is_only, says
from hale_framework.reading.parsing.facets import split_case
from hale_framework.reading.parsing.headings import Heading, parse_heading, quantities_in
from hale_framework.reading.parsing.labels import Mask, labels, present, relabel, row_keys, where
from hale_framework.reading.parsing.units import PERCENT, stated_unit, take_unit
from hale_framework.reading.shaping.breakdowns import tells_rows_apart
from hale_framework.reading.shaping.key_cells import adopt_key
from hale_framework.reading.shaping.roles import Column, Roles


def find_kinds_of_number(roles: Roles, taken: set[str], source: Source) -> None:
    for column in [c for c in roles.others if not c.is_typed() and 1 < len(c.distinct()) < 40]:
        found = column.distinct()
        key = "measure" if _are_components(found) else "unit" if _are_units(found) else ""
        if key and key not in taken and tells_rows_apart(column, roles):
            adopt_key(key, column, roles, source)
            taken.add(key)
    _find_unit_of_shares(roles, taken, source)
    if (units := roles.keys.get("unit")) and not units.is_typed() and _are_units(units.distinct()[:40]):
        roles.keys["unit"] = _in_english(units)


def _find_unit_of_shares(roles: Roles, taken: set[str], source: Source) -> None:
    """`Data_Value_Unit` is the unit of `Data_Value`. Where it is always %, a `Number` beside them is something else."""
    bare = [column for column in roles.values if column.heading == Heading(column.heading.text)]
    for column in [c for c in roles.others if "unit" not in taken and not c.is_typed()]:
        name, _, last = words.fold(split_case(column.heading.text)).rpartition(" ")
        own = [c for c in bare if words.squash(c.heading.text) == words.squash(name) != ""]
        if own and words.KEYS.get(last) == "unit" and set(map(stated_unit, column.distinct())) == {PERCENT}:
            if any(c.heading.known for c in roles.values):
                return
            adopt_key("unit", column, roles, source)
            taken.add("unit")
            if counts := [c for c in bare if c not in own and is_only("number", c.heading.text)]:
                source.note(f"{counts[0].name} stands beside percentages, and was not used.")
                roles.values = [c for c in roles.values if c not in counts]


def _are_components(found: list[str]) -> bool:
    """Deaths or the population, among births, migration and the like."""
    headings = [parse_heading(label) for label in found]
    if any(heading.known and heading.measure == "deaths" and not heading._loose for heading in headings):
        return True
    inputs = [label for label in found if quantities_in(label) and not names_another_subject(label)]
    return bool(inputs) and sum(map(names_another_subject, found)) > 1


def _is_count(label: str) -> bool:
    return is_only("number", label) or words.squash(label) in words.VALUE - {""}


def _is_in_thousands(label: str) -> bool:
    return bool((unit := stated_unit(label)) and unit.times > 1)


def _are_units(found: list[str]) -> bool:
    """A count beside rates and shares."""
    rest = [label for label in found if not (_is_count(label) or _is_in_thousands(label))]
    relative = [x for x in rest if says("percent", x) or ((unit := take_unit(x)[0]) and unit.relative)]
    return len(found) - 1 == len(rest) == len(relative) > 0 and not any(map(quantities_in, found))


def _in_english(column: Column) -> Column:
    cells = relabel(labels(column.cells), lambda x: "number" if _is_count(x) else "%" if says("percent", x) else x)
    return column.with_cells(cells)


def _counts_beside_shares(column: Column, roles: Roles, source: Source) -> Mask:
    """An indicator that is given both as a number of people and as a percentage is read as the second."""
    units = labels(column.cells)
    counts = where(units, lambda label: _is_count(label) or _is_in_thousands(label))
    if "measure" not in roles.keys or not counts.any():
        return np.zeros(len(units), dtype=bool)
    measures = labels(roles.keys["measure"].cells)
    shared = present(measures[where(units, lambda label: stated_unit(label) == PERCENT)])
    own = {x for x in shared if parse_heading(x).measure and not (quantities_in(x) or source._target(x))}
    spare = counts & where(measures, own.__contains__)
    if spare.any():
        source.note("Numbers of people were left out, and their shares were read.")
    return spare


def in_known_units(roles: Roles, source: Source, length: int) -> Mask:
    """The rows to keep. One in a unit such as `Growth rate` goes if the same people are also counted."""
    rows = np.ones(length, dtype=bool)
    column = roles.keys.get("unit")
    if column is None or column.is_typed() or not 1 < len(found := column.distinct()) < 20:
        return rows
    rows &= ~_counts_beside_shares(column, roles, source)
    strange = [x for x in found if not (_is_count(x) or stated_unit(x) or words.squash(x) == "rate")]
    if not strange:
        return rows
    units = labels(column.cells)
    cells = row_keys([labels(key.cells) for key in roles.keys.values() if key is not column], length)
    counted = cells[where(units, lambda x: x in found and x not in strange)]
    spare = where(units, strange.__contains__) & np.isin(cells, counted)
    if spare.any():
        source.note(f"Rows in other units were left out: {listing(present(units[spare]), 3)}.")
    return rows & ~spare

"""Columns of numbers that only code the labels beside them."""

from hale_framework.reading.parsing.labels import texts
from hale_framework.reading.parsing.numbers import is_number
from hale_framework.reading.parsing.patterns import deferred
from hale_framework.reading.shaping.roles import Column, Roles
from hale_framework.reading.shaping.stubs import correspond

_SORT = deferred(r"(?i)\w[ _]?(?:sort|sort ?order|sortorder|reference|cd)$")


def drop_codes(roles: Roles, named: bool) -> None:
    """Of the columns with a name of their own, or else of those such as `AGE5`, whose headers pass for labels."""
    first = min((column.at for column in roles.values if column.heading.known), default=None)
    for column in [c for c in roles.values[:12] if named and _SORT.search(c.heading.text)]:
        if any(correspond(column, key) for key in roles.keys.values()):
            roles.values.remove(column)
    for column in roles.values[:-1][:12]:
        if column.heading.known or bool(column.heading.measure) != named or (first is not None and column.at > first):
            continue
        label = next((c for c in (*roles.keys.values(), *roles.others) if c.at == column.at + 1), None)
        if label and _is_code_of(column, label):
            roles.values.remove(column)
            roles.others.append(column.meaning(key="id", measure="", age="", sex="", year=""))


def _is_code_of(column: Column, label: Column) -> bool:
    if any("." in cell and is_number(cell) for cell in column.first(50)):
        return False
    if all(map(is_number, label.first(50))):
        return bool((texts(column.cells) == texts(label.cells)).all())
    return len(column.distinct()) <= len(column.cells) / 2 and correspond(column, label)


def prefer_named_measures(roles: Roles) -> None:
    codes = roles.keys.get("measure")
    if codes is None or not all(map(is_number, codes.first(50))):
        return
    for column in [c for c in roles.others if c.at == codes.at + 1 and not c.is_typed() and correspond(codes, c)]:
        roles.others.remove(column)
        roles.keys["measure"] = column

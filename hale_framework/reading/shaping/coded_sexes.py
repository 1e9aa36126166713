"""Codes for the sexes, and the code or empty cell whose counts show it to be their total."""

import numpy as np

from hale_framework.contracts.source import Source
from hale_framework.reading.parsing.labels import present, relabel
from hale_framework.reading.parsing.patterns import deferred
from hale_framework.reading.parsing.words import SEXES, UNKNOWN, squash
from hale_framework.reading.shaping.roles import Roles
from hale_framework.reading.shaping.totals import count_columns, figures_by_label, sum_of_all, written_out

_PREFIX = deferred(r"(?i)(?:(?:sexo?|ges|gender)[_-]?|0)(?=.)")
_NOT_STATED = ("3", "8", "9", "99", "U", "X", "I")


def decode_sexes(roles: Roles, source: Source) -> None:
    column = roles.keys.get("sex")
    if column is None:
        return
    cells = written_out(column)
    found = present(cells)
    if len(found) > 5 or all(squash(label) in SEXES or squash(label) in UNKNOWN for label in found):
        return
    new = _without_prefix(found)
    odd = [label for label in found if new[label] not in ("1", "2") and squash(new[label]) not in SEXES]
    if len(found) > 2 and odd:
        counts = count_columns(roles) or [other for other in roles.values if other.heading.year]
        figures = figures_by_label(column, roles, np.ones(len(cells), dtype=bool), counts)
        total, whole = sum_of_all(figures), sum(own.sum() for own in figures.values())
        for label in odd:
            said = f"The sex {label}" if label else "An empty sex"
            if label == total and label != "3":
                new[label] = "Total"
                source.note(f"{said} was read as the total, since its counts are the sums of the others.")
            elif label in _NOT_STATED and figures and figures[label].sum() < 0.02 * whole:
                new[label] = "Unknown"
                source.note(f"{said} was read as not stated, since its counts are a small part of the whole.")
    if any(label != own for label, own in new.items()):
        cells = relabel(cells, lambda label: new.get(label, label))
        roles.keys["sex"] = column.with_cells(cells)


def _without_prefix(found: list[str]) -> dict[str, str]:
    """`SEX_M` and `GESM` are `M`, and `01` is `1`."""
    prefixes = {start[0] if (start := _PREFIX.match(label)) else "" for label in found if label}
    prefix = prefixes.pop() if len(prefixes) == 1 else ""
    return {label: label.removeprefix(prefix) for label in found}

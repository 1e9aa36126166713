"""Deaths by the year in which they occurred and the year in which they were registered."""

import attrs
import numpy as np
import pandas as pd

from hale_framework.reading.parsing.labels import Mask, labels, lookup, present, relabel
from hale_framework.reading.shaping.breakdowns import total_among
from hale_framework.reading.shaping.context import Context
from hale_framework.reading.shaping.roles import Column, Roles
from hale_framework.reading.shaping.totals import count_columns, written_out


def add_up_registrations(roles: Roles, context: Context, length: int) -> Mask:
    """The rows to keep. The second year is never on both sides of the first, and is the same for most deaths."""
    rows = np.ones(length, dtype=bool)
    named = context.suggested_quantity()
    measures = roles.measures(named)
    if measures != {"deaths"} or "year" not in roles.keys or "measure" in roles.keys:
        return rows
    spare = [*roles.others, *(c for c in roles.values if c.heading.measure and not c.heading.known)]
    for column in [c for c in spare if any(map(_is_year, c.first(200))) and not context.source._target(c.heading.text)]:
        year, other = _years(roles.keys["year"]), _years(column)
        late, early = (other > year).any(), (other < year).any()
        if late == early or not (counts := count_columns(roles)):
            continue
        deaths = np.nan_to_num(counts[0].numbers())
        if deaths[other == year].sum() * 2 <= deaths[np.isfinite(other - year)].sum():
            continue
        if not total_among(column.distinct()):
            roles.drop(column)
            roles.add_up(column)
            _blanks_as_zeros(roles, context)
        context.source.note(
            f"{column.name} was taken for the year of registration. Deaths are counted in the year in which they "
            f"occurred, and lack any that were registered after {np.nanmax(other):.0f}."
            if late
            else f"{column.name} was taken for the year of occurrence. Deaths are counted in the year of registration."
        )
        if late and (before := year < np.nanmin(other)).any():
            context.source.note(
                f"The years before {np.nanmin(other):.0f} were left out: they have only the deaths registered late."
            )
            return ~before
        break
    return rows


def _blanks_as_zeros(roles: Roles, context: Context) -> None:
    """Few deaths are registered late, so a table that has no zeros has left those cells empty."""
    counts = count_columns(roles)
    if any((column.numbers() == 0).any() for column in counts):
        return
    for column in [c for c in counts if "" in present(labels(c.cells))]:
        cells = pd.Series(relabel(labels(column.cells), lambda cell: cell or "0"), index=column.cells.index)
        roles.values = [attrs.evolve(own, cells=cells) if own is column else own for own in roles.values]
        context.source.note("The table has no zeros, so its empty cells were added up as 0 deaths.")


def _is_year(label: str) -> bool:
    return len(label) == 4 and label.isdecimal() and 1800 < int(label) < 2100


def _years(column: Column) -> np.ndarray:
    return lookup(written_out(column), lambda label: int(label) if _is_year(label) else np.nan, np.float64)

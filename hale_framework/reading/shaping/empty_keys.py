"""An empty cell in a column of keys repeats the label above it, or stands for all the labels together."""

import numpy as np
import pandas as pd

from hale_framework.core.tidy import BY
from hale_framework.errors import InputError
from hale_framework.reading.parsing.ages import NoGroup, parse_age
from hale_framework.reading.parsing.labels import Mask, combine, filled_down, first_row, labels, row_keys, where
from hale_framework.reading.shaping.context import Context
from hale_framework.reading.shaping.roles import Roles
from hale_framework.reading.shaping.statistic_rows import STATISTIC


def fill_down(table: pd.DataFrame, kept: Mask, roles: Roles, context: Context) -> pd.DataFrame:
    """A label that is written once for a block of rows, as in merged cells, holds for the whole block."""
    for key in table.columns.drop(["at", "age", "unit", STATISTIC], errors="ignore"):
        column = labels(table[key])
        blank = where(column, lambda label: not label)
        if not blank.any() or blank.all():
            continue
        wanted = blank.copy()
        if key == "sex":
            # An indicator without a sex is meant for every sex.
            wanted &= where(labels(table["age"]), bool) if "age" in table else False
        if not wanted.any():
            continue
        rows = table[kept[table["at"].to_numpy()]]
        cells = _cells_of_a_group(rows, key) if key in ("location", "sex") or key.startswith(BY) else None
        if cells is not None and _is_the_whole(rows, key, cells, roles):
            whole = "both" if key == "sex" else "Total"
            table = table.assign(**{key: combine(column, labels(pd.Series(np.where(wanted, whole, ""))), max)})
            context.source.note(
                f"Rows whose {key.removeprefix(BY)} is empty were read as {whole!r}, going by their numbers."
            )
            continue
        above = np.maximum.accumulate(np.where(blank, -1, np.arange(len(table))))
        # Blocks have their label once. Where labels stand in row after row, an empty one is an omission.
        repeated = (column.codes[1:] == column.codes[:-1]) & ~blank[1:]
        if (above[wanted] < 0).any() or repeated.any() or cells is not None:
            if "age" not in table or key.startswith(BY):
                context.source.note(f"Rows whose {key.removeprefix(BY)} is empty apply to every one.")
                continue
            wanted &= where(labels(table["age"]), lambda label: label and not isinstance(parse_age(label), NoGroup))
            if not wanted.any():
                continue
            raise InputError(
                f"Row {first_row(table, wanted)} of {context.name} has no {key}.",
                "Fill in the cell, or remove the row.",
            )
        table = table.assign(**{key: column[np.where(wanted, above, np.arange(len(table)))]})
        context.source.note(f"Empty cells of {key.removeprefix(BY)} were filled from the row above.")
    return table


def _cells_of_a_group(rows: pd.DataFrame, key: str) -> "pd.Series[int] | None":
    """The other keys of each row, if the rows without a label repeat those with one: filled down, they would clash."""
    named = where(labels(rows[key]), bool)
    others = [filled_down(labels(rows[other])) for other in rows.columns.drop(["at", key])]
    cells = pd.Series(row_keys(others, len(rows)))
    own = cells[~named]
    if len(own) < 3 or not own.is_unique:
        return None
    return cells if (own.map(cells[named].value_counts()) > 1).mean() > 0.8 else None


def _is_the_whole(rows: pd.DataFrame, key: str, cells: "pd.Series[int]", roles: Roles) -> bool:
    """Its counts are the sums of the others. Rates between those of men and women are of both."""
    column = labels(rows[key])
    named = where(column, bool)
    for values in roles.values[:10]:
        numbers = pd.Series(values.numbers()[rows["at"].to_numpy()])
        own = numbers[~named].set_axis(pd.Index(cells[~named])).dropna()
        parts = numbers[named].groupby(cells[named]).agg(["sum", "min", "max"]).reindex(own.index)
        fits = (own - parts["sum"]).abs() <= 0.01 * own
        if key == "sex" and len(set(column[named])) == 2:
            fits |= own.between(parts["min"], parts["max"])
        if fits[own > 0].mean() > 0.8:
            return True
    return False

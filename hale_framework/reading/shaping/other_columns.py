"""Columns and labels that were not understood. They may go only if the rows mean the same without them."""

import re

import pandas as pd

from hale_framework.core.tidy import QUANTITIES
from hale_framework.errors import InputError, listing
from hale_framework.reading.parsing.labels import first_row, labels, present, row_keys
from hale_framework.reading.parsing.numbers import is_number
from hale_framework.reading.shaping.context import Context
from hale_framework.reading.shaping.melting import in_rows
from hale_framework.reading.shaping.roles import Column, Roles
from hale_framework.reading.shaping.rows import is_blank
from hale_framework.reading.shaping.sums import how_to_add_up

_SAMPLE = 100_000


def refuse_hidden_keys(table: pd.DataFrame, roles: Roles, context: Context) -> None:
    """A few rows that disagree are a slip, which is reported later. If most do, something tells them apart."""
    rows = table.iloc[:_SAMPLE]
    rows = rows[rows["measure"].isin(QUANTITIES) & rows["value"].notna()].drop(columns=["lower", "upper"])
    if len(rows) < 40:
        return
    cells = pd.Series(row_keys([rows[key] for key in rows.columns.drop(["value", "row"])], len(rows)), rows.index)
    if cells.is_unique or (clashes := rows["value"].groupby(cells).transform("nunique") > 1).mean() < 0.5:
        return
    first, second, *_ = [*dict.fromkeys(rows["row"][cells == cells[clashes].iloc[0]]), None]
    where = f"rows {first} and {second}" if second else f"row {first}"
    codes = [c.heading.text for c in roles.values if c.heading.measure and not c.heading.known and _are_codes(c)]
    raise InputError(
        f"{context.name} gives several figures for each age, sex, year and place, as in "
        f"{where}, and nothing that is understood tells them apart.",
        f"If these columns hold codes of places or groups, add {' '.join(f'--by {x!r}' for x in codes)}.".replace(
            "'", '"'
        )
        if codes
        else "In a study file, give the `range` of the one table to read, or say in `labels` what the headings mean.",
    )


def _are_codes(column: Column) -> bool:
    found = column.distinct()
    return 1 < len(found) <= len(column.cells) / 5 and all(map(str.isdecimal, found))


def check_other_columns(keys: pd.DataFrame, roles: Roles, context: Context) -> None:
    others = [c for c in roles.others if not c.heading.text.lower().endswith("location_id")]
    varying = [c for c in others if not c.is_typed() or c.cells.nunique() > 1]
    varying = [c for c in varying if c.is_typed() or len(present(labels(c.cells))) > 1]
    if varying:
        rows = pd.Series(row_keys([keys[key] for key in keys.columns.drop("at")], len(keys)))
        if (repeats := rows.duplicated(keep=False).to_numpy()).any():
            some, same = keys[repeats], rows[repeats].to_numpy()
            groups = len(pd.unique(same))
            for column in sorted(varying, key=lambda column: column.heading.key == "id"):
                cells = labels(in_rows(column, some).cells)
                numbers_rows = column.heading.key == "id" and len(present(cells)) == len(cells)
                numbers_rows = numbers_rows and bool(column.heading.text or re.search(r"\d", str(cells[0])))
                if not numbers_rows and len(pd.unique(row_keys([same, cells], len(some)))) > groups:
                    header = column.heading.text
                    if not header:
                        raise InputError(
                            f"Rows of {context.name} differ in column {column.at + 1} ({listing(present(cells), 3)}), "
                            "which has no header.",
                            f"Give it one, such as `location` or `sex`.{_how_to_join(column, roles, context)}",
                        )
                    raise InputError(
                        f"Rows of {context.name} differ in the column {header!r} ({listing(present(cells), 3)}), "
                        "which is not a key that is known.",
                        f'Add `--by "{header}"` to keep them apart.{_how_to_join(column, roles, context)} If it holds '
                        "places, years, sexes or ages, rename it or map it in a study file.",
                    )
    nameless = [c for c in others if not c.heading.text and c.at > roles.values[0].at and c.distinct()]
    for column in nameless:
        row = first_row(column.cells, ~is_blank(column.cells))
        if context.source._content.delimiter() == "," and column.at == roles.values[-1].at + 1 and _spills(column):
            raise InputError(
                f"Row {row} of {context.name} has a number in a column that has no header.",
                'Name the column, or put quotes round numbers that hold a comma, such as "1,234".',
            )
        context.source.note(f"Column {column.at + 1} has no header, and was not used (see row {row}).")
    unused = [c for c in others if c.heading.key not in ("id", "code") and (c.is_typed() or c.distinct())]
    unused += [c for c in others if not c.heading.text and c.at < roles.values[0].at and len(c.distinct()) == 1]
    if unused:
        context.source.note(f"Columns that were not used: {listing((_described(c) for c in unused), 8)}.")


def _how_to_join(column: Column, roles: Roles, context: Context) -> str:
    """Only counts can be added up. Of a few rival figures, all but one can be left out."""
    measures = {c.heading.measure or context.suggested_quantity() for c in roles.values if not c.heading.bound}
    counts = bool(measures & {"", "deaths", "population", "yld", "yll"}) or not measures & set(QUANTITIES)
    adding = how_to_add_up(column, context) if counts else ""
    first, *rest = column.distinct() or [""]
    if not 0 < len(rest) < 4 or any(map(is_number, rest)):
        return adding
    ignored = ", ".join(f'"{label}" = "ignore"' for label in rest)
    return f"{adding} To read only {first!r}, give `labels = {{ {ignored} }}` in a study file."


def _spills(column: Column) -> bool:
    """Whether a column could be the end of rows that an unquoted comma has pushed to the right."""
    return all(map(is_number, column.distinct()))


def _described(column: Column) -> str:
    found = [] if column.is_typed() else column.distinct()
    name = column.heading.text or f"column {column.at + 1}"
    return f"{name} (always {found[0][:40]})" if len(found) == 1 else name

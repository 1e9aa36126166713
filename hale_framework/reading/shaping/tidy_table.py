"""Makes any plain table tidy, whether it is wide, long, or has sexes, years or ages across its columns."""

import math

import numpy as np
import pandas as pd

from hale_framework.contracts.reader import NoTable, NothingToRead
from hale_framework.contracts.source import Source
from hale_framework.core.tidy import BY
from hale_framework.errors import InputError, listing
from hale_framework.reading.opening import limits
from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.labels import constant, first_row, labels, lookup, present, relabel, row_keys
from hale_framework.reading.parsing.numbers import is_number
from hale_framework.reading.parsing.periods import Period
from hale_framework.reading.shaping.age_rows import place_ages
from hale_framework.reading.shaping.columns import Column, Roles, assign_roles
from hale_framework.reading.shaping.context import Context
from hale_framework.reading.shaping.keys import read_keys, sex_of, year_of
from hale_framework.reading.shaping.melting import in_rows, melt
from hale_framework.reading.shaping.rows import find_body, is_blank


def make_tidy(frame: pd.DataFrame, source: Source) -> pd.DataFrame:
    extras = frame.attrs
    name = extras.get("name", source.name)
    if frame.empty:
        raise NothingToRead(f"{name} has no rows of data.", "Check that it was saved or downloaded whole.")
    table, footnotes, blocks = find_body(frame, source)
    titles, implied = tuple(extras.get("titles", ())), tuple(extras.get("implied", ()))
    laid_out = extras.get("laid_out", source._content.laid_out)
    context = Context(source, name, titles, tuple(footnotes), extras.get("sheet", ""), implied, laid_out)
    roles = assign_roles(table, source)
    if not roles.values:
        raise NoTable(
            f"{name} has no column of numbers that could be an input. Its columns are: {listing(table.columns, 12)}.",
            "Name them as docs/inputs.md does, such as `age,deaths,population`, or map them in a study file.",
        )
    if "cause" not in roles.keys:
        context.warn_of_one_cause()
    keys = read_keys(roles, table.index, blocks, context)
    _check_other_columns(keys, roles, context)
    limits.check_count(name, len(keys) * len(roles.values), limits.ROWS * 3, "values")
    long = place_ages(melt(keys, roles, context), context) if len(keys) else keys
    if long.empty:
        reasons = listing(source._journal.left_out) or "they hold no numbers"
        raise NothingToRead(f"All the rows of {name} were left out: {reasons}.", "Give values by age group.")
    years = labels(long["year"])
    periods = {label: year_of(label) for label in years.categories.tolist()}
    columns = {
        key: relabel(labels(long[key]), lambda x: x or None) for key in long.columns if key.startswith((BY, "location"))
    }
    tidy = {
        **columns,
        "location": columns.get("location", constant(None, len(long))),
        "year": lookup(years, lambda x: period.year if (period := periods[x]) else math.nan, np.float32),
        "period": relabel(years, lambda label: (periods[label] or Period(0)).text or None),
        "sex": relabel(labels(long["sex"]), sex_of),
        **{key: long[key].array for key in ("age", "age_end", "measure", "value", "lower", "upper", "row")},
    }
    if names := extras.get("inputs"):  # a reader's own names for its inputs, which no header could spell
        tidy["measure"] = relabel(labels(long["measure"]), lambda measure: names.get(measure, measure))
    return _check_rates(pd.DataFrame(tidy, copy=False), context)


def _check_other_columns(keys: pd.DataFrame, roles: Roles, context: Context) -> None:
    """A column that was not understood may go only if the rows mean the same without it."""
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
                if not numbers_rows and len(pd.unique(row_keys([same, cells], len(some)))) > groups:
                    header = column.heading.text
                    raise InputError(
                        f"Rows of {context.name} differ in the column {header!r} ({listing(present(cells), 3)}), "
                        "which is not a key that is known.",
                        f'Add `--by "{header}"` to keep them apart. If it holds places, years, sexes or ages, '
                        "rename it or map it in a study file.",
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
    if unused:
        context.source.note(f"Columns that were not used: {listing((_described(c) for c in unused), 8)}.")


def _spills(column: Column) -> bool:
    """Whether a column could be the end of rows that an unquoted comma has pushed to the right."""
    return all(map(is_number, column.distinct()))


def _described(column: Column) -> str:
    found = [] if column.is_typed() else present(labels(column.cells))
    return f"{column.heading.text} (always {found[0][:40]})" if len(found) == 1 else column.heading.text


def _check_rates(table: pd.DataFrame, context: Context) -> pd.DataFrame:
    """A rate beside its count and population shows its own unit, where no header states one."""
    measures = set(present(labels(table["measure"])))
    for count, rate in words.RATES.items():
        if not {count, rate, "population"} <= measures:
            continue
        keys = [table[key] for key in table.columns.drop(["measure", "value", "lower", "upper", "row"])]
        values = pd.Series(table["value"].to_numpy(), index=row_keys(keys, len(table)))
        rates, counts, people = (
            values[(table["measure"] == name).to_numpy()].groupby(level=0).first()
            for name in (rate, count, "population")
        )
        ratios = rates * people / counts
        ratio = ratios[np.isfinite(ratios) & (ratios > 0)].median()
        per = next((per for per in (1e2, 1e3, 1e4, 1e5, 1e6) if abs(ratio / per - 1) < 0.05), None)
        if per and rate in context.source._journal.units:
            raise InputError(
                f"In {context.name}, {rate} is {per:,.0f} times {count} / population.",
                "Check whether the counts are in thousands, and say so in their headers or in `units`.",
            )
        if per:
            divisor = np.where(table["measure"] == rate, per, 1)
            table = table.assign(**{name: table[name] / divisor for name in ("value", "lower", "upper")})
            context.source.note(f"{rate} is per {per:,.0f}, going by {count} and population, and was converted.")
    return table

"""Makes any plain table tidy, whether it is wide, long, or has sexes, years or ages across its columns."""

import math
from typing import Any

import numpy as np
import pandas as pd

from hale_framework.errors import InputError, listing
from hale_framework.reading import limits, words
from hale_framework.reading.ages import Group, NoGroup, parse_ages
from hale_framework.reading.columns import Column, Roles, assign_roles
from hale_framework.reading.context import Context
from hale_framework.reading.headings import Heading
from hale_framework.reading.keys import read_keys, sex_of
from hale_framework.reading.labels import (
    Mask,
    combine,
    constant,
    from_codes,
    labels,
    lookup,
    present,
    relabel,
    row_keys,
    where,
)
from hale_framework.reading.meanings import Bounded, meaning, pair_bounds, with_units
from hale_framework.reading.periods import Period, parse_period
from hale_framework.reading.reader import NoTable, NothingToRead
from hale_framework.reading.rows import find_body
from hale_framework.reading.source import Source
from hale_framework.reading.units import Unit
from hale_framework.reading.values import Values, read_values
from hale_framework.tidy import BY, QUANTITIES

#: The quantities that mean something without an age.
_AGELESS = ("ex", "hale", "completeness")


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
    keys = read_keys(roles, table.index, blocks, context)
    _check_other_columns(keys, roles, context)
    limits.check_count(name, len(keys) * len(roles.values), limits.ROWS * 3, "values")
    long = _place_ages(_melt(keys, roles, context), context) if len(keys) else keys
    if long.empty:
        reasons = listing(source._journal.left_out) or "they hold no numbers"
        raise NothingToRead(f"All the rows of {name} were left out: {reasons}.", "Give values by age group.")
    years = labels(long["year"])
    periods = {label: parse_period(label) for label in years.categories.tolist()}
    columns = {
        key: relabel(labels(long[key]), lambda x: x or None)
        for key in long
        if key.startswith((BY, "location"))
    }
    tidy = {
        **columns,
        "location": columns.get("location", constant(None, len(long))),
        "year": lookup(years, lambda x: period.year if (period := periods[x]) else math.nan, np.float32),
        "period": relabel(years, lambda label: (periods[label] or Period(0)).text or None),
        "sex": relabel(labels(long["sex"]), sex_of),
        **{key: long[key].array for key in ("age", "age_end", "measure", "value", "lower", "upper", "row")},
    }
    return _check_rates(pd.DataFrame(tidy, copy=False), context)


def _at(column: Column, keys: pd.DataFrame) -> Column:
    """The column in the rows that stay."""
    whole = len(keys) == len(column.cells)
    return column if whole else Column(column.at, column.heading, column.cells.iloc[keys["at"].to_numpy()])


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
                cells = labels(_at(column, some).cells)
                numbers_rows = column.heading.key == "id" and len(present(cells)) == len(cells)
                if not numbers_rows and len(pd.unique(row_keys([same, cells], len(some)))) > groups:
                    header = column.heading.text
                    raise InputError(
                        f"Rows of {context.name} differ in the column {header!r} ({listing(present(cells), 3)}), "
                        "which is not a key that is known.",
                        f'Add `--by "{header}"` to keep them apart. If it holds places, years, sexes or ages, '
                        "rename it or map it in a study file.",
                    )
    unused = [c for c in others if c.heading.key not in ("id", "code") and (c.is_typed() or c.distinct())]
    if unused:
        context.source.note(f"Columns that were not used: {listing((_described(c) for c in unused), 8)}.")


def _described(column: Column) -> str:
    found = [] if column.is_typed() else column.distinct()
    return f"{column.heading.text} (always {found[0][:40]})" if len(found) == 1 else column.heading.text


def _melt(keys: pd.DataFrame, roles: Roles, context: Context) -> pd.DataFrame:
    """One row for each value, in persons or per person, with its keys still as labels."""
    series = pair_bounds([_at(column, keys) for column in roles.values], context.name)
    length, width = len(keys), len(series)
    blank = constant("", length)
    named, units = (labels(keys[key]) if key in keys else blank for key in ("measure", "unit"))
    if "measure" in keys and "" in present(named):
        row = keys.index[where(named, lambda label: not label).argmax()]
        raise InputError(
            f"Row {row} of {context.name} has no measure.", "Fill in the cell, or remove the row."
        )
    kinds = combine(named, units, lambda a, b: f"{a}\0{b}") if "unit" in keys else named
    used = set(present(kinds))
    headings = [
        meaning(one.value.heading, *label.partition("\0")[::2], context) if label in used else Heading("")
        for one in series
        for label in kinds.categories.tolist()
    ]
    headings = with_units(headings, context)
    kind = (np.arange(width, dtype=np.int32)[:, None] * len(kinds.categories) + kinds.codes).ravel()

    def tiled(values: Any) -> Any:
        return values if width == 1 else values[np.tile(np.arange(length, dtype=np.int32), width)]

    long = {key: tiled(labels(keys[key])) for key in keys if key.startswith((BY, "location"))}
    for key in ("year", "sex", "age"):
        own = tiled(labels(keys[key]) if key in keys else blank)
        across = [getattr(heading, key) for heading in headings]
        long[key] = combine(from_codes(kind, across), own, lambda a, b: a or b) if any(across) else own
    long["measure"] = from_codes(kind, [heading.measure or None for heading in headings])
    long["row"] = tiled(keys.index.to_numpy(dtype=np.int32))
    long |= _scaled(series, [heading.unit or Unit() for heading in headings], kind, context)
    table = pd.DataFrame(long, copy=False)
    keep = table["measure"].notna().to_numpy()
    if "measure" in keys and width > 1 and any(one.value.heading.measure for one in series):
        # A column such as `population` beside `measure` repeats its value for each measure.
        beside = np.repeat([bool(one.value.heading.measure) for one in series], length)
        keep = keep & ~(beside & table.drop(columns="row").duplicated().to_numpy())
    return table if keep.all() else table[keep]


def _scaled(series: list[Bounded], units: list[Unit], kind: Any, context: Context) -> dict[str, Any]:
    columns = [column for one in series for column in (one.value, *one.bounds.values())]
    read = dict(zip(columns, read_values(columns, context.source, context.name), strict=True))
    per, times = np.array([unit.per for unit in units]), np.array([unit.times for unit in units])
    kinds = kind.reshape(len(series), -1)
    result = {}
    for index, name in enumerate(("lower", "upper", "value")):
        parts = []
        for one, own in zip(series, kinds, strict=True):
            cells = read[one.value]
            if name in one.bounds:
                cells = read[one.bounds[name]]
            elif name != "value":
                cells = Values(
                    cells.bounds[index] if cells.bounds else np.full(len(own), np.nan), None, cells.scaled
                )
            values = cells.value
            if (per != 1).any() or (times != 1).any():
                converted = values * times[own] / per[own]
                values = converted if cells.scaled is None else np.where(cells.scaled, values, converted)
            parts.append(values)
        result[name] = parts[0] if len(parts) == 1 else np.concatenate(parts)
    return result


def _place_ages(long: pd.DataFrame, context: Context) -> pd.DataFrame:
    """Ages as numbers, without the rows of totals."""
    source = context.source
    ages, measures = labels(long["age"]), labels(long["measure"])
    parsed = parse_ages(label for label in present(ages) if label)
    groups = {label: group for label, group in parsed.items() if isinstance(group, Group)}
    if dates := [f"{x} as {g.start:g}-{g.end - 1:g}" for x, g in groups.items() if g.form == "date"]:
        source.note(f"Age groups that a spreadsheet had turned into dates were read back: {listing(dates)}.")
    nowhere = Group(math.nan)
    start = lookup(ages, lambda label: groups.get(label, nowhere).start, np.float32)
    end = lookup(ages, lambda label: groups.get(label, nowhere).end, np.float32)
    loose = np.isnan(start)
    if not loose.any():
        return long.assign(age=start, age_end=end)
    filled = long["value"].notna().to_numpy()
    blank, total = where(ages, lambda x: not x), where(ages, lambda x: parsed.get(x) is NoGroup.TOTAL)
    drop = loose & ~blank
    for measure in present(measures[loose]):
        own: Mask = np.asarray(measures == measure)
        by_age = (own & ~loose & filled).any()
        if (
            measure in ("ex", "hale")
            and not (own & (start == 0) & filled).any()
            and (own & total & filled).any()
        ):
            start[own & total], drop[own & total] = 0, False
            source.note(f"{measure} for all ages was read as {measure} at birth.")
        elif measure not in QUANTITIES and not by_age:
            drop[own] = ~(blank | total)[own]
        elif by_age or measure not in _AGELESS:
            if (unplaced := own & blank & filled).any():
                if measure == "population" and not by_age and set(present(measures)) - set(QUANTITIES):
                    measures = relabel(measures, lambda x: "total_population" if x == "population" else x)
                    source.note("population has no ages, and was read as the indicator total_population.")
                    continue
                if groups and unplaced.sum() == 1 and _is_sum(long, unplaced, own & ~loose):
                    total |= unplaced
                else:
                    raise _no_age(long, unplaced, measure, bool(groups), context)
            drop |= own & blank
    for why in NoGroup:
        rows = drop & (
            total if why is NoGroup.TOTAL else where(ages, lambda x, why=why: parsed.get(x) is why)
        )  # type: ignore[misc]
        if rows.any():
            source._journal.left_out[why.value] += long["row"][rows].nunique()
    long = long.assign(age=start, age_end=end, measure=measures)
    return long[~drop] if drop.any() else long


def _is_sum(long: pd.DataFrame, row: Mask, others: Mask) -> bool:
    return math.isclose(long["value"][row].sum(), long["value"][others].sum(), rel_tol=1e-6)


def _no_age(long: pd.DataFrame, rows: Mask, measure: str, some: bool, context: Context) -> InputError:
    if some:
        return InputError(
            f"Row {long['row'][rows].iloc[0]} of {context.name} has {measure} and no age.",
            "Fill in the age. If the row is a total, write Total there.",
        )
    return InputError(
        f"{context.name} has {measure} and no age column.",
        'Name the column of ages `age`, or map it in a study file: `columns = { "Its header" = "age" }`.',
    )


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
        said = any(note.startswith(f"{rate} is given") for note in context.source._journal.notes)
        if per and said:
            raise InputError(
                f"In {context.name}, {rate} is {per:,.0f} times {count} / population.",
                "Check whether the counts are in thousands, and say so in their headers or in `units`.",
            )
        if per:
            divisor = np.where(table["measure"] == rate, per, 1)
            table = table.assign(**{name: table[name] / divisor for name in ("value", "lower", "upper")})
            context.source.note(
                f"{rate} is per {per:,.0f}, going by {count} and population, and was converted."
            )
    return table

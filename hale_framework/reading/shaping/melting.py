"""From columns of values to one row for each value, in persons or per person."""

from typing import Any

import numpy as np
import pandas as pd

from hale_framework.core.tidy import BY
from hale_framework.core.uncertainty import BOUNDS_WIDTH
from hale_framework.errors import InputError
from hale_framework.reading.parsing.headings import Heading, parse_heading
from hale_framework.reading.parsing.labels import combine, constant, first_row, from_codes, labels, present, where
from hale_framework.reading.parsing.units import PERCENT, Unit
from hale_framework.reading.shaping.columns import Column, Roles
from hale_framework.reading.shaping.context import Context
from hale_framework.reading.shaping.good_health import as_ill_health
from hale_framework.reading.shaping.meanings import Bounded, meaning, pair_bounds, with_units
from hale_framework.reading.shaping.values import Values, read_values


def in_rows(column: Column, keys: pd.DataFrame) -> Column:
    """The column in the rows that stay."""
    whole = len(keys) == len(column.cells)
    return column if whole else Column(column.at, column.heading, column.cells.iloc[keys["at"].to_numpy()])


def melt(keys: pd.DataFrame, roles: Roles, context: Context) -> pd.DataFrame:
    """One row for each value, in persons or per person, with its keys still as labels."""
    series = pair_bounds([in_rows(column, keys) for column in roles.values], context.name)
    length, width = len(keys), len(series)
    blank = constant("", length)
    named, units = (labels(keys[key]) if key in keys else blank for key in ("measure", "unit"))
    if "measure" in keys and "" in present(named):
        row = first_row(keys, where(named, lambda label: not label))
        raise InputError(f"Row {row} of {context.name} has no measure.", "Fill in the cell, or remove the row.")
    kinds = combine(named, units, lambda a, b: f"{a}\x1f{b}") if "unit" in keys else named
    used = set(present(kinds))
    headings = [
        meaning(one.value.heading, label.partition("\x1f")[0], label.partition("\x1f")[2], context)
        if label in used
        else Heading("")
        for one in series
        for label in kinds.categories.tolist()
    ]
    headings = with_units(headings, context)
    kind = (np.arange(width, dtype=np.int32)[:, None] * len(kinds.categories) + kinds.codes).ravel()

    def tiled(values: Any) -> Any:
        return values if width == 1 else values[np.tile(np.arange(length, dtype=np.int32), width)]

    long = {key: tiled(labels(keys[key])) for key in keys.columns if key.startswith((BY, "location"))}
    for key in ("year", "sex", "age"):
        own = tiled(labels(keys[key]) if key in keys else blank)
        across = [getattr(heading, key) for heading in headings]
        long[key] = combine(from_codes(kind, across), own, lambda a, b: a or b) if any(across) else own
    long["measure"] = from_codes(kind, [heading.measure or None for heading in headings])
    long["row"] = tiled(keys.index.to_numpy(dtype=np.int32))
    long |= _scaled(series, headings, kind, context)
    table = as_ill_health(pd.DataFrame(long, copy=False), headings, kind, context)
    keep = table["measure"].notna().to_numpy()
    if "measure" in keys and width > 1 and any(one.value.heading.measure for one in series):
        # A column such as `population` beside `measure` repeats its value for each measure.
        beside = np.repeat([bool(one.value.heading.measure) for one in series], length)
        keep = keep & ~(beside & table.drop(columns="row").duplicated().to_numpy())
    return table if keep.all() else table[keep]


def _scaled(series: list[Bounded], headings: list[Heading], kind: Any, context: Context) -> dict[str, Any]:
    columns = [column for one in series for column in (one.value, *one.bounds.values())]
    read = dict(zip(columns, read_values(columns, context.source, context.name), strict=True))
    units = [heading.unit or Unit() for heading in headings]
    if PERCENT in units and context.source._content.hides_percentages():
        units = _unless_shown_as_percent(headings, [read[one.value] for one in series], kind, context)
    per, times = np.array([unit.per for unit in units]), np.array([unit.times for unit in units])
    kinds = kind.reshape(len(series), -1)
    result = {}
    for index, name in enumerate(("lower", "upper", "value", *({"se"} & {n for one in series for n in one.bounds}))):
        parts = []
        for one, own in zip(series, kinds, strict=True):
            cells = read[one.value]
            if name in one.bounds:
                cells = read[one.bounds[name]]
            elif name == "se":
                cells = Values(np.full(len(own), np.nan))
            elif name != "value":
                cells = Values(cells.bounds[index] if cells.bounds else np.full(len(own), np.nan), None, cells.scaled)
            values = cells.value
            if (per != 1).any() or (times != 1).any():
                converted = values * times[own] / per[own]
                values = converted if cells.scaled is None else np.where(cells.scaled, values, converted)
            parts.append(values)
        result[name] = parts[0] if len(parts) == 1 else np.concatenate(parts)
    if "se" in result:
        _bounds_from_standard_errors(result, headings, kind, context)
    return result


def _bounds_from_standard_errors(columns: dict[str, Any], headings: list[Heading], kind: Any, context: Context) -> None:
    """A standard error is kept as the 95% bounds that it implies, in place of any that are given."""
    margin = BOUNDS_WIDTH / 2 * columns.pop("se")
    if (margin < 0).any():
        measure = headings[kind[np.argmax(margin < 0)]].measure
        raise InputError(f"{context.name} has a negative standard error of {measure}.", "Correct it.")
    given = ~np.isnan(margin)
    columns["lower"] = np.where(given, columns["value"] - margin, columns["lower"])
    columns["upper"] = np.where(given, columns["value"] + margin, columns["upper"])
    context.source._journal.standard_errors |= {headings[i].measure for i in np.unique(kind[given])}


def _unless_shown_as_percent(headings: list[Heading], cells: list[Values], kind: Any, context: Context) -> list[Unit]:
    """Under the header `Prevalence (%)`, a workbook's 0.05 may be what the user sees as 5%."""
    source = context.source
    values = np.concatenate([np.where(c.scaled, np.nan, c.value) if c.scaled is not None else c.value for c in cells])
    measures = np.array([h.measure if h.unit == PERCENT else "" for h in headings], dtype=object)
    stated = {parse_heading(name).measure for name in source.options.units}
    shown = set()
    for measure in sorted(set(measures) - {""} - stated):
        if not 0 < np.nanmax(values[(measures == measure)[kind]], initial=0) <= 1:
            continue
        if measure not in ("prevalence", "completeness", "institutionalised", "yld_rate"):
            raise InputError(
                f"{measure} in {context.name} is ambiguous: its header says %, and its cells may be formatted so too.",
                f'Remove the % from the header if the cells show it, or give `units = {{ {measure} = "%" }}`.',
            )
        shown.add(measure)
        source._journal.units.pop(measure, None)
        source.note(f"{measure} is never above 1, so its cells were taken to be formatted as percentages already.")
    return [Unit() if name in shown else h.unit or Unit() for name, h in zip(measures, headings, strict=True)]

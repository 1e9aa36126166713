"""From columns of values to one row for each value, in persons or per person."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hale_framework.core.ages import Array
from hale_framework.core.tidy import BY, QUANTITIES
from hale_framework.core.uncertainty import BOUNDS_WIDTH
from hale_framework.errors import InputError, listing
from hale_framework.reading.parsing.headings import Heading, parse_heading
from hale_framework.reading.parsing.labels import (
    combine,
    constant,
    first_row,
    from_codes,
    labels,
    present,
    row_keys,
    where,
)
from hale_framework.reading.parsing.units import PERCENT, Unit
from hale_framework.reading.shaping.context import Context
from hale_framework.reading.shaping.error_columns import form_of, level_of, own_divisor, standard_errors, to_95
from hale_framework.reading.shaping.good_health import as_ill_health
from hale_framework.reading.shaping.meanings import Bounded, meaning, meanings_of_labels, pair_bounds, with_units
from hale_framework.reading.shaping.roles import Column, Roles
from hale_framework.reading.shaping.side_faults import without_side_faults
from hale_framework.reading.shaping.unknown_names import name_columns
from hale_framework.reading.shaping.values import MeasureFault, Values, read_values


def in_rows(column: Column, keys: pd.DataFrame) -> Column:
    """The column in the rows that stay."""
    whole = len(keys) == len(column.cells)
    return column if whole else Column(column.at, column.heading, column.cells.iloc[keys["at"].to_numpy()])


def melt(keys: pd.DataFrame, roles: Roles, context: Context) -> pd.DataFrame:
    """One row for each value, in persons or per person, with its keys still as labels."""
    return without_side_faults(_melt, keys, roles, context)


def _melt(keys: pd.DataFrame, roles: Roles, context: Context, without: Collection[str]) -> pd.DataFrame:
    length = len(keys)
    blank = constant("", length)
    named, units = (labels(keys[key]) if key in keys else blank for key in ("measure", "unit"))
    if "measure" in keys and "" in present(named):
        row = first_row(keys, where(named, lambda label: not label))
        raise InputError(f"Row {row} of {context.name} has no measure.", "Fill in the cell, or remove the row.")
    name_columns(roles, keys, context)
    known = meanings_of_labels(keys, roles, context)
    columns = _without_rivals(roles.values, known[""].measure, context) if "" in known else roles.values
    series = pair_bounds([in_rows(column, keys) for column in columns], context.name)
    series = [one for one in series if one.value.heading.measure not in without] or series
    width = len(series)
    kinds = combine(named, units, lambda a, b: f"{a}\x1f{b}") if "unit" in keys else named
    used = set(present(kinds))
    headings = [
        meaning(one.value.heading, label.partition("\x1f")[0], label.partition("\x1f")[2], known, context)
        if label in used
        else Heading("")
        for one in series
        for label in kinds.categories.tolist()
    ]
    headings = with_units([Heading("") if x.measure in without else x for x in headings], context)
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
    if "measure" not in keys:
        _check_unnamed(series, headings, np.reshape(long["value"], (width, length)), context)
    table = pd.DataFrame(long, copy=False)
    if any(heading.bound for heading in headings):
        table = _with_bounds_from_rows(table, from_codes(kind, [heading.bound for heading in headings]))
    table = as_ill_health(table, headings, kind, context)
    keep = table["measure"].notna().to_numpy()
    if "measure" in keys and width > 1 and any(one.value.heading.measure for one in series):
        # A column such as `population` beside `measure` repeats its value for each measure.
        beside = np.repeat([bool(one.value.heading.measure) for one in series], length)
        keep = keep & ~(beside & table.drop(columns="row").duplicated().to_numpy())
    return table if keep.all() else table[keep]


def _without_rivals(columns: list[Column], unnamed: str, context: Context) -> list[Column]:
    """Beside a column that is headed `Population`, a bare `Total` is something else, whatever the title says."""
    named = {(c.heading.sex or "both", c.heading.year, c.heading.age) for c in columns if c.heading.measure == unnamed}
    rivals = [
        c
        for c in columns
        if not (c.heading.measure or c.heading.bound or c.heading.unit)
        and (c.heading.sex or "both", c.heading.year, c.heading.age) in named
    ]
    if rivals:
        context.source.note(f"Columns that name no quantity were left out: {listing(c.heading.text for c in rivals)}.")
    return [column for column in columns if column not in rivals]


def _with_bounds_from_rows(table: pd.DataFrame, bounds: pd.Categorical) -> pd.DataFrame:
    """A long table may give each limit a row of its own. Those rows lose their measure, and so go."""
    cells = row_keys([table[key] for key in table.columns.drop(["value", "lower", "upper", "row"])], len(table))

    def given(name: str) -> "pd.Series[float]":
        own = np.asarray(bounds == name)
        limits = pd.Series(table["value"].to_numpy()[own], cells[own]).groupby(level=0).first()
        return pd.Series(limits.reindex(cells).to_numpy(), table.index)

    margin = given("margin").fillna(given("se") * BOUNDS_WIDTH / 2)
    for name, limit in (("lower", (table["value"] - margin).clip(lower=0)), ("upper", table["value"] + margin)):
        table = table.assign(**{name: table[name].fillna(given(name)).fillna(limit)})
    return table.assign(measure=table["measure"].mask(where(bounds, bool)))


def _check_unnamed(series: list[Bounded], headings: list[Heading], values: Array, context: Context) -> None:
    """A title or a file's name can't make deaths or people of a column of changes or shares."""
    for one, heading, own in zip(series, headings[:: len(headings) // len(series)], values, strict=True):
        if one.value.heading.measure or heading.measure not in QUANTITIES:
            continue
        negative = (own < 0).sum() > max(2, (own > 0).sum()) and (own[own < 0] % 1).any()
        shares = heading.measure in ("deaths", "population") and (values % 1 > 0).sum() > 3 and np.nanmax(values) < 1.01
        if negative or shares:
            raise InputError(
                f"The header of the column {one.value.heading.text!r} of {context.name} names no quantity. Most of "
                f"its numbers are {'negative' if negative else 'below 1'}, so it is not {heading.measure}, as the "
                "title or the name suggests.",
                'Put the quantity in the header, or map the column to "ignore" in a study file.',
            )


def _scaled(series: list[Bounded], headings: list[Heading], kind: Any, context: Context) -> dict[str, Any]:
    columns = [column for one in series for column in (one.value, *one.bounds.values())]
    read = dict(zip(columns, read_values(columns, context.source, context.name), strict=True))
    units = [heading.unit or Unit() for heading in headings]
    if PERCENT in units and context.source._content.hides_percentages():
        units = _unless_shown_as_percent(headings, [read[one.value] for one in series], kind, context)
    per, times = np.array([unit.per for unit in units]), np.array([unit.times for unit in units])
    kinds = kind.reshape(len(series), -1)
    parts = []
    for one, own in zip(series, kinds, strict=True):
        scale = _Scale(times[own], per[own]) if (per != 1).any() or (times != 1).any() else _Scale(1.0, 1.0)
        parts.append(_with_bounds(one, read, scale, context))
    names = ("lower", "upper", "value", *({"se"} & {name for part in parts for name in part}))
    blank = np.full(kinds.shape[1], np.nan)
    result = {name: [part.get(name, blank) for part in parts] for name in names}
    joined = {
        name: own[0] if len(own) == 1 and own[0] is not blank else np.concatenate(own) for name, own in result.items()
    }
    if "se" in joined:
        _bounds_from_standard_errors(joined, headings, kind, context)
    return joined


class _Scale(NamedTuple):
    times: Any
    per: Any

    def applied(self, cells: Values) -> Array:
        if np.ndim(self.per) == 0 and self.per == self.times:
            return cells.value
        converted = cells.value * self.times / self.per
        return converted if cells.scaled is None else np.where(cells.scaled, cells.value, converted)


def _with_bounds(one: Bounded, read: dict[Column, Values], scale: _Scale, context: Context) -> dict[str, Array]:
    """One column's `value`, with its 95% `lower` and `upper` or its `se`, as far as they are given."""
    cells = read[one.value]
    value = scale.applied(cells)
    found, headers = {"value": value}, {name: column.heading.text for name, column in one.bounds.items()}
    for name, limits in zip(("lower", "upper"), cells.bounds or (), strict=False):
        found[name] = scale.applied(Values(limits, None, cells.scaled))
    for name, column in one.bounds.items():
        given = read[column]
        if name == "deff":
            effect = np.where(given.value > 0, given.value, 1)
            found["value"] = value / effect ** (2 if form_of(headers[name])[0] == "deft" else 1)
            continue
        # Values that are not per person yet, such as those of `smoking_pct`, keep their bounds in step.
        in_step = np.nanmax(value, initial=0) > 1 or own_divisor(headers[name]) == own_divisor(one.value.heading.text)
        own = scale if in_step else _scale_of_bound(headers[name], given.value, scale, context)
        if name == "se":
            factor = own.applied(given._replace(value=np.ones(len(value))))
            found[name] = standard_errors(headers[name], given.value, factor, value, context)
        else:
            found[name] = own.applied(given)
    for name in {"lower", "upper"} & found.keys():
        if (level := level_of(headers.get(name, one.value.heading.text), context)) != 95:
            stretched = value + (found[name] - value) * to_95(level)
            found[name] = stretched.clip(np.minimum(found[name], 0), np.where(found[name] <= 1, 1, np.inf))
            context.source.note(f"The {level}% limits were turned into 95% limits, as for a normal distribution.")
    return found


def _scale_of_bound(header: str, given: Array, of_values: _Scale, context: Context) -> _Scale:
    """That of its values, unless its header states another. A workbook's 0.05 may be what the user sees as 5%."""
    per = own_divisor(header)
    formatted = per == 100 and context.source._content.hides_percentages() and np.nanmax(given, initial=0) <= 1
    return of_values if per is None or formatted else _Scale(1.0, per)


def _bounds_from_standard_errors(columns: dict[str, Any], headings: list[Heading], kind: Any, context: Context) -> None:
    """A standard error is kept as the 95% bounds that it implies, in place of any that are given."""
    margin = BOUNDS_WIDTH / 2 * columns.pop("se")
    if (margin < 0).any():
        heading = headings[kind[np.argmax(margin < 0)]]
        raise MeasureFault(f"{context.name} has a negative standard error of {heading.measure}.", "Correct it.").of(
            heading
        )
    shares = np.array([heading.measure == "prevalence" for heading in headings])[kind]
    if (shares & (columns["value"] <= 1) & (margin > 1.5)).any():
        raise InputError(
            f"{context.name} has a standard error of prevalence that is larger than any share can have.",
            "If it is in percentage points, write `SE (%)` as its header. If it is relative, write `RSE (%)`.",
        )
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
            raise MeasureFault(
                f"{measure} in {context.name} is ambiguous: its header says %, and its cells may be formatted so too.",
                f'Remove the % from the header if the cells show it, or give `units = {{ {measure} = "%" }}`.',
            ).of(next(heading for heading in headings if heading.measure == measure))
        shown.add(measure)
        source._journal.units.pop(measure, None)
        source.note(f"{measure} is never above 1, so its cells were taken to be formatted as percentages already.")
    return [Unit() if name in shown else h.unit or Unit() for name, h in zip(measures, headings, strict=True)]

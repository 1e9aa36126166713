"""What the numbers in one column, or under one label of a long table, stand for."""

from typing import NamedTuple

import attrs
import pandas as pd

from hale_framework.contracts.reader import NothingToRead
from hale_framework.contracts.source import Source
from hale_framework.errors import InputError
from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.captions import LIFE_TABLE
from hale_framework.reading.parsing.headings import Heading, parse_heading, quantities_in
from hale_framework.reading.parsing.labels import labels, present, where
from hale_framework.reading.parsing.patterns import deferred
from hale_framework.reading.parsing.units import PERCENT, Unit, stated_unit
from hale_framework.reading.parsing.words import identifier, squash
from hale_framework.reading.shaping.columns import mapped
from hale_framework.reading.shaping.context import Context
from hale_framework.reading.shaping.error_columns import form_of
from hale_framework.reading.shaping.health_expectancies import as_hale
from hale_framework.reading.shaping.hints import hinted_quantity, part_of_life
from hale_framework.reading.shaping.keys import sex_of
from hale_framework.reading.shaping.prevalences import with_prevalence
from hale_framework.reading.shaping.roles import Column, Roles
from hale_framework.reading.shaping.shapes import RISING, shape_of
from hale_framework.reading.shaping.title_units import unit_in_titles
from hale_framework.reading.shaping.unknown_names import named_by_numbers

#: Marks a label that names no quantity.
_SILENT = "silent"
#: `A01b - Life expectancy at birth`, `4: Deaths`, `1.2 Life expectancy`.
_CODED = deferred(r"(?:[A-Z]{0,6}\d[\w.]*(?: - |: ?)|[A-Z_]+: |\d+(?:\.\d+)+[a-z]*\.? |\[\w+\] ?)(.+)")


class Bounded(NamedTuple):
    """A column of values, with those of its bounds."""

    value: Column
    bounds: dict[str, Column]


def pair_bounds(columns: list[Column], name: str) -> list[Bounded]:
    def identity(heading: Heading) -> tuple[object, ...]:
        rate = heading.measure in (*words.RATES, "population", "") and bool(heading.unit and heading.unit.relative)
        return heading.measure, heading.sex, heading.year, heading.age, rate and heading.unit

    series: dict[tuple[object, ...], Bounded] = {}
    for column in columns:
        if not column.heading.bound:
            other = series.setdefault(identity(column.heading), Bounded(column, {})).value
            if other is not column:
                raise InputError(
                    f"Two columns of {name}, {other.heading.text!r} and {column.heading.text!r}, both hold "
                    f"{column.heading.measure or 'the values'}.",
                    'Remove or rename one, or map it to "ignore" in a study file.',
                )
    for column in columns:
        heading = column.heading
        if not heading.bound:
            continue
        # A bound says as much of its value's header as it needs to; a bare one is that of the value before it.
        fits = [
            one
            for one in series.values()
            if all(a in ("", b) for a, b in zip(identity(heading)[:4], identity(one.value.heading), strict=False))
            and heading.bound not in one.bounds
        ]
        owner = series.get(identity(heading)) if not heading.measure else None
        owner = owner or next((one for one in reversed(fits) if one.value.at < column.at), fits[0] if fits else None)
        if owner is None or heading.bound in owner.bounds:
            raise InputError(
                f"The column {heading.text!r} of {name} is a bound, and there is no column of values for it.",
                "Name them alike, as in `yld_rate`, `yld_rate_lower` and `yld_rate_upper`.",
            )
        owner.bounds[heading.bound] = column
    return list(series.values())


def meanings_of_labels(keys: pd.DataFrame, roles: Roles, context: Context) -> dict[str, Heading]:
    """What the columns that name no quantity hold, under each label of `measure`. Without that key, under `""`."""
    bare = [column for column in roles.values if not column.heading.measure and not column.heading.bound]
    if "measure" not in keys:
        counted = any(column.heading.measure == "population" and not column.heading.unit for column in roles.values)
        if counted and bare and all(c.heading.unit == PERCENT and " of " in c.heading.text for c in bare):
            # `% of males` is a share of the population, which is then left out.
            return {"": Heading(bare[0].heading.text, measure=context.suggested_quantity() or "population")}
        return {"": Heading("", measure=_quantity(bare[0].heading.text, bare, keys, context))} if bare else {}
    measures = labels(keys["measure"])
    headings = named_by_numbers({x: _of_label(x, context.source) for x in present(measures)}, keys, roles, context)
    headings = with_prevalence(headings, roles, context)
    headings = dict(zip(headings, as_hale(list(headings.values()), context), strict=True))
    if "sex" in keys:
        headings = _with_paired_sexes(headings)
        headings = {x: attrs.evolve(own, sex="") if own.sex == "both" else own for x, own in headings.items()}
    # `Males` or `Number` among the measures is of the quantity that the other labels or the title name.
    if bare and (silent := [x for x, own in headings.items() if own.key == _SILENT]):
        named = {own.measure for own in headings.values() if own.known}
        rows = keys[where(measures, silent[0].__eq__)]
        measure = named.pop() if len(named) == 1 else _quantity(silent[0], bare, rows, context)
        headings |= {label: attrs.evolve(headings[label], key="", measure=measure) for label in silent}
    return headings


def _with_paired_sexes(headings: dict[str, Heading]) -> dict[str, Heading]:
    """Indicators that differ only in naming men or women are of that sex, wherever the stub has its labels."""
    parsed = {label: parse_heading(label) for label, own in headings.items() if own.measure and not own.known}
    named = {(own.measure, sex_of(own.sex)) for own in parsed.values() if own.sex}
    paired = {x: own.sex for x, own in parsed.items() if {(own.measure, "male"), (own.measure, "female")} <= named}
    return {x: attrs.evolve(own, sex=paired[x]) if x in paired else own for x, own in headings.items()}


def _quantity(header: str, bare: list[Column], keys: pd.DataFrame, context: Context) -> str:
    """The one column of a life table by single years is qx, though its course alone could be that of mx."""
    if found := part_of_life(context) or hinted_quantity(bare, keys, context):
        return found
    shape = shape_of(bare, keys)
    titled = any(LIFE_TABLE.search(words.fold(title)) for title in (*context.titles, context.sheet))
    if shape == RISING and titled and not context.suggested_quantity():
        context.source.note("The numbers were read as qx, since they rise steeply with age in a life table.")
        return "qx"
    return context.quantity(header, "" if shape == RISING else shape)


def meaning(column: Heading, label: str, unit_label: str, known: dict[str, Heading], context: Context) -> Heading:
    """A column's heading, completed by a row's `measure` and `unit` cells. No measure means no use."""
    heading = column
    if not column.measure:
        own = known[label]
        heading = attrs.evolve(
            own,
            sex=column.sex or own.sex,
            year=column.year or own.year,
            age=column.age or own.age,
            unit=own.unit or column.unit,
        )
    if heading.unit or not unit_label or (column.measure and label):
        return heading
    unit = stated_unit(unit_label)
    if heading.measure == "prevalence" and _counts_people(unit_label):
        context.source.note("Numbers of people were left out, and their shares were read.")
        return attrs.evolve(heading, measure="")
    if squash(unit_label) in ("rate", "率"):
        unit = Unit(relative=True) if heading.measure in words.RATES else None
    elif not unit and heading.known:
        context.source.note(f"The unit {unit_label!r} of {heading.measure} is not known, and nothing was converted.")
    # `Number` in a cell leaves room for `in thousands` in the title.
    return attrs.evolve(heading, unit=None if unit == Unit() else unit)


def _counts_people(unit_label: str) -> bool:
    unit = stated_unit(unit_label)
    return bool(unit and unit.times > 1) or squash(unit_label) in ("number", "persons", "numberofpersons", "count")


def _of_label(label: str, source: Source) -> Heading:
    heading = mapped(label, source) or parse_heading(label)
    coded = None if heading.known else _CODED.fullmatch(label)
    if coded and (uncoded := parse_heading(coded[1])).known:
        heading = attrs.evolve(uncoded, text=label)
    if heading.key in ("derived", "ignore"):
        return Heading(label)
    if heading.known and heading.bound != "se":
        return heading
    form, rest = form_of(label)
    if form in ("margin", "se") and len(named := quantities_in(rest)) == 1 and "9" not in label.replace("95", ""):
        return attrs.evolve(heading, measure=named.pop(), known=True, whole="", bound=form)
    if not (heading.key or heading.measure or heading.bound == "se" or (heading.unit and heading.unit.per == 100)):
        return attrs.evolve(heading, key=_SILENT)
    if label.isascii() and label == label.lower() and " " not in label and not heading.unit:
        return Heading(label, measure=label)
    whole = heading.whole or (heading.measure if not heading.bound else "") or identifier(label)
    return Heading(label, measure=whole, unit=heading.unit)


def with_units(headings: list[Heading], context: Context) -> list[Heading]:
    """Each with its final unit: the study file's, else its header's, else its title's."""
    source = context.source
    measures = {heading.measure for heading in headings if heading.measure}
    result = []
    for heading in headings:
        measure, unit = heading.measure, heading.unit
        if measure in words.RATES and unit and unit.relative:
            # A per cent of deaths is a share of the total, and no rate.
            measure = "" if unit.per == 100 else words.RATES[measure]
        for quantity, text in source.options.units.items():
            if measure and (
                quantity == heading.text
                or measure == (parse_heading(quantity).whole or parse_heading(quantity).measure)
            ):
                source._journal.scaled.add(quantity)
                unit = stated_unit(text)
        if measure and not unit:
            unit = unit_in_titles(context, measure, measures, alone=len(measures) == 1)
            if unit == PERCENT and measure in words.COUNTS:
                raise NothingToRead(
                    f"The title of {context.name} says that its {measure} figures are percentages, and not counts.",
                    f'Give the counts. If they are counts, say `units = {{ {measure} = "persons" }}` in a study file.',
                )
        if unit and unit.times > 1 and measure in ("qx", "mx"):
            # `qx x 1,000` has been multiplied already.
            unit = Unit(per=unit.times, relative=True)
        if unit and unit.relative:
            measure = words.RATES.get(measure, measure)
            if measure in ("lx", "Lx"):
                unit = None
            elif measure in (*words.COUNTS, *words.YEARS):
                measure = ""
        if not measure and heading.unit and heading.measure:
            source.note(f"{heading.text or heading.measure!r} was left out: it is a share, not a count or a rate.")
        elif measure and unit and (unit.per, unit.times) != (1, 1):
            source._journal.units[measure] = str(unit)
        result.append(attrs.evolve(heading, measure=measure, unit=unit))
    return result

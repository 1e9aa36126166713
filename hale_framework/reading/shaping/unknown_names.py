"""Quantities under names that are not in the vocabulary, or under none, as far as their numbers prove them."""

import math
import re

import attrs
import numpy as np
import pandas as pd

from hale_framework.core.ages import Array
from hale_framework.reading.parsing.captions import names_another_subject
from hale_framework.reading.parsing.headings import Heading, parse_heading, quantities_in
from hale_framework.reading.parsing.health_states import states_in
from hale_framework.reading.parsing.labels import labels, present, row_keys
from hale_framework.reading.parsing.numbers import Number, parse_number
from hale_framework.reading.parsing.words import spellings, squash
from hale_framework.reading.shaping.context import Context
from hale_framework.reading.shaping.health_expectancies import as_hale
from hale_framework.reading.shaping.hints import counts_some_years, name_abbreviations
from hale_framework.reading.shaping.life_table_columns import know_by_numbers
from hale_framework.reading.shaping.mid_year import days_in
from hale_framework.reading.shaping.roles import Column, Roles
from hale_framework.reading.shaping.shapes import shape_of

_MOST_LABELS = 40
_RATE_WORDS = frozenset(map(squash, spellings("rate_word")))


def named_by_numbers(
    headings: dict[str, Heading], keys: pd.DataFrame, roles: Roles, context: Context
) -> dict[str, Heading]:
    """The meanings of the labels in a column of measures, with those that the numbers or the other labels settle."""
    bare = [column for column in roles.values if not column.heading.measure and not column.heading.bound]
    unknown = [label for label, heading in headings.items() if heading.measure and not heading.known]
    if not bare or len(headings) > _MOST_LABELS:
        return headings
    rows = {label: keys[np.asarray(labels(keys["measure"]) == label)] for label in unknown}
    doubted = {"deaths", "lx"} <= {heading.measure for heading in headings.values()}
    if (unknown or doubted) and len(headings) > 1 and "age" in keys:
        headings = headings | _in_life_table(headings, keys, bare[0], context)
    taken = {heading.measure for heading in headings.values() if heading.known}
    claims = {label: claim for label in unknown if not headings[label].known and (claim := _claim(label, taken))}
    for label, claim in claims.items():
        if list(claims.values()).count(claim) == 1 and shape_of(bare, rows[label], named=True) == claim:
            headings = headings | {label: _as(claim, parse_heading(label), context)}
    return headings


def name_columns(roles: Roles, keys: pd.DataFrame, context: Context) -> None:
    """`Population in private dwellings` is the population, if it has that shape and no other column is."""
    headings = as_hale([column.heading for column in roles.values], context)
    roles.values = [
        c if c.heading is new else attrs.evolve(c, heading=new) for c, new in zip(roles.values, headings, strict=True)
    ]
    taken = {column.heading.measure or context.named_quantity() for column in roles.values}
    _name_after_their_total(roles, context)
    _name_rates(roles, context)
    name_abbreviations(roles, keys, context)
    _name_sexes_at_each_age(roles, context)
    _name_sums_of_sexes(roles, context)
    _name_sexes_of_a_total(roles, context)
    claims: dict[str, list[Column]] = {}
    for column in roles.values:
        heading = column.heading
        if (
            heading.measure
            # A population that is dated keeps its name until it is averaged.
            and not (heading.known or heading.bound or days_in(heading.measure))
            and (claim := _claim(re.sub(r"\d+", " ", heading.text), taken))
        ):
            claims.setdefault(claim, []).append(column)
    unknown = [column for column in roles.values if not column.heading.bound]
    if len({c.heading.measure for c in unknown}) == 1 and not any(
        c.heading.known or not c.heading.measure for c in unknown
    ):
        # The table's one column has a name of its own, and the title or the file's name says what it is.
        name = unknown[0].heading.text
        if not (claims or quantities_in(name) or names_another_subject(name) or states_in(name) or name.islower()):
            claims = {} if any(map(counts_some_years, context.titles)) else {context.suggested_quantity(): unknown}
    for claim, own in claims.items():
        if claim and len({column.heading.measure for column in own}) == 1 and shape_of(own, keys, named=True) == claim:
            roles.values = [
                attrs.evolve(c, heading=_as(claim, c.heading, context)) if c in own else c for c in roles.values
            ]


def _name_after_their_total(roles: Roles, context: Context) -> None:
    """Columns that give only an age hold what the column of their total does."""
    totals = [c for c in roles.values if c.heading.age == "Total" and c.heading.known]
    ages = [c for c in roles.values if c.heading.age and c.heading.age != "Total" and not c.heading.measure]
    if not ages or len({c.heading.measure for c in totals}) != 1 or context.suggested_quantity():
        return
    sums = [np.nansum(_first_numbers(c)) for c in (*totals, *ages)]
    if math.isclose(max(sums[: len(totals)]), sum(sums[len(totals) :]), rel_tol=0.01):
        measure = totals[0].heading.measure
        roles.values = [c.meaning(measure=measure, known=True) if c in ages else c for c in roles.values]
        context.source.note(
            f"The columns of ages were read as {measure}, since they add up to {totals[0].heading.text!r}."
        )


def _name_rates(roles: Roles, context: Context) -> None:
    """`Rate per 1,000` by age is the death rate, in a table whose title speaks only of deaths."""
    rates = [c for c in roles.values if squash(c.heading.measure) in _RATE_WORDS and not c.heading.known]
    by_age = "age" in roles.keys or all(column.heading.age for column in rates)
    named = context.titled_quantities() if rates and by_age else set()
    if named and named <= {"deaths", "mx"} and not any(column.heading.measure == "mx" for column in roles.values):
        roles.values = [c.meaning(measure="mx", known=True, whole="") if c in rates else c for c in roles.values]
        context.source.note(f"{rates[0].name} was read as the death rate, going by the title.")


def _name_sums_of_sexes(roles: Roles, context: Context) -> None:
    """A column that is the sum of those for men and for women is that for both, whatever its header."""
    men, women, both = ([c for c in roles.values if c.heading.sex == x] for x in ("male", "female", "both"))
    if len(men) != 1 or len(women) != 1 or both or men[0].heading.measure not in ("", "deaths", "population"):
        return
    for column in [c for c in roles.values if c.heading.measure and not c.heading.known and "_" not in c.heading.text]:
        whole = _first_numbers(column)
        if np.nansum(whole > 0) > 4 and np.array_equal(
            whole, _first_numbers(men[0]) + _first_numbers(women[0]), equal_nan=True
        ):
            summed = attrs.evolve(column, heading=attrs.evolve(men[0].heading, text=column.heading.text, sex="both"))
            roles.values = [summed if other is column else other for other in roles.values]
            context.source.note(f"{column.name} was read as both sexes, since it is the sum of men and women.")
            return


def _name_sexes_of_a_total(roles: Roles, context: Context) -> None:
    """Columns for men and women hold what a column that is their sum holds, whatever else their headers say."""
    men, women = ([c for c in roles.values if c.heading.sex == sex] for sex in ("male", "female"))
    if (
        len(men) != 1
        or len(women) != 1
        or men[0].heading.known
        or not men[0].heading.measure
        or "age" not in roles.keys
    ):
        return
    parts = _first_numbers(men[0]) + _first_numbers(women[0])
    for total in [c for c in roles.values if c.heading.measure in ("", "deaths", "population") and not c.heading.bound]:
        if np.nansum(parts > 0) > 4 and np.array_equal(parts, _first_numbers(total), equal_nan=True):
            named = {
                c: attrs.evolve(c, heading=attrs.evolve(total.heading, text=c.heading.text, sex=sex))
                for c, sex in ((men[0], "male"), (women[0], "female"), (total, "both"))
            }
            roles.values = [named.get(column, column) for column in roles.values]
            context.source.note(f"The columns for men and women were read as the parts of {total.heading.text!r}.")
            return


def _name_sexes_at_each_age(roles: Roles, context: Context) -> None:
    """`men_0_4` and `women_0_4` hold what `pop_0_4` does, if they add up to it."""
    bare = {(c.heading.sex, c.heading.age, c.heading.year): c for c in roles.values if not c.heading.measure}
    named: dict[Column, Column] = {}
    for total in roles.values if bare else ():
        own = total.heading
        men, women = (bare.get((sex, own.age, own.year)) for sex in ("male", "female"))
        if men and women and own.age and own.measure in ("deaths", "population") and own.sex in ("", "both"):
            parts = _first_numbers(men) + _first_numbers(women)
            if np.nansum(parts) > 0 and np.allclose(parts, _first_numbers(total), rtol=1e-4, equal_nan=True):
                named |= {c: c.meaning(measure=own.measure, known=True) for c in (men, women)}
                named[total] = total.meaning(sex="both")
    if named:
        roles.values = [named.get(column, column) for column in roles.values]
        context.source.note("The columns for men and women were read as the parts of the columns that they add up to.")


def _first_numbers(column: Column) -> Array:
    """As counts, in which `1,234` is whole."""
    found = [parse_number(cell) or Number(math.nan) for cell in column.first(20)]
    return np.array([round(number.value * 1000) if number.doubtful else number.value for number in found])


def _claim(name: str, taken: set[str]) -> str:
    """The one quantity that a name mentions. A name such as `deaths_adjusted` is one that its owner will look for."""
    named = quantities_in(name)
    if (
        len(named) != 1
        or named & taken
        or names_another_subject(name)
        or states_in(name)
        or counts_some_years(name)
        or (name.islower() and "_" in name)
    ):
        return ""
    return named.pop()


def _as(measure: str, heading: Heading, context: Context) -> Heading:
    context.source.note(
        f"{heading.measure.replace('_', ' ')!r} was read as {measure}, going by its words and its course with age."
    )
    return attrs.evolve(heading, measure=measure, known=True, whole="")


def _in_life_table(
    headings: dict[str, Heading], keys: pd.DataFrame, values: Column, context: Context
) -> dict[str, Heading]:
    """The first population's labels are laid side by side, to be known as columns are."""
    who = row_keys([keys[key] for key in keys.columns if key not in ("measure", "unit", "age", "at")], len(keys))
    first = keys[who == who[0]]
    cells = first.assign(cell=np.asarray(labels(values.cells.iloc[first["at"].to_numpy()])))
    cells = cells.astype({"age": object, "measure": object}).drop_duplicates(["age", "measure"])
    wide = cells.pivot(index="age", columns="measure", values="cell").reindex(pd.unique(cells["age"])).fillna("")
    names = [label for label in present(labels(first["measure"])) if headings[label].measure]
    columns = [Column(at, attrs.evolve(headings[name], text=name), wide[name]) for at, name in enumerate(names)]
    roles = Roles({"age": Column(-1, Heading("age", key="age"), wide.index.to_series())}, columns)
    spare = know_by_numbers(
        roles, [], {at for at, name in enumerate(names) if context.source._target(name)}, context.source
    )
    return {c.heading.text: c.heading for c in roles.values} | {c.heading.text: Heading(c.heading.text) for c in spare}

"""Shares in ill or good health, in tables that do not call them a prevalence."""

import re
from collections.abc import Iterable

import attrs
import numpy as np

from hale_framework.errors import listing
from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.headings import JOINT, Heading, parse_heading, quantities_in
from hale_framework.reading.parsing.health_states import is_share_in_state, side_of_answer, speaks_of_health, states_in
from hale_framework.reading.parsing.units import PERCENT, stated_unit, take_unit
from hale_framework.reading.shaping.breakdowns import total_among
from hale_framework.reading.shaping.context import Context
from hale_framework.reading.shaping.key_cells import adopt_key
from hale_framework.reading.shaping.roles import Column, Roles
from hale_framework.reading.shaping.totals import figures_by_label

_MOST_ANSWERS = 60
_BESIDE = ("", "population", "sample_size")


def find_prevalences(roles: Roles, stated: set[int], context: Context) -> None:
    """In a table by age that has no other input. Where the answers can be split in several ways, none is chosen."""
    values = [column for column in roles.values if not column.heading.bound]
    by_age = "age" in roles.keys or any(column.heading.age for column in values)
    known = {column.heading.measure for column in values if column.heading.known}
    if not by_age or known - {*_BESIDE, "prevalence"} or "measure" in context.source.options.constants:
        return
    if stated & {column.at for column in values}:
        return
    bare = [column for column in values if column.heading.measure in ("", "prevalence")]
    if bare and _adopt_answers(roles, bare, context):
        return
    if "prevalence" in known or "measure" in roles.keys:
        return
    named = [
        c
        for c in values
        if c.heading.measure and not c.heading.known and not re.fullmatch(r"[a-z\d_]+", c.heading.text)
    ]
    sides = {c.heading.measure: _side(c.heading.text, _around(context)) for c in named if _is_share(c, roles, context)}
    if chosen := _chosen(sides):
        own = [column for column in roles.values if column.heading.measure == chosen]
        _adopt(own, sides[chosen], roles)
        context.source.note(f"{own[0].name} was read as the prevalence of {sides[chosen]} health.")
        return
    titled = context.named_quantity() in _BESIDE[:2] and any(map(is_share_in_state, (*context.titles, context.sheet)))
    if titled and (own := [column for column in bare if _is_share(column, roles, context)]):
        roles.values = [column for column in roles.values if column in own or column not in bare]
        _adopt(own, "", roles)
        context.source.note("The shares were read as the prevalence, going by the title.")


def with_prevalence(headings: dict[str, Heading], roles: Roles, context: Context) -> dict[str, Heading]:
    """The meanings of the labels in a column of measures, of which one may be the share in ill health."""
    if "measure" not in roles.keys or any(own.known and own.measure not in _BESIDE for own in headings.values()):
        return headings
    header = roles.keys["measure"].heading.text
    asked = f"{header} {_around(context)}"
    sides = {label: side for label in headings if not context.source._target(label) and (side := _side(label, asked))}
    if not sides or ("age" not in roles.keys and not any(column.heading.age for column in roles.values)):
        return headings
    # A number of people may stand beside the same as a percentage.
    if len(set(sides.values())) == 1:
        sides = {label: side for label, side in sides.items() if _is_relative(label)} or sides
    if len(sides) > 1:
        totals = [label for label in headings if words.squash(label) in words.ALL_AGES]
        headings = headings | {label: Heading(label, measure="all_answers") for label in totals}
    shares = any(_is_share(column, roles, context) for column in roles.values)
    names = {label: headings[label].measure or label for label in sides}
    chosen = _chosen({names[label]: side for label, side in sides.items()})
    own = [label for label in sides if names[label] == chosen and (shares or _is_relative(label))]
    # One minus the share in good health would take in those who gave no answer.
    silent = own and sides[own[0]] == "good" and any(words.squash(label) in words.UNKNOWN for label in headings)
    if own and not silent and not re.fullmatch(r"[a-z\d]+_\w+", own[0]):
        context.source.note(f"The rows for {own[0]!r} were read as the prevalence of {sides[own[0]]} health.")
        return headings | {label: _as_prevalence(headings[label], sides[label]) for label in own}
    if ill := [label for label, side in sides.items() if side == "ill"] if len(sides) > 1 else []:
        context.source.note(
            f"The answers were kept as indicators: {listing(sides, 5)}. To compute HALE, say which mean ill health, as "
            f'in `--ill "{header}={",".join(ill)}"`.'
        )
    return headings


def _around(context: Context) -> str:
    return " ; ".join((*context.titles, context.sheet))


def _side(label: str, asked: str) -> str:
    """`good` or `ill`, for a label or a header of one or more rows."""
    parts = [take_unit(part)[1] for part in label.split(JOINT)]
    return next(filter(None, (side_of_answer(part, f"{asked} {label}") for part in reversed(parts))), "")


def _chosen(sides: dict[str, str]) -> str:
    """The one answer that parts the ill from the healthy."""
    ill, good = ([name for name, own in sides.items() if own == side] for side in ("ill", "good"))
    # A lone `Very good` or `Severely limited` is one end of a scale.
    if len(ill) == 1 and (good or not re.search(r"sever|very|strong|grave|fort|stark", words.fold(ill[0]))):
        return ill[0]
    return good[0] if len(good) == 1 and ill else ""


def _adopt_answers(roles: Roles, bare: list[Column], context: Context) -> bool:
    """A column whose labels are answers about health says what each row's figure is."""
    wider = roles.keys.get("measure")
    kinds = wider.distinct() if wider else []
    # `Persons (per cent)` and `Respondents` say what kind of number a row has.
    shares = [label for label in kinds[:9] if _is_relative(label)]
    if len(kinds) > 1 and (len(shares) != 1 or "unit" in roles.keys or quantities_in(" ; ".join(kinds)) - {*_BESIDE}):
        return False
    said = " ".join(kinds) if len(kinds) == 1 else ""
    columns = [c for c in roles.others if not c.is_typed() and 1 < len(c.distinct()) < _MOST_ANSWERS]
    # `Disability status` and `Disability type` only name the kinds of answer in another column.
    for column in sorted(columns, key=lambda c: not any(_side(label, "") == "good" for label in c.distinct())):
        asked = f"{column.heading.text} {_around(context)}"
        sides = [side for label in column.distinct() if (side := _side(label, asked))]
        few = max(len(sides), sum(map(speaks_of_health, column.distinct()))) * 2 < len(column.distinct())
        if len(sides) < 2 or (few and not speaks_of_health(asked)):
            continue
        # In `Deaths by disability status`, the answers split the deaths.
        if parse_heading(said).measure not in _BESIDE and parse_heading(said).known:
            return False
        if context.suggested_quantity() not in (*_BESIDE, "prevalence"):
            return False
        unit = take_unit(said)[0] or (PERCENT if _make_100(column, bare, roles) else None)
        if wider and len(kinds) > 1:
            roles.keys["unit"] = wider
        adopt_key("measure", column, roles, context.source)
        roles.values = [
            c.meaning(measure="", known=False, unit=c.heading.unit or unit) if c in bare else c for c in roles.values
        ]
        return True
    return False


def _make_100(answers: Column, values: list[Column], roles: Roles) -> bool:
    """Whether the answers' figures add up to 100 for every age, as only percentages do."""
    figures = figures_by_label(answers, roles, np.ones(len(answers.cells), dtype=bool), values[:1])
    sums = np.sum([own for label, own in figures.items() if label != total_among(list(figures))], axis=0)
    return "unit" not in roles.keys and np.size(sums) > 2 and bool((np.abs(sums - 100) < 2).mean() > 0.9)


def _is_relative(text: str) -> bool:
    return bool((unit := take_unit(re.sub(r"\d ?%", "", text))[0]) and unit.relative)


def _is_share(column: Column, roles: Roles, context: Context) -> bool:
    if unit := column.heading.unit:
        return unit.relative
    if any(cell.endswith("%") for cell in column.first(5)):
        return True
    if "unit" in roles.keys:
        return any(unit and unit.relative for unit in map(stated_unit, roles.keys["unit"].distinct()))
    own_units = any(other.heading.unit for other in roles.values if not other.heading.bound)
    return not own_units and any(map(_is_relative, context.titles))


def _as_prevalence(heading: Heading, side: str) -> Heading:
    """Its text says which side it is, as the header of a prevalence does."""
    text = heading.text if not side or states_in(heading.text) == {side} else f"{side} health"
    return attrs.evolve(heading, text=text, key="", measure="prevalence", known=True, whole="")


def _adopt(columns: Iterable[Column], side: str, roles: Roles) -> None:
    named = {column: attrs.evolve(column, heading=_as_prevalence(column.heading, side)) for column in columns}
    roles.values = [named.get(column, column) for column in roles.values]

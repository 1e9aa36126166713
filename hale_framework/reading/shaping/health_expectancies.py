"""Disability-free life expectancy is read as hale, unless the file has a healthy life expectancy too."""

import re
from collections.abc import Iterable, Sequence
from itertools import islice

import attrs

from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.headings import Heading, parse_heading, quantities_in
from hale_framework.reading.parsing.health_states import states_in
from hale_framework.reading.parsing.patterns import deferred
from hale_framework.reading.shaping.context import Context

_NAME = deferred(lambda: words.any_of(words.spellings("dfle")).replace("\\ ", r"[\W_]+"))
#: What makes it one of several degrees, or no number of years.
_QUALIFIED = deferred(r"%|\b(?:sever|grave|fort|lourd|schwer|ernstig|moder|mild|propor|share|percent|part |gap|ecart)")
_OPENING = deferred(lambda: words.pattern("heading", "male", "female").pattern + r"|\b(?:\w?\d\w*|\w)\b")


def as_hale(headings: Sequence[Heading], context: Context) -> list[Heading]:
    """The headings of a table's columns, or of its labels of measures."""
    found = {at: new for at, own in enumerate(headings) if (new := _renamed(own, context))}
    values = [own for own in found.values() if not own.bound]
    alike = len({(own.sex, own.year, own.age) for own in values}) < len(values)
    if not values or alike or _has_hale((own.text for own in headings), context):
        return list(headings)
    _tell(values[0].text, context)
    return [found.get(at, own) for at, own in enumerate(headings)]


def titles_hale(line: str, context: Context) -> bool:
    """Whether a title is of disability-free life expectancy alone."""
    rest, count = _NAME.subn(" ", words.unaccented(line))
    others = quantities_in(rest) or states_in(rest) or _QUALIFIED.search(" ".join((rest, *context.titles)).lower())
    # `Years gained in` it are something else.
    before = _OPENING.sub("", words.fold(_NAME.split(words.unaccented(line))[0])).strip()
    if not count or before or others or _has_hale(context.titles, context):
        return False
    _tell(line, context)
    return True


def _renamed(heading: Heading, context: Context) -> Heading | None:
    # A name such as `dfle` is the user's own indicator.
    if heading.known or re.fullmatch(r"[a-z\d_]*", heading.text) or context.source._target(heading.text):
        return None
    text, count = _NAME.subn("healthy life expectancy", words.unaccented(heading.text))
    if not count or not (new := parse_heading(text)).known or new.measure != "hale":
        return None
    return attrs.evolve(new, text=heading.text) if not (new.unit and new.unit.relative) else None


def _has_hale(texts: Iterable[str], context: Context) -> bool:
    sheets = context.source.sheets
    tops = [x for rows in sheets.values() for row in islice(rows, 12) for x in row if x] if len(sheets) > 1 else []
    return any("hale" in quantities_in(text) for text in {*texts, *sheets, *tops})


def _tell(name: str, context: Context) -> None:
    context.source.note(
        f"{name[:80]!r} was read as hale. It counts the years without disability, and weighs no others."
    )

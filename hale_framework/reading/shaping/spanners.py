"""Captions over the columns that name no key and no quantity, and the columns of flags beside the values."""

import re
from itertools import pairwise

import attrs

from hale_framework.errors import listing
from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.captions import names_another_subject, stated
from hale_framework.reading.parsing.header_runs import is_dated_population
from hale_framework.reading.parsing.headings import JOINT, Heading, parse_heading
from hale_framework.reading.shaping.breakdowns import is_breakdown_header, total_among
from hale_framework.reading.shaping.context import Context
from hale_framework.reading.shaping.roles import Column

_ALL = words.pattern("all", "total")
_FLAG = re.compile(r"[a-zA-Z]{1,2}|[*†‡()]+|\[?[a-z]\]?|\([a-z]\)")


def is_everyone(caption: str) -> bool:
    """As `All races` is."""
    return bool(_ALL.match(words.fold(caption)))


def without_flags(columns: list[Column], context: Context) -> list[Column]:
    """Without the columns that only mark the value before them as final, provisional or estimated."""
    flagged = [column for before, column in pairwise(columns) if _holds_flags(column, before)]
    flags = {flag for column in flagged for flag in column.distinct()}
    if flags:
        context.source.note(f"Flags beside the values ({listing(sorted(flags), 5)}) were not used. The values were.")
    return [column for column in columns if column not in flagged]


def _holds_flags(column: Column, before: Column) -> bool:
    text, other = column.heading.text, before.heading.text
    if not text or column.is_typed() or column.heading.key not in ("", "derived"):
        return False
    if re.search(r"(?i)(?:flags?|symbol)$", text) or text == other:
        return all(map(_FLAG.fullmatch, column.distinct()[:20]))
    spanned = JOINT in text and set(text.split(JOINT)[:-1]) <= set(other.split(JOINT))
    return spanned and bool(column.distinct()) and all(map(_FLAG.fullmatch, column.distinct()[:20]))


def without_spanners(columns: list[Column], context: Context) -> list[Column]:
    """A caption over all the columns is a title. Of captions for several groups, that for everyone is taken."""
    values = [column for column in columns if not column.heading.key and JOINT in column.heading.text]
    captions = {column: _captions(column) for column in values if not column.heading.known}
    distinct = list(dict.fromkeys(caption for own in captions.values() for caption in own))
    if not distinct or any(column.heading.known for column in values if not column.heading.bound):
        return columns
    common = {x for x in distinct if all(x in own for own in captions.values()) and not names_another_subject(x)}
    whole = [x for x in distinct if is_everyone(x)][:1] or list(filter(None, [total_among(distinct)]))
    if any(column.heading.age and not captions.get(column) for column in values):
        # Beside ages, a caption with a number may be an age that was not understood.
        distinct = [caption for caption in distinct if not re.search(r"\d", caption)]
    read = {c: _without(c, {*common, *whole}) for c in captions}
    read = {column: heading for column, heading in read.items() if heading.known or not heading.measure}
    # Without a quantity in the header or the title, the caption is what the numbers are.
    if not read or not (whole or any(heading.known for heading in read.values()) or context.named_quantity()):
        return columns
    parts = [x for x in distinct if x not in common and x not in whole] if whole else []
    for caption in (x for x in distinct if x in common or x in whole):
        context.source.note(f"The caption {words.unmarked(caption)!r} over the columns was taken as a title.")
    if parts:
        context.source.note(f"The columns under {listing(map(repr, map(words.unmarked, parts)), 4)} were left out.")
    kept = [column for column in columns if not set(parts) & set(captions.get(column, ()))]
    return [attrs.evolve(column, heading=read.get(column, column.heading)) for column in kept]


def _captions(column: Column) -> list[str]:
    found = []
    for part in column.heading.text.split(JOINT)[:-1]:
        heading = parse_heading(part)
        # `Marital status - total` and `All areas` are captions, though they could be a sex and a place.
        sexed = heading.sex and not (heading.sex == "both" and is_breakdown_header(part))
        placed = "location" in stated(part) and not is_everyone(part)
        if heading.measure and not (heading.known or sexed or heading.year or placed or is_dated_population(part)):
            found.append(part)
    return found


def _without(column: Column, captions: set[str]) -> Heading:
    text = JOINT.join(part for part in column.heading.text.split(JOINT) if part not in captions)
    heading = parse_heading(text)
    return attrs.evolve(
        heading,
        text=column.heading.text,
        unit=heading.unit or column.heading.unit,
        age=column.heading.age or heading.age,
        sex=heading.sex or (column.heading.sex if heading.age and heading.age != column.heading.age else ""),
    )

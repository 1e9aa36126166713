"""Symbols whose meaning depends on the other columns: `n`, `Dx`, `Ex` and `LX`."""

import re
from collections import Counter

import attrs

from hale_framework.contracts.source import Source
from hale_framework.errors import listing
from hale_framework.reading.parsing.headings import JOINT, Heading, parse_heading, sexes_in
from hale_framework.reading.parsing.numbers import parse_number
from hale_framework.reading.parsing.words import fold
from hale_framework.reading.shaping.context import Context
from hale_framework.reading.shaping.roles import Column, Roles

_SAMPLE_SIZE = re.compile(
    r"(?:(?:(?:fe)?males?|(?:wo)?men) )?(?:unweighted )?(?:n|bases?)(?: (?:fe)?males?| (?:wo)?men)?"
)
_LETTERS = re.compile(r" ?(?:[(\[]|, | - |\| )n?([dDpPnNtTE]) ?\(?[xX]\)?[)\]]?$")


def adopt_worded(derived: list[Column], roles: Roles, fixed: set[int]) -> list[Column]:
    """Offices choose their own symbols, so `Mean population (px)` is what its words say. Gives back the rest."""
    worded: dict[Column, Heading] = {}
    for column in (*derived, *(c for c in roles.values if not c.heading.known and c.at not in fixed)):
        if found := _LETTERS.search(column.heading.text):
            heading = parse_heading(column.heading.text[: found.start()])
            # A life table's Tx is a population too.
            if heading.measure in ("deaths", "mx") or (heading.measure == "population" and found[1] not in "tT"):
                worded[column] = attrs.evolve(heading, text=column.heading.text)
    have = {(c.heading.measure, c.heading.sex, c.heading.year) for c in roles.values if c.heading.known}
    worded = {c: h for c, h in worded.items() if (h.measure, h.sex, h.year) not in have}
    measures = {heading.measure for heading in (*worded.values(), *(c.heading for c in roles.values))}
    # `Deaths (dx)` may be the life table's own, unless the people whom they befell are there too.
    if "population" not in measures:
        alone = not measures & {"lx", "Lx", "qx", "ex", "mx"}
        worded = {c: h for c, h in worded.items() if h.measure != "deaths" or (alone and c not in derived)}
    if worded:
        adopted = [attrs.evolve(column, heading=heading) for column, heading in worded.items()]
        roles.values = sorted([*(c for c in roles.values if c not in worded), *adopted], key=lambda column: column.at)
    return [column for column in derived if column not in worded]


def adopt_sample_sizes(derived: list[Column], roles: Roles, context: Context) -> list[Column]:
    """`n` beside a prevalence is its sample size, unless it is the width of the age groups. Gives back the rest."""
    measures = {column.heading.measure or context.named_quantity() for column in roles.values}
    if "prevalence" not in measures or "sample_size" in measures:
        return derived
    for column in [*derived, *roles.values]:
        text = column.heading.text
        # Beside deaths, a capital N is the population.
        if not _SAMPLE_SIZE.fullmatch(fold(text)) or ("deaths" in measures and "N" in text):
            continue
        sizes = [number.value for label in column.distinct() if (number := parse_number(label))]
        # The open group's width may be written as anything.
        if sum(size > 0 and size not in (1, 4, 5, 10) for size in sizes) * 2 > len(sizes):
            heading = Heading(text, measure="sample_size", known=True, sex=min(sexes_in(text), default=""))
            derived = [other for other in derived if other is not column]
            roles.values = [*(c for c in roles.values if c is not column), attrs.evolve(column, heading=heading)]
            context.source.note(f"The column {text} was read as the sample size of the prevalence.")
    return derived


def adopt_symbols(derived: list[Column], roles: Roles, source: Source) -> None:
    """`Dx`, `Nx`, `Px` and `Ex` are deaths and population, unless they stand in a life table."""
    measures = {column.heading.measure for column in roles.values}
    unused = []
    for column in derived:
        measure = {"Dx": "deaths", "nDx": "deaths", "Nx": "population", "nNx": "population", "Px": "population"}.get(
            column.heading.text
        )
        if measure and not measures & {measure, "lx", "Lx", "qx"}:
            roles.values.append(column.meaning(key="", measure=measure, known=True))
            measures.add(measure)
            source.note(f"The column {column.heading.text} was read as {measure}.")
        else:
            parts = column.heading.text.split(JOINT)
            unused.append(next((x for x in reversed(parts) if parse_heading(x).key == "derived"), parts[-1]))
    if "deaths" in measures and not measures & {"population", "lx", "Lx", "qx", "mx"}:
        for at, column in enumerate(roles.values):
            if column.heading.text == "Ex":
                roles.values[at] = column.meaning(measure="population")
                source.note("The column Ex was read as population (exposure).")
    if unused:
        source.note(f"Life-table columns that follow from the others were left out: {listing(dict.fromkeys(unused))}.")


def tell_survivors_from_years_lived(columns: list[Column], source: Source) -> list[Column]:
    """Where case is no guide, as among `AGE,LX`, survivors are the column that starts at a round radix."""
    measures = Counter((c.heading.measure, c.heading.sex, c.heading.year, c.heading.bound) for c in columns)
    result = []
    for column in columns:
        heading = column.heading
        rest = heading.sex, heading.year, heading.bound
        twice = measures[(heading.measure, *rest)] > 1
        alone = heading.measure == "Lx" and not measures[("lx", *rest)]
        if heading.measure in ("lx", "Lx") and (twice or alone or "LX" in heading.text):
            numbers = [parse_number(re.sub(r"[, ](?=000)", "", label)) for label in column.distinct()]
            radix = max((n.value for n in numbers if n and n.value > 0), default=0)
            measure = "lx" if radix in (1, 1e3, 1e4, 1e5, 1e6) else "Lx"
            if measure != heading.measure:
                source.note(f"The column {heading.text} was read as {measure}, going by its values.")
                column = column.meaning(measure=measure)
        result.append(column)
    return result

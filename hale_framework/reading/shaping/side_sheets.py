"""Which sheets of a workbook the others can do without. A main sheet that can't be read stops the reading."""

import re
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

import pandas as pd

from hale_framework.contracts.source import Journal, Source
from hale_framework.core.tidy import QUANTITIES
from hale_framework.errors import InputError, listing
from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.ages import Group, parse_age
from hale_framework.reading.parsing.captions import (
    LIFE_TABLE,
    is_footnote,
    mentioned,
    names_another_subject,
    part_of_population,
)
from hale_framework.reading.parsing.headings import parse_heading, quantities_in
from hale_framework.reading.parsing.labels import cell_text, labels, present
from hale_framework.reading.parsing.periods import parse_period
from hale_framework.reading.parsing.units import PERCENT, take_unit
from hale_framework.reading.parsing.words import fold
from hale_framework.reading.shaping.context import Aside
from hale_framework.reading.shaping.parts import Part
from hale_framework.reading.shaping.workings import without_workings

_CAUSE = words.pattern("cause_word", "some_deaths")
_STANDARD, _SHARE = words.pattern("standard_population"), words.pattern("share_word")
_SPLIT = words.pattern("cause", "breakdown", "subgroup", "cohort", "share_word", "side_table")
_BY, _ALL_CAUSES = words.pattern("by"), re.compile(r"\ball (?:cause|death)|\btotal\b|\b(?:in|ex)cluding\b")
_DERIVED = frozenset(("mx", "qx", "lx", "Lx", "ax", "ex"))
_OTHER_SHEET = " If you need only another sheet, name it as the `sheet` in a study file."
#: So many sheets that can't be read get a note each.
_TOLD = 5


class Unread(NamedTuple):
    frame: pd.DataFrame
    error: InputError


def check_unread_sheets(unread: Sequence[Unread], parts: Sequence[Part], journal: Journal) -> None:
    """Raises the fault of a sheet that is needed. A note names each of the others."""
    main = [part for part in parts if part.is_by_age()]
    needed = [sheet for sheet in unread if _is_needed(sheet, main)]
    if not main:
        needed = needed or list(unread)
    if needed:
        # The likeliest main sheet is the one to speak of.
        error = max(needed, key=lambda sheet: (_has_ages(sheet.frame), bool(_quantities(sheet.frame)))).error
        raise InputError(error.cause, error.cure + _OTHER_SHEET * (len(unread) + len(parts) > 1))
    # Those that name an input are the ones that a user may miss.
    named = sorted(unread, key=lambda sheet: not (_has_ages(sheet.frame) and _quantities(sheet.frame)))
    journal.notes += [f"A part was left out: {sheet.error.cause}" for sheet in named[:_TOLD]]
    if rest := [sheet.frame.attrs.get("sheet") or sheet.frame.attrs.get("name", "") for sheet in named[_TOLD:]]:
        journal.notes.append(f"Other parts could not be read either, and were left out: {listing(rest, 50)}.")


def without_side_sheets(parts: list[Part], journal: Journal) -> list[Part]:
    """Without sheets of other subjects, of single causes or of a few ages, where the workbook has the full tables."""
    if len(parts) < 2 or not all(part.is_sheet for part in parts):
        return parts
    lines = [_heading(part.name, part.title.split(" ; ")) for part in parts]
    inputs = [set(present(labels(part.table["measure"]))) & set(QUANTITIES) for part in parts]
    ages = [part.table["age"].nunique() for part in parts]
    narrow = list(map(_is_of_some_causes, lines))
    split = [any(map(_is_split, own)) for own in lines]
    whole = [at for at in range(len(parts)) if ages[at] > 9 and inputs[at] and not narrow[at]]
    full = set().union(*(inputs[at] for at in whole))

    def is_side(at: int) -> bool:
        if not inputs[at]:
            # An untitled sheet without ages is the user's own, of indicators.
            other = any(map(names_another_subject, lines[at]))
            return (other and bool(ages[at])) or (len(lines[at]) > 1 and (narrow[at] or split[at]))
        if narrow[at] or (ages[at] < 4 and inputs[at] <= {"deaths", "population"}):
            return _have(full, inputs[at])
        plain = [parts[other] for other in whole if not split[other] and inputs[at] <= inputs[other]]
        return split[at] and bool(plain) and _adds_nobody(parts[at], plain)

    gone = [at for at in range(len(parts)) if full and is_side(at)]
    if gone:
        journal.notes.append(
            "Sheets of other subjects, or of parts of the main tables, were left out: "
            f"{listing(parts[at].name for at in gone)}. To read one, give its `sheet`."
        )
    return [part for at, part in enumerate(parts) if at not in gone]


def without_side_tables(panels: list[pd.DataFrame], source: Source) -> list[pd.DataFrame]:
    """Of the tables on one sheet, those whose own titles are of another subject, one cause or percentages go."""
    panels = [without_workings(panel, source) for panel in panels]
    if len(panels) < 2:
        return panels
    titles = [_heading("", panel.attrs.get("titles", ()))[1:] for panel in panels]
    common = set.intersection(*map(set, titles))

    def is_side(lines: list[str]) -> bool:
        named = set().union(*map(quantities_in, lines))
        other = any(map(names_another_subject, lines))
        counts = named <= {"deaths", "population"} and bool(named)
        shares = counts and any(_SHARE.search(fold(line)) or take_unit(line)[0] == PERCENT for line in lines)
        return (other and not named) or shares or _is_of_some_causes(["", *lines])

    side = [is_side([line for line in own if line not in common]) for own in titles]
    if not any(side) or not any(
        _has_ages(x) and _quantities(x) for x, gone in zip(panels, side, strict=True) if not gone
    ):
        return panels
    rows = listing(panel.index[0] for panel, gone in zip(panels, side, strict=True) if gone)
    source.note(
        f"Tables of other subjects, of single causes or of percentages were left out. They start in rows {rows}."
    )
    return [panel for panel, gone in zip(panels, side, strict=True) if not gone]


def _is_needed(sheet: Unread, main: Sequence[Part]) -> bool:
    frame = sheet.frame
    lines, named = _heading(frame.attrs.get("sheet", ""), frame.attrs.get("titles", ())), _quantities(frame)
    other = any(map(names_another_subject, lines))
    if "location" in frame.attrs.get("implied", ()) and not names_another_subject(lines[0]) and main:
        # It is one of a set, with a sheet for each place.
        return True
    if (other and not named) or _is_of_some_causes(lines) or any(map(part_of_population, lines)):
        return False
    if not _has_ages(frame):
        # Any other input, such as the completeness of deaths, changes the result.
        used = named - {*_DERIVED, "deaths", "population", "hale", "prevalence"}
        return not isinstance(sheet.error, Aside) and (bool(used) or _is_of_other_people(lines[:1], main))
    have = {measure for part in main for measure in present(labels(part.table["measure"]))}
    if not named:
        return _is_of_other_people(lines, main) or any(_is_twin(lines, part) for part in main)
    if not _have(have, named):
        return True
    if _holds_only_shares(frame) and any(named <= _counts_in(part) for part in main):
        return False
    if any(_is_twin(lines, part) for part in main):
        return True
    split = other or any(map(_is_split, lines))
    return not split and (bool(named & have) or _is_of_other_people(lines, main))


def _holds_only_shares(frame: pd.DataFrame) -> bool:
    """Whether every column but the keys has a header such as `Proportion of population`."""
    headers = [fold(str(name)) for name in frame.columns if not parse_heading(str(name)).key]
    return bool(headers) and all(map(_SHARE.search, headers))


def _counts_in(part: Part) -> set[str]:
    """The counts that a sheet gives in full, and not as shares."""
    full = part.table["age"].nunique() > 9 and not _SHARE.search(fold(part.title))
    return set(present(labels(part.table["measure"]))) & {"deaths", "population"} if full else set()


def _heading(sheet: str, titles: Sequence[str]) -> list[str]:
    """The sheet's name and the titles, down to where the notes start."""
    lines = takewhile(lambda line: not is_footnote(line), titles)
    return [sheet, *(line for line in lines if len(line) < 300 and not re.match(r"\d[.)] \w+ [a-z]", line))][:6]


def _quantities(frame: pd.DataFrame) -> set[str]:
    lines = _heading(frame.attrs.get("sheet", ""), frame.attrs.get("titles", ()))
    headings = [parse_heading(str(name)) for name in frame.columns]
    named = {heading.measure for heading in headings if heading.known}.union(*map(quantities_in, lines))
    return (named & set(QUANTITIES)) or {"qx" for line in lines if LIFE_TABLE.search(fold(line))}


def _have(measures: set[str], named: set[str]) -> bool:
    """Rates and life-table columns add nothing to the deaths, or to a life table."""
    mortal = bool(measures & {"deaths", "mx", "qx", "lx"})
    # A rate is per 1,000 population.
    named = named - {"population"} if named & _DERIVED else named
    return named <= measures | (_DERIVED if mortal else set())


def _has_ages(frame: pd.DataFrame) -> bool:
    headings = [parse_heading(str(name)) for name in frame.columns]
    if any(heading.key == "age" for heading in headings) or len({heading.age for heading in headings}) > 3:
        return True
    columns = [set(map(cell_text, column)) for _, column in frame.iloc[:300, :5].items()]
    counted = {str(age) for age in range(50)}
    return any(
        counted <= cells or sum(isinstance(parse_age(cell), Group) for cell in cells if not _is_figure(cell)) > 3
        for cells in columns
    )


def _is_figure(cell: str) -> bool:
    return bool(re.fullmatch(r"[\d.,]*", cell))


def _is_of_some_causes(lines: Sequence[str]) -> bool:
    """`Deaths from cancer` and `Infant deaths` are, and `Deaths by cause` may have all of them."""
    subjects = [_BY.split(fold(line))[0] for line in lines]
    return any(map(_STANDARD.search, subjects)) or any(
        (found := _CAUSE.search(subject))
        and not _ALL_CAUSES.search(subject)
        and not re.search(r"\b(?:and|y|e|et|und)\b", subject[: found.start()])
        and (at == 0 or quantities_in(subject))
        for at, subject in enumerate(subjects)
    )


def _is_split(line: str) -> bool:
    """Whether a title is that of a breakdown, as by marital status, or of a table that supports the main one."""
    return bool(_SPLIT.search(re.sub(r"single (?:year|age)s?|(?:at|of) birth|all causes?", "", fold(line))))


def _adds_nobody(part: Part, others: Sequence[Part]) -> bool:
    """Whether the others have all its places, years and sexes, and as many ages. Two sexes make both."""
    for key in ("location", "year", "sex"):
        own, have = (
            {label for table in tables for label in table[key].astype(object).fillna("").unique()}
            for tables in ([part.table], [other.table for other in others])
        )
        if not own <= have | ({"both", ""} if {"male", "female"} <= have or "both" in have else set()):
            return False
    return max(other.table["age"].nunique() for other in others) >= 0.8 * part.table["age"].nunique()


def _is_of_other_people(lines: Sequence[str], main: Sequence[Part]) -> bool:
    """Whether the lines name a sex, a year or a place that no sheet that was read has."""
    for line in lines:
        for key, found in mentioned(line).items():
            have = {label for part in main for label in part.table[key].dropna().unique()}
            if key == "year":
                missing = any((period := parse_period(x)) and period.year not in have for x in found)
            elif key == "sex":
                missing = any(words.SEXES.get(words.squash(x), x) not in have | {"both"} for x in found)
            else:
                missing = key == "location" and not set(map(fold, found)) <= set(map(fold, have))
            if missing and (have or line == lines[0]):
                return True
    return False


def _is_twin(lines: Sequence[str], part: Part) -> bool:
    """Whether two sheets have the same titles, but for numbers and two words at most."""
    own, other = (
        set(re.findall(r"[^\W\d]+", fold(" ".join(titles))))
        for titles in (lines[1:], _heading("", part.title.split(" ; ")))
    )
    differ = " ".join(own ^ other)
    alike = len(own & other) > 2 and len(own - other) <= 2 and len(other - own) <= 2
    return alike and not (_SPLIT.search(differ) or names_another_subject(differ) or quantities_in(differ))

"""Decides what each column of a table is: a key, a column of values, or something else."""

from functools import partial

import attrs
import pandas as pd

from hale_framework.contracts.source import Source
from hale_framework.core.tidy import BY, QUANTITIES
from hale_framework.errors import InputError, listing
from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.ages import parse_age
from hale_framework.reading.parsing.headings import JOINT, Heading, parse_heading
from hale_framework.reading.parsing.labels import first_row, texts
from hale_framework.reading.parsing.numbers import is_number, parse_number, split_interval
from hale_framework.reading.parsing.periods import parse_period
from hale_framework.reading.parsing.units import stated_unit
from hale_framework.reading.parsing.words import fold, squash
from hale_framework.reading.shaping.breakdowns import are_subgroups, total_among
from hale_framework.reading.shaping.causes import find_causes
from hale_framework.reading.shaping.coded_keys import (
    adopt_tagged_ages,
    apply_legend_of_sexes,
    close_last_groups,
    name_coded_totals,
)
from hale_framework.reading.shaping.context import Context
from hale_framework.reading.shaping.error_columns import adopt_errors
from hale_framework.reading.shaping.false_codes import demote_false_codes, note_codes_as_places
from hale_framework.reading.shaping.function_columns import find_functions, take_quantity_from_corner
from hale_framework.reading.shaping.header_meanings import read_headers
from hale_framework.reading.shaping.key_columns import find_keys_by_content
from hale_framework.reading.shaping.life_table_columns import know_by_numbers
from hale_framework.reading.shaping.prevalences import find_prevalences
from hale_framework.reading.shaping.roles import Column, Roles
from hale_framework.reading.shaping.spanners import without_flags, without_spanners
from hale_framework.reading.shaping.statistic_rows import find_statistics
from hale_framework.reading.shaping.stubs import correspond
from hale_framework.reading.shaping.sums import ADD_UP
from hale_framework.reading.shaping.symbols import adopt_sample_sizes, adopt_symbols, adopt_worded
from hale_framework.reading.shaping.value_columns import settled_values, without_clashes
from hale_framework.reading.shaping.whole_ages import prefer_whole_ages

_NAME_WORDS = frozenset(map(squash, words.spellings("name_word")))
_RANK = {word: rank for rank, word in enumerate(words.KEYS)}


def mapped(text: str, source: Source) -> Heading | None:
    """What the study file makes of a header, of one row of a stacked header, or of a measure's label."""
    whole = source._target(text)
    parts = [whole] if whole is not None else [source._target(part) or part for part in text.split(JOINT)]
    if whole is None and parts == text.split(JOINT):
        return None
    if order := next((word for word in ("ignore", ADD_UP) if word in parts), ""):
        return Heading(text, key=order)
    heading = parse_heading(JOINT.join(parts))
    if heading.whole and not heading.bound:
        heading = Heading(text, measure=heading.whole)
    known = bool(heading.measure)
    return attrs.evolve(heading, text=text, known=known, unit=heading.unit or parse_heading(text).unit)


def _columns(table: pd.DataFrame, context: Context) -> tuple[list[Column], set[int]]:
    """The columns with what their headers say, and the positions of those that the study file names."""
    source, columns, stated = context.source, [], set()
    found = read_headers(list(map(str, table.columns)), context)
    for at, header in enumerate(map(str, table.columns)):
        source._journal.headers.append(header)
        heading = mapped(header, source)
        column = Column(at, heading or found[at], table.iloc[:, at])
        if header == "x" and not heading and not _is_life_table(table):
            column = column.meaning(key="", measure="x")
        if heading:
            stated.add(at)
        elif _is_abbreviation(column):
            column = column.meaning(key="", measure=words.identifier(header))
        columns.append(column)
    columns = without_flags(columns, context)
    free = without_spanners([column for column in columns if column.at not in stated], context)
    return sorted([*free, *(c for c in columns if c.at in stated)], key=lambda column: column.at), stated


def _is_abbreviation(column: Column) -> bool:
    """`AR` and `EV` mean a year in some languages, and `Area` a place. Over other numbers, they are indicators."""
    if column.heading.key == "location" and JOINT in column.heading.text:
        return sum(is_number(cell) and "." in cell for cell in column.first(50)) * 2 > len(column.first(50))
    if column.heading.key != "year" or len(column.heading.text) > 3:
        return False
    cells = [cell for cell in column.first(50) if cell]
    return all(is_number(cell) and not parse_period(cell, in_cell=True) for cell in cells)


def assign_roles(table: pd.DataFrame, source: Source, context: Context | None = None) -> Roles:
    context = context or Context(source, source.name, tuple(table.attrs.get("titles", ())), (), "", (), False)
    roles = Roles()
    candidates: dict[str, list[Column]] = {}
    found, stated = _columns(table, context)
    bare = [c for c in found if c.heading == Heading(c.heading.text) and any(map(is_number, c.first(200)))]
    found = [c.meaning(key="location") if _names_codes(c, found) and c.at not in stated else c for c in found]
    for column in found:
        header, key = column.heading.text, column.heading.key
        if stratum := next((by for by in source.by if is_named(header, by) and by not in words.KEYS.values()), None):
            candidates.setdefault(BY + stratum, []).append(column)
        elif key == "ignore":
            continue
        elif key == ADD_UP:
            roles.add_up(column)
        elif key == "id":
            roles.others.append(column)
        elif key:
            candidates.setdefault(key, []).append(column)
        elif column.at not in stated and len(bare) > (column in bare) and _holds_labels(column):
            roles.others.append(column)
        elif column.heading.known or not column.heading.measure or _holds_numbers(column):
            roles.values.append(column)
        else:
            roles.others.append(column)
    derived = candidates.pop("derived", [])
    if "cause" in source.by and "cause" in candidates:
        candidates[f"{BY}cause"] = candidates.pop("cause")
    # `Area` may be urban or rural.
    for column in [c for c in candidates.get("location", ()) if c.at not in stated and not c.is_typed()]:
        if are_subgroups(found_there := column.distinct()[:30]) and total_among(found_there):
            roles.others.append(column.meaning(key=""))
            candidates["location"].remove(column)
    candidates = {key: columns for key, columns in candidates.items() if columns}
    if "location" in candidates:
        roles.others += candidates.get("code", [])
    for key, columns in candidates.items():
        if key == "code" and "location" in candidates:
            continue
        best, *rest = sorted(columns, key=lambda column: _preference(column, key, stated, len(columns)))
        roles.keys[key] = best
        if key == "year" and rest and squash(rest[0].heading.text) == "period":
            roles.keys["period"] = rest.pop(0)
        _check_twins(best, rest, source)
        roles.others += [column for column in rest if not _is_twin(best, column)]
    find_statistics(roles, stated, source)
    demote_false_codes(roles, stated)
    find_causes(roles, context)
    take_quantity_from_corner(roles, stated, source)
    find_keys_by_content(roles, source, context.titles)
    adopt_tagged_ages(roles, stated)
    find_functions(roles, stated, source)
    find_prevalences(roles, stated, context)
    apply_legend_of_sexes(roles)
    prefer_whole_ages(roles, stated, source)
    derived = know_by_numbers(roles, adopt_worded(derived, roles, stated), stated, source)
    adopt_symbols(close_last_groups(roles, adopt_sample_sizes(derived, roles, context)), roles, source)
    adopt_errors(roles, stated, context)
    roles.values = without_clashes(settled_values(roles, source), source)
    name_coded_totals(roles, source)
    note_codes_as_places(roles, stated, source)
    return roles


def _is_life_table(table: pd.DataFrame) -> bool:
    """Whether a column `x` is the age: there are quantities by age, and no other column of ages."""
    headings = [parse_heading(header) for header in table.columns if header != "x"]
    by_age = {heading.measure for heading in headings} & (set(QUANTITIES) - {"ex", "hale"})
    only_ex = [heading.text for heading in headings if heading.measure] == ["ex"]
    return bool(by_age or only_ex) and not any(heading.key == "age" for heading in headings)


def is_named(header: str, name: str) -> bool:
    """Whether a header is the column that `--by` names."""
    return fold(header) in (fold(name), f"{fold(name)} name")


def _is_twin(first: Column, second: Column) -> bool:
    return len({squash(column.heading.text.rpartition(JOINT)[2]) for column in (first, second)}) == 1


def _check_twins(best: Column, rest: list[Column], source: Source) -> None:
    """Tables side by side, each with its own age column, can be read as one only if their rows agree."""
    for twin in (column for column in rest if _is_twin(best, column) and not column.is_blank()):
        differs = texts(best.cells) != texts(twin.cells)
        # A code may stand beside its label, as `SEX` beside `Sex`.
        if differs.any() and not (abs(best.at - twin.at) == 1 and correspond(best, twin)):
            raise InputError(
                f"{source.name} has two columns named {twin.heading.text!r}, which differ in row "
                f"{first_row(best.cells, differs)}.",
                "Put tables that stand side by side on sheets of their own.",
            )


def _preference(column: Column, key: str, stated: set[int], rivals: int) -> tuple[bool, int, int]:
    rank = _RANK.get(squash(column.heading.text), len(_RANK))
    if rivals > 1 and not column.is_typed() and not column.distinct():
        return column.at not in stated, 1, rank
    if rivals > 1 and key in ("year", "unit", "scale"):
        # Of a code and its label, or a column that is empty, the one that can be read.
        parse = partial(parse_period, in_cell=True) if key == "year" else stated_unit if key == "unit" else bool
        return column.at not in stated, -any(map(parse, filter(None, column.first(200)))), rank
    # Of `country` and `province`, the finer is the place.
    if rivals > 1 and key == "location" and (column.is_typed() or all(map(is_number, column.first(50)))):
        return column.at not in stated, 0, rank
    finest = key == "location" and rivals > 1 and rank > _RANK["locationname"]
    if rivals > 1 and key == "measure" and any(parse_heading(label).known for label in column.distinct()[:200]):
        return column.at not in stated, -(10**9) - 1, rank
    if rivals > 1 and key == "measure":
        return column.at not in stated, -any(" " in label for label in column.distinct()[:200]), rank
    if rivals > 1 and key in ("sex", "age") and not column.is_typed():
        # Words are surer than codes.
        understood = parse_age if key == "age" else lambda label: squash(label) in words.SEXES
        worded = [label for label in column.distinct()[:200] if not is_number(label)]
        if worded and sum(bool(understood(label)) for label in worded) < 0.8 * len(worded):
            return column.at not in stated, -any(" " in label for label in worded), rank
        if len(worded) > 1:
            return column.at not in stated, -(10**9) - 1, rank
    if not finest:
        return column.at not in stated, -(10**9), rank
    return column.at not in stated, -sum(not is_number(label) for label in column.distinct()), rank


def _holds_numbers(column: Column) -> bool:
    if column.is_typed():
        return True
    distinct = column.distinct()
    return not distinct or (any(map(is_number, distinct[:200])) and not _text_in(distinct))


def _holds_labels(column: Column) -> bool:
    """Beside the column of values, one with no number at all is none, whatever its header."""
    if column.is_typed() or any(map(is_number, column.first(50))):
        return column.heading == Heading(column.heading.text) and column.is_blank()
    found = column.distinct()
    return len(_text_in(found[:200])) == len(found[:200]) and bool(
        found or column.heading == Heading(column.heading.text)
    )


def _names_codes(column: Column, columns: list[Column]) -> bool:
    """`Name` beside `Code` is the place."""
    return squash(column.heading.text) in _NAME_WORDS and any(
        abs(other.at - column.at) == 1 and other.heading.key == "code" for other in columns
    )


def _text_in(cells: list[str]) -> list[str]:
    return [label for label in cells if parse_number(split_interval(label)[0]) is None]


def note_stray_text(roles: Roles, source: Source) -> None:
    """A column of numbers that a few words have kept from being read."""
    for column in roles.others:
        distinct = [] if column.is_typed() or column.heading.key else column.distinct()
        if any(map(is_number, distinct[:200])) and 0 < len(text := _text_in(distinct)) * 2 <= len(distinct):
            source.note(
                f"The column {column.heading.text!r} has text among its numbers: {listing(map(repr, text), 3)}."
            )

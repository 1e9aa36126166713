"""Knows a column of keys by its cells, whatever its header."""

from collections.abc import Callable, Sequence

from hale_framework.contracts.source import Source
from hale_framework.reading.parsing.ages import parse_age
from hale_framework.reading.parsing.captions import is_place
from hale_framework.reading.parsing.headings import keys_in, parse_heading, sexes_in
from hale_framework.reading.parsing.labels import combine, labels, present
from hale_framework.reading.parsing.periods import parse_period
from hale_framework.reading.parsing.words import squash
from hale_framework.reading.shaping.breakdowns import is_breakdown_header, is_origin_header
from hale_framework.reading.shaping.code_columns import drop_codes, prefer_named_measures
from hale_framework.reading.shaping.described_keys import find_described_keys, find_numbered_keys
from hale_framework.reading.shaping.key_cells import (
    adopt_key,
    are_age_groups,
    are_birth_years,
    are_places,
    are_quantities,
    are_sex_letters,
    are_sexes,
    is_both_sexes,
    is_stub,
    say_who_is_covered,
)
from hale_framework.reading.shaping.kinds_of_number import find_kinds_of_number
from hale_framework.reading.shaping.place_columns import find_places, prefer_names_to_numbers
from hale_framework.reading.shaping.roles import Roles
from hale_framework.reading.shaping.stubs import correspond, settle_stubs


def find_keys_by_content(roles: Roles, source: Source, titles: Sequence[str]) -> None:
    tests: dict[str, Callable[[list[str]], bool]] = {
        "measure": lambda found: are_quantities(found) and not say_who_is_covered(found, titles),
        "sex": lambda found: are_sexes(found) and (any(map(sexes_in, found)) or {"M", "F"} <= set(found)),
        "age": are_age_groups,
        "year": lambda found: all(parse_period(label, in_cell=True) for label in found),
        "location": are_places,
    }
    _demote_ages_among_values(roles)
    settle_stubs(roles)
    drop_codes(roles, named=False)
    prefer_named_measures(roles)
    _take_sex_from_corner(roles, source)
    for side in roles.keys.keys() & {"age", "year"}:
        # In a table on its side, `Age` heads the row of ages, and the quantities stand below it.
        if any(getattr(column.heading, side) for column in roles.values) and not roles.keys[side].is_typed():
            found = roles.keys[side].distinct()
            if are_quantities(found) or not all(map(parse_age if side == "age" else parse_period, found[:50])):
                roles.others.append(roles.keys.pop(side))
    _prefer_labels_to_codes(roles, tests)
    prefer_names_to_numbers(roles, source)
    taken = {*roles.keys, *source.options.constants, *(["location"] if "code" in roles.keys else [])}
    taken |= {
        key for key in ("age", "year") if any(getattr(c.heading, key) for c in roles.values if not c.heading.whole)
    }
    if all(column.heading.measure for column in roles.values):
        taken.add("measure")
    for column in list(roles.others):
        found = [] if column.is_typed() or taken >= tests.keys() else column.distinct()[:300]
        # A column of dates or editions is no year, unless it leads the table.
        dates = column.at == 0 or is_stub(column, roles) or squash(column.heading.text) in ("datecode", "timecode")
        open_keys = [k for k in tests if k not in taken and (k != "year" or dates)]
        header = column.heading.text
        if is_origin_header(header) or (is_breakdown_header(header) and not all(map(is_place, found[:5]))):
            open_keys = [key for key in open_keys if key != "location"]
        # `ALT013` in every row names the classification, and another column has its ages.
        if are_birth_years(column, roles) or (len(found) == 1 and tests["age"](found) and _has_ages(roles)):
            continue
        lettered = "sex" in open_keys and is_stub(column, roles) and are_sex_letters(found)
        if key := "sex" if lettered else next((k for k in open_keys if found and tests[k](found)), None):
            adopt_key(key, column, roles, source)
            taken.add(key)
    if "sex" not in taken and not any(column.heading.sex for column in roles.values):
        for column in [c for c in roles.others if not c.is_typed() and is_both_sexes(c.distinct())][:1]:
            adopt_key("sex", column, roles, source)
            taken.add("sex")
    find_kinds_of_number(roles, taken, source)
    _prefer_finer_measures(roles)
    find_described_keys(roles, taken, source)
    find_numbered_keys(roles, taken, source)
    find_places(roles, taken, source, titles)
    prefer_names_to_numbers(roles, source)
    drop_codes(roles, named=True)


def _demote_ages_among_values(roles: Roles) -> None:
    """`Age_2` over `1-4` and `5-9` is a second column of ages, and no column of figures at the age 2."""
    for column in [c for c in roles.values if c.heading.age and not c.is_typed() and "age" in keys_in(c.heading.text)]:
        if len(found := column.distinct()[:300]) > 3 and are_age_groups(found):
            roles.values.remove(column)
            roles.others.append(column.meaning(age=""))


def _has_ages(roles: Roles) -> bool:
    found = (column.distinct()[:300] for column in roles.others if not column.is_typed())
    return any(len(own) > 1 and are_age_groups(own) for own in found)


def _take_sex_from_corner(roles: Roles, source: Source) -> None:
    """A sex that heads the column of ages is that of the whole table. A `Total` there may only head the totals."""
    if len(roles.values) < 2 or roles.keys.keys() & {"age", "sex"}:
        return
    corner, *rest = roles.values
    sexed = any(column.heading.sex for column in rest)
    if corner.at or not corner.heading.sex or corner.is_typed() or (sexed and corner.heading.sex != "both"):
        return
    if corner.distinct() and are_age_groups(corner.distinct()[:300]):
        adopt_key("age", corner, roles, source)
        roles.values = rest if sexed else [column.meaning(sex=corner.heading.sex) for column in rest]


def _prefer_labels_to_codes(roles: Roles, tests: dict[str, Callable[[list[str]], bool]]) -> None:
    """Beside its label, a code such as 2 need not be guessed at: it may be women, or the ages 1-4."""
    for key in roles.keys.keys() & {"sex", "age", "year"}:
        codes = roles.keys[key]
        for column in roles.others:
            if abs(column.at - codes.at) != 1 or column.is_typed() or not column.distinct():
                continue
            if not tests[key](column.distinct()[:300]) or tests[key](codes.distinct()):
                continue
            # The years of eras start again from 1.
            if key == "year" or correspond(codes, column):
                roles.others.remove(column)
                roles.keys[key] = column
                break


def _prefer_finer_measures(roles: Roles) -> None:
    """Of `Life expectancy` and `Male life expectancy` in two columns, the second says all that the first does."""
    for column in [c for c in roles.others if "measure" in roles.keys and not c.is_typed()]:
        wider, found = roles.keys["measure"], column.distinct()
        if len(wider.distinct()) < len(found) < 300 and all(" " in x and parse_heading(x).known for x in found):
            pairs = combine(labels(wider.cells), labels(column.cells), "{} {}".format)
            if len(present(pairs)) == len(found):
                roles.others.remove(column)
                roles.keys["measure"] = column

"""Keys whose headers only describe them, or whose cells are bare numbers."""

import re
from collections.abc import Callable
from itertools import pairwise

from hale_framework.contracts.source import Source
from hale_framework.core.tidy import QUANTITIES
from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.ages import Group, NoGroup, parse_age
from hale_framework.reading.parsing.headings import keys_in
from hale_framework.reading.parsing.numbers import is_number
from hale_framework.reading.parsing.periods import parse_period
from hale_framework.reading.parsing.words import squash
from hale_framework.reading.shaping.breakdowns import are_subgroups, holds_answers, is_origin_header
from hale_framework.reading.shaping.key_cells import adopt_key, are_birth_years
from hale_framework.reading.shaping.roles import Column, Roles

_ROUND_AGES = frozenset(map(str, (1, *range(0, 105, 5))))
_OTHER_YEAR = words.pattern("other_year")
_YEARLY = re.compile(r"(?:18|19|20)\d\d(?:-(?:01-01|07-01|06-30|12-31))?")


def find_described_keys(roles: Roles, taken: set[str], source: Source) -> None:
    """A longer header, such as `Age of the deceased in years`, names a key if its cells are labels of that key."""
    tests: dict[str, Callable[[str], object]] = {
        "age": parse_age,
        "sex": lambda label: squash(label) in words.SEXES or squash(label) in words.UNKNOWN,
        "year": lambda label: parse_period(label, in_cell=True) or parse_age(label) in tuple(NoGroup),
        "location": lambda label: not is_number(label) and not parse_age(label) and not are_subgroups([label]),
    }
    last = max((column.at for column in roles.values), default=0)
    for key, test in tests.items():
        fits = []
        for column in (*roles.others, *roles.values) if key not in taken else ():
            heading = column.heading
            if heading.known or (heading.key and heading.text) or column.at == last or not _may_hold(key, column):
                continue
            if key == "year" and are_birth_years(column, roles):
                continue
            found = [cell for cell in dict.fromkeys(column.first(3000)) if cell]
            # `Median age` and `Age at marriage` are indicators.
            if key == "age" and (len(found) < 4 or any("." in cell and is_number(cell) for cell in found)):
                continue
            if found and sum(bool(test(cell)) for cell in found) >= 0.8 * len(found) - (key == "location"):
                fits.append((len(found) if key == "location" else -column.at, column))
        best = max(fits, key=lambda pair: pair[0])[1] if fits else None
        if best and (key != "age" or _start_as_ages(best)) and (key != "location" or best in roles.others):
            adopt_key(key, best, roles, source)
            taken.add(key)


def _may_hold(key: str, column: Column) -> bool:
    text = column.heading.text
    if key != "year":
        return key in keys_in(text) and not (key == "location" and (is_origin_header(text) or holds_answers(column)))
    if _OTHER_YEAR.search(words.fold(re.sub("(?<=[a-z])(?=[A-Z])", " ", text))):
        return False
    # Years that come again and again, or the ends of years, need no word in their header.
    cells = column.first(3000)
    yearly = bool(column.heading.measure or column.at == 0) and sum(
        map(bool, map(_YEARLY.fullmatch, cells))
    ) > 0.9 * len(cells)
    in_turn = len(cells) > 9 and cells == sorted(set(cells))
    return (yearly and (in_turn or len(cells) > 8 * len(set(cells)))) or key in keys_in(text)


def _start_as_ages(column: Column) -> bool:
    """Ages as keys are groups, or come in order."""
    found = [cell for cell in dict.fromkeys(column.first(3000)) if cell]
    ages = [float(cell) for cell in found if cell.isdecimal()]
    return len(ages) * 2 < len(found) or (ages[0] == 0 and sum(a < b for a, b in pairwise(ages)) > 0.8 * len(ages))


def find_numbered_keys(roles: Roles, taken: set[str], source: Source) -> None:
    """Bare ages or years, in a column that comes before every known quantity."""
    known = min((column.at for column in roles.values if column.heading.known), default=3)
    unnamed = [c for c in (*roles.values, *roles.others) if c.at < known and not c.heading.known]
    unnamed = [c for c in unnamed if (c.heading.measure or c.heading.key) and not c.heading.sex + c.heading.year]
    by_age = any(c.heading.measure in set(QUANTITIES) - {"ex", "hale"} or not c.heading.measure for c in roles.values)
    # Of two columns that count up, the first numbers the rows.
    for column in sorted(unnamed, key=lambda column: -column.at):
        cells = [cell for cell in column.first(2000) if cell]
        if len(cells) < 2 or len(roles.values) < 1 + (column in roles.values):
            continue
        named = keys_in(column.heading.text)
        if "sex" in named - taken and set(cells) <= {"1", "2", "3"}:
            adopt_key("sex", column, roles, source)
            taken.add("sex")
        elif "age" not in taken and (
            _rise_as_ages(cells, by_age, roles) or ("age" in named and set(cells) <= _ROUND_AGES)
        ):
            adopt_key("age", column, roles, source)
            taken.add("age")
        elif "year" not in taken and column.at == 0 and all(parse_period(x) and "." not in x for x in cells):
            if are_birth_years(column, roles):
                roles.values = [other for other in roles.values if other is not column]
                continue
            adopt_key("year", column, roles, source)
            taken.add("year")


def _rise_as_ages(cells: list[str], by_age: bool, roles: Roles) -> bool:
    groups = [parse_age(cell) for cell in dict.fromkeys(cells)]
    ages = [group.start for group in groups if isinstance(group, Group)]
    if not all(groups) or len(ages) < 4 or not 65 <= ages[-1] <= 130:
        return False
    steps = {b - a for a, b in pairwise(ages)}
    if steps == {1}:
        # Row numbers count up too, so these must start at birth, or be no row numbers.
        places = roles.keys.get("location") or roles.keys.get("code")
        few_places = places is None or len(places.distinct()) * 10 < len(places.cells)
        return ages[0] != 1 and (few_places if by_age or ages[0] == 0 else False)
    return steps <= {1, 4, 5, 10} and all(age in (0, 1) or age % 5 == 0 for age in ages)

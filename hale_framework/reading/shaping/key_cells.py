"""Whether the cells of a column are the labels of a key."""

from collections.abc import Sequence

from hale_framework.contracts.source import Source
from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.ages import Group, parse_age
from hale_framework.reading.parsing.captions import is_footnote, is_place, names_another_subject
from hale_framework.reading.parsing.headings import keys_in, parse_heading, quantities_in
from hale_framework.reading.parsing.label_codes import without_code
from hale_framework.reading.parsing.numbers import is_number
from hale_framework.reading.parsing.patterns import deferred
from hale_framework.reading.parsing.sex_letters import letters_in_column
from hale_framework.reading.parsing.words import squash
from hale_framework.reading.shaping.breakdowns import are_subgroups
from hale_framework.reading.shaping.roles import Column, Roles

_UK_CODE = deferred(r"[EKNSW]\d{8}")
_SEXES = ({"male"}, {"female"}, {"male", "female"})


def is_stub(column: Column, roles: Roles) -> bool:
    return not column.heading.text and all(other.at > column.at for other in roles.values)


def adopt_key(key: str, column: Column, roles: Roles, source: Source) -> None:
    roles.keys[key] = column
    roles.drop(column)
    source.note(f"{column.name} was read as {key}, going by its cells.")


def are_birth_years(column: Column, roles: Roles) -> bool:
    """Years that fall by one for each year of age."""
    ages = roles.keys["age"].first(30) if "age" in roles.keys else []
    pairs = {(int(a), int(b)) for a, b in zip(ages, column.first(30), strict=False) if a.isdecimal() and b.isdecimal()}
    return len(pairs) > 5 and len({age + year for age, year in pairs}) < 3


def are_quantities(found: list[str]) -> bool:
    headings = [parse_heading(label) for label in found if not is_number(label)]
    if any(heading.known and heading.age for heading in headings) and any(map(parse_age, found)):
        return False
    known = sum(heading.known or heading.key == "derived" for heading in headings)
    return known * 2 > len(found) or (known * 5 >= len(headings) > 0 and not any(map(parse_age, found)))


def say_who_is_covered(found: list[str], titles: Sequence[str]) -> bool:
    """Below a title such as `Life expectancy`, `Total population` and `Rural population` are no quantities."""
    named = set().union(*(quantities_in(title) for title in titles if not is_footnote(title)))
    if not named - {"population"} or named == {"deaths", "population"}:
        return False
    return set().union(*map(quantities_in, found)) == {"population"}


def is_both_sexes(found: list[str]) -> bool:
    """Whether the one label is such as `Both sexes` or `Sex - total`. A bare `Total` may be of anything."""
    return len(found) == 1 and words.SEXES.get(squash(found[0])) == "both" and "sex" in keys_in(found[0])


def are_sexes(found: list[str]) -> bool:
    said = [squash(words.in_one_language(without_code(x, lambda own: squash(own) in words.SEXES))) for x in found]
    return {words.SEXES.get(word) for word in said if word not in words.UNKNOWN} - {"both"} in _SEXES


def are_sex_letters(found: list[str]) -> bool:
    """`P, M, F` or `H, M`, and no other letter."""
    letters = letters_in_column(found, "")
    return len(letters) == len(found) > 1 and "Unknown" not in letters.values()


def are_age_groups(found: list[str]) -> bool:
    """A few labels may be strange. They are then refused by name, which says more than a missing column does."""
    found = [without_code(label, parse_age) for label in found]
    groups = [group for label in found if not is_number(label) and isinstance(group := parse_age(label), Group)]
    understood = sum(bool(parse_age(label)) for label in found)
    return len(groups) * 2 >= len(found) and understood >= 0.8 * len(found)


def are_places(found: list[str]) -> bool:
    """Most are places that are known, or many have words such as `County`, or one is the country of the others."""
    known = sum(len(label) != 2 and is_place(label) for label in found)
    if known > 0.6 * len(found) or all(map(_UK_CODE.fullmatch, found)):
        return True
    if len(found) < 9 or not are_names(found) or any(map(names_another_subject, found)) or are_subgroups(found[:30]):
        return False
    worded = sum(
        "location" in keys_in(label) or label.endswith(tuple("県府市区町村縣區鄉鎮省县시군구도")) for label in found
    )
    return worded > 0.3 * len(found) or (len(found[0]) > 3 and is_place(found[0]))


def are_names(found: list[str]) -> bool:
    return len(found) > 1 and not any(
        is_number(x) or parse_age(x) or squash(x) in words.SEXES for x in found[1:-1] or found
    )

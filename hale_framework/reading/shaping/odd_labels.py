"""Ages and sexes that are not in the vocabulary, as far as the labels and numbers beside them settle what they are."""

import os
from collections.abc import Callable

import numpy as np
import pandas as pd

from hale_framework.contracts.source import Source
from hale_framework.core.ages import Array
from hale_framework.errors import listing
from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.age_ladders import find_ladders
from hale_framework.reading.parsing.ages import parse_age
from hale_framework.reading.parsing.headings import parse_heading, sexes_in
from hale_framework.reading.parsing.labels import present, relabel, where
from hale_framework.reading.parsing.sex_letters import letters_in_column
from hale_framework.reading.shaping.roles import Roles

_MOST_LABELS = 1000
#: The greatest share of a count that may be left out with a sex other than male and female.
_SMALL = 0.02
_OTHER_SEX = frozenset(map(words.squash, words.spellings("other_sex")))


def with_odd_ages(ages: pd.Categorical, source: Source) -> pd.Categorical:
    """`miaka 0-4, miaka 5-9, ...` are ages in any language, and `85 na zaidi` after `80-84` is the open group."""
    found = list(filter(None, present(ages)))
    if len(found) > _MOST_LABELS or all(map(parse_age, found)):
        return ages
    ladders = find_ladders([label for label in ages.categories[pd.unique(ages.codes)] if label])
    if len(ladders) != 1 or sexes_in(f"{ladders[0].before} {ladders[0].after}"):
        return ages
    read = {label: age for label, age in ladders[0].ages.items() if str(parse_age(label)) != str(parse_age(age))}
    if read:
        examples = listing((f"{label!r} as {age}" for label, age in reversed(read.items())), 3)
        source.note(f"Some ages were read by their numbers and their place among the others: {examples}.")
    return relabel(ages, lambda label: read.get(label, label))


def with_odd_sexes(
    sexes: pd.Categorical, parse: Callable[[str], str | None], roles: Roles, source: Source
) -> pd.Categorical:
    """`SEX_M`, `Total males` and `01`. Beside men and women, a label that has their sum is both sexes."""
    found = list(filter(None, present(sexes)))
    lead = len(os.path.commonprefix(found)) if len(found) > 1 else 0  # noqa: RUF071
    short = {label[lead:]: label for label in found}
    letters = letters_in_column(list(short), roles.keys["sex"].heading.text)
    read = {short[letter]: sex for letter, sex in letters.items()} or letters_in_column(found, "")
    for label in found[:_MOST_LABELS]:
        if label not in read and not parse(label) and (sex := _in_words(label, parse)):
            read[label] = sex
    sexes = relabel(sexes, lambda label: read.get(label, label))
    strange = [x for x in present(sexes) if x and not parse(x) and words.squash(x) not in words.UNKNOWN]
    if len(strange) == 1 and _has_the_sum(sexes, strange[0], parse, roles):
        source.note(f"The sex {strange[0]!r} was read as both, since its counts are the sums of men and women.")
        return relabel(sexes, lambda label: "both" if label == strange[0] else label)
    others = [label for label in strange if words.squash(label) in _OTHER_SEX]
    rows = where(sexes, others.__contains__)
    if not others or any(np.nansum(x[rows]) > _SMALL * np.nansum(x) > 0 for x in _counts(roles) if _are_whole(x)):
        return sexes
    source.note(f"The rows for the sex {listing(map(repr, others))} were left out with those of no stated sex.")
    return relabel(sexes, lambda label: "Unknown" if label in others else label)


def _counts(roles: Roles) -> list[Array]:
    return [column.numbers() for column in roles.values if column.heading.measure in ("", "deaths", "population")]


def _are_whole(values: Array) -> bool:
    return not np.nansum(values % 1)


def _in_words(label: str, parse: Callable[[str], str | None]) -> str | None:
    if label.isdecimal():
        return label.lstrip("0") if parse(label.lstrip("0")) else None
    heading = parse_heading(label)
    return heading.sex if heading.measure in ("", "population") and not (heading.age or heading.year) else None


def _has_the_sum(sexes: pd.Categorical, label: str, parse: Callable[[str], str | None], roles: Roles) -> bool:
    men, women = (where(sexes, lambda x, sex=sex: parse(x) == sex) for sex in ("male", "female"))  # type: ignore[misc]
    if not (men.any() and women.any()) or any(parse(x) == "both" for x in present(sexes)):
        return False
    own = where(sexes, label.__eq__)
    counts = _counts(roles)
    return any(np.nansum(x[own]) > 0 and np.isclose(np.nansum(x[own]), np.nansum(x[men | women]), 1e-4) for x in counts)

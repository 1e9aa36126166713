"""Evidence too weak to name a quantity, such as an abbreviation or a footer. It counts if the numbers bear it out."""

import re
from pathlib import PurePath

import numpy as np
import pandas as pd

from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.captions import LIFE_TABLE, names_another_subject
from hale_framework.reading.parsing.headings import Heading, keys_in, parse_heading, quantities_in
from hale_framework.reading.parsing.health_states import states_in
from hale_framework.reading.parsing.patterns import deferred
from hale_framework.reading.parsing.sex_letters import with_sex_letters
from hale_framework.reading.parsing.words import fold, spellings
from hale_framework.reading.shaping.context import Context
from hale_framework.reading.shaping.health_expectancies import titles_hale
from hale_framework.reading.shaping.roles import Column, Roles
from hale_framework.reading.shaping.shapes import SHAPES, could_be, is_years_left

_SHORT = {fold(word): own for own in ("ex", "population", "deaths") for word in spellings(f"{own}_short")}
_SHORT_EX = deferred(rf"({'|'.join(sorted(spellings('ex_short'), key=len, reverse=True))}) ?(.*)")
_OF_PEOPLE, _HOUSEHOLDS = words.pattern("census", "projection"), words.pattern("households")
_HEALTHY, _ONLY_SOME = words.pattern("healthy", "some_years"), words.pattern("part_of_population", "some_deaths")
_SOME_YEARS = words.pattern("some_years")
#: A condition that a census's database was queried with: `PERSON.AGE >= 15`.
_FILTER = deferred(r"\b[A-Z]+\.(\w+) *[<>=]")
_OTHERWISE = 'If they are something else, give `constants = { measure = "..." }` in a study file.'


def hinted_quantity(columns: list[Column], keys: pd.DataFrame, context: Context) -> str:
    """What columns hold that no title or name speaks of outright. Empty if hints and numbers do not agree on one."""
    stem = PurePath(context.source.name).stem
    above = [context.sheet, *context.titles, stem]
    if any(quantities_in(text) or _narrows(text) for text in above) or any(map(states_in, context.footnotes)):
        return ""
    hints = _abbreviations(context.sheet, "sheet's name") | _abbreviations(stem, "file's name")
    for line in context.footnotes:
        if len(named := quantities_in(line)) == 1 and not _narrows(line):
            hints.setdefault(named.pop(), "the text below the table")
    for text in (*above, *context.footnotes):
        if found := _OF_PEOPLE.search(fold(text)):
            hints.setdefault("population", f"the word {found[0]!r}")
    if _may_be_healthy(context):
        hints.pop("ex", None)
    if any(LIFE_TABLE.search(fold(text)) for text in (*above, *context.footnotes)):
        hints = {own: hint for own, hint in hints.items() if own == "ex"}
    measure = could_be(columns, keys) if hints else ""
    if measure not in hints:
        return ""
    context.source.note(
        f"The numbers were read as {measure}, going by {hints[measure]} and their course: {SHAPES[measure]}. "
        + _OTHERWISE
    )
    return measure


def counts_some_years(text: str) -> bool:
    """Whether it speaks of a life expectancy that is not the whole: without disability, in poor health, at work."""
    return "ex" in quantities_in(text) and bool(states_in(text) or _SOME_YEARS.search(fold(text)))


def part_of_life(context: Context) -> str:
    """The indicator that a table holds whose title is of such a life expectancy. Empty for any other table."""
    lines = (context.sheet, *context.titles, PurePath(context.source.name).stem)
    line = next(filter(counts_some_years, lines), "") if context.suggested_quantity() == "ex" else ""
    if not line:
        return ""
    if titles_hale(line, context):
        return "hale"
    name = words.identifier(re.sub(r"^\w+ [\d.]+\W*|[,(;].*", "", line))
    name = name if counts_some_years(name) else words.identifier(line)
    context.source.note(
        f"{line[:80]!r} counts only some years of life, so the numbers were kept as the indicator {name}. If they "
        'are the whole life expectancy, give `constants = { measure = "ex" }` in a study file.'
    )
    return name


def name_abbreviations(roles: Roles, keys: pd.DataFrame, context: Context) -> None:
    """`EV`, `EVH` and `EV_65` are life expectancies if they hold such years, and no other column does."""
    if any(column.heading.measure in ("ex", "hale") for column in roles.values):
        return
    short = {
        column: found[2]
        for column in roles.values
        if not column.heading.known
        and (found := _SHORT_EX.fullmatch(fold(column.heading.text)))
        and not context.source._target(column.heading.text)
    }
    if not short or _may_be_healthy(context):
        return
    names = with_sex_letters([f"ex {rest}".strip() for rest in short.values()], every=True)
    named = {
        column: heading
        for column, name in zip(short, names, strict=True)
        if (heading := _spelled_out(name)) and _holds_years(column, heading, keys)
    }
    unsexed = "both" if any(heading.sex for heading in named.values()) else ""
    for column, heading in named.items():
        spelled = column.meaning(
            measure="ex", known=True, whole="", sex=heading.sex or unsexed, age=heading.age, year=heading.year
        )
        roles.values[roles.values.index(column)] = spelled
        meaning = ", ".join(filter(None, ("ex", spelled.heading.sex)))
        context.source.note(f"{column.name} was read as {meaning}, going by its abbreviation and its numbers.")


def _spelled_out(name: str) -> Heading | None:
    """None if a word is not understood. A letter without its pair is not: `M` may be males or mujeres."""
    heading = parse_heading(re.sub(r"^ex ((?:[a-z]+ )?)(\d\d?)\b", r"ex \1at \2", name))
    clear = heading.measure == "ex" and not heading.bound and not re.search(r"\b[a-z]\b", name)
    return heading if clear else None


def _holds_years(column: Column, heading: Heading, keys: pd.DataFrame) -> bool:
    if "age" in keys and not heading.age and keys["age"].nunique() > 1:
        return could_be([column], keys) == "ex"
    numbers = column.numbers()
    numbers = numbers[np.isfinite(numbers)]
    age = int(heading.age) if heading.age.isdecimal() else 0
    return bool((numbers % 1 > 0).any()) and all(is_years_left(age, x) for x in np.quantile(numbers, [0.05, 0.95]))


def _abbreviations(name: str, where: str) -> dict[str, str]:
    """Between spaces, a short word that is not in capitals is a word: `le 1er janvier`."""
    tokens = [x for x in re.findall(r"[eE]0|[^\W\d_]+", name) if " " not in name or x.isupper() or len(x) > 2]
    return {_SHORT[fold(x)]: f"{x!r} in the {where}" for x in tokens if fold(x) in _SHORT}


def _narrows(text: str) -> bool:
    """Whether it speaks of something else, or of only some people. Households show in the course with age."""
    filtered = any("age" not in keys_in(variable) for variable in _FILTER.findall(text))
    other = names_another_subject(_HOUSEHOLDS.sub("", fold(text)))
    return bool(filtered or other or states_in(text) or _ONLY_SOME.search(fold(text)))


def _may_be_healthy(context: Context) -> bool:
    """A footer may name a ministry of health, so there only a quantity counts."""
    above = (context.sheet, *context.titles, PurePath(context.source.name).stem)
    return any(_HEALTHY.search(fold(text)) or states_in(text) for text in above) or any(
        "hale" in quantities_in(text) or counts_some_years(text) for text in (*above, *context.footnotes)
    )

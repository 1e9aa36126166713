"""Headers that hold a sex, a year and an age in one code or phrase: `15M0004`, `pobf_05_09`, `SEXE1_AGED100000`."""

import re
from collections.abc import Sequence

import attrs

from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.age_ladders import Ladder, find_ladders
from hale_framework.reading.parsing.ages import parse_age
from hale_framework.reading.parsing.facets import sexes_in, split_case
from hale_framework.reading.parsing.headings import JOINT, Heading, parse_heading
from hale_framework.reading.parsing.periods import IN_TEXT, parse_period
from hale_framework.reading.parsing.sex_letters import with_sex_letters, with_sexes_unglued

_IDLE = frozenset(map(words.squash, words.spellings("age", "age_word", "age_unit", "sex", "filler", "value")))
_SEX_CODES = {"0": "total", "1": "male", "2": "female", "3": "total"}
#: A word of no more letters is taken for part of a code, and a longer one for the name of something.
_CODE_LETTERS = 2


def decoded_headers(headers: Sequence[str], around: str) -> dict[str, Heading]:
    """The headers that run through the ages of a life. `around` is the text that may give their century."""
    if sum(bool(re.search(r"\d", header)) and not parse_period(header) for header in headers) < 6:
        return {}
    ladders = find_ladders(list(dict.fromkeys(headers)))
    samples = [parse_heading(next(iter(ladder.ages))) for ladder in ladders]
    meanings = [sample if _is_plain(sample) else None for sample in samples]
    coded = [at for at, meaning in enumerate(meanings) if not meaning]
    for at, meaning in zip(coded, _meanings([ladders[at] for at in coded], around), strict=True):
        meanings[at] = meaning
    return {
        header: attrs.evolve(meaning, text=header, age=age)
        for ladder, meaning in zip(ladders, meanings, strict=True)
        for header, age in ladder.ages.items()
        if meaning and not _is_plain(parse_heading(header)) and not (age == "Total" and _is_plain(meaning))
    }


def _is_plain(heading: Heading) -> bool:
    """Whether the age is a whole row of the header."""
    return bool(heading.age) and heading.age in heading.text.split(JOINT)


def _is_understood(heading: Heading) -> bool:
    return not heading.key and not heading.age and (heading.known or not heading.measure)


def _meanings(ladders: list[Ladder], around: str) -> list[Heading | None]:
    """What each ladder's headers say besides the age. None where a word is not understood."""
    rests = [f"{ladder.before.rstrip(' _.')} {ladder.after.lstrip(' _.')}".strip(" |,;:-") for ladder in ladders]
    spaced = [" ".join(re.findall(r"\d+|[^\W\d_]+|%", split_case(rest))) for rest in rests]
    spaced = with_sex_letters(with_sexes_unglued(with_sex_letters(spaced, every=True), any_word=True), every=True)
    tokens = [_with_sexes_named(text.split()) for text in spaced]
    years = _short_years(tokens, around)
    tokens = [[years.get(token, token) for token in own] for own in tokens]
    common = set.intersection(*map(set, tokens)) if tokens else set()
    meanings = []
    for ladder, rest, own in zip(ladders, rests, tokens, strict=True):
        said = [token for token in own if not _is_idle(token, token in common)]
        # `x0` to `x99` could number anything.
        numbered = not said and next(iter(ladder.ages.values())).isdecimal()
        readings = [parse_heading(JOINT.join(said) or "Value")] if not numbered else []
        readings = [parse_heading(rest), *readings] if len(rest.split()) > 3 else readings
        meanings.append(next(filter(_is_understood, readings), None))
    return _with_shared_quantity(meanings)


def _is_idle(token: str, common: bool) -> bool:
    """Whether a word says nothing of the numbers. A short one does not, if all the ladders have it."""
    word = words.squash(token)
    if word in words.QUANTITIES or word in ("male", "female", "total") or token == "%" or parse_period(token):
        return False
    is_code = token.isdecimal() or (len(token) <= _CODE_LETTERS and word not in words.SEXES.keys() - {"t", "b"})
    return (word in _IDLE and word not in words.SEXES and not parse_age(token)) or (common and is_code)


def _with_sexes_named(tokens: list[str]) -> list[str]:
    """`SEXE 1` as `male`, and `歳の男性` too."""
    named = []
    for before, token in zip(["", *tokens], tokens, strict=False):
        if words.KEYS.get(words.squash(before)) == "sex":
            token = _SEX_CODES.get(token, token)
        elif words.is_unspaced(token) and len(token) < 5 and len(sexes := sexes_in(token)) == 1:
            token = min(sexes) if not parse_heading(token).known else token
        named.append(token)
    return named


def _short_years(tokens: list[list[str]], around: str) -> dict[str, str]:
    """Numbers of two digits are years, if the text round the table has one of those years in full."""
    numbers = {token for own in tokens for token in own if len(token) == 2 and token.isdecimal()}
    full = next((int(x[1]) for x in IN_TEXT.finditer(around) if x[1][2:] in numbers), 0)
    return {number: str(full + (int(number) - full + 40) % 100 - 40) for number in numbers} if full else {}


def _with_shared_quantity(meanings: list[Heading | None]) -> list[Heading | None]:
    """Beside `POP0004`, `H0004` and `F0004` are the population too."""
    named = {meaning.measure for meaning in meanings if meaning and meaning.known and not meaning.sex}
    if len(named) != 1 or not any(meaning and meaning.sex and not meaning.measure for meaning in meanings):
        return meanings
    return [
        attrs.evolve(x, measure=min(named), known=True, sex=x.sex or "both") if x and x.measure in ("", *named) else x
        for x in meanings
    ]

"""What one header says: a key, or a quantity with perhaps a sex, a year, an age, a bound and a unit."""

import re
from functools import lru_cache

import attrs

from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.ages import Group, parse_age
from hale_framework.reading.parsing.facets import AT_AGE, keys_in, sexes_in, split_case, take_facets
from hale_framework.reading.parsing.key_names import JOINT, key_of
from hale_framework.reading.parsing.patterns import deferred
from hale_framework.reading.parsing.periods import parse_moment, parse_period
from hale_framework.reading.parsing.quantity_names import (
    NEUTRAL,
    SYMBOL,
    described_quantity,
    quantities_in,
    quantity_of,
    symbol_in,
)
from hale_framework.reading.parsing.units import Unit, take_unit
from hale_framework.reading.parsing.words import fold, identifier, squash, unmarked

__all__ = ["AT_AGE", "JOINT", "Heading", "keys_in", "parse_heading", "quantities_in", "sexes_in"]

#: As in `LIFEEXP65`.
_NAME_AND_AGE = deferred(r"([A-Za-z_]{6,}?)_?(0|[4-8][05])")
_LEVEL = re.compile(r"(?<!\d)(?:80|90|95|99) ?%|(?<![a-z])(?:ci|ui) ?95(?:\.0)?|95 ?(?=ci|ui)", flags=re.IGNORECASE)
#: `Life expectancy - Sex: female - Age: 65`.
_NAMED_FACET = deferred(r" - (?:Sex|Age|Variant|Type): |!!| ;(?: +|$)")
_STATUS, _OF_WHICH = (frozenset(map(squash, words.spellings(entry))) for entry in ("status", "of_which"))
#: `Sex: Males; measures: Value`.
_FACET_NAME = deferred(r"(?:^|; )(?:Sex|Gender|measures|Date): |; (?=Age: )")
_BRACKETED = deferred(r"(?<=\S) ?[(\[]([^()]+)[)\]]$")
_CODE_WORD = words.pattern("code_word").pattern
_IDENTIFIER = deferred(
    rf"|.*{_CODE_WORD}|(?!id ){_CODE_WORD} .*|unnamed \d+"
    r"|index|orden|ordem|sumlev|row|row (?:number|no)|no|column ?0|(?:.* )?(?:foot)?notes?|序号|编号"
)


@attrs.frozen
class Heading:
    #: The header as the file has it.
    text: str
    #: A name in `words.KEYS`, `id` or `derived`. Empty for a column of values.
    key: str = ""
    #: Empty if the header names none, as `Value`, `Male` and `2019` do not.
    measure: str = ""
    #: Whether the measure is one whose names are known.
    known: bool = False
    #: The measure's name, should the sex, year and bound turn out to be part of it, as in `female_labour`.
    whole: str = ""
    sex: str = ""
    year: str = ""
    age: str = ""
    bound: str = ""
    unit: Unit | None = None
    #: Whether the quantity is known only once words such as `census` are passed over.
    _loose: bool = attrs.field(default=False, eq=False, repr=False)


@lru_cache(maxsize=4096)
def parse_heading(text: str) -> Heading:
    """The meaning of a header, or of a label in a `measure` column."""
    parts = _NAMED_FACET.sub(JOINT, _FACET_NAME.sub(JOINT, text) if "; " in text else text).split(JOINT)
    parts = _without_plain_units([words.in_one_language(unmarked(part)) for part in parts if part])
    if key := key_of(parts):
        return Heading(text, key=key)
    facets: dict[str, str] = {}
    unit, rest = None, []
    for part in parts:
        stated, part = take_unit(_LEVEL.sub(" ", f"({part})" if part in ("万", "千") else part))
        unit = stated or unit
        if sex := words.SEXES.get(squash(part)) or _both_with_remark(part):
            # `Total` under `Men` is over something else.
            facets["sex"] = facets.get("sex", sex) if sex == "both" else sex
        elif parse_period(part) or (parse_moment(part) and not part.isdecimal()):
            facets["year"] = part
        elif isinstance(parse_age(part), Group) and (re.search(r"\d", part) or AT_AGE.fullmatch(fold(part))):
            facets["age"] = part
        elif part and not (len(parts) > 1 and squash(part) in words.KEYS):
            rest.append(part)
    # `Sex at birth` above `Male` is a caption.
    rest = [part for part in rest if not keys_in(fold(part).partition(" ")[0]) & facets.keys() or quantity_of(part)]
    if facets:
        # `Projected` above a year, and `of which` above a sex, leave the figures what they are.
        rest = [part for part in rest if squash(part) not in (_STATUS if "year" in facets else ())]
        rest = [part for part in rest if squash(part) not in (_OF_WHICH if facets.keys() & {"sex", "age"} else ())]
    # Beside other rows of a header, `Number` or `Years` only says that there is no unit.
    if len(rest) > 1 and quantity_of(JOINT.join(rest)) is None:
        rest = [part for part in rest if squash(part) not in words.PLAIN_UNITS | words.VALUE] or rest
    name = JOINT.join(rest)
    measure = quantity_of(name)
    inner: dict[str, str] = {}
    stem = name
    if measure is None and (aged := _NAME_AND_AGE.fullmatch(name)) and quantity_of(aged[1]) in ("ex", "hale"):
        measure, inner = quantity_of(aged[1]), {"age": aged[2]}
    elif measure is None:
        stem, inner = take_facets(SYMBOL.sub(" ", name) if symbol_in(name) else name)
        measure = None if symbol_in(name) in words.DERIVED else quantity_of(stem)
    elif symbol_in(name) or re.search(r" x\b", name):
        inner = {key: label for key, label in take_facets(SYMBOL.sub(" ", name))[1].items() if key != "age"}
    heading = Heading(text, unit=unit, **(inner | facets))  # type: ignore[arg-type]
    if measure is not None:
        return attrs.evolve(heading, measure=measure, known=bool(measure))
    if squash(stem) in words.DERIVED or squash(name) in words.DERIVED or symbol_in(name) in words.DERIVED:
        return attrs.evolve(heading, key="derived")
    snake = re.fullmatch(r"[a-z\d]+(?:_[a-z\d]+)+", text)
    if not snake and (described := described_quantity(fold(split_case(stem)))):
        return attrs.evolve(heading, measure=described, known=True, loose=True)
    if inner.get("sex") and not snake and not NEUTRAL.sub("", fold(stem)).strip():
        return heading
    if _IDENTIFIER.fullmatch(fold(split_case(name))):
        return Heading(text, key="id")
    # `smoking_pct` is a name that its owner will look for, where `Smoking (%)` is a name and a unit.
    if unit and re.fullmatch(r"\w+", text) and text.isascii() and "per_" not in text.lower():
        return Heading(text, measure=identifier(text), whole=identifier(text))
    whole = identifier(name)
    return attrs.evolve(heading, measure=identifier(stem) if inner else whole, whole=whole if inner else "")


def _both_with_remark(text: str) -> str:
    """`both` for `Men and women (unisex table)`."""
    bare = re.sub(r" \([^()]*\)$", "", text)
    return "both" if words.SEXES.get(squash(bare)) == "both" and len(sexes_in(bare)) == 2 else ""


def _without_plain_units(parts: list[str]) -> list[str]:
    """Without `Years` or `(persons)`. But `Persons` under a quantity is both sexes, unless a sex is named."""

    def is_unit(word: str) -> bool:
        sexed = squash(word) not in words.SEXES or squash(word) == "person"
        sexed = sexed or any(squash(x) in words.SEXES or sexes_in(x) for x in parts[:-1])
        return squash(word) in words.PLAIN_UNITS - {"rate", "probability", "proportion"} and sexed

    if (
        len(parts) > 1
        and squash(parts[-1]) == "year"
        and (quantity_of(parts[-2]) == "ex" or symbol_in(parts[-2]) == "ex")
    ):
        parts = parts[:-1]
    if len(parts) > 1 and is_unit(parts[-1]) and (squash(parts[-1]) not in words.VALUE or key_of(parts[:-1])):
        parts = parts[:-1]
    bare = [_BRACKETED.sub(lambda unit: "" if is_unit(unit[1]) or unit[1] == "year" else unit[0], x) for x in parts]
    return [
        short if quantities_in(short) or symbol_in(short) or squash(short) in words.SEXES else part
        for short, part in zip(bare, parts, strict=True)
    ]

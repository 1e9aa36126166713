"""What one header says: a key, or a quantity with perhaps a sex, a year, an age, a bound and a unit."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

import attrs

from hale_framework.core.text import plain
from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.ages import Group, NoGroup, parse_age
from hale_framework.reading.parsing.periods import IN_TEXT, parse_period
from hale_framework.reading.parsing.units import Unit, take_unit
from hale_framework.reading.parsing.words import fold, identifier, squash, unmarked

#: What joins the cells of stacked header rows.
JOINT = " | "

_LEVEL = re.compile(r"(?<!\d)(?:80|90|95|99) ?%|(?<![a-z])(?:ci|ui) ?95|95 ?(?=ci|ui)", flags=re.IGNORECASE)
_BOUNDS = {
    "lower": re.compile(r"\b(?:lower|low|lo|lcl|lci|lwr|lb|ll)(?: ?95)?\b|下限"),
    "upper": re.compile(r"\b(?:upper|high|hi|ucl|uci|upr|ub|ul)(?: ?95)?\b|上限"),
    "se": re.compile(r"\b(?:se|s e|stderr|std err(?:or)?|standard error)\b(?: of\b)?|标准误差?"),
}
_OF_BOUND = re.compile(r"\b(?:bound|limit|ci|ui|cl|confidence|uncertainty|interval)\b")
_SEX = re.compile(
    r"\b(?:both sexes|both|total|all persons|persons|(?:fe)?males?|(?:wo)?men)\b|\b[mft]$|^[mf]\b|合计|总计|[男女]性?"
)
_AT_AGE = re.compile(r"\bat (?:age )?(birth|\d+)\b|^(?:e|le|hale|hle) ?(\d{1,2})$|^(出生)时?|^(\d+)岁(?=.*寿命)")
_FILLER = re.compile(
    r"\b(?:(?:number|no|num|n|count) of|number|num|counts?|all causes?|age specific|(?:in )?years$|yrs|value|val"
    r"|estimates?|estimated|in absolute value|per year|n)\b| [人岁年例]$"
)
#: A life-table symbol that explains a name or is explained: `Death rate (mx)`, `nqx - ...`, `... q(x,n)`.
_SYMBOL = re.compile(r"(?:^|\(|\| )(n?[mMqalLedTp]x)(?:\)$|$| - |: )| ([mqalLedTpS]\(x)(?:, ?n)?\)")
_IDENTIFIER = re.compile(r"|(?:.* )?(?:id|code|fips)|unnamed \d+|index|row|row (?:number|no)|no|column ?0|序号|编号")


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


@lru_cache(maxsize=4096)
def parse_heading(text: str) -> Heading:
    """The meaning of a header, or of a label in a `measure` column."""
    parts = [unmarked(part) for part in text.split(JOINT) if part]
    if len(parts) > 1 and squash(parts[-1]) in ("years", "yrs", "persons", "people") and _has_unit_row(parts):
        parts.pop()
    if key := _key(parts):
        return Heading(text, key=key)
    facets: dict[str, str] = {}
    unit, rest = None, []
    for part in parts:
        stated, part = take_unit(_LEVEL.sub(" ", f"({part})" if part in ("万", "千") else part))
        unit = stated or unit
        if squash(part) in words.SEXES:
            facets["sex"] = words.SEXES[squash(part)]
        elif parse_period(part):
            facets["year"] = part
        elif isinstance(parse_age(part), Group) and re.search(r"\d", part):
            facets["age"] = part
        elif part and not (len(parts) > 1 and squash(part) in words.KEYS):
            rest.append(part)
    name = JOINT.join(rest)
    measure = _quantity(name)
    inner: dict[str, str] = {}
    stem = name
    if measure is None:
        stem, inner = _take_facets(name)
        measure = _quantity(stem)
    heading = Heading(text, unit=unit, **(inner | facets))  # type: ignore[arg-type]
    if measure is not None:
        return attrs.evolve(heading, measure=measure, known=bool(measure))
    if squash(stem) in words.DERIVED or _symbol(name) in words.DERIVED:
        return Heading(text, key="derived")
    if _IDENTIFIER.fullmatch(fold(_split_case(name))):
        return Heading(text, key="id")
    # `smoking_pct` is a name that its owner will look for, where `Smoking (%)` is a name and a unit.
    if unit and re.fullmatch(r"\w+", text) and text.isascii() and "per_" not in text.lower():
        return Heading(text, measure=identifier(text), whole=identifier(text))
    whole = identifier(name)
    return attrs.evolve(heading, measure=identifier(stem) if inner else whole, whole=whole if inner else "")


def among_ages(headers: Sequence[str]) -> dict[str, Heading]:
    """The headers that are ages only because their neighbours are: `Total`, and `1-4` turned into a date."""
    split = {header: header.rpartition(JOINT) for header in headers}
    ages = Counter(above for header, (above, _, last) in split.items() if last and parse_heading(header).age == last)
    found = {}
    for header, (above, joint, last) in split.items():
        group = parse_age(last) if ages[above] > 1 else None
        if isinstance(group, NoGroup) or (group and group.form == "date"):
            found[header] = attrs.evolve(parse_heading(f"{above}{joint}0-4"), text=header, age=last)
    return found


def is_total_of_years(heading: Heading, others: Sequence[Heading]) -> bool:
    """Whether a header is the `Total` that stands beside `2019` and `2020`."""
    above, _, last = heading.text.rpartition(JOINT)
    if heading.year or parse_age(last) is not NoGroup.TOTAL:
        return False
    return (
        sum(bool(other.year) and other.text == f"{above}{JOINT if above else ''}{other.year}" for other in others) > 1
    )


def quantities_in(text: str) -> set[str]:
    """The quantities that a title or a file's name mentions."""
    tokens = fold(_split_case(take_unit(text)[1])).split()
    found, at = set(), 0
    while at < len(tokens):
        for length in range(min(6, len(tokens) - at), 0, -1):
            phrase = "".join(tokens[at : at + length])
            if phrase in words.QUANTITIES and phrase not in ("le", "sample", "prev", "mortality"):
                found.add(words.QUANTITIES[phrase])
                break
        at += length
    chinese = sorted((word for word in words.QUANTITIES if not word.isascii()), key=len, reverse=True)
    return found | {words.QUANTITIES[word] for word in re.findall("|".join(chinese), squash(text))}


def sexes_in(text: str) -> set[str]:
    """The sexes that a title or a file's name mentions."""
    found = re.findall(r"\b(?:both sexes|(?:fe)?males?|(?:wo)?men)\b|[男女]", fold(_split_case(text)))
    return {words.SEXES[squash(word)] for word in found}


def _has_unit_row(parts: list[str]) -> bool:
    """`Persons` under a quantity is both sexes, and under a sex it is a unit."""
    return squash(parts[-1]) not in words.SEXES or bool(sexes_in(" ".join(parts)))


def _key(parts: list[str]) -> str:
    # R calls a column of row numbers X, where a life table's age is x.
    if not parts or parts == ["X"]:
        return "id"
    candidates = [" ".join(parts), *(re.sub(r"[(\[].*[)\]]", "", plain(part)) for part in reversed(parts))]
    # Above ages or years that run across the columns, `Age` or `Year` is a caption.
    if len(parts) > 1 and (parse_period(parts[-1]) or parse_age(parts[-1]) or squash(parts[-1]) in words.SEXES):
        return ""
    if len(parts) > 1 and squash(parts[-1]) in words.QUANTITIES:
        return ""
    return next((words.KEYS[squash(text)] for text in candidates if squash(text) in words.KEYS), "")


def _symbol(name: str) -> str:
    found = _SYMBOL.search(name)
    return squash(found[1] or found[2]) if found else ""


def _quantity(name: str) -> str | None:
    """The quantity that the whole of a name stands for; empty if it says only `value`; else None."""
    if _symbol(name) in words.DERIVED:
        return None
    folded = fold(_split_case(name))
    for word in (squash(name), squash(_FILLER.sub(" ", folded)), _symbol(name)):
        if word in ("lx", "lxn"):
            return "Lx" if re.search(r"L[_(]?x", name) else "lx"
        if word in words.QUANTITIES:
            return words.QUANTITIES[word]
    bare = squash(name) in words.VALUE or (squash(name) != "n" and not squash(_FILLER.sub(" ", folded)))
    if bare:
        return ""
    # A name with its abbreviation, such as `Life expectancy (LE)`.
    halves = re.fullmatch(r"(.+?) ?\((.+)\)", name)
    meanings = {words.QUANTITIES.get(squash(half)) for half in halves.groups()} if halves else {None}
    if halves and len(meanings) > 1:
        return words.QUANTITIES.get(squash(halves[2] + halves[1]))
    return meanings.pop()


def _take_facets(name: str) -> tuple[str, dict[str, str]]:
    """A name without the year, bound, sex and age in it, and those."""
    facets = {}
    if found := IN_TEXT.search(name):
        facets["year"] = found[0]
        name = name.replace(found[0], " ").replace("年 ", " ").removeprefix(" 年")
    capital = re.search(r"(?<![A-Za-z])Lx", name)
    text = fold(_split_case(name))
    for bound, pattern in _BOUNDS.items():
        if pattern.search(text):
            facets["bound"] = bound
            text = _OF_BOUND.sub(" ", pattern.sub(" ", text)).strip()
            break
    if len(sexes_in(text)) < 2 and (matches := _SEX.findall(text)):
        sexes = [words.SEXES[squash(match)] for match in matches]
        facets["sex"] = next((sex for sex in sexes if sex != "both"), "both")
        text = _SEX.sub(" ", text).strip()
    if found := _AT_AGE.search(text):
        facets["age"] = found[found.lastindex or 0]
        text = ("hale" if text[0] == "h" else "ex") if found[2] else _AT_AGE.sub(" ", text)
    text = " ".join(text.split())
    return (text.replace("lx", "Lx") if capital else text), facets


def _split_case(text: str) -> str:
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)

"""What the labels of a breakdown say of one another: whether they cover everyone, and which is the main one."""

import re
import tomllib
from collections.abc import Sequence
from functools import cache
from importlib.resources import files

from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.periods import MONTHS, parse_moment
from hale_framework.reading.parsing.words import fold, squash

_TOTAL = words.pattern("total", "all")
_MARITAL = ("single", "widowed", "divorced", "married")
_SCHOOLING = ("least_schooling", "some_schooling", "most_schooling")
_PERIOD_HEADERS = {12: r"month|monat|\bmois|\bmese?\b|maand|m[aå]n[ae]d|月|월", 4: r"quart|kvartal|kwartaal|trimest"}


@cache
def _vocabulary() -> dict[str, str]:
    return tomllib.loads(files(__package__).joinpath("categories.toml").read_text("utf-8"))


@cache
def _pattern(entry: str) -> re.Pattern[str]:
    found = [word.strip() for word in _vocabulary()[entry].split(",")]
    stems = [rf"\b{re.escape(fold(word))}\w*" for word in found if word.endswith("*")]
    return re.compile("|".join([*stems, words.any_of(word for word in found if not word.endswith("*"))]))


def says(entry: str, text: str) -> bool:
    """Whether a text has one of the words that `categories.toml` lists under an entry."""
    return bool(_pattern(entry).search(fold(text)))


def is_only(entry: str, text: str) -> bool:
    return bool(_pattern(entry).fullmatch(fold(text)))


def without(text: str, *entries: str) -> str:
    """The folded text without the words of some entries."""
    text = fold(text)
    for entry in entries:
        text = _pattern(entry).sub(" ", text)
    return text


def _kinds(found: Sequence[str], *entries: str) -> list[str]:
    """The first entry that fits each label."""
    return [next((entry for entry in entries if says(entry, label)), "") for label in found]


def is_urban_and_rural(found: Sequence[str]) -> bool:
    kinds = _kinds(found, "between", "rural", "urban")
    joint = any(says("rural", x) and says("urban", _pattern("rural").sub("", fold(x))) for x in found)
    return sorted(kind for kind in kinds if kind != "between") == ["rural", "urban"] and not joint


def cover_everyone(found: Sequence[str], header: str) -> bool:
    """Whether the labels are all those of a well-known classification, in which nobody is counted twice."""
    named = [label for label in found if squash(label) not in words.UNKNOWN]
    folded = [f"{fold(label)} " for label in named]
    if not 1 < len(named) < 16 or any(says("wider", x) for x in (header, *named)):
        return False
    if any(_TOTAL.match(label) and not says("other_race", label) for label in folded):
        return False
    if all(map(str.isdecimal, named)):
        return _are_all_codes(sorted(map(int, named)), header)
    # `Married, spouse absent` is a part of `Married`, and so is a label that is indented.
    if sum(a.startswith(b) for a in folded for b in folded) > len(folded) or any(x[0] in ".-" for x in named):
        return False
    return (
        set(_kinds(named, *_MARITAL)) >= set(_MARITAL)
        or is_urban_and_rural(named)
        or _are_opposites(named)
        or _are_triangles(named, header)
        or _are_races(named)
        or sorted(_kinds(named, "descendants", "immigrants")) == ["", "descendants", "immigrants"]
        or (len(named) > 3 and says("marital", header) and all(x.isupper() and len(x) < 5 for x in named))
        or (len(named) > 2 + all(" " not in x for x in named) and set(_kinds(named, *_SCHOOLING)) >= set(_SCHOOLING))
    )


def _are_all_codes(codes: list[int], header: str) -> bool:
    """Five races may be those "alone or in combination", which overlap."""
    sizes = {"two_classes": (2,), "marital": range(4, 10), "race": (4, 6)}
    numbered = codes == list(range(1, len(codes) + 1))
    return numbered and any(len(codes) in own and says(entry, header) for entry, own in sizes.items())


def _are_opposites(found: Sequence[str]) -> bool:
    """Nationals and foreigners, or `Qatari` and `Non-Qatari`."""
    if len(found) != 2:
        return False
    short, long = sorted(map(fold, found), key=len)
    negated = says("negation", long) and squash(_pattern("negation").sub("", long, 1)) == squash(short)
    return negated or sum(says("foreign", label) for label in found) == 1


def _are_triangles(found: Sequence[str], header: str) -> bool:
    """The deaths of one age and year, of those who were born in the earlier and in the later year."""
    kinds = sorted(_kinds(found, "lower_triangle", "upper_triangle"))
    named = any(says("triangle", text) for text in (header, *found))
    return named and (kinds == ["lower_triangle", "upper_triangle"] or sorted(found) in (["0", "1"], ["1", "2"]))


def _are_races(found: Sequence[str]) -> bool:
    plain = [label for label in found if not says("hispanic", label)]
    apart = [label for label in found if says("hispanic", label) and says("negation", label)]
    if len(plain) < len(found) and (plain or len(apart) != len(found) - 1):
        return False
    return set(_kinds(found, "white", "black", "other_race")) >= {"white", "black", "other_race"}


def make_a_year(found: Sequence[str], header: str) -> bool:
    """Whether the labels are the twelve months or the four quarters."""
    named = [label for label in found if squash(label) not in words.UNKNOWN]
    if len(named) not in (4, 12):
        return False
    if all(squash(label) in MONTHS for label in named):
        return len(named) == 12
    numbers = sorted(int(digits) for label in named for digits in re.findall(r"\d+", label))
    if numbers != list(range(1, len(named) + 1)):
        return False
    if not all(map(str.isdecimal, named)):
        return all(parse_moment(f"2001 {label}") or parse_moment(f"2001年{label}") for label in named)
    return bool(re.search(_PERIOD_HEADERS[len(named)], fold(header)))


def central_among(found: Sequence[str], header: str) -> str:
    """The main variant of a projection, or the count of residents beside that of the people present."""
    if len(found) == 2 and sorted(kinds := _kinds(found, "present", "resident")) == ["present", "resident"]:
        return found[kinds.index("resident")]
    if len(found) > 30 or not any(says("variant", text) for text in (header, *found)):
        return ""
    estimates = [label for label in found if not says("limit", label)]
    if len(estimates) == 1 < len(found) - 1:
        return estimates[0]
    fits = [label for label in found if says("central", label)]
    # Of Canada's several scenarios of medium growth, the first is the usual one.
    return fits[0] if len(fits) == 1 else next((label for label in fits if re.search(r"\bM1\b", label)), "")

"""The vocabulary of `words.toml`, and the plain forms in which words are compared."""

import re
import tomllib
import unicodedata
from collections.abc import Callable, Iterable
from functools import lru_cache
from importlib.resources import files

from hale_framework.core.text import plain
from hale_framework.core.tidy import QUANTITIES as _BY_AGE
from hale_framework.reading.parsing.patterns import deferred

_MARKS = deferred(
    r"(?<=\S)(?: ?\[(?:[Nn]otes? ?[\d, ]+|\d|[a-f])\]| ?\([Nn]ote \d+\)| \([a-f]\)| ?\(\*+\)|(?<=\w{3}) ?\([1-9]\)"
    r"|[,\u2013-]? ?\\\d\d?\\?| ?[*†‡]+|(?:(?<=\d)| )[a-z]/| [1-9]/)+$"
)
_HALF_BRACKET = deferred(r"^([^(\[]*?(?:[^\W\d]{3}|\+|\S(?= )))(?: ?[1-9a-f]\))+$")
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
#: Scripts that put no spaces between words.
UNSPACED = deferred("[\u1100-\u11ff\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af]")


@lru_cache(maxsize=8192)
def unmarked(text: str) -> str:
    """The text without the pointers to footnotes at its end: `[note 1]`, `[2]`, `(a)`, `1)`, `\\4` or `*`."""
    bare = text.rstrip(". …")
    # Dots may lead from a label to its figures.
    text = bare if bare and (text[len(bare) :].count(".") > 1 or "…" in text[len(bare) :]) else text
    return _HALF_BRACKET.sub(r"\1", _MARKS.sub("", text))


def unaccented(text: str) -> str:
    """The text in lower case and without accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold().replace("\u0131", "i"))
    return unicodedata.normalize("NFC", "".join(c for c in letters if not unicodedata.combining(c)))


@lru_cache(maxsize=65536)
def fold(text: str) -> str:
    """The lower-case words of a text, without accents or punctuation."""
    return " ".join(re.findall(r"[^\W_]+", unaccented(text if text.isascii() else plain(text))))


def squash(text: str) -> str:
    """`fold` without the spaces, so that `AgeGroup` and `age_group` are one."""
    return fold(text).replace(" ", "")


def identifier(text: str) -> str:
    """The name that a column of the user's own is kept under: `Child poverty` is `child_poverty`."""
    return "_".join(re.findall(r"[^\W_]+", plain(text).lower()))


LANGUAGES: dict[str, dict[str, str]] = tomllib.loads(files(__package__).joinpath("words.toml").read_text("utf-8"))


def spellings(*entries: str) -> list[str]:
    """The words of some entries, in every language."""
    texts = [language[entry] for language in LANGUAGES.values() for entry in entries if entry in language]
    found = [word.strip() for text in texts for word in text.split(",")]
    # Where only ASCII is allowed, German writes ae for ä.
    return found + [word.translate(_UMLAUTS) for word in found if len(word) > 5 and re.search("[äöü]", word)]


def is_unspaced(text: str) -> bool:
    return not text.isascii() and bool(UNSPACED.search(text))


def any_of(phrases: Iterable[str], form: Callable[[str], str] = fold) -> str:
    """A pattern for the phrases as whole words, the longest first."""
    found = sorted(filter(None, set(map(form, phrases))), key=lambda phrase: (-len(phrase), phrase))
    spaced = "|".join(re.escape(phrase) for phrase in found if not is_unspaced(phrase)) or "(?!)"
    unspaced = [re.escape(phrase) for phrase in found if is_unspaced(phrase)]
    return "(?:" + "|".join([rf"(?<![^\W\d_])(?:{spaced})(?:(?<!\w)|(?![^\W\d_]))", *unspaced]) + ")"


def pattern(*entries: str) -> re.Pattern[str]:
    """Finds the words of some entries in a text that is folded."""
    return deferred(lambda: any_of(spellings(*entries)))


def _index(*entries: str) -> dict[str, str]:
    return {squash(word): entry for entry in entries for word in spellings(entry)}


#: Within each key, the earlier word is preferred where a file has two.
KEYS = _index("location", "code", "year", "year_end", "sex", "age", "age_end", "measure", "unit", "scale", "cause")
#: `lx` and `Lx` are told apart elsewhere.
QUANTITIES = _index(*_BY_AGE, "u5mr", "iid", "pcdpf")
DERIVED = frozenset(_index("derived"))
VALUE = frozenset(("", *_index("value")))
PLAIN_UNITS = frozenset(_index("plain_unit"))
SEXES = _index("male", "female") | dict.fromkeys(_index("both", "total"), "both")
ALL_AGES = frozenset(_index("all_ages", "total"))
ALL_CAUSES = frozenset(_index("all_causes", "total"))
UNKNOWN = frozenset(_index("unknown"))
PLACES = frozenset(_index("places", "whole_country"))
#: What a count is called once it is divided by the population.
RATES = {"deaths": "mx", "yld": "yld_rate", "yll": "yll_rate"}
COUNTS = ("deaths", "population", "yld", "yll", "sample_size", "lx", "Lx")
YEARS = ("ex", "hale", "ax")


_LATIN_RUN = deferred(r"[A-Za-z][A-Za-z ,'()-]*")


def _sense(text: str) -> str:
    word = squash(text)
    return KEYS.get(word) or SEXES.get(word) or QUANTITIES.get(word) or ("all" if word in ALL_AGES else "")


@lru_cache(maxsize=8192)
def in_one_language(text: str) -> str:
    """One half of a word that comes with its translation: `Hommes Males`, `Alter / Age`, `男 Male`."""
    if len(text) > 90 or _sense(text):
        return text
    for gap in re.finditer(r" ?/ ?| - | ", text):
        first, second = text[: gap.start()], text[gap.end() :]
        if _sense(first) and _sense(first) == _sense(second) and min(len(first), len(second)) > 1:
            return second.strip("()")
    latin = _LATIN_RUN.findall(text)
    other = _LATIN_RUN.sub("", text)
    # Beside another script, the English is enough, unless the rest says something else that is known.
    if len(latin) == 1 and len(latin[0]) > 2 and re.fullmatch(r"[^\d\u00c0-\u024f%‰]+", other) and squash(other):
        english = latin[0].strip(" ,()-")
        if _sense(english) and _sense(other) in ("", _sense(english)):
            return english
    return text

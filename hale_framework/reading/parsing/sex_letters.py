"""Letters for the sexes, whose meaning depends on the letter beside them: `M` is women beside `H` for hombres."""

import re
import unicodedata
from collections.abc import Sequence

from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.key_names import JOINT
from hale_framework.reading.parsing.patterns import deferred

_LETTER = deferred(r"(?<![^\W\d_])[^\W\d_](?![^\W\d_])")
_WORD = deferred(r"[^\W\d_]+")
#: The letters for men and women, in that order: hommes, hombres, kobiety or kvinner, ženy, weiblich.
_PAIRS = ("mf", "hf", "hm", "mk", "mž", "мж", "mw")
#: What may be run together with another word: `mpop`, `POBMAS`.
_GLUED = (*map(tuple, _PAIRS), ("ma", "fe"), ("mas", "fem"), ("male", "female"), ("male", "fem"))
_VIETNAMESE = {"nam": "male", "nữ": "female"}
_BOTH = frozenset("pt")
#: For a sex that is unknown, indeterminate or other.
_NEITHER = frozenset("uinxod")


def with_sex_letters(names: Sequence[str], every: bool = False) -> list[str]:
    """Headers or sheets' names with their letters for sexes spelled out.

    `M` and `F` are understood as they stand in a header, and are only spelled out if `every` is set.
    """
    alike: dict[tuple[str, str], dict[str, str]] = {}
    for name in names:
        for found in _LETTER.finditer(name):
            alike.setdefault((name[: found.start()], name[found.end() :]), {})[found[0].lower()] = name
    spelled: dict[str, str] = {}
    for (before, after), own in alike.items():
        letters = frozenset(own) - _BOTH
        if pair := next((pair for pair in _PAIRS if letters == set(pair)), None):
            sexes = dict(zip(pair, ("male", "female"), strict=True)) if every or pair != "mf" else {}
            sexes |= dict.fromkeys((_BOTH if every else {"p"}) & own.keys(), "total")
            lead, tail = re.sub(r"(?<=\d)$", " ", before), re.sub(r"^(?=\d)", " ", after)
            spelled |= {own[letter]: f"{lead}{sex}{tail}" for letter, sex in sexes.items()}
    return _with_vietnamese([spelled.get(name, name) for name in names])


def _with_vietnamese(names: Sequence[str]) -> list[str]:
    """`Nam` is men only beside `Nữ`. Alone it is the south, a year, or a part of the country's name."""
    parts = [[unicodedata.normalize("NFC", part).lower() for part in name.split(JOINT)] for name in names]
    if not any("nữ" in own for own in parts):
        return list(names)
    return [
        JOINT.join(_VIETNAMESE.get(key, part) for key, part in zip(own, name.split(JOINT), strict=True))
        for own, name in zip(parts, names, strict=True)
    ]


def letters_in_column(found: Sequence[str], header: str) -> dict[str, str]:
    """What the letters in a column of sexes stand for. `V` is men under `Sexo`, and women under `Geslacht`."""
    letters = {label.lower(): label for label in found if len(label) == 1 and label.isalpha()}
    own = [
        "".join(re.findall(r"\w", language["sex_letters"]))
        for language in words.LANGUAGES.values()
        if "sex_letters" in language and words.squash(header) in map(words.squash, language["sex"].split(","))
    ]
    for pair in (*own, *_PAIRS, "mz"):
        if set(pair) <= letters.keys() <= {*pair, *_BOTH, *_NEITHER, "b"}:
            sexes = dict.fromkeys(_NEITHER, "Unknown") | dict.fromkeys((*_BOTH, "b"), "total")
            sexes |= dict(zip(pair, ("male", "female"), strict=True))
            return {label: sexes[letter] for letter, label in letters.items()}
    return {label: sex for label, sex in zip(found, _with_vietnamese(found), strict=True) if sex != label}


def with_sexes_unglued(names: Sequence[str], any_word: bool = False) -> list[str]:
    """`mpop` beside `fpop` as `male pop` and `female pop`. The rest must name a count, unless `any_word` is set."""
    tokens = {token for name in names for token in _WORD.findall(name.lower()) if len(token) > 1}
    spelled: dict[str, str] = {}
    for token in sorted(tokens):
        for men, women in _GLUED:
            for stem, glue in ((token.removeprefix(men), "{}{}"), (token.removesuffix(men), "{1}{0}")):
                counted = words.QUANTITIES.get(stem) in ("deaths", "population")
                if stem != token and glue.format(women, stem) in tokens and (counted or any_word):
                    sexes = {men: "male", women: "female", "t": "total", "tot": "total"}
                    spelled |= {glue.format(short, stem): f"{stem} {sex}" for short, sex in sexes.items()}
    if not spelled:
        return list(names)
    return [_WORD.sub(lambda word: spelled.get(word[0].lower(), word[0]), name) for name in names]

"""Units as headers, titles and study files write them."""

import re
from typing import NamedTuple

from hale_framework.reading.words import plain


class Unit(NamedTuple):
    #: A number in the file, divided by `per` and multiplied by `times`, is in persons or per person.
    per: float = 1
    times: float = 1
    #: Whether it is a unit of a rate or a share, not of a count.
    relative: bool = False

    def __str__(self) -> str:
        if self.relative:
            return {1: "per person", 100: "per cent"}.get(int(self.per), f"per {self.per:,.0f}")
        return "as it stands" if self.times == 1 else f"in units of {self.times:,.0f}"


PERCENT = Unit(per=100, relative=True)
_SIZES = {
    "hundred thousand": 1e5, "ten thousand": 1e4, "thousand": 1e3, "mille": 1e3, "million": 1e6, "hundred": 100,
    "cent": 100, "person": 1, "capita": 1, "100k": 1e5, "10k": 1e4, "1k": 1e3, "十万": 1e5, "10万": 1e5,
    "百万": 1e6, "100万": 1e6, "万": 1e4, "千": 1e3, "百": 100,
}  # fmt: skip
_SIZE = rf"{'|'.join(_SIZES)}|10\^\d|1e\+?0?\d|10{{0,2}}(?:[,. ']?000)+|100|10"
_WHOM = r"population|pop\b|persons?|people|inhabitants|live births|births|人口|活产|人"
_OF = rf"(?: ?(?:mid-year )?(?:{_WHOM})(?:[- ]years?)?)?"
_PER = re.compile(
    rf"(?:(?<![a-z])(?:per|pour|je|por) ?(?:one )?|1?/ ?|每)({_SIZE})(?![\da-z]){_OF}", flags=re.IGNORECASE
)
_SIGNS = re.compile(r"(?<!\d)(?:in )?(%|‰|‱|\bpercent(?:age)?\b|\bpct\b|百分比)", flags=re.IGNORECASE)
_MULTIPLE = re.compile(
    r"(?:\bin )?\b(thousands?|millions?)\b|(?:\bin |[x×] ?|(?<=\())(1[, ]?000)s?\b(?![, ]?\d)"
    r"|(?<![\d,.])('?000'?s|'000|(?<=\()000)\b|(百万|万|千)(?:人|(?=\)))",
    flags=re.IGNORECASE,
)


def take_unit(text: str) -> tuple[Unit | None, str]:
    """The unit that a text states, and the text without it."""
    text = plain(text.replace("10⁵", "10^5").replace("10³", "10^3").replace("_", " "))
    if found := _PER.search(text):
        unit = Unit(per=_size(found[1].lower()), relative=True)
    elif found := _SIGNS.search(text):
        unit = Unit(per={"‰": 1e3, "‱": 1e4}.get(found[1], 100), relative=True)
    elif found := _MULTIPLE.search(text):
        word = found[found.lastindex or 0].lower().rstrip("s")
        unit = Unit(times=_SIZES.get(word, 1e3))
    else:
        return None, text
    rest = f"{text[: found.start()]} {text[found.end() :]}"
    return unit, re.sub(r"[(\[][\s,]*[)\]]", "", rest).strip(" ,")


def stated_unit(text: str) -> Unit | None:
    """A unit as a study file gives it. None if it is not one."""
    if plain(text).lower() in ("1", "persons", "people", "number", "count", "years", "proportion", "fraction"):
        return Unit()
    return take_unit(text)[0]


def _size(word: str) -> float:
    if word in _SIZES:
        return _SIZES[word]
    if "^" in word or "e" in word:
        return 10.0 ** int(word[-1])
    return float(re.sub(r"\D", "", word))

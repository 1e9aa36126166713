"""Units as headers, titles and study files write them."""

import re
from functools import lru_cache
from typing import NamedTuple

from hale_framework.core.text import plain
from hale_framework.reading.parsing.patterns import deferred
from hale_framework.reading.parsing.words import PLAIN_UNITS, spellings, squash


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
    "百万": 1e6, "100万": 1e6, "万": 1e4, "千": 1e3, "百": 100, "100 thousand": 1e5, "10 thousand": 1e4, "lakh": 1e5,
    "1,00,000": 1e5, "亿": 1e8, "cento": 100, "ciento": 100, "cien mil": 1e5, "cem mil": 1e5, "천": 1e3,
    "십만": 1e5, "10만": 1e5, **dict.fromkeys(spellings("thousand"), 1e3),
}  # fmt: skip
_SIZE = rf"{'|'.join(_SIZES)}|10\^\d|1e\+?0?\d|10{{0,2}}(?:[,. ']?000)+|100|10"
_POWERS = str.maketrans("⁻³⁴⁵⁶", "-3456")
_WHOM = r"population|pop\b|persons?|people|inhabitants|live births|births|survivants|habitantes?|einwohner|人口|活产|人"
_OF = rf"(?: ?(?:mid-year )?(?:{_WHOM})(?:[- ]years?)?)?"
_PER = re.compile(
    rf"(?:(?<![a-z])(?:(?<=[a-z] \()deaths )?(?:{'|'.join(spellings('per'))}) ?(?:one )?|1?/ ?|每)"
    # `2009/10` is a period.
    rf"({_SIZE})(?<!\d\d/10)(?<!\d\d/ 10)(?<!\d\d / 10)(?![\da-z]){_OF}",
    flags=re.IGNORECASE,
)
_SIGNS = re.compile(r"(?<!\d)(?:in )?(%|‰|‱|\bpercent(?:age)?\b|\bpct\b|\bpromille\b|百分比)", flags=re.IGNORECASE)
_FRACTION = deferred(
    r"(十万|万|千)分(?:之一|比|率)|[x×] ?(10\^-\d)|(?:인구 ?)?(천|십만|10만) ?명 ?당|(?:人口)?(千|10万)対"
    r"|(?<![\d,.])(1[, .]?000|100[, .]?000|10\^\d) ?[*×·]? ?(?=n?[qm] ?\(?[xy]\b)"
)
_MULTIPLE = re.compile(
    r"(?:\b(?:in|en) )?\b((?:(?:100?|ten|hundred) )?thousands?|millions?|milliers|tausend"
    r"|(?<=en )miles|milhares|migliaia|lakhs?|hundreds(?=\)))\b"
    r"|(?:\bin |[x×] ?|(?<=\())(10{0,2}[, ]?000|10\^\d)[s人명]?\b(?![, ]?\d)"
    r"|(?<![\d,.])('?000'?s|'000|(?<=\()000)\b|((?:100?|[十百])?万|千|亿|천)(?:人|명|(?=\)))",
    flags=re.IGNORECASE,
)
#: Chinese journals write a count's unit after a slash: `人口数/万人` is no rate.
_COUNT_OVER = deferred(r"((?:^|[总均住中籍性])人口(?:总?数)?|死亡人数) ?/ ?([千万]|百万)人?$")
#: What a cell of units can be by itself, though the same in a sentence means nothing.
_BARE = deferred(r"(?i)(?:100?|[十百])?万|千|亿|1,?000|'?000|ths")
_AS_IT_STANDS = deferred(
    r"(?i)1|(person|number|count|year|yr|death|unit)s?|people|nr|proportion|fraction|probability|[人例岁年]|数量"
)


@lru_cache(maxsize=4096)
def take_unit(text: str) -> tuple[Unit | None, str]:
    """The unit that a text states, and the text without it."""
    text = re.sub("(?<![0-9])10(⁻?[³⁴⁵⁶])", lambda power: f"10^{power[1].translate(_POWERS)}", text)
    text = _COUNT_OVER.sub(r"\1(\2人)", plain(text.replace("_", " ")))
    if found := _PER.search(text) or _FRACTION.search(text):
        unit = Unit(per=_size(found[found.lastindex or 0].lower()), relative=True)
    elif found := _SIGNS.search(text):
        unit = Unit(per={"‰": 1e3, "promille": 1e3, "‱": 1e4}.get(found[1].lower(), 100), relative=True)
    elif found := _MULTIPLE.search(text):
        word = found[found.lastindex or 0].lower()
        word = word if word in _SIZES else word.rstrip("s")
        unit = Unit(times=1e3 if word.strip("'") == "000" else _size(word))
    else:
        return None, text
    rest = f"{text[: found.start()]} {text[found.end() :]}"
    return unit, re.sub(r"[(\[][\s,]*[)\]]", "", rest).strip(" ,")


def stated_unit(text: str) -> Unit | None:
    """A unit as a study file or a `unit` column gives it. None if it is not one."""
    if _AS_IT_STANDS.fullmatch(plain(text)) or squash(text) in PLAIN_UNITS - {"rate"}:
        return Unit()
    if _BARE.fullmatch(plain(text)):
        return Unit(times=_SIZES.get(plain(text), 1e3))
    return take_unit(text)[0]


def _size(word: str) -> float:
    if word in _SIZES:
        return _SIZES[word]
    if "^" in word or "e" in word:
        return 10.0 ** int(word[-1])
    return float(re.sub(r"\D", "", word))

"""Years and periods as people write them."""

import re
from functools import lru_cache
from typing import NamedTuple

from hale_framework.core.text import plain
from hale_framework.reading.parsing.patterns import deferred
from hale_framework.reading.parsing.words import LANGUAGES, any_of, fold, spellings, unaccented, unmarked

_YEAR = r"(1[5-9]\d\d|2[0-2]\d\d)"
_AFTER_YEAR = r"[.,]\d|jj00|\.| ?(?:г|год|року?|r)\.?|000000|\d\)"
_NAMES = [
    (fold(name), at % 12 + 1)
    for own in LANGUAGES.values()
    if "months" in own
    for at, name in enumerate(own["months"].split(","))
]
#: By name, and by the first three or four letters. `jui` may be June or July, which are both mid-year.
MONTHS = {name[:length]: month for length in (3, 4, None) for name, month in _NAMES}
_ERAS = {"明治": 1867, "大正": 1911, "昭和": 1925, "平成": 1988, "令和": 2018, "民國": 1911}
_QUARTER = r"(?:q|k|t|kv|kw|qtr|quarter|quartal|kvartal|kwartaal|trimestre)"
#: A year of a Japanese or Taiwanese era, with the Western year in brackets.
_IN_ERA = re.compile(rf"(?:\(\d+\) ?)?(?:{'|'.join(_ERAS)}) ?(?:\d+|元)年? ?\({_YEAR}年?\)年?")
#: A year or a period inside a longer text.
IN_TEXT = re.compile(rf"(?<![\d.]){_YEAR}(?: ?(?:-|to|/|~) ?(?:\d{{4}}|\d\d))?(?!\d)")

_DATED = any_of(spellings("dated"), unaccented)
_REMARK = deferred(
    lambda: (
        rf"^{_DATED}:? |{any_of(spellings('status'), unaccented)}\.?|[§#^]$| ?\*\)$|/[a-z]$"
        rf"|(?:^|(?<=\d{{4}})\.? ){any_of(spellings('year'), unaccented)}(?::? (?=\d{{4}})|$)"
    )
)
_MONTH = any_of(name for name, _ in _NAMES)
#: A day of the year within a folded text: `as of july 1`, `au 1er janvier`, `am 31 12`.
DAY_IN_TEXT = deferred(
    rf"(?:{_DATED} )?(?:the )?(?P<day>\b\d\d?(?:st|er|th|ro|o)? (?:de |of )?{_MONTH}|{_MONTH} (?:1|3[01])(?:st|th)?\b"
    r"|\b(?:31 12|30 0?6|01 0[17])$)(?: del?\b)?"
)


class Period(NamedTuple):
    #: The middle year, rounded down.
    year: int
    #: `2016-2018`. Empty for a single year.
    text: str = ""


class Moment(NamedTuple):
    """A day, a month, a quarter or a half of a year."""

    year: int
    #: The months of the year that have passed at its start.
    months: float
    is_day: bool = False


@lru_cache(maxsize=16384)
def parse_period(label: str, in_cell: bool = False) -> Period | None:
    """None if the label is neither a year, a period nor a date. `in_cell` says that it is in a column of years."""
    if found := _IN_ERA.fullmatch(plain(label)):
        return Period(int(found[1]))
    if found := re.fullmatch(rf"({'|'.join(_ERAS)}) ?(\d+|元) ?年?[底度]?", plain(label)):
        return Period(_ERAS[found[1]] + int(found[2].replace("元", "1")))
    # Thailand counts its years from 543 BC.
    if found := re.fullmatch(rf"(?:พ\.ศ\. ?|ปี ?){'?' * in_cell}(25[0-9]\d)", label):
        return Period(int(found[1]) - 543)
    text = _bare(label)
    # A number format may have put a thousands separator into the year.
    text = re.sub(r"^([12])[,. ](\d{3})$|^(\d{4}) \d(?:,\d)*$", r"\1\2\3", text) if in_cell else text
    mark = " ?[a-eghp](?:,[a-h])*" if in_cell else " ?[ep]"
    if found := re.fullmatch(rf"{_YEAR}(?:{mark}|{_AFTER_YEAR})?", text):
        return Period(int(found[1]))
    if found := re.fullmatch(rf"{_YEAR} ?(?:-+|to|a|bis|/|~|_|\.|:|至|到| ) ?(\d{{4}}|\d\d)", text):
        first, last = int(found[1]), int(found[2])
        if last < 100:
            last += first // 100 * 100
            last += 100 if last < first else 0
        if 0 <= last - first <= 50:
            return Period((first + last) // 2, f"{first}-{last}" if last > first else "")
    # By itself, 2024.06 is a number, and 2024-06 a slip.
    moment = parse_moment(label) if in_cell or not re.fullmatch(r"[\d./-]{5,8}", text) else None
    return moment and Period(moment.year)


def in_western_years(text: str) -> str:
    """A title with the years of eras converted, and with `2 0 1 0` closed up."""
    text = re.sub(r"(?<!\S)(\d) (\d) (\d) (\d)(?!\S)", r"\1\2\3\4", plain(text))
    if IN_TEXT.search(text):
        return text
    return re.sub(
        rf"({'|'.join(_ERAS)}) ?(\d+|元) ?年", lambda x: f" {_ERAS[x[1]] + int(x[2].replace('元', '1'))}年", text
    )


def _bare(label: str) -> str:
    """Without the word for a year, and without remarks."""
    text = unaccented(unmarked(plain(label)))
    if re.search(r"[a-z\u0370-\u04ff]{2}|[§#^/)]", text):
        text = _REMARK.sub("", re.sub(r"(?<=\d) ?[a-z]/$", "", text)).strip(" ,-:")
    text = re.sub(r"^(?:x|a(?=\d{4}$)|yr?|year|ano|fy|cy|mid|census|')[ _-]?", "", text)
    return re.sub(r"[年년]度?(?! ?\d)|\s*[(\[].*[)\]]$|\*+$| ?p\)$|現在$", "", text).strip()


@lru_cache(maxsize=16384)
def parse_moment(label: str) -> Moment | None:
    """`2020-07-01`, `1 July 2020`, `2020M07`, `2020K3` or `2020 Q3`. None for a whole year."""
    text = _bare(label)
    if found := re.fullmatch(r"(1[0-2]\d|(?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)?", text):
        # Taiwan counts its years from 1912.
        return Moment(
            int(found[1]) + 1911 * (len(found[1]) == 3),
            int(found[2]) - 1 + int(found[3] or 0) // 16 / 2,
            bool(found[3]),
        )
    if not (year := re.search(rf"(?<!\d){_YEAR}(?!\d)", text)):
        return None
    rest = re.sub(r"[ t]\d\d:[\d:.z+-]+$", "", f"{text[: year.start()]}#{text[year.end() :]}")
    if found := re.fullmatch(r"#[-/.年년] ?(\d\d?)[-/.月월] ?(\d\d?)[日일.]?|(\d\d?)[-/.] ?(\d\d?)[-/.] ?#", rest):
        month, day = map(int, (found[1], found[2]) if found[1] else (found[4], found[3]))
        month, day = (day, month) if month > 12 else (month, day)
        return Moment(int(year[1]), month - 1 + (day - 1) / 31, True)
    if found := re.fullmatch(r"#(?: ?-?mm?|[-./] ?(?=\d\d)|[年년] ?)(0?[1-9]|1[0-2])[月월]?", rest):
        return Moment(int(year[1]), int(found[1]) - 1)
    words = re.sub(r"(?<=\d)(?:st|nd|rd|th|er|e|o)\b|\b(?:de|of|as|at|on|au|al|am|per)\b", " ", rest)
    words = "".join(re.findall(r"[^\W_]+", words.replace("#", " ")))
    if found := re.fullmatch(rf"{_QUARTER}0?([1-4])|([1-4]){_QUARTER}|[hs]([12])", words):
        return Moment(int(year[1]), 3 * int(found[1] or found[2]) - 3 if not found[3] else 6 * int(found[3]) - 6)
    if (found := re.fullmatch(r"(\d{0,2})(\D+)(\d{0,2})", words)) and found[2] in MONTHS:
        day = int(found[1] or found[3] or 0)
        return Moment(int(year[1]), MONTHS[found[2]] - 1 + max(day - 1, 0) / 31, bool(day))
    return None

"""Age groups as people write them."""

import math
import re
from collections.abc import Iterable
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

from hale_framework.core.text import plain
from hale_framework.reading.parsing.age_dates import typed_before_date
from hale_framework.reading.parsing.infancy import PERIODS, in_years
from hale_framework.reading.parsing.patterns import deferred
from hale_framework.reading.parsing.words import (
    ALL_AGES,
    UNKNOWN,
    any_of,
    fold,
    spellings,
    squash,
    unaccented,
    unmarked,
)

OLDEST = 130


class Group(NamedTuple):
    start: float
    #: Where the next group starts; inf if open, NaN for a bare number.
    end: float = math.nan
    #: How it was written, where that matters later: `range`, `over`, `up to`, `cut` or `date`.
    form: str = ""


class NoGroup(Enum):
    """A label that is understood but is no age group. The value says why its rows are left out."""

    TOTAL = "totals over all ages"
    STANDARDISED = "age-standardised values"
    UNKNOWN = "age not stated"
    MEAN = "mean or median ages"


_NAMED: dict[str, Group | NoGroup] = {
    **dict.fromkeys(map(squash, spellings("birth")), Group(0)),
    **dict.fromkeys(map(squash, spellings("infant")), Group(0, 1)),
    **dict.fromkeys(ALL_AGES, NoGroup.TOTAL),
    **{name: Group(*edges) for name, edges in PERIODS.items()},
    **dict.fromkeys(UNKNOWN, NoGroup.UNKNOWN),
    **dict.fromkeys(map(squash, spellings("mean_age")), NoGroup.MEAN),
}
_NUMBER = r"(\d+(?:\.\d+)?)"
#: A soft hyphen, or a dash that was saved in another encoding.
_SPOILT_DASH = deferred(r"(?<=\d) ?(?:[\xad\x96\x97?─ー]|\xad-|\ufffd+|â€.|‚Ä.) ?(?=\d)")
#: Marks that stand for the `years` of the row above.
_DITTO = r"""(?:["”“„»〃]|>>|,,|'')(?: ?["”»])*$"""
_AGE_WORDS = deferred(lambda: any_of(spellings("age")))
#: A footnote's number, where it has lost its format: `85 and over2`.
_MARK = deferred(r"(?:(?<=[^\W\d]{3})|(?<=\d\+))[1-9](?:, ?[1-9])*$")
_NOISE = deferred(lambda: rf"{any_of(spellings('age_word', 'age_unit'), unaccented)}\.?|^'|\*+$|{_DITTO}")


def _bare(text: str) -> str:
    return " ".join(_NOISE.sub(" ", unaccented(text)).replace("()", "").split())


_UNDER_AFTER, _UNTIL, _ONE, _SINCE, _UP_TO = (
    any_of(spellings(entry), _bare) for entry in ("under_after", "until", "one", "since", "up_to")
)
_OPEN = rf"\+|{any_of(spellings('and_over'), _bare)}|- ?(?:inf|w|x|ω|\+)|- ?high|& ?[+>]|>=?|≤|<="
_UNDER = "|".join(["<", *(re.escape(_bare(word)) for word in spellings("under"))])
_OVER = rf">|{any_of(spellings('over'), _bare)}"
_TO = rf"(?:-+|~|_|\.\.\.?|{any_of(spellings('to'), _bare)})"
_SHORT_UNITS = {unaccented(word): entry for entry in ("days", "weeks", "month_unit") for word in spellings(entry)}
_SHORT = deferred(lambda: any_of(_SHORT_UNITS, str))
_YEARS = deferred(lambda: rf"(?<=\d) ?{any_of(spellings('age_unit'), unaccented)}")
_A_UNIT = deferred(lambda: rf"{_ONE}(?= (?:{_SHORT.pattern}|{any_of(spellings('age_unit'), unaccented)}))")
#: A number with its unit, where § stands for years.
_SPAN = rf"(\d+) ?(§|{'|'.join(map(re.escape, _SHORT_UNITS))})?"
_INFANT = deferred(
    rf"(?:({_UNDER}) ?|(?:de |{_SINCE} )?{_SPAN} ?(?:((?:{_TO}|and|but) ?(?:{_UNDER})|{_UNTIL})|{_TO}) ?)?"
    rf"{_SPAN} ?({_UNDER_AFTER})?"
)


@lru_cache(maxsize=8192)
def parse_age(label: str) -> Group | NoGroup | None:
    """What one label means. None if it is not understood."""
    text = unmarked(plain(_SPOILT_DASH.sub("-", label))).lower().lstrip(".")
    # `="1-4"` keeps Excel from making a date of it, and brackets are only decoration.
    if found := re.fullmatch(r'="(.*)"|\(([^(),;]*)\)|\[([^][,;]*)\]|infants? \((.*)\)', text):
        text = found[found.lastindex or 0]
    text = re.sub(r"^age[a-z ]*[,:] ", "", text)
    text = re.sub(r" ?\(\*+\)$", "", text)
    text = re.sub(r"^- ?d[e'] ?(?=\d|un)", "< ", text)
    word = "total" if text == "_t" else squash(text)
    if word in _NAMED:
        return _NAMED[word]
    if re.search("standardi[sz]ed|ageadjusted|标准化|标化", word):
        return NoGroup.STANDARDISED
    if group := _infant(text):
        return group
    group = _in_years(_uncoded(text))
    if group and group.start <= OLDEST and not group.end <= group.start:
        return group
    if typed := typed_before_date(text):
        return Group(typed[0], typed[1] + 1, "date")
    return _said_twice(text) or _without_remarks(text)


def _without_remarks(text: str) -> Group | NoGroup | None:
    """`Age group not declared`, `Total 5-9`, `5-9 (2011-2015)`, `5-9-year-olds` and `85 and over2`."""
    if not re.search(r"\d", text):
        return NoGroup.UNKNOWN if squash(_AGE_WORDS.sub("", fold(text))) in UNKNOWN else None
    bare = re.sub(r"^total,? (?=\d)|,? total$| ?\((?:born )?(?:19|20)\d\d(?: ?- ?\d{2,4})?\)$", "", text)
    bare = re.sub(r"(?<=\d)(?:-(?= ?[^\W\d]{3})|s\b)|(?<=year)-", " ", bare)
    bare = _MARK.sub("", bare) if re.search(r"\d\D+\d", bare) else bare
    return parse_age(bare) if bare != text and not bare.strip().isdecimal() else None


def _said_twice(text: str) -> Group | NoGroup | None:
    """A label with its translation, or with a remark that repeats its numbers: `85+ (85 years and over)`."""
    if found := re.fullmatch(r"(.*\d.*?) ?\(([^()]+)\)", text):
        if squash(found[2]) in UNKNOWN:
            return NoGroup.UNKNOWN
        if re.findall(r"\d+", found[1]) == re.findall(r"\d+", found[2]):
            return parse_age(found[1]) or parse_age(found[2])
    for gap in (
        re.finditer(r" ?/ ?| ", text)
        if text.count(" ") < (12 if re.search(r"\d", text) else 4) and not text.replace(" ", "").isdecimal()
        else ()
    ):
        first, second = text[: gap.start()], text[gap.end() :]
        if (
            re.findall(r"\d+", first) == re.findall(r"\d+", second)
            and (own := parse_age(first))
            and str(own) == str(parse_age(second))
        ):
            return own
    return None


def parse_ages(labels: Iterable[str]) -> dict[str, Group | NoGroup | None]:
    """What each label means beside the others: `1-5` ends at 5 before `5-10`, and `>84` follows `80-84`."""
    parsed = {label: parse_age(label) for label in labels}
    groups = {label: group for label, group in parsed.items() if isinstance(group, Group)}
    # `5-` runs to the next group.
    edges = sorted({*(group.start for group in groups.values()), math.inf})
    for label, group in groups.items():
        if math.isnan(group.end) and re.search(r"\d\W?[-~]$", _bare(plain(label))):
            parsed[label] = groups[label] = Group(group.start, edges[edges.index(group.start) + 1])
    # A single age is no shared edge: the 4 beside 0-4 lies within that subtotal.
    starts = {group.start for group in groups.values() if group.end - group.start > 1}
    ranges = {label: group for label, group in groups.items() if group.form == "range"}
    if any(group.form == "cut" for group in groups.values()):
        return parsed
    shared = sum(g.end - 1 in starts and g.end - 1 > g.start for g in ranges.values())
    if shared > 1 and shared >= len(ranges) - 1:
        groups |= {label: Group(g.start, g.end - 1) for label, g in ranges.items() if g.end - 1 > g.start}
    elif 1 in starts:
        # Before 1-4, the label 0-1 can only mean infants.
        groups |= {label: Group(0, 1) for label, group in ranges.items() if group[:2] == (0, 2)}
    groups |= {x: Group(0, g.end - 1) for x, g in groups.items() if g.form == "up to" and g.end - 1 in edges[1:]}
    ends = {group.start + 1 if math.isnan(group.end) else group.end for group in groups.values()}
    for label, group in groups.items():
        follows = group.form == "over" and group.start + 1 in ends
        parsed[label] = Group(group.start + 1, math.inf) if follows else group
    return parsed


def _uncoded(text: str) -> str:
    """Eurostat's, SDMX's and WHO's codes in ordinary words."""
    text = re.sub(r"^(?:agegroup_)?(?:years|age|y)(?=_?(?:\d|lt|ge|gt|le))_?", "", text)
    for code, sign in (("lt", "<"), ("ge", ">="), ("gt", ">"), ("le", "<=")):
        text = re.sub(rf"^{code}(?=\d)", sign, text)
    text = re.sub(r"(?<=\d)(?:t| y | and | et )(?=\d)", "-", text)
    text = re.sub(r"(?<!\d)_|_(?!\d)", " ", text)
    return _bare(text)


def _in_years(text: str) -> Group | None:
    if found := re.fullmatch(rf"{_NUMBER} ?[-~]?", text):
        return Group(float(found[1]))
    if found := re.fullmatch(rf"{_NUMBER} ?(?:(?:{_TO}|and|but) ?(?:{_UNDER})|{_UNTIL}) ?{_NUMBER}", text):
        return Group(float(found[1]), float(found[2]))
    if found := re.fullmatch(rf"(\d+) ?(?:{_OPEN}) ?(\d+) ?{_UNDER_AFTER}", text):
        return Group(float(found[1]), float(found[2]))
    if found := re.fullmatch(rf"([\[(]) ?(-inf|-?[\d.]*\d) ?[,;-] ?{_NUMBER[:-1]}|inf) ?([)\[\]])", text):
        return _interval(found[1], float(found[2]), float(found[3]), found[4]) if found[2].count(".") < 2 else None
    if found := re.fullmatch(rf"(?:\[|{_SINCE} )?(\d+) ?{_TO} ?(\d+)\]?", text):
        start, last = float(found[1]), float(found[2])
        return Group(start, math.inf) if last >= 120 and last - start > 5 else Group(start, last + 1, "range")
    if found := re.fullmatch(rf"(?:{_UNDER}) ?(?:(\d+)|(five)|{_ONE})", text):
        return Group(0, float(found[1] or (5 if found[2] else 1)))
    if found := re.fullmatch(rf"(\d+) ?{_UNDER_AFTER}", text):
        return Group(0, float(found[1]))
    if found := re.fullmatch(r"(?:<=|≤) ?(\d+)|(\d+) ?(?:(?:and|or) (?:under|younger|less)|及以下)", text):
        return Group(0, float(found[1] or found[2]) + 1)
    if found := re.fullmatch(rf"(\d+) ?(?:{_OPEN})|(?:> ?=|=>|[≥≧+]|{_SINCE}) ?(\d+)", text):
        return Group(float(found[1] or found[2]), math.inf)
    if found := re.fullmatch(rf"{_UP_TO} ?(\d+)", text):
        return Group(0, float(found[1]) + 1, "up to")
    if found := re.fullmatch(rf"(?:{_OVER}) ?(\d+)", text):
        return Group(float(found[1]), math.inf, "over")
    return None


def _interval(opening: str, low: float, high: float, closing: str) -> Group:
    """An interval as R's `cut` writes it. Of whole years of age, `(4,9]` holds 5 to 9."""
    if closing != "]":
        return Group(max(low, 0), high)
    start = 0 if low < 0 else math.floor(low) + 1 if opening == "(" else low
    end = math.inf if high >= 120 and high - start > 5 else math.floor(high) + 1
    return Group(start, end, "cut" if opening == "(" else "range")


def _infant(text: str) -> Group | None:
    """Groups in days, weeks or months. The first month is 28 days, so that all their edges meet."""
    if not _SHORT.search(text := unaccented(text).replace("龄", "")):
        return None
    if not (found := _INFANT.fullmatch(_bare(_YEARS.sub("§", _A_UNIT.sub("1", text))))) or not found[6]:
        return None
    under, first, first_unit, until, last, unit, under_after = found.groups()
    start = 0 if (under or under_after) and not first else in_years(int(first or last), _unit(first_unit or unit))
    # Infancy ends at 1 year or 12 months, however the label puts it.
    ends_infancy = first and in_years(int(last), _unit(unit)) == 1
    end = in_years(int(last) + (not (under or until or under_after or ends_infancy)), _unit(unit))
    return Group(start, end) if start < end <= OLDEST else None


def _unit(word: str) -> str:
    return _SHORT_UNITS.get(word, "years")

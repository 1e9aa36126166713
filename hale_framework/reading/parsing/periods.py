"""Years and periods as people write them."""

import re
from typing import NamedTuple

from hale_framework.core.text import plain
from hale_framework.reading.parsing.words import unmarked

_YEAR = r"(1[5-9]\d\d|2[0-2]\d\d)"
_MONTH = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|ene|gen|jui|lug|dic|déc|dez"
#: A year of a Japanese or Taiwanese era, with the Western year in brackets.
_IN_ERA = re.compile(rf"(?:\(\d+\) ?)?(?:昭和|平成|令和|民國) ?(?:\d+|元)年? ?\({_YEAR}年?\)年?")
#: A year or a period inside a longer text.
IN_TEXT = re.compile(rf"(?<![\d.]){_YEAR}(?: ?(?:-|to|/|~) ?(?:\d{{4}}|\d\d))?(?!\d)")


class Period(NamedTuple):
    #: The middle year, rounded down.
    year: int
    #: `2016-2018`. Empty for a single year.
    text: str = ""


def parse_period(label: str, in_cell: bool = False) -> Period | None:
    """None if the label is neither a year, a period nor a date. `in_cell` says that it is in a column of years."""
    if found := _IN_ERA.fullmatch(plain(label)):
        return Period(int(found[1]))
    text = re.sub(
        r"^(?:x|yr?|year|fy|cy|mid|census|')[ _-]?|[年년]度?(?!\d)|\s*[(\[].*[)\]]$|\*+$",
        "",
        unmarked(plain(label)).lower(),
    )
    # A number format may have put a thousands separator into the year.
    text = re.sub(r"^([12])[,. ](\d{3})$", r"\1\2", text) if in_cell else text
    if found := re.fullmatch(rf"{_YEAR}(?:[.,]\d| ?[pre]|jj00)?", text.strip()):
        return Period(int(found[1]))
    if found := re.fullmatch(rf"{_YEAR} ?(?:-+|to|à|a|bis|/|~|_|\.|:|至|到| ) ?(\d{{4}}|\d\d)", text.strip()):
        first, last = int(found[1]), int(found[2])
        if last < 100:
            last += first // 100 * 100
            last += 100 if last < first else 0
        if not 0 <= last - first <= 50:
            return None
        return Period((first + last) // 2, f"{first}-{last}" if last > first else "")
    date = rf"{_YEAR}[-/.年]\d\d?[-/.月]\d\d?日?(?:[ t][\d:.z+-]+)?|\d\d?[-/.]\d\d?[-/.]{_YEAR}"
    if in_cell and (found := re.fullmatch(rf"\d\d?(?:er|\.| de)?[ -](?:{_MONTH})[a-z]*(?: de)?[ -]{_YEAR}", text)):
        return Period(int(found[1]))
    found = re.fullmatch(date, text)
    return Period(int(found[1] or found[2])) if found else None

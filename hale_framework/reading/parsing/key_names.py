"""The key that a header names."""

import re

from hale_framework.core.text import plain
from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.ages import parse_age
from hale_framework.reading.parsing.patterns import deferred
from hale_framework.reading.parsing.periods import parse_period
from hale_framework.reading.parsing.quantity_names import quantity_of, symbol_in
from hale_framework.reading.parsing.words import fold, squash

#: What joins the cells of stacked header rows.
JOINT = " | "
#: `Age in 5 year groups`, `Edad en grupos quinquenales`.
_IN_GROUPS = deferred(r"(\w+) (?:in|en|em) (?:\w+ ){0,2}(?:groups|grupos|groupes|gruppen)(?: \w+)?")
_VINTAGE = deferred(r"\d\d(?=nm$)|(?<=name)\d\d$")


def key_of(parts: list[str]) -> str:
    # R calls a column of row numbers X, where a life table's age is x.
    if not parts or parts == ["X"]:
        return "id"
    if len(parts) == 1 and parse_period(parts[0]):
        return ""
    candidates = [" ".join(parts), *(re.sub(r"[(\[].*[)\]]", "", plain(part)) for part in reversed(parts))]
    # Above ages, years or sexes that run across the columns, `Age`, `Year` or `Sex` is a caption.
    below = [part for part in parts[1:] if squash(part) not in words.KEYS]
    if squash(parts[-1]) not in words.KEYS and any(
        parse_period(x) or parse_age(x) or squash(x) in words.SEXES or quantity_of(x) or symbol_in(x) for x in below
    ):
        return ""
    if key := next((words.KEYS[squash(text)] for text in candidates if squash(text) in words.KEYS), ""):
        return key
    if (labelled := re.fullmatch(r"(.+) (?:label|name|description)", fold(parts[-1]))) and squash(
        labelled[1]
    ) in words.KEYS:
        return words.KEYS[squash(labelled[1])]
    # With the year of its boundaries: `LAD21NM`, `laname21`.
    if words.KEYS.get(_VINTAGE.sub("", squash(parts[-1]))) == "location":
        return "location"
    if (grouped := _IN_GROUPS.fullmatch(fold(parts[-1]))) and words.KEYS.get(grouped[1]) == "age":
        return "age"
    # With its symbol: `年齢 x`.
    return "age" if words.KEYS.get(squash(re.sub(r"(?: ?/ ?| - | )[xX]$", "", parts[-1]))) == "age" else ""

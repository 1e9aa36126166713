"""What a survey's headers suggest: which columns tell of health, and which stand beside them."""

import re
from collections.abc import Iterable, Sequence

from hale_framework.reading.parsing.headings import parse_heading
from hale_framework.reading.parsing.health_states import states_in
from hale_framework.reading.parsing.words import fold, squash
from hale_framework.reading.surveys.request import Kind, find_column

_UTILITY = r"utilit(?:y|ies)|eq ?5d|sf ?6d|hui ?\d|hrqo?l|效用"
_HEALTHY = r"\b(?:good|healthy|well|free)\b"
_DISABILITY = r"disab|limit|gali|i?adls?\b|impair|handicap|incapac|discapac|llti|残疾|失能"
_ILL = rf"{_DISABILITY}|unhealthy|\b(?:ill|illness|poor|bad|sick)\b.*health|chronic|disease|morbid|illness|患病"
_HEALTH = rf"{_ILL}|health|hlth|\b(?:srh|sah|sph|ill|sick)\b|sante|salud|gesund|健康"
_BESIDE = {
    "base": r"(?:weighted )?(?:base|total|denominator)|weighted (?:n|sample)",
    "size": r"unweighted (?:base|n|total|sample|sample size|respondents)|(?:base|n) unweighted|sample(?: size)?|n"
    r"|(?:number of )?respondents|样本量|调查人数",
    "deff": r"design effects?|deff|deft|design factor",
    "adjustment": r"adjustment factor",
    "share": r"prevalence|prev|share|proportion|percent|percentage|pct|",
}


def kind_of(header: str) -> Kind | None:
    """The flag that a column seems to be for."""
    text = fold(header)
    if re.search(_UTILITY, text):
        return "utility"
    if not re.search(_HEALTH, text) or re.search(r"expectan|spend|expend|insur|index|death|mortal", text):
        return None
    good = states_in(text) == {"good"} or (not states_in(text) and re.search(_HEALTHY, text))
    return "healthy" if good else "ill"


def is_disability(header: str) -> bool:
    return bool(re.search(_DISABILITY, fold(header)))


def beside(role: str, headers: Iterable[str], column: str = "") -> str | None:
    """The column in that role: the health column's own, such as `limited_base`, or else the table's."""
    headers = [header for header in headers if header and header != column]
    for prefix in (re.escape(fold(column)) + " ", ""):
        if found := [header for header in headers if re.fullmatch(f"{prefix}(?:{_BESIDE[role]})", fold(header))]:
            return found[0]
    return None


def figures_of_levels(headers: Sequence[str], column: str) -> str | None:
    """In a table with a row for each answer, the column of shares, or else the only one such as `Value`."""
    headings = [parse_heading(header) for header in headers if header and header != column]
    bare = [h.text for h in headings if not (h.key or h.bound or h.age or h.year) and h.measure in ("", "population")]
    return beside("share", headers, column) or next(
        iter(bare) if len(bare) == 1 else iter(filter(_is_value, bare)), None
    )


def _is_value(header: str) -> bool:
    return squash(header) in ("value", "obsvalue")


def columns_of(name: str, headers: Sequence[str], several: bool) -> list[str]:
    """The column that a flag names; for `--states`, it may be a list of columns."""
    if found := find_column(name, headers):
        return [found]
    parts = [find_column(part.strip(), headers) for part in name.split(",")] if several else [None]
    return [part for part in parts if part] if all(parts) else []

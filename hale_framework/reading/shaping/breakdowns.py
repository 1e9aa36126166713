"""Columns that split a population further, by marital status or origin for example. Their labels and headers."""

import re
from collections.abc import Sequence

import pandas as pd

from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.captions import is_place
from hale_framework.reading.parsing.categories import says
from hale_framework.reading.parsing.health_states import side_of_answer, speaks_of_health
from hale_framework.reading.parsing.labels import labels, row_keys
from hale_framework.reading.parsing.patterns import deferred
from hale_framework.reading.parsing.periods import MONTHS
from hale_framework.reading.parsing.words import fold, squash
from hale_framework.reading.shaping.roles import Column, Roles

_SUBGROUP, _BREAKDOWN, _TOTAL = words.pattern("subgroup"), words.pattern("breakdown"), words.pattern("total", "all")
_CENTRAL = deferred(lambda: rf"{words.pattern('central').pattern}(?: \w+)?")
_ORIGIN, _VARIANT = words.pattern("origin"), words.pattern("variant")
_BUT = deferred(r"\b(?:other|others|excl\w*|except|without|not|non)\b")


def total_among(found: Sequence[str], header: str = "") -> str:
    """The one label that stands for all the others: `Total`, `All races`, `Marital status - total`.

    `Medium` does so among the variants of a projection, but not among levels of education or income.
    """
    variants = any(_VARIANT.search(fold(text)) for text in (header, *found[:30]))
    edged = [x for x in found if _is_edged_by_total(fold(x))]
    for fits in (
        [label for label in found if squash(label) in words.ALL_AGES or label == "_T"],
        [label for label in edged if not _SUBGROUP.search(fold(label))],
        edged,
        [label for label in found if words.QUANTITIES.get(squash(label)) == "population"],
        [label for label in found if variants and _CENTRAL.fullmatch(fold(re.sub(r"\(.*\)", "", label)))],
    ):
        if fits:
            return fits[0] if len(set(map(squash, fits))) == 1 else ""
    return ""


def _is_edged_by_total(text: str) -> bool:
    return not _BUT.search(text) and any(x.start() == 0 or x.end() == len(text) for x in _TOTAL.finditer(text))


def are_subgroups(found: Sequence[str]) -> bool:
    """Whether labels are those of parts of a population, or of months, and so no places."""
    parts = [x for x in found if not is_place(x) and (_SUBGROUP.search(fold(x)) or squash(x) in MONTHS)]
    buildings = 1 < len(found) < 12 and all(any(says(kind, x) for x in found) for kind in ("hospital", "home"))
    return buildings or (bool(parts) and len(parts) * 3 >= len(found) - 1)


def is_breakdown_header(header: str) -> bool:
    return bool(_BREAKDOWN.search(fold(header))) or says("classes", header) or is_origin_header(header)


def holds_answers(column: Column) -> bool:
    """`Estado de salud` begins with a word for a place, and its cells say how well people are."""
    header = column.heading.text
    return speaks_of_health(header) and any(side_of_answer(label, header) for label in column.first(20))


def is_origin_header(header: str) -> bool:
    """Whether a column's places are those that people come from, and not those where they live."""
    return bool(_ORIGIN.search(fold(header)))


def tells_rows_apart(column: Column, roles: Roles) -> bool:
    length = len(column.cells)
    keys = row_keys([labels(key.cells) for key in roles.keys.values()], length)
    return len(pd.unique(row_keys([keys, labels(column.cells)], length))) > len(pd.unique(keys))

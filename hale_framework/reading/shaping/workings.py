"""A second table, or someone's workings, to the right of the main one and an empty column."""

import numpy as np
import pandas as pd

from hale_framework.contracts.source import Source
from hale_framework.errors import listing
from hale_framework.reading.parsing.captions import names_another_subject, stated
from hale_framework.reading.parsing.headings import JOINT, Heading, parse_heading
from hale_framework.reading.parsing.labels import texts
from hale_framework.reading.shaping.rows import is_blank

_KEYS = ("age", "year", "location")


def without_workings(table: pd.DataFrame, source: Source) -> pd.DataFrame:
    """They go only if their rows are not the main table's, and they name no quantity or people that it lacks."""
    width = table.shape[1] - len(table.attrs.get("implied", ()))
    headers = list(map(str, table.columns[:width]))
    for gap in (at for at in range(2, width - 1) if headers[at - 1] and not headers[at]):
        if is_blank(table.iloc[:, gap]).all() and _stands_apart(table, headers, gap):
            if any(source._target(header) for header in headers[gap:] if header):
                break
            source.note(
                f"What stands to the right of the table, from column {gap + 2} on, was left out: "
                f"{listing(dict.fromkeys(repr(header) for header in headers[gap:] if header), 3)}."
            )
            return table.iloc[:, [*range(gap), *range(width, table.shape[1])]]
    return table


def _stands_apart(table: pd.DataFrame, headers: list[str], gap: int) -> bool:
    left, right = (
        {at: parse_heading(x) for at, x in enumerate(headers) if x and (at > gap) == side} for side in (0, 1)
    )
    if not right or not any(h.known or not (h.key or h.measure) for h in left.values()):
        return False
    if not _says(list(right.values())) <= _says(list(left.values())):
        return False
    own, main = (
        np.any([~is_blank(table.iloc[:, at]) for at in side], axis=0) for side in (range(gap, len(headers)), left)
    )
    short = own.sum() * 2 < main.sum()
    keys = {h.key: at for at, h in reversed(left.items())}
    again = [(at, keys.get(h.key)) for at, h in right.items() if h.key in (*_KEYS, "sex")]
    if not again:
        return bool(short and all(h.measure and not h.known for h in right.values()) and (own & ~main).any())
    differs = any(b is not None and (texts(table.iloc[:, a]) != texts(table.iloc[:, b]))[own].any() for a, b in again)
    other = any(names_another_subject(h.text) for h in right.values())
    unnamed = not any(h.known for h in right.values()) and any(h.measure for h in right.values())
    return differs and bool(other or (short and unnamed))


def _says(headings: list[Heading]) -> set[tuple[str, str]]:
    """The quantities, sexes, years and places that headers name."""
    said = {("measure", h.measure) for h in headings if h.known}
    said |= {(key, getattr(h, key)) for h in headings for key in ("sex", "year") if getattr(h, key) not in ("", "both")}
    parts = (part for h in headings if not h.key for part in h.text.split(JOINT))
    return said | {("location", place) for part in parts if (place := stated(part).get("location"))}

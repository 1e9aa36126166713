"""Tables on one sheet that hold parts of another, as `Urban` and `Rural` do beside the whole population."""

import pandas as pd

from hale_framework.contracts.source import Source
from hale_framework.errors import listing
from hale_framework.reading.parsing.captions import stated
from hale_framework.reading.parsing.headings import JOINT, parse_heading
from hale_framework.reading.shaping.breakdowns import are_subgroups, is_breakdown_header, total_among


def without_part_panels(panels: list[pd.DataFrame], source: Source) -> list[pd.DataFrame]:
    if not 1 < len(panels) < 13:
        return panels
    said = list(map(_captions, panels))
    kept, gone = [], []
    for panel, own in zip(panels, said, strict=True):
        narrower = (
            _narrows(own, other) for whole, other in zip(panels, said, strict=True) if _has_all_of(whole, panel)
        )
        if caption := next(filter(None, narrower), ""):
            gone.append(caption)
        else:
            kept.append(panel)
    if gone and kept:
        source.note(f"The tables under {listing(map(repr, dict.fromkeys(gone)), 3)} split another, and were left out.")
    return kept or panels


def _captions(panel: pd.DataFrame) -> set[str]:
    """The titles, and what stands over every column of values."""
    headers = [set(str(x).split(JOINT)) for x in panel.columns if x and not parse_heading(str(x)).key]
    return {*panel.attrs.get("titles", ()), *(set.intersection(*headers) if headers else ())}


def _has_all_of(whole: pd.DataFrame, part: pd.DataFrame) -> bool:
    """Whether two tables have the same rows, and one has every quantity, sex, year and age of the other."""

    def columns(panel: pd.DataFrame) -> set[tuple[str, ...]]:
        found = [parse_heading(str(name)) for name in panel.columns]
        return {(h.measure if h.known else "", h.sex or "both", h.year, h.age) for h in found if not h.key}

    def rows(panel: pd.DataFrame) -> set[str]:
        return set(map(str, panel.iloc[:, 0].dropna())) - {""}

    return whole is not part and columns(part) <= columns(whole) and len(rows(part) - rows(whole)) < 3


def _narrows(own: set[str], whole: set[str]) -> str:
    """The caption that makes one table a part of the other, if they differ in no sex, year, place or quantity."""
    differ = [line for line in own ^ whole if not total_among([line])]
    if any(stated(line) or parse_heading(line).known for line in differ) or any(map(_is_part, whole - own)):
        return ""
    return next(filter(_is_part, sorted(own - whole)), "")


def _is_part(caption: str) -> bool:
    return not total_among([caption]) and (are_subgroups([caption]) or is_breakdown_header(caption))

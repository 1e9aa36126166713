"""Beside the sheets `Men` and `Women`, the name `Total population` says who is covered, and not what is counted."""

import re
from collections.abc import Iterable

import pandas as pd

from hale_framework.contracts.source import Source
from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.headings import quantities_in, sexes_in
from hale_framework.reading.parsing.labels import cell_text
from hale_framework.reading.parsing.numbers import parse_number
from hale_framework.reading.parsing.words import fold, squash

_TOTAL = words.pattern("total", "all")


def is_of_everyone(sheet: str, sheets: Iterable[str]) -> bool:
    whole = squash(sheet) in words.ALL_AGES or words.SEXES.get(squash(sheet)) == "both" or _TOTAL.search(fold(sheet))
    if not whole or quantities_in(sheet) - {"population"}:
        return False
    return {sex for other in sheets if _is_of_one_sex(other) for sex in sexes_in(other)} == {"male", "female"}


def _is_of_one_sex(sheet: str) -> bool:
    return set(sexes_in(sheet)) in ({"male"}, {"female"}) and not quantities_in(sheet) - {"population"}


def with_titles_of_sisters(frames: list[pd.DataFrame], source: Source) -> list[pd.DataFrame]:
    """The sheet for everyone may lack the title of those for each sex, whose headers and size of numbers it has."""
    sheets = [frame.attrs.get("sheet", "") for frame in frames]
    sisters = [frame for frame, sheet in zip(frames, sheets, strict=True) if _is_of_one_sex(sheet)]
    result = list(frames)
    for at, (frame, sheet) in enumerate(zip(frames, sheets, strict=True)):
        own = tuple(frame.attrs.get("titles", ()))
        if not sisters or any(map(quantities_in, own)) or not is_of_everyone(sheet, sheets):
            continue
        shared = _shared_titles(sisters)
        if any(map(quantities_in, shared)) and _is_like(frame, sisters[0]):
            result[at] = frame.copy(deep=False)
            result[at].attrs["titles"] = (*shared, *own)
            source.note(f"The sheet {sheet} was read under the title that the sheets for each sex share.")
    return result


def _shared_titles(frames: list[pd.DataFrame]) -> list[str]:
    """The titles of the first, without the words that another lacks."""
    every = [set(re.findall(r"\w+", " ".join(frame.attrs.get("titles", ())))) for frame in frames]
    common = set.intersection(*every)
    lines = (re.sub(r"\w+", lambda x: x[0] if x[0] in common else "", x) for x in frames[0].attrs.get("titles", ()))
    return [text for line in lines if (text := " ".join(line.split()).strip(" ,-:"))]


def _is_like(frame: pd.DataFrame, sister: pd.DataFrame) -> bool:
    """Rates of both sexes are about those of one, and counts about double."""
    shared = [name for name in frame.columns if name in sister.columns]
    if len(shared) < 0.7 * len(frame.columns):
        return False
    own, other = (_typical(table.loc[:, table.columns == shared[-1]]) for table in (frame, sister))
    return 0.3 * other <= own <= 4 * other


def _typical(columns: pd.DataFrame) -> float:
    found = (parse_number(cell_text(cell)) for cell in columns.iloc[:200, -1].tolist())
    return float(pd.Series([number.value for number in found if number], dtype=float).median())

"""What a workbook's cover, or its list of contents, says of tables that do not say it themselves."""

import re
from collections.abc import Mapping, Sequence
from itertools import islice, takewhile

import numpy as np
import pandas as pd

from hale_framework.contracts.source import Journal, Rows, Source
from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.captions import LIFE_TABLE, is_footnote, lone_year, mentioned, names_another_subject
from hale_framework.reading.parsing.headings import parse_heading, quantities_in
from hale_framework.reading.parsing.labels import constant
from hale_framework.reading.parsing.numbers import is_number
from hale_framework.reading.parsing.periods import parse_period
from hale_framework.reading.parsing.title_places import place_in_title
from hale_framework.reading.parsing.words import fold, squash
from hale_framework.reading.shaping.context import INFERRED

_COVERAGE, _CENSUS = words.pattern("coverage"), words.pattern("census")
#: A cover's title is within this many lines of its top.
_TITLE_LINES = 4


def cover_of(source: Source, frames: Sequence[pd.DataFrame]) -> list[list[str]]:
    """The filled cells of each row, in the sheets of text that come before the first table."""
    if len(source.sheets) < 2:
        return []
    tables = {frame.attrs.get("sheet") for frame in frames}
    return [row for name, rows in _before(source.sheets, tables) for row in _text_rows(name, rows)]


def _before(sheets: Mapping[str, Rows], tables: set[object]) -> list[tuple[str, Rows]]:
    first = next((at for at, name in enumerate(sheets) if name in tables), 0)
    return list(islice(sheets.items(), min(first, 3)))


def _text_rows(name: str, rows: Rows) -> list[list[str]]:
    filled = [cells for row in rows[:150] if (cells := [" ".join(cell.split()) for cell in row if cell])]
    if sum(sum(map(is_number, cells)) > 1 for cells in filled) < 3:
        return filled
    # An index of series has numbers of its own, below the title of the whole workbook.
    titles = list(takewhile(lambda cells: len(cells) == 1, filled))
    return titles if squash(name) in ("index", "contents") and len(titles) <= _TITLE_LINES else []


def with_titles_from_cover(frames: list[pd.DataFrame], cover: Sequence[Sequence[str]]) -> list[pd.DataFrame]:
    """A sheet that names no quantity gets its entry in the contents as a title, or the cover's `Indicator: ...`."""
    stated = [label for name, label in _pairs(cover) if parse_heading(name).key == "measure" and quantities_in(label)]
    for frame in frames if cover else ():
        sheet, titles = frame.attrs.get("sheet", ""), tuple(frame.attrs.get("titles", ()))
        known = any(map(quantities_in, (sheet, *titles))) or any(parse_heading(str(x)).known for x in frame.columns)
        if sheet and not known and not names_another_subject(sheet):
            entry = _entry(sheet, cover) or (stated[0] if len(stated) == 1 else "")
            frame.attrs["titles"] = (entry, *titles) if entry else titles
    return frames


def _entry(sheet: str, cover: Sequence[Sequence[str]]) -> str:
    """The first sentence of what the contents say of a sheet."""
    numbered = re.fullmatch(r"(?:[^\W\d]+ ?)?(\d[\d.]*[a-z]?)", sheet.strip())
    names = [re.escape(sheet.strip()), *([f"[a-z]+ {re.escape(numbered[1])}"] if numbered else [])]
    start = re.compile(rf"(?i)(?:{'|'.join(names)})[.:]?(?: -)? (\D.*)")
    found = {own[1] for row in cover if len(row) < 4 and (own := start.fullmatch(" ".join(row)))}
    return re.split(r"(?<=\w{3})\. +(?=[A-Z])", found.pop())[0] if len(found) == 1 else ""


def _pairs(cover: Sequence[Sequence[str]]) -> list[tuple[str, str]]:
    lines = [": ".join(cell.rstrip(": ") for cell in row).partition(":") for row in cover if len(row) < 3]
    return [(name.strip(), label.strip()) for name, _, label in lines if label and len(name) < 40]


def with_keys_from_cover(table: pd.DataFrame, cover: Sequence[Sequence[str]], journal: Journal) -> pd.DataFrame:
    """The cover's place and year, if no sheet has any."""
    lines = [" ".join(row) for row in cover[:_TITLE_LINES] if len(row) < 3]
    titles = [x for x in lines if quantities_in(x) or LIFE_TABLE.search(fold(x)) or _CENSUS.search(fold(x))]
    titles = [title for title in titles if len(title) < 150 and not is_footnote(title)]
    if cover and table["location"].isna().all():
        pairs = [
            re.sub(r" \(.*", "", label)
            for name, label in _pairs(cover)
            if words.KEYS.get(squash(name)) == "location" or _COVERAGE.fullmatch(fold(name))
        ]
        places = set(map(place_in_title, pairs or titles))
        if len(places := places if pairs else places - {""}) == 1 and (place := places.pop()):
            journal.notes.append(f"The location, {place}, {INFERRED}")
            table = table.assign(location=constant(place, len(table)))
    if titles and table["year"].isna().all() and not any(len(mentioned(x).get("year", ())) > 1 for x in titles):
        years = set(filter(None, map(lone_year, titles)))
        if len(years) == 1 and (period := parse_period(year := years.pop())):
            journal.notes.append(f"The year, {year}, {INFERRED}")
            table = table.assign(year=np.float32(period.year), period=constant(period.text or None, len(table)))
    return table

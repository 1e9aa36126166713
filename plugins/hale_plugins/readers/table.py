"""Anyone's own table."""

import re
from typing import TYPE_CHECKING

import attrs

from hale_framework import InputError, Reader, Source
from hale_framework.reading.parsing.periods import IN_TEXT
from hale_framework.toolkit import NoTable, listing, name_places, parse_heading, quantities_in, sexes_in
from hale_plugins.readers.common import sex_of, with_keys

if TYPE_CHECKING:
    import pandas as pd

_SEX_LETTER = r"(?i)(?<![^\W\d_])[mfhkžмжpt](?![^\W\d_])"
_MONTH = r"(?i)(?:\d\d? ?)?(?:jan|mar|apr|jun|jul|sep|oct|dec)(?:uary|ch|il|e|y|t|tember|ober|ember)?\W?\d\d"
_OTHER_SHEET = " If you need only another sheet, name it as the `sheet` in a study file."
_NO_PLACE = r"(?i)sheet|table|data|part|variant|工作表|\(\d\)$|^(?:low|high|(?:t|tab\w*|cuadro|hoja|feuil)? ?[\d.]+)$"


@attrs.frozen
class Table(Reader):
    """Any table with headers: CSV, TSV, xlsx, xls, ods, Parquet or a DataFrame, wide or long."""

    name = "table"
    priority = 0

    def recognises(self, source: Source) -> bool:
        return True

    def read(self, source: Source) -> "list[pd.DataFrame]":
        if len(source.sheets) < 2:
            return [source.table()]
        found = {}
        for sheet in source.sheets:
            try:
                found[sheet] = source.table(sheet)
            except NoTable as error:
                if _is_main(sheet, source):
                    raise InputError(error.cause, error.cure + _OTHER_SHEET) from None
        tables = {sheet: table for sheet, table in found.items() if _holds_inputs(table, source)}
        # Headers that are not known may still be a life table's, which its numbers will show.
        tables = tables or {sheet: table for sheet, table in found.items() if len(table) > 4}
        if not tables:
            return [source.table()]
        if skipped := [s for s, rows in source.sheets.items() if s not in tables and any(map(any, rows))]:
            source.note(f"Sheets without a table of inputs were left out: {listing(skipped)}.")
        if len(tables) > 1:
            source.note(f"These sheets were read together: {listing(tables)}. To read one, give its `sheet`.")
            if _are_places(tables, source):
                source.note("The location was taken from the sheet's name.")
                return [with_keys(table, location=sheet) for sheet, table in tables.items()]
        return list(tables.values())


def _holds_inputs(table: "pd.DataFrame", source: Source) -> bool:
    headings = [parse_heading(source.options.columns.get(name, name)) for name in table.columns]
    return _has_age_groups(table) or any(
        h.known or h.sex in ("male", "female") or h.age or h.year or h.key in ("location", "code", "year", "sex", "age")
        for h in headings
    )


def _has_age_groups(table: "pd.DataFrame") -> bool:
    """Whether one of the first columns has them, under any header or none."""
    columns = (set(map(str, column)) for _, column in table.iloc[:60, :5].items())
    spans = ([cell for cell in cells if re.search(r"\d[^\d.]+\d", cell)] for cells in columns)
    return any(sum(bool(parse_heading(cell).age) for cell in cells) > 4 for cells in spans)


def _has_places(table: "pd.DataFrame") -> bool:
    """Whether one of the first columns has many, under no header."""
    columns = (set(map(str, column)) for name, column in table.iloc[:60, :3].items() if not name)
    return any(len(cells) > 5 and name_places(sorted(cells)) for cells in columns)


def _is_main(sheet: str, source: Source) -> bool:
    """Whether a sheet in which no header was found is named for a sex or an input, and is full of numbers."""
    numbers = sum(sum(bool(re.fullmatch(r"[\d.]+", cell)) for cell in row[:6]) > 1 for row in source.sheets[sheet][:60])
    return numbers > 15 and bool(sexes_in(sheet) or quantities_in(sheet))


def _are_places(tables: "dict[str, pd.DataFrame]", source: Source) -> bool:
    """Whether like tables differ in nothing but their sheets' names, and those say nothing else."""
    layouts = {tuple(filter(None, table.columns)) for table in tables.values()}
    keys = {parse_heading(source.options.columns.get(name, name)).key for name in min(layouts)}
    if len(layouts) > 1 or keys & {"location", "code"} or "location" in source.options.constants:
        return False
    if all(re.search(_SEX_LETTER, sheet) for sheet in tables) or all(map(_has_places, tables.values())):
        return False
    titles = [" ; ".join(table.attrs.get("titles", ())) for table in tables.values()]
    said = {(*sorted(sexes_in(x)), *sorted(quantities_in(x)), *IN_TEXT.findall(x)) for x in titles}
    # Beside several places, `Total` is the whole of them.
    parts = [sheet for sheet in tables if sex_of(sheet) != "both"]
    return len(said) < len(titles) and not any(map(_says_more, parts if len(parts) == len(tables) - 1 > 1 else tables))


def _says_more(sheet: str) -> bool:
    dated = IN_TEXT.search(sheet) or re.fullmatch(_MONTH, sheet)
    return bool(dated or sex_of(sheet) or sexes_in(sheet) or quantities_in(sheet) or re.search(_NO_PLACE, sheet))

"""The life-table workbooks of the UK's Office for National Statistics."""

import re
from typing import TYPE_CHECKING

import attrs

from hale_framework import InputError, Reader, Source
from hale_framework.reading.parsing.periods import IN_TEXT
from hale_framework.toolkit import parse_period
from hale_plugins.readers.common import opening, with_keys

if TYPE_CHECKING:
    import pandas as pd

_TITLE = re.compile(
    r"(?:national|interim|single[ -]year) life tables?[,:] *([a-z][a-z &]+?)"
    r"(?= *(?:[,;\"\t\n]|$|back to|period|\d))",
    flags=re.IGNORECASE,
)


@attrs.frozen
class Ons(Reader):
    """ONS national life tables: a workbook with a sheet for each period, or one such sheet."""

    name = "ons"
    priority = 50
    citation = "Office for National Statistics. National life tables."

    def recognises(self, source: Source) -> bool:
        if not _TITLE.search(opening(source)):
            return False
        return any(map(parse_period, source.sheets)) or any("qx" in header for header in source.columns)

    def read(self, source: Source) -> "list[pd.DataFrame]":
        sheets = [sheet for sheet in source.sheets if parse_period(sheet)]
        tables = []
        for sheet in sheets or [""]:
            table = source.table(sheet or None)
            titles = "\n".join(table.attrs.get("titles", ()))
            place = _TITLE.search(titles) or _TITLE.search(opening(source))
            years = IN_TEXT.search(sheet or titles.rpartition("Based on")[2])
            if not place and "location" not in source.options.constants:
                raise InputError(f"{source.name} lacks ONS's title.", "Give the workbook as it was downloaded.")
            tables.append(with_keys(table, location=place and place[1], year=years and years[0]))
        return tables

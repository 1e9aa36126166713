"""Sheets of an Excel workbook, in which text is always text."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import chain, count, islice
from typing import Any

from rich.cells import cell_len

from hale_framework.exporting.flat_files import FORMULA

#: Excel's limits: the rows of a sheet below its header, and the characters of a cell and of a sheet's name.
MOST_ROWS = 1_048_575
MOST_CHARACTERS = 32_767
_LONGEST_NAME = 31
_WIDEST_COLUMN = 60
_ROWS_FOR_WIDTHS = 500
_FORMULA = re.compile(FORMULA)


class Sheets:
    """Writes to an XlsxWriter workbook, each sheet from top to bottom."""

    def __init__(self, workbook: Any) -> None:
        self.workbook = workbook
        self.notes: list[str] = []
        self.header = workbook.add_format({"bold": True, "bg_color": "#E8EEF4", "bottom": 1})
        # The prefix keeps such text from becoming a formula when somebody edits the cell.
        self._quoted = workbook.add_format({"quote_prefix": True})

    def table(
        self, name: str, columns: Sequence[str], rows: Iterable[Sequence[Any]], two_decimals: Sequence[str] = ()
    ) -> None:
        """A table with a frozen header and filters. What does not fit goes on in further sheets."""
        remaining: Iterator[Sequence[Any]] = iter(rows)
        rounded = self.workbook.add_format({"num_format": "0.00"})
        for part in count(1):
            first = list(islice(remaining, min(_ROWS_FOR_WIDTHS, MOST_ROWS)))
            if part > 1 and not first:
                break
            suffix = f" ({part})" if part > 1 else ""
            sheet = self.workbook.add_worksheet(name[: _LONGEST_NAME - len(suffix)] + suffix)
            sheet.freeze_panes(1, 0)
            sheet.repeat_rows(0)
            for position, column in enumerate(columns):
                # The filter's button takes the room of three characters.
                width = max([cell_len(column) + 3, *(_width(row[position]) for row in first)])
                style = rounded if column in two_decimals else None
                sheet.set_column(position, position, min(width + 1, _WIDEST_COLUMN), style)
            self.row(sheet, 0, columns, self.header)
            number = 0
            for number, row in enumerate(chain(first, islice(remaining, MOST_ROWS - len(first))), start=1):
                self.row(sheet, number, row)
            sheet.autofilter(0, 0, number, len(columns) - 1)
        if part > 2:
            self.notes.append(
                f"{name} has more rows than a sheet can hold, and is spread over {part - 1} sheets. "
                "A .parquet file holds it in one piece."
            )

    def row(self, sheet: Any, number: int, values: Iterable[Any], style: Any = None) -> None:
        for position, value in enumerate(values):
            if value is None:
                continue
            if isinstance(value, bool):
                sheet.write_boolean(number, position, value, style)
            elif (isinstance(value, float) and math.isfinite(value)) or (isinstance(value, int) and abs(value) < 1e15):
                sheet.write_number(number, position, value, style)
            else:
                text = f"{value:%Y-%m-%d %H:%M:%S}" if isinstance(value, datetime) else str(value)
                self.text(sheet, number, position, text, style)

    def text(self, sheet: Any, number: int, position: int, text: str, style: Any = None) -> None:
        if len(text) > MOST_CHARACTERS // 2 and len(wide := text.encode("utf-16-le")) > 2 * MOST_CHARACTERS:
            text = wide[: 2 * (MOST_CHARACTERS - 20)].decode("utf-16-le", "ignore") + " [cut short]"
            self.notes.append(
                f"Text in the sheet {sheet.name} is too long for a cell, and was cut short. "
                f"For all of it, export to .csv with --view {sheet.name.split()[0]}."
            )
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take such a string for its own XML.
            sheet.write_rich_string(number, position, text[0], text[1], text[2:], *filter(None, [style]))
        else:
            sheet.write_string(number, position, text, style or (self._quoted if _FORMULA.match(text) else None))


def _width(value: Any) -> int:
    return 0 if value is None else 11 if isinstance(value, float) else cell_len(str(value)[:_WIDEST_COLUMN])

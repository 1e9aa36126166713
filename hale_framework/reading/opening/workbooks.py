"""Workbooks: xlsx, xls, xlsb and ods."""

import re
import zipfile
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path

import pandas as pd
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from hale_framework.contracts.reader import NoTable
from hale_framework.contracts.source import Content, Journal, Rows
from hale_framework.core.input_file import InputFile
from hale_framework.errors import InputError, did_you_mean, listing
from hale_framework.reading.opening import limits
from hale_framework.reading.opening.layout import find_layout, to_frame
from hale_framework.reading.parsing.labels import cell_text

_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>')
_PERCENT_FORMAT = re.compile(rb'<xf [^>]*numFmtId="(?:9|10)"|formatCode="[^"]*%|value-type="percentage"')


class Workbook(Content):
    laid_out = True

    def __init__(self, name: str, path: Path, options: InputFile, journal: Journal) -> None:
        self.name, self.path, self.options, self.journal = name, path, options, journal

    def sheets(self) -> Mapping[str, Rows]:
        return self._sheets

    def hides_percentages(self) -> bool:
        if not zipfile.is_zipfile(self.path):
            return True
        with zipfile.ZipFile(self.path) as archive:
            part = next((name for name in ("xl/styles.xml", "content.xml") if name in archive.namelist()), None)
            return part is None or bool(_PERCENT_FORMAT.search(archive.read(part)))

    def columns(self) -> Sequence[str]:
        return find_layout(self.name, self._sheets[self._first_table()]).headers

    def table(self, sheet: str | None) -> pd.DataFrame:
        sheet = sheet or self._first_table()
        name = self.name if len(self._sheets) == 1 else f"{self.name} (sheet {sheet})"
        rows = self._sheets[sheet]
        layout = find_layout(name, rows)
        table = to_frame(name, layout, rows[layout.skip :])
        table.attrs |= {"sheet": sheet, "name": name}
        return table

    def _first_table(self) -> str:
        for sheet, rows in self._sheets.items():
            try:
                find_layout(self.name, rows)
            except NoTable:
                continue
            return sheet
        return next(iter(self._sheets))

    @cached_property
    def _sheets(self) -> dict[str, Rows]:
        limits.check_bytes(self.name, self.path.stat().st_size, limits.WORKBOOK_BYTES)
        try:
            if zipfile.is_zipfile(self.path):
                self._check_size()
            with self.path.open("rb") as file:
                book = CalamineWorkbook.from_filelike(file)
            sheets: dict[str, Rows] = {}
            cells = 0
            for name in self._wanted(book):
                sheet = book.get_sheet_by_name(name)
                last_row, last_column = sheet.end or (0, 0)
                cells += (last_row + 1) * (last_column + 1)
                limits.check_count(self.name, cells, limits.WORKBOOK_CELLS, "cells")
                sheets[name] = [list(map(cell_text, row)) for row in sheet.to_python(skip_empty_area=False)]
        except (InputError, KeyboardInterrupt, MemoryError):
            raise
        except BaseException as error:  # A panic in calamine is no Exception.
            raise InputError(
                f"{self.name} is a workbook that can't be opened ({error}).",
                "If it has a password, remove that. Otherwise open it and save it again, as xlsx or CSV.",
            ) from None
        return sheets or {"": []}

    def _wanted(self, book: CalamineWorkbook) -> list[str]:
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        names = [sheet.name for sheet in sheets]
        if (wanted := self.options.sheet) is not None:
            chosen = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
            if not chosen:
                raise InputError(
                    f"{self.name} has no sheet named {wanted!r}.",
                    f"{did_you_mean(wanted, names)}Its sheets are: {listing(names, 12)}.",
                )
            return chosen
        hidden = [sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible]
        if hidden:
            self.journal.notes.append(f"Hidden sheets were left out: {listing(hidden)}.")
        return [name for name in names if name not in hidden]

    def _check_size(self) -> None:
        """Calamine lays out the whole rectangle of a sheet, so one stray cell far away could use all memory."""
        with zipfile.ZipFile(self.path) as archive:
            size = sum(member.file_size for member in archive.infolist())
            limits.check_bytes(self.name, size, limits.WORKBOOK_BYTES, "unpacks to")
            for member in archive.namelist():
                if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", member):
                    continue
                height = width = 0
                with archive.open(member) as file:
                    while chunk := file.read(1 << 22):
                        found = _CELL.findall(chunk)
                        height = max(height, int(found[-1][1]) if found else 0)
                        width = max([width, *map(_column_number, {letters for letters, _ in found})])
                        limits.check_count(self.name, height * width, limits.WORKBOOK_CELLS, "cells")


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))

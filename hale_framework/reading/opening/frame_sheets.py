"""A dict of DataFrames, as `read_excel(sheet_name=None)` gives. It is read as the workbook itself would be."""

import hashlib
import re
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path

import pandas as pd

from hale_framework.contracts.source import Journal
from hale_framework.core.input_file import InputFile
from hale_framework.errors import InputError
from hale_framework.reading.opening.frames import Frame, flatten
from hale_framework.reading.opening.workbooks import Workbook
from hale_framework.reading.parsing.labels import cell_text


def checked_sheets(name: str, sheets: Mapping[object, object]) -> dict[str, pd.DataFrame]:
    frames = {str(sheet): frame for sheet, frame in sheets.items() if isinstance(frame, pd.DataFrame)}
    if not frames or len(frames) < len(sheets):
        raise InputError(
            f"{name} is a dict, and it must have one DataFrame for each sheet.",
            "If its values are columns, give pd.DataFrame(it). If they are files, give a list of them.",
        )
    return frames


def sheets_sha256(frames: Mapping[str, pd.DataFrame]) -> str:
    parts = [(sheet, Frame(frame).sha256()) for sheet, frame in frames.items()]
    return hashlib.sha256(ascii(parts).encode()).hexdigest()


class FrameSheets(Workbook):
    def __init__(self, frames: Mapping[str, pd.DataFrame], options: InputFile, journal: Journal) -> None:
        super().__init__(options.path, Path(), options, journal)
        self.frames = frames

    def hides_percentages(self) -> bool:
        """pandas does not say how the cells were formatted."""
        return True

    @cached_property
    def _grids(self) -> dict[str, list[list[str]]]:
        return {sheet: _cells(frame) for sheet, frame in self.frames.items()}


def _cells(frame: pd.DataFrame) -> list[list[str]]:
    """The sheet as it was before pandas took its first row for headers, numbered repeats and named blanks."""
    table = flatten(frame)
    rows = [list(map(cell_text, row)) for row in table.itertuples(index=False, name=None)]
    if frame.columns.equals(pd.RangeIndex(table.shape[1])):
        return rows
    headers = list(map(str, table.columns))
    return [[stem if (stem := re.sub(r"\.\d+$", "", header)) in headers else header for header in headers], *rows]

"""An input with what the user says of it where detection falls short."""

from collections.abc import Mapping, Sequence

import attrs


@attrs.frozen
class InputFile:
    """A file, as an `[[input]]` table of a study file describes it.

    >>> InputFile("deaths.xlsx", columns={"Décès": "deaths"}, units={"mx": "per 1,000"}).path
    'deaths.xlsx'
    """

    path: str = attrs.field(converter=str)
    #: A header, or a column's letter → a key (`location`, `year`, `sex`, `age`), a quantity, or `ignore`.
    columns: Mapping[str, str] = attrs.field(factory=dict)
    #: A quantity → its unit in the file: `per 100,000`, `%`, `thousands`.
    units: Mapping[str, str] = attrs.field(factory=dict)
    #: A key → its value in every row, for a file that has no such column.
    constants: Mapping[str, str | int] = attrs.field(factory=dict)
    #: The reader to use, by name.
    format: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    #: `.` or `,`.
    decimal: str | None = None
    #: A quantity → what its bounds or standard errors are: `sampling` error, or a `model`'s.
    errors: Mapping[str, str] = attrs.field(factory=dict)
    #: The row or rows that hold the headers, counted from 1. An empty list says that there are none.
    header_rows: int | Sequence[int] | None = None
    #: The only cells to read, as a spreadsheet names them: `A4:F90`.
    range: str | None = None
    #: A cell's text → the text to read in its place, or `ignore` for its row. Or a column → such a map.
    labels: Mapping[str, str | Mapping[str, str]] = attrs.field(factory=dict)
    #: What separates the cells of a text file. A space stands for any run of spaces.
    delimiter: str | None = None

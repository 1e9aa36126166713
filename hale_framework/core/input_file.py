"""An input with what the user says of it where detection falls short."""

from collections.abc import Mapping

import attrs


@attrs.frozen
class InputFile:
    """A file, as an `[[input]]` table of a study file describes it.

    >>> InputFile("deaths.xlsx", columns={"Décès": "deaths"}, units={"mx": "per 1,000"}).path
    'deaths.xlsx'
    """

    path: str = attrs.field(converter=str)
    #: The file's own header → a key (`location`, `year`, `sex`, `age`), a quantity, or `ignore`.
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

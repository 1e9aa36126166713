"""What a reader is given."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hale_framework.core.input_file import InputFile
from hale_framework.core.text import plain
from hale_framework.errors import InputError, listing

if TYPE_CHECKING:
    import pandas as pd

Rows = Sequence[Sequence[str]]


class Content:
    """One way of storing a table: delimited text, a workbook, Parquet or a DataFrame."""

    #: Whether people lay it out by hand, so that an empty key cell repeats the one above.
    laid_out = False

    def delimiter(self) -> str:
        """What separates cells in a text file."""
        return ""

    def hides_percentages(self) -> bool:
        """Whether a cell that the user sees as 5% may arrive as 0.05."""
        return False

    def head(self) -> str:
        return ""

    def text(self) -> str:
        return ""

    def sheets(self) -> Mapping[str, Rows]:
        return {}

    def grid(self, sheet: str | None) -> Iterable[Sequence[str]]:
        """The rows as the user sees them, before any header is looked for. Empty if the columns have names."""
        return ()

    def columns(self) -> Sequence[str]:
        raise NotImplementedError

    def table(self, sheet: str | None) -> "pd.DataFrame":
        raise NotImplementedError


class Journal:
    """What happened to one input, gathered over its parts and sheets."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        self.left_out: Counter[str] = Counter()
        #: The entries of the study file's `columns` and `units` that matched something.
        self.mapped: set[str] = set()
        self.scaled: set[str] = set()
        #: Those of its `labels`, as (label,) or (column, label).
        self.relabelled: set[tuple[str, ...]] = set()
        self.headers: list[str] = []
        #: A quantity that was converted → its unit in the file.
        self.units: dict[str, str] = {}
        #: The measures that came with standard errors.
        self.standard_errors: set[str] = set()

    def sentences(self) -> tuple[str, ...]:
        counted = [
            f"{count:,} {'row was' if count == 1 else 'rows were'} left out: {reason}."
            for reason, count in self.left_out.items()
        ]
        converted = []
        for unit in dict.fromkeys(self.units.values()):
            names = [name for name, own in self.units.items() if own == unit]
            is_, was = ("is", "was") if len(names) == 1 else ("are", "were")
            converted.append(f"{listing(names)} {is_} given {unit}, and {was} converted.")
        return (*counted, *converted, *dict.fromkeys(self.notes))


class Source:
    """One file, one member of a zip, or one DataFrame."""

    def __init__(
        self, name: str, path: Path | None, options: InputFile, by: Sequence[str], content: Content, journal: Journal
    ) -> None:
        #: As messages should name it.
        self.name = name
        #: Where its bytes are while it is read. None for a DataFrame.
        self.path = path
        #: What the study file says of it.
        self.options = options
        #: The columns that the user has made keys.
        self.by = tuple(by)
        self._content = content
        self._journal = journal

    @cached_property
    def head(self) -> str:
        """The start of a text file, decoded. Empty for any other source."""
        try:
            return self._content.head()
        except InputError:
            return ""

    @cached_property
    def columns(self) -> tuple[str, ...]:
        """The headers of the first table. Empty if there is none."""
        try:
            return tuple(self._content.columns())
        except InputError:
            return ()

    @cached_property
    def text(self) -> str:
        """The whole of a text file, decoded. Empty for any other source."""
        return self._content.text()

    @cached_property
    def sheets(self) -> Mapping[str, Rows]:
        """The cells of a workbook as text, by sheet and row. Empty for any other source."""
        return self._content.sheets()

    def table(self, sheet: str | None = None) -> "pd.DataFrame":
        """The table under its own headers, without the title rows. Its index is the row of the file.

        Stacked headers are joined by ` | `. Columns hold text as categories, or numbers where the file's
        are plain. Those that the study file says to ignore are gone.
        """
        table = self._table(sheet)
        self._journal.headers += map(str, table.columns)
        wanted = [self._target(str(name)) != "ignore" for name in table.columns]
        return table if all(wanted) else table.loc[:, wanted]

    def _table(self, sheet: str | None) -> "pd.DataFrame":
        return self._content.table(sheet)

    def _target(self, header: str) -> str | None:
        """What the study file maps a header to. Case and spacing may differ, except in `lx` and `Lx`."""
        mapping = self.options.columns
        matches = [old for old in mapping if old == header]
        matches = matches or [old for old in mapping if _loosely(old) == _loosely(header) != "lx"]
        self._journal.mapped.update(matches)
        return mapping[matches[0]] if matches else None

    def note(self, sentence: str) -> None:
        """Tell the user what was converted or assumed, in a whole sentence without the file's name."""
        self._journal.notes.append(sentence)

    def leave_out(self, table: "pd.DataFrame", rows: Any, reason: str) -> "pd.DataFrame":
        """The table without the rows that a Boolean mask marks. The user is told how many went, and why."""
        if not rows.any():
            return table
        self._journal.left_out[reason] += int(rows.sum())
        return table[~rows]


def _loosely(header: str) -> str:
    return " ".join(plain(header).replace("|", " ").casefold().split())

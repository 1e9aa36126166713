"""Stata, SPSS and SAS files, whose numbers may carry labels and whose missing values are declared."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from hale_framework.contracts.source import Content
from hale_framework.core.input_file import InputFile
from hale_framework.errors import InputError
from hale_framework.reading.opening import limits
from hale_framework.reading.parsing.labels import cell_text, labels, relabel

_SAS = bytes(12) + bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011")
_PROGRAMS = {"dta": "Stata", "sav": "SPSS", "sas7bdat": "SAS", "xport": "SAS transport"}
_CHUNK_CELLS = 10_000_000


def labelled_format(path: Path) -> str | None:
    """Which of the formats a file has, going by its first bytes."""
    with path.open("rb") as file:
        start = file.read(32)
    old_stata = len(start) == 32 and 104 <= start[0] <= 115 and start[1] in (1, 2) and start[2:4] == b"\x01\x00"
    if old_stata or start.startswith(b"<stata_dta>"):
        return "dta"
    if start.startswith((b"$FL2", b"$FL3")):
        return "sav"
    return "sas7bdat" if start == _SAS else "xport" if start.startswith(b"HEADER RECORD*******LIB") else None


class Labelled(Content):
    def __init__(self, name: str, path: Path, kind: str, options: InputFile) -> None:
        self.name, self.path, self.kind, self.encoding = name, path, kind, options.encoding

    def columns(self) -> Sequence[str]:
        return list(self._metadata.column_names)

    def table(self, sheet: str | None) -> pd.DataFrame:
        """With labels in place of the codes that have them."""
        table = self.codes(self.columns())
        for column, named in self.value_labels.items():
            table[column] = relabel(labels(table[column]), lambda code, named=named: named.get(code, code))  # type: ignore[misc]
        return table

    def codes(self, columns: Sequence[str]) -> pd.DataFrame:
        """Some columns as they are stored. Values that the file declares as missing are blank."""
        limits.check_count(self.name, self._metadata.number_rows or 0, limits.ROWS, "rows")
        with self._blamed():
            table = self._stata(columns) if self.kind == "dta" and not self.encoding else self._read(usecols=columns)[0]
        return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="row"))

    @cached_property
    def value_labels(self) -> Mapping[str, Mapping[str, str]]:
        """Column → code → label. SAS keeps them beside the file, in `NAME.sas7bcat` or `formats.sas7bcat`."""
        named = self._metadata.variable_value_labels
        catalogs = (self.path.with_suffix(".sas7bcat"), self.path.with_name("formats.sas7bcat"))
        if self.kind == "sas7bdat" and (catalog := next(filter(Path.is_file, catalogs), None)):
            import pyreadstat

            with self._blamed():
                formats = pyreadstat.read_sas7bcat(str(catalog))[1].value_labels
            named = {column: formats.get(name, {}) for column, name in self._metadata.variable_to_label.items()}
        return {
            column: {cell_text(code): cell_text(label) for code, label in found.items()}
            for column, found in named.items()
            if found
        }

    @cached_property
    def _metadata(self) -> Any:
        with self._blamed():
            return self._read(metadataonly=True)[1]

    def _read(self, **options: Any) -> tuple[pd.DataFrame, Any]:
        import pyreadstat

        read = getattr(pyreadstat, f"read_{self.kind}")
        return read(str(self.path), encoding=self.encoding, disable_datetime_conversion=True, **options)

    def _stata(self, columns: Sequence[str]) -> pd.DataFrame:
        """pandas reads Stata's rows several times faster, and a chunk at a time keeps a wide file out of memory."""
        rows = max(_CHUNK_CELLS // len(self.columns()), 1)
        options: dict[str, Any] = {"convert_categoricals": False, "convert_dates": False, "columns": list(columns)}
        with warnings.catch_warnings(action="ignore"), pd.read_stata(self.path, chunksize=rows, **options) as chunks:
            return pd.concat(list(chunks) or [pd.DataFrame(columns=list(columns))], ignore_index=True)

    @contextmanager
    def _blamed(self) -> Iterator[None]:
        try:
            yield
        except (InputError, MemoryError):
            raise
        except Exception as error:
            raise InputError(
                f"{self.name} is a {_PROGRAMS[self.kind]} file that can't be read ({error}).",
                "Download or save it again. If its text is the trouble, give its `encoding` in a study file.",
            ) from None

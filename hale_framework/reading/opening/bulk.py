"""Large CSV files and Parquet, through DuckDB. Text arrives as categories, never as a string for each cell."""

import re
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pandas as pd

from hale_framework.contracts.source import Content, Rows
from hale_framework.errors import InputError
from hale_framework.reading.opening import limits
from hale_framework.reading.opening.layout import Layout, framed
from hale_framework.reading.parsing.labels import cell_text, from_codes
from hale_framework.reading.parsing.numbers import parse_number
from hale_registry.files import hide_progress_bar

_PLAIN = re.compile(r"|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?")
_FRACTIONAL = ("DOUBLE", "FLOAT", "DECIMAL")


def count_lines(path: Path) -> int:
    """The lines of a file, without the empty ones at its end."""
    count, last = 0, b""
    with path.open("rb") as file:
        while chunk := file.read(1 << 18):
            count += int(np.count_nonzero(np.frombuffer(chunk, dtype=np.uint8) == ord("\n")))
            last = last[-256:] + chunk[-256:]
    return count + 1 - last[len(last.rstrip(b"\r\n")) :].count(b"\n")


def read_csv(path: Path, layout: Layout, delimiter: str, sample: Rows, decimal: str | None) -> pd.DataFrame | None:
    """The body of a UTF-8 file. None if it is too irregular for DuckDB."""
    width = len(layout.headers)
    if any(len(row) != width for row in sample):
        return None
    cells = list(zip(*sample, strict=True))
    plain = [any(column) and all(map(_PLAIN.fullmatch, column)) for column in cells]
    shown = (parse_number(cell) for column, ok in zip(cells, plain, strict=True) if ok for cell in column)
    points = decimal == "." or (not decimal and (delimiter == "," or any(n and n.shows for n in shown)))
    guessed = ["DOUBLE" if ok and points else "VARCHAR" for ok in plain]
    for types in (guessed, ["VARCHAR"] * width):
        with _connect() as connection:
            try:
                connection.execute(
                    """create table cells as from read_csv($path, columns = $columns, delim = $delimiter,
                    skip = $skip, header = false, auto_detect = false, quote = '"', escape = '"',
                    compression = 'none', hive_partitioning = false)""",
                    {
                        "path": _literal(path),
                        "columns": {f"c{at}": kind for at, kind in enumerate(types)},
                        "delimiter": delimiter,
                        "skip": layout.skip,
                    },
                )
            except duckdb.ConversionException:
                continue
            except duckdb.Error:
                return None
            return framed(layout, _fetch(connection, types))
    return None


class Parquet(Content):
    def __init__(self, name: str, path: Path) -> None:
        self.name, self.path = name, path
        self._database = _connect()

    def columns(self) -> Sequence[str]:
        return self._names

    @cached_property
    def _names(self) -> list[str]:
        """From the file's own schema: DuckDB would rename `Lx` where there is also an `lx`."""
        try:
            with self._database.cursor() as connection:
                query = "select name, coalesce(num_children, 0) from parquet_schema(?)"
                fields = connection.execute(query, [_literal(self.path)]).fetchall()[1:]
        except duckdb.Error as error:
            raise self._damaged(error) from None
        names, nested = [], 0
        for name, children in fields:
            if nested:
                nested -= 1
            else:
                names.append(name)
            nested += children
        return names

    def table(self, sheet: str | None) -> pd.DataFrame:
        return self.some_columns(None)

    def some_columns(self, wanted: Sequence[str] | None) -> pd.DataFrame:
        names = self._names
        limits.check_count(self.name, len(names), limits.COLUMNS, "columns")
        try:
            with self._database.cursor() as connection:
                hide_progress_bar(connection)
                quoted = _literal(self.path).replace("'", "''")
                aliases = ", ".join(f"c{at}" for at in range(len(names)))
                kept = [at for at, name in enumerate(names) if wanted is None or name in wanted]
                connection.execute(
                    f"create temp view cells as select {', '.join(f'c{old} as c{at}' for at, old in enumerate(kept))} "
                    f"from read_parquet('{quoted}', hive_partitioning = false) as file({aliases})"
                )
                [(count,)] = connection.execute("select count(*) from cells").fetchall()
                limits.check_count(self.name, count, limits.ROWS, "rows")
                types = [row[1] for row in connection.execute("describe cells").fetchall()]
                return framed(Layout([], [names[at] for at in kept], 0), _fetch(connection, types))
        except duckdb.Error as error:
            raise self._damaged(error) from None

    def _damaged(self, error: Exception) -> InputError:
        return InputError(
            f"{self.name} is a Parquet file that can't be read ({str(error).splitlines()[0]}).",
            "Download or write it again.",
        )


def _connect() -> duckdb.DuckDBPyConnection:
    connection = duckdb.connect(config={"autoinstall_known_extensions": False, "temp_directory": ""})
    hide_progress_bar(connection)
    return connection


def _literal(path: Path) -> str:
    """The path as a pattern that matches only itself."""
    return re.sub(r"([*?\[])", r"[\1]", str(path.absolute()))


def _fetch(connection: duckdb.DuckDBPyConnection, types: Sequence[str]) -> list[Any]:
    """The columns of `cells`, one at a time, which keeps the peak of memory low."""
    columns: list[Any] = []
    for at, kind in enumerate(types):
        if kind.startswith(_FRACTIONAL) or kind.endswith(("INT", "INTEGER")):
            query = f"select coalesce(c{at}::double, 'nan'::double) as c from cells"
            columns.append(connection.execute(query).fetchnumpy()["c"])
            continue
        text = f"coalesce(c{at}::varchar, '')"
        connection.execute(f"create or replace type t{at} as enum (select distinct {text} from cells order by 1)")
        names = connection.execute(f"select unnest(enum_range(null::t{at}))").fetchall()
        codes = connection.execute(f"select enum_code({text}::t{at}) as c from cells").fetchnumpy()["c"]
        columns.append(from_codes(codes, [cell_text(name) for (name,) in names]))
    return columns

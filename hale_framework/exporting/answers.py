"""`hale sql -o`: the answer to a query as a file."""

from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

from hale_framework.errors import InputError
from hale_framework.exporting.flat_files import write_csv, write_parquet
from hale_framework.exporting.paper.files import plain_table, write_paper_tables
from hale_framework.exporting.sheets import opened_workbook
from hale_framework.exporting.target import checked_target, protect
from hale_framework.exporting.views import Column, View
from hale_framework.store.output_files import replacing
from hale_framework.store.sql import checked_statements


class _Answer(View):
    """A query's rows, kept in a temporary table so that it runs once."""

    def query(self, selected: str = "*") -> str:
        return f"SELECT {selected} {self._source}"

    @property
    def _source(self) -> str:
        return "FROM temp.main.hale_answer"


def write_answer(text: str, output: Path, db: str | Path) -> tuple[int, list[str]]:
    """Returns the number of rows, and notes on what the file holds in another form."""
    path = checked_target(output)
    with checked_statements(text, db, several=False) as (connection, statements):
        protect(path, connection)
        relation = connection.sql(statements[0].query) if statements[0].type.name != "EXPLAIN" else None
        if relation is None:
            raise InputError("A query's plan is not a table.", "Leave out -o to see it.")
        relation.query("hale_query", "CREATE TEMPORARY TABLE hale_answer AS SELECT * FROM hale_query")
        described = connection.execute("DESCRIBE temp.main.hale_answer").fetchall()
        answer = _Answer(connection, "answer", "", [Column(name, type, "") for name, type, *_ in described], 0, False)
        with replacing(path) as draft:
            notes = _write(answer, text, draft)
        return answer.count(), notes


def _write(answer: View, text: str, path: Path) -> list[str]:
    names = [column.name for column in answer.columns]
    match path.suffix.lower():
        case ".csv":
            return write_csv(answer, path)
        case ".parquet":
            write_parquet(answer, path, {"hale.query": text})
            return []
        case ".xlsx":
            with opened_workbook(path) as sheets:
                sheets.table("answer", names, _with_floats(answer.rows()))
                sheets.table("query", ["query"], [[text]])
            return sheets.notes
    return write_paper_tables([plain_table("", names, answer.rows())], path)


def _with_floats(rows: Iterator[tuple[Any, ...]]) -> Iterator[list[Any]]:
    """A decimal is a number in a sheet, unless that would lose digits."""
    for row in rows:
        yield [float(v) if isinstance(v, Decimal) and Decimal(repr(float(v))) == v else v for v in row]

"""One view as a CSV or a Parquet file. DuckDB writes both, so that a run of any size fits in memory."""

import re
from collections.abc import Mapping
from pathlib import Path

from hale_framework.exporting.views import View, literal, quoted

#: Text that a spreadsheet would take for a formula.
FORMULA = r"^(\s*[=+\-@＝＋－＠]|[\t\r])"


def write_csv(view: View, path: Path) -> list[str]:
    """UTF-8 with a byte order mark, without which Excel on Windows reads it in the local code page."""
    cells, risky = [], []
    for position, column in enumerate(view.columns):
        cell = quoted(column.name)
        if column.type == "VARCHAR" or column.type.startswith("ENUM"):
            cell += "::VARCHAR"
            risky.append(f"regexp_matches({cell}, {literal(FORMULA)})")
            cell = f"CASE WHEN {risky[-1]} THEN '''' || {cell} ELSE {cell} END"
        header = "\ufeff" * (not position) + "'" * bool(re.match(FORMULA, column.name)) + column.name
        cells.append(f"{cell} AS {quoted(header)}")
    _copy(view, ", ".join(cells), path, r"FORMAT csv, HEADER, NEW_LINE '\r\n'")
    if risky and view.aggregate(f"bool_or({' OR '.join(risky)})")[0]:
        return [
            "Text that starts with =, +, - or @ was given a leading ', so that no spreadsheet runs it as a formula. "
            "In .xlsx and .parquet it stays as it is."
        ]
    return []


def write_parquet(view: View, path: Path, metadata: Mapping[str, str]) -> None:
    pairs = ", ".join(f"{literal(key)}: {literal(value)}" for key, value in metadata.items())
    _copy(view, "*", path, f"FORMAT parquet, KV_METADATA {{{pairs}}}")


def _copy(view: View, cells: str, path: Path, options: str) -> None:
    view.connection.execute(f"COPY ({view.query(cells)}) TO {literal(str(path))} ({options}, USE_TMP_FILE false)")

"""The schema's version, and the migrations that lead up to it.

`migrations/NNNN/` holds the SQL files that turn version NNNN − 1 into NNNN. A released folder never changes.
"""

import re
from functools import cache
from pathlib import Path

import duckdb

MIGRATIONS = Path(__file__).parent / "migrations"


def current_version() -> int:
    return max(int(folder.name) for folder in MIGRATIONS.iterdir() if folder.name.isdigit())


@cache
def view_names() -> tuple[str, ...]:
    """The public views, found without opening a database."""
    scripts = "\n".join(script.read_text(encoding="utf-8") for script in MIGRATIONS.glob("*/*.sql"))
    return tuple(sorted(set(re.findall(r"^CREATE VIEW (\w+) AS", scripts, flags=re.MULTILINE))))


def stored_version(connection: duckdb.DuckDBPyConnection) -> int | None:
    """None if the database is not a registry."""
    try:
        row = connection.execute("SELECT schema_version FROM hale_store.registry").fetchone()
    except (duckdb.CatalogException, duckdb.BinderException):
        return None
    return None if row is None else int(row[0])


def migrate(connection: duckdb.DuckDBPyConnection, version: int) -> None:
    """Bring a database from its version, 0 if it is new, to the current one. Call it within a transaction."""
    for number in range(version + 1, current_version() + 1):
        for script in sorted((MIGRATIONS / f"{number:04}").glob("*.sql")):
            connection.execute(script.read_text(encoding="utf-8"))
        connection.execute("UPDATE hale_store.registry SET schema_version = ?", [number])

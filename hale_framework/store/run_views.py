"""The SQL views of one run, whether it is stored or only in memory."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from hale_framework.store.database import registry
from hale_framework.store.run_tables import RunTables
from hale_registry.schema import view_names


def run_view_names() -> list[str]:
    return [name for name in view_names() if name != "models"]


@contextmanager
def database_of(run: RunTables) -> Iterator[Path]:
    """A temporary database with this run alone. The run keeps its number, or is number 1 if it has none."""
    with tempfile.TemporaryDirectory(prefix="hale-") as scratch:
        path, frames = Path(scratch) / "run.duckdb", run.everything()
        with registry(path, write=True) as opened:
            opened.connection.execute("UPDATE hale_store.registry SET last_run_id = ?", [(run.run_id or 1) - 1])
            opened.add_run(frames)
        yield path


def read_view(run: RunTables, name: str) -> pd.DataFrame:
    """The run's rows of a view in `run_view_names`."""
    # In the run's own database, `latest` may be about a later run.
    if run.partial and run.db is not None and name != "latest":
        return _rows(run.db, name, run.run_id)
    with database_of(run) as path:
        rows = _rows(path, name, run.run_id or 1)
    return rows.assign(run_id=pd.Series(run.run_id, index=rows.index, dtype="Int64"))


def _rows(db: Path, name: str, run_id: int | None) -> pd.DataFrame:
    with registry(db) as opened:
        rows = opened.connection.table(f"main.{name}").filter(f"run_id = {opened.find_run(run_id)}")
        # Views without populations are plain tables, which keep the order in which they were stored.
        found = (rows.order("ALL NULLS FIRST") if "location" in rows.columns else rows).df()
    return found.astype({column: "Int64" for column in ("run_id", "year") if column in found})

"""The core's door to the registry: its errors become ours, and finished results are never lost."""

import tempfile
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

import pandas as pd

from hale_framework.errors import StorageError
from hale_registry import BusyError, Registry, RegistryError, open_registry

DEFAULT_DATABASE = "hale.duckdb"


@contextmanager
def registry(db: str | Path, write: bool = False) -> Iterator[Registry]:
    try:
        with open_registry(db, write) as opened:
            yield opened
    except RegistryError as error:
        raise StorageError(*error.args) from error


def check_database(db: str | Path) -> None:
    """Refuse a file that we could never write to, before a long computation and not after it."""
    path = Path(db)
    if not path.parent.is_dir():
        raise StorageError(f"The folder {path.parent} does not exist.", "Make it, or name another file with --db.")
    try:
        if path.exists():
            with open_registry(path, wait=False):
                pass
    except BusyError:
        pass  # it may well be free by the time that there is something to store
    except RegistryError as error:
        raise StorageError(*error.args) from error


def store_run(tables: Mapping[str, pd.DataFrame], db: str | Path) -> int:
    """Store a run in one transaction. If that fails, keep it in a file of its own, and say where."""
    try:
        with registry(db, write=True) as opened:
            return opened.add_run(tables)
    except StorageError as error:
        kept = _rescue(tables, Path(db))
        if kept is None:
            raise
        raise StorageError(
            error.cause,
            f'{error.cure} The results are kept in {kept}. To add them: hale runs --import "{kept}" --db "{db}"',
        ) from error


def _rescue(tables: Mapping[str, pd.DataFrame], db: Path) -> Path | None:
    name = f"{db.stem}.unsaved-{datetime.now():%Y%m%d-%H%M%S}-{uuid.uuid4().hex[:4]}.duckdb"
    # A parent_id counts in the other database, and would point at the wrong run here.
    alone = {**tables, "runs": tables["runs"].assign(parent_id=None)}
    for folder in (db.parent, Path(tempfile.gettempdir())):
        try:
            with open_registry(folder / name, write=True) as opened:
                opened.add_run(alone)
        except RegistryError:
            for leftover in (folder / name, folder / f"{name}.wal"):
                leftover.unlink(missing_ok=True)
        else:
            return folder / name
    return None

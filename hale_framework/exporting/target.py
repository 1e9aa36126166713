"""The file to be written: never one that matters, and never half of one."""

import hashlib
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from hale_framework.errors import InputError, StorageError

SUFFIXES = (".csv", ".xlsx", ".parquet")
_ANOTHER = "Name another file with -o."


def checked_target(output: str | Path) -> Path:
    path = Path(output)
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"The name {path} does not say which format to write.", "End it in .csv, .xlsx or .parquet.")
    with failures_explained(path):
        if not path.parent.is_dir():
            raise StorageError(f"The folder {path.parent} does not exist.", "Make it, or name another file with -o.")
        if path.exists() and not path.is_file():
            raise StorageError(f"{path} is a folder, or something else that is not a file.", _ANOTHER)
        if path.exists():
            # This fails for a file that is read-only or open in Excel: better now than after the work.
            path.open("r+b").close()
    return path


def protect(path: Path, connection: duckdb.DuckDBPyConnection) -> None:
    """Refuse a database, and a file that any run or comparison has read, by its name or its content."""
    if not path.exists():
        return
    with failures_explained(path), path.open("rb") as file:
        if file.read(12)[8:] == b"DUCK":
            raise InputError(f"{path} is a database, and was left untouched.", _ANOTHER)
        file.seek(0)
        content = hashlib.file_digest(file, "sha256").hexdigest()
    read = connection.execute(
        "SELECT name, sha256 FROM hale_store.input_files "
        "UNION SELECT source, sha256 FROM hale_store.comparisons WHERE kind = 'against'"
    ).fetchall()
    for names, hashes in read:
        if content in hashes or any(_same_file(path, name) for name in names.splitlines()):
            raise InputError(f"{path} is an input of a run or a comparison, and was left untouched.", _ANOTHER)


def _same_file(path: Path, name: str) -> bool:
    with suppress(OSError, ValueError):
        return path.samefile(name)
    return False


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft beside the file, which takes its place only when it is whole."""
    real = path.resolve()
    draft = real.with_name(f".hale-{uuid.uuid4().hex[:8]}{path.suffix}")
    try:
        with failures_explained(path):
            draft.touch()
            yield draft
            if real.exists():
                with suppress(OSError):
                    shutil.copymode(real, draft)
            draft.replace(real)
    finally:
        with suppress(OSError):
            draft.unlink(missing_ok=True)


@contextmanager
def failures_explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, duckdb.IOException) as error:
        reason = getattr(error, "strerror", None) or str(error).partition("\n")[0]
        cure = "Check the disk space, or name another file with -o."
        if isinstance(error, PermissionError):
            cure = "If it is open in Excel, close it. If it or its folder is read-only, name another file with -o."
        raise StorageError(f"{path} could not be written ({reason}), and nothing was changed.", cure) from error

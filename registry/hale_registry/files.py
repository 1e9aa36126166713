"""Opens a registry file without ever harming it, or a file that is not one."""

import os
import random
import shutil
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from hale_registry import empty, schema
from hale_registry.errors import BusyError, RegistryError

#: The on-disk format of DuckDB 1.0, so that older clients, such as R's, can read what we write.
STORAGE_VERSION = "v1.0.0"
#: DuckDB takes a DataFrame in pieces of this size. If each is one row group, all cores can write them, in order.
#: Only a new file gets this size, since the groups of any other may be larger already.
_ROWS_IN_GROUP = 102_400
WAIT_SECONDS = 30.0
_LOCKED = ("could not set lock", "conflicting lock", "used by another process", "file is already open")
_OPEN_HERE = ("file handle conflict", "already attached", "different configuration")
#: Files that this program has found to be current registries, as they were then. Opening a file is slow.
_current: set[tuple[object, ...]] = set()


def wait_seconds() -> float:
    """How long to wait for a file that another program holds. HALE_WAIT sets it."""
    text = os.environ.get("HALE_WAIT", "")
    try:
        return min(max(float(text), 0), 86_400) if text else WAIT_SECONDS
    except ValueError:
        raise RegistryError(f"HALE_WAIT is {text!r}.", "Set it to a number of seconds.") from None


@contextmanager
def transaction(connection: duckdb.DuckDBPyConnection) -> Iterator[None]:
    connection.begin()
    try:
        yield
    except BaseException:
        with suppress(duckdb.Error):
            connection.rollback()
        raise
    connection.commit()


def hide_progress_bar(connection: duckdb.DuckDBPyConnection) -> None:
    """In a notebook without ipywidgets DuckDB has no bar, and refuses even to turn it off."""
    with suppress(duckdb.InvalidInputException):
        connection.execute("SET enable_progress_bar = false")


def check_folder(path: Path) -> None:
    """Refuses a folder in which no database can be written."""
    if not path.parent.is_dir():
        raise RegistryError(f"The folder {path.parent} does not exist.", "Make it, or name another file with --db.")
    # DuckDB takes a ? for the start of an address's query, and looks for its write-ahead log in another folder.
    if "?" in str(folder := path.resolve().parent):
        raise RegistryError(
            f"DuckDB can't write a database in {folder}, because a folder's name there has a question mark.",
            "Rename that folder, or name a file elsewhere with --db.",
        )


def connect(path: Path, write: bool, wait: bool) -> duckdb.DuckDBPyConnection:
    """A connection to a registry of the current version. For writing, one is made if there is none."""
    if write:
        check_folder(path)
    if not path.exists():
        if not write:
            raise RegistryError(
                f"There is no database {path}.", "Run `hale demo` or `hale run` first, or name one with --db."
            )
        if _create(path):
            return _attach_checked(path, write, new=True)[0]
    if write and _state_of(path) in _current:
        return _attach_checked(path, write)[0]
    # Looking first, read-only, keeps even a checkpoint away from a file that is not ours.
    connection, version = _attach_checked(path, write=False, wait=wait)
    if version == schema.current_version() and not write:
        _current.add(_state_of(path))
        return connection
    connection.close()
    if version < schema.current_version():
        _upgrade(path, version)
    return _attach(path, write)


def _state_of(path: Path) -> tuple[object, ...]:
    found = path.stat()
    return path.resolve(), found.st_ino, found.st_size, found.st_mtime_ns, schema.current_version()


def _attach_checked(
    path: Path, write: bool, wait: bool = True, new: bool = False
) -> tuple[duckdb.DuckDBPyConnection, int]:
    """A connection and its schema's version. It is closed if its file is not one that we can use."""
    connection = _attach(path, write, wait, new)
    try:
        return connection, _checked_version(path, connection)
    except BaseException:
        connection.close()
        raise


def _checked_version(path: Path, connection: duckdb.DuckDBPyConnection) -> int:
    version = schema.stored_version(connection)
    if version is None:
        raise _not_ours(path)
    if version > schema.current_version():
        raise RegistryError(
            f"{path} was written by a newer hale-framework (schema {version}; this one knows up to "
            f"{schema.current_version()}), and was left untouched.",
            "Upgrade hale-framework, or name another file with --db.",
        )
    return version


def _not_ours(path: Path) -> RegistryError:
    return RegistryError(
        f"{path} is not a hale-framework database, and was left untouched.", "Name another file with --db."
    )


def _upgrade(path: Path, version: int) -> None:
    """Migrate in one transaction. A copy of the file as it was stays beside it."""
    check_folder(path)
    backup = path.with_name(f"{path.stem}.schema-{version}{path.suffix}")
    with _attach(path, write=True) as connection:
        connection.execute("CHECKPOINT")
    if not backup.exists():
        shutil.copyfile(path, backup)
    with _attach(path, write=True) as connection, transaction(connection):
        schema.migrate(connection, _checked_version(path, connection))


def _create(path: Path) -> bool:
    """The file appears whole or not at all, and of two programs that make it at once, one wins. False for the other."""
    if Path(f"{path}.wal").exists() and not path.exists():
        raise RegistryError(
            f"{path}.wal is left from a database that is no longer here.",
            "Put that database back, or delete the .wal file.",
        )
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.new")
    try:
        if content := empty.ready_made():
            with draft.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        else:
            by_migrating(draft)
        try:
            os.link(draft, path)
            return True
        except OSError:
            # Either the other program won, or this file system has no links.
            if not path.exists():
                with suppress(FileExistsError):
                    draft.rename(path)
                    return True
        return False
    finally:
        for leftover in (draft, Path(f"{draft}.wal")):
            with suppress(OSError):
                leftover.unlink()


def by_migrating(path: Path) -> None:
    """Make a new database by running every migration."""
    with _attach(path, write=True) as connection:
        with transaction(connection):
            schema.migrate(connection, 0)
        connection.execute("CHECKPOINT")


def _attach(path: Path, write: bool, wait: bool = True, new: bool = False) -> duckdb.DuckDBPyConnection:
    if path.is_dir():
        raise _not_ours(path)
    literal = str(path.resolve()).replace("'", "''")
    options = "READ_ONLY" if not write else "READ_WRITE" if path.exists() else f"STORAGE_VERSION '{STORAGE_VERSION}'"
    options += f", ROW_GROUP_SIZE {_ROWS_IN_GROUP}" * new
    patience = wait_seconds() if wait else 0
    deadline = time.monotonic() + patience
    while True:
        connection = duckdb.connect(config={"autoinstall_known_extensions": False, "autoload_known_extensions": False})
        try:
            hide_progress_bar(connection)
            connection.execute(f"ATTACH '{literal}' AS hale (TYPE duckdb, {options}); USE hale")
        except duckdb.Error as error:
            connection.close()
            reason = str(error).lower()
            if "not a valid duckdb" in reason:
                raise _not_ours(path) from None
            if not any(sign in reason for sign in (*_LOCKED, *_OPEN_HERE)):
                raise
            if time.monotonic() >= deadline:
                holder = (
                    "a connection in this program" if any(sign in reason for sign in _OPEN_HERE) else "another program"
                )
                raise BusyError(
                    f"{path} is held by {holder}, and was not free within {patience:g} seconds.",
                    "Close it there (DuckDB, R, a notebook or a database viewer). HALE_WAIT sets the seconds to wait.",
                ) from None
            # Uneven pauses keep two waiting programs from colliding again and again.
            time.sleep(random.SystemRandom().uniform(0.05, 0.25))
        else:
            return connection

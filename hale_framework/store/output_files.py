"""The files that commands write: checked before the work, and never left half written."""

import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from hale_framework.errors import StorageError


def check_folder(path: Path) -> Path:
    with failures_explained(path):
        if not path.parent.is_dir():
            raise StorageError(f"The folder {path.parent} does not exist.", "Make it, or name another file.")
    return path


def check_writable(path: Path) -> Path:
    check_folder(path)
    with failures_explained(path):
        if path.exists() and not path.is_file():
            raise StorageError(
                f"{path} could not be written: it is a folder, or something else that is not a file.",
                "Name another file.",
            )
        if path.exists():
            # This fails for a file that is read-only or open in Excel: better now than after the work.
            path.open("r+b").close()
    return path


def is_among(path: Path, names: Iterable[str | Path]) -> bool:
    """Whether one of the names leads to this file. They need not be those of files at all."""
    for name in names:
        with suppress(OSError, ValueError):
            if path.resolve() == Path(name).resolve() or path.samefile(name):
                return True
    return False


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft beside the file, which takes its place only when it is whole."""
    real = check_writable(path).resolve()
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
        cure = "Check the disk space, or name another file."
        if isinstance(error, PermissionError):
            cure = "If it is open in Excel or elsewhere, close it. If it or its folder is read-only, name another file."
        raise StorageError(f"{path} could not be written ({reason}), and nothing was changed.", cure) from error

"""Every error that a user can mend derives from `HaleError`, and says how."""

import difflib
import inspect
import warnings
from collections.abc import Iterable


class HaleError(Exception):
    """A problem with its cause and its cure. The command line prints it and exits with 2."""

    def __init__(self, cause: str, cure: str = "") -> None:
        super().__init__(cause, cure)
        self.cause = cause
        self.cure = cure

    def __str__(self) -> str:
        return f"{self.cause} {self.cure}".strip()


class InputError(HaleError):
    """A file, a table or an option can't be used as it is."""


class PluginError(HaleError):
    """A method raised an exception, or returned something that is not allowed."""


class StorageError(HaleError):
    """The database or an output file can't be read or written."""


class HaleWarning(UserWarning):
    """Something was repaired, filled, capped or skipped. `Result.notes` has the whole list."""


class ArgumentWarning(HaleWarning):
    """An argument was accepted that may not mean what the user thinks. It is in no run's notes."""


def warn(lines: Iterable[str], category: type[HaleWarning] = HaleWarning) -> None:
    """One warning for all the lines, if there are any. It points at the user's own call."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("hale_framework."):
        frame, level = frame.f_back, level + 1
    if text := "\n".join(lines):
        warnings.warn(text, category, stacklevel=level)


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, with a space after it; empty if none is near."""
    by_folded = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.6)
    return f"Did you mean {by_folded[nearest[0]]}? " if nearest else ""


def counted(count: int, noun: str) -> str:
    """`1 row` or `1,200 rows`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listing(items: Iterable[object], most: int = 5) -> str:
    """`a, b, c and 12 more`."""
    texts = [str(item) for item in items]
    if len(texts) <= most:
        return ", ".join(texts)
    return f"{', '.join(texts[:most])} and {len(texts) - most:,} more"

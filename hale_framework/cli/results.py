"""Shows a run at the terminal: its progress, its notes, its headline figures and where it went."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from hale_framework.cli.options import db_as_typed
from hale_framework.cli.output import Format, print_frame, print_tables, say
from hale_framework.errors import StorageError

if TYPE_CHECKING:
    from hale_framework.result import Result


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None] | None]:
    """A callback that draws a bar, if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = ("Populations", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def print_notes(result: "Result") -> None:
    from hale_framework.running import note_lines

    for kind, line in note_lines(result):
        say_note(kind, line)


def say_note(kind: str, line: str) -> None:
    from hale_framework.notes import PREFIXES

    say(PREFIXES[kind] + line)


def store_and_show(result: "Result", db: Path, show: Callable[[], None], view: str = "estimates") -> None:
    """Stored first, so that what is shown has its run_id; and shown even if it can't be stored."""
    failure = None
    try:
        result._store(db)
    except StorageError as error:
        failure = error
    show()
    print_notes(result)
    if failure:
        raise failure
    query = f"select * from {view} where run_id = {result.run_id}"
    say(f'Stored as run {result.run_id} in {db}. To see all of it: hale sql "{query}"{db_as_typed(db)}')


def print_result(result: "Result", format: Format) -> None:
    """The headline figures as tables, or every estimate as CSV or JSON."""
    if format is Format.TABLE:
        print_tables(result._headline())
    else:
        print_frame(result.estimates, format)

"""Shows a run at the terminal: its progress, its notes, its headline figures and where it went."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from hale_framework.cli.output import Format, print_frame, say

if TYPE_CHECKING:
    from hale_framework.result import Result

_PREFIX = {"choice": "", "caveat": "Caveat: ", "note": "Note: ", "skip": "Skipped: "}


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
        say(_PREFIX[kind] + line)


def print_result(result: "Result", format: Format) -> None:
    """The headline figures as tables, or every estimate as CSV or JSON."""
    from hale_framework.summary import headline

    if format is not Format.TABLE:
        print_frame(result.estimates, format)
        return
    for title, table in headline(result):
        print_frame(table, title=title)
        print()


def say_stored(result: "Result", db: Path, view: str = "estimates") -> None:
    flag = "" if db == Path("hale.duckdb") else f' --db "{db}"'
    query = f"select * from {view} where run_id = {result.run_id}"
    say(f'Stored as run {result.run_id} in {db}. To see all of it: hale sql "{query}"{flag}')

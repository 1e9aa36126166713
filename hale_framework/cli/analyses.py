"""What `hale gap`, `hale decompose` and `hale plan` share."""

import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hale_framework.cli.output import Format, print_frame, printable, say
from hale_framework.cli.results import print_notes, say_stored

if TYPE_CHECKING:
    import pandas as pd

    from hale_framework.analyses.results import Analysis

Age = Annotated[
    int | None,
    typer.Option("--age", metavar="AGE", help="The age at which expectancies are taken. Default: the first."),
]


def arguments(flags: Mapping[str, Any]) -> dict[str, Any]:
    """A command's flags as the arguments of its function. One that was left out stays with the study file."""
    given = {**flags, "strict": flags["strict"] or None, "inputs": flags["inputs"] or ()}
    return {key: value for key, value in given.items() if key not in ("format", "output")}


def show(result: "Analysis", rows: "pd.DataFrame", format: Format, db: Path, view: str) -> None:
    """The tables and the answer; or the rows as CSV or JSON, and the answer among the notes."""
    if format is Format.TABLE:
        for title, table in result._headline():
            print_frame(table, title=title)
            print()
        print(printable(textwrap.fill(result.answer, 110, break_on_hyphens=False)))
    else:
        print_frame(rows.drop(columns="run_id"), format)
        say(result.answer)
    print_notes(result)
    say_stored(result, db, view)

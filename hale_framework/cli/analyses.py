"""What `hale gap`, `hale decompose` and `hale plan` share."""

import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hale_framework.cli.output import Format, print_frame, printable, say
from hale_framework.cli.results import print_result, store_and_show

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


def finish(result: "Analysis", rows: "pd.DataFrame", format: Format, db: Path, view: str) -> None:
    """Store it. Show the tables and the answer; or the rows as CSV or JSON, and the answer among the notes."""

    def show() -> None:
        if format is Format.TABLE:
            print_result(result, format)
            print(printable(textwrap.fill(result.answer, 110, break_on_hyphens=False)))
        else:
            print_frame(rows.drop(columns="run_id"), format)
            say(result.answer)

    store_and_show(result, db, show, view)

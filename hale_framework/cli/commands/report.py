"""`hale report`."""

from pathlib import Path
from typing import Annotated

import typer

from hale_framework.cli import options as flag
from hale_framework.cli.output import say

Output = Annotated[Path, typer.Option("--output", "-o", metavar="FILE.html", help="The file to write.")]


def register(app: typer.Typer) -> None:
    app.command("report")(report)


def report(run: flag.Run = None, output: Output = Path("hale-report.html"), db: flag.Db = flag.DEFAULT_DB) -> None:
    """Write a run or an analysis as one HTML file, with figures, that opens offline."""
    from hale_framework import reporting

    say_written(reporting.report(run, output, db=db))


def say_written(path: Path) -> None:
    say(f"The report is in {path}. Open it in a browser.")

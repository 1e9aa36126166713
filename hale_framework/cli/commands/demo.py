"""`hale demo`."""

from pathlib import Path
from typing import Annotated

import typer

from hale_framework.cli import options as flag
from hale_framework.cli.commands.report import say_written
from hale_framework.cli.commands.run import run_and_store
from hale_framework.cli.output import Format

Output = Annotated[
    Path | None,
    typer.Option(
        "--output", "-o", metavar="FILE.html", help="The report. Default: hale-demo.html, beside the database."
    ),
]


def register(app: typer.Typer) -> None:
    app.command("demo")(demo)


def demo(output: Output = None, db: flag.Db = flag.DEFAULT_DB, format: flag.FormatOption = Format.TABLE) -> None:
    """Run an example on bundled data, China's 2020 census by several methods, and write its report."""
    from hale_datasets import DEMO_STUDY
    from hale_framework.reporting import checked_output, report

    path = checked_output(output) if output else db.parent / "hale-demo.html"
    say_written(report(run_and_store(db, format, inputs=DEMO_STUDY), path))

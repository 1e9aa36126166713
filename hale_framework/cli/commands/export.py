"""`hale export`."""

from pathlib import Path
from typing import Annotated

import typer

from hale_framework.cli import options as flag
from hale_framework.cli.output import say
from hale_framework.cli.results import print_notes, say_note
from hale_framework.errors import counted

Output = Annotated[
    Path, typer.Option("--output", "-o", metavar="FILE", help="The file to write: .csv, .xlsx or .parquet.")
]
View = Annotated[
    str | None,
    typer.Option("--view", metavar="NAME", help="Write this SQL view, such as by_population or life_tables."),
]


def register(app: typer.Typer) -> None:
    app.command("export")(export)


def export(
    run: flag.Run = None, output: Output = Path("hale-results.xlsx"), view: View = None, db: flag.Db = flag.DEFAULT_DB
) -> None:
    """Write a run to a file. A workbook holds all of it; CSV and Parquet hold one table."""
    from hale_framework.exporting import write

    written = write(run, output, view, db, tell=say)
    if "notes" not in written.rows:
        print_notes(written.result)
    for note in written.notes:
        say_note("note", note)
    tables = ", ".join(f"{name} ({counted(count, 'row')})" for name, count in written.rows.items())
    say(f"Run {written.result.run_id} is in {written.path}: {tables}.")

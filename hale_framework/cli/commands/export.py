"""`hale export`."""

from pathlib import Path
from typing import Annotated

import typer

from hale_framework.cli import options as flag
from hale_framework.cli.output import say
from hale_framework.cli.results import print_notes, say_note
from hale_framework.errors import counted

Output = Annotated[
    Path, typer.Option("--output", "-o", metavar="FILE", help="The file to write: .xlsx, .csv, .parquet, .md or .tex.")
]
View = Annotated[
    str | None, typer.Option("--view", metavar="NAME", help="Write this SQL view, such as by_population or worksheets.")
]
Where = Annotated[flag.Texts, typer.Option("--where", metavar="KEY=V[,V]", help="Only these populations.")]
Table = Annotated[bool, typer.Option("--table", help="A table for a paper, as .md and .tex always are.")]
Wide = Annotated[str | None, typer.Option("--wide", metavar="KEY", help="A table's columns: sex, year or another key.")]
Measure = Annotated[flag.Texts, typer.Option("--measure", metavar="M[,M]", help="A table's measures, as in le,hale.")]
Age = Annotated[flag.Texts, typer.Option("--age", metavar="AGE[,AGE]", help="A table's ages. Default: the first.")]
Decimals = Annotated[int | None, typer.Option("--decimals", metavar="N", help="A table's decimals. Years have 1.")]


def register(app: typer.Typer) -> None:
    app.command("export")(export)


def export(
    run: flag.Run = None,
    output: Output = Path("hale-results.xlsx"),
    view: View = None,
    where: Where = None,
    table: Table = False,
    wide: Wide = None,
    measure: Measure = None,
    age: Age = None,
    decimals: Decimals = None,
    db: flag.Db = flag.DEFAULT_DB,
) -> None:
    """Write a run to a file: all of it as a workbook, one view as CSV or Parquet, or a table for a paper."""
    from hale_framework.exporting import write
    from hale_framework.exporting.paper.layout import Layout

    written = write(run, output, view, db, say, where, table, Layout(wide, measure, age, decimals))
    if "notes" not in written.rows:
        print_notes(written.result)
    for note in written.notes:
        say_note("note", note)
    tables = ", ".join(f"{name} ({counted(count, 'row')})" for name, count in written.rows.items())
    say(f"Run {written.result.run_id} is in {written.path}: {tables}.")

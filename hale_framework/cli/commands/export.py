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
    str | None,
    typer.Option(
        "--view",
        metavar="NAME",
        help="The table to write, such as estimates, by_population, life_tables or worksheets. "
        '`hale sql "show tables"` lists them all.',
    ),
]
Where = Annotated[
    flag.Texts,
    typer.Option(
        "--where",
        metavar="KEY=V[,V]",
        help="Write only these populations, as in sex=female. Repeat it for several keys.",
    ),
]
Table = Annotated[
    bool, typer.Option("--table", help="Write a formatted table for a paper. A .md or .tex file is always one.")
]
Wide = Annotated[
    str | None,
    typer.Option("--wide", metavar="KEY", help="Give the table a column for each sex, year or value of another key."),
]
Measure = Annotated[
    flag.Texts, typer.Option("--measure", metavar="NAME[,NAME]", help="The measures in the table, as in le,hale,gap.")
]
Age = Annotated[
    flag.Texts, typer.Option("--age", metavar="AGE[,AGE]", help="The ages in the table. Default: the youngest.")
]
Decimals = Annotated[
    int | None,
    typer.Option("--decimals", metavar="N", help="The number of decimals in the table. Default: 1 for years."),
]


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
    """Write a workbook, a CSV file, a paper's table or a worksheet.

    An .xlsx file holds all of the run's tables. A .csv or .parquet file holds one. With --table it writes a formatted
    table for a paper. With --view worksheets it shows each step of the calculation.
    """
    from hale_framework.exporting import write
    from hale_framework.exporting.paper.layout import Layout

    written = write(run, output, view, db, say, where, table, Layout(wide, measure, age, decimals))
    if written.result and "notes" not in written.rows:
        print_notes(written.result)
    for note in written.notes:
        say_note("note", note)
    tables = ", ".join(f"{name} ({counted(count, 'row')})" for name, count in written.rows.items())
    what = f"Run {written.result.run_id}" if written.result else "The model"
    say(f"{what} is in {written.path}: {tables}.")

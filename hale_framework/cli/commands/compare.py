"""`hale compare`."""

from typing import Annotated, Any

import typer

from hale_framework.cli import options as flag
from hale_framework.cli.output import Format, print_frame, say
from hale_framework.cli.results import print_summary, progress_bar, say_note

Against = Annotated[
    flag.Texts,
    typer.Option("--against", metavar="FILE", help="Published HALE, life expectancy or YLD rates. Repeat for more."),
]
Baseline = Annotated[
    str | None,
    typer.Option("--baseline", metavar="METHOD", help="One of the run's methods, to subtract from the others."),
]


def register(app: typer.Typer) -> None:
    app.command("compare")(compare)


@flag.study_flags("plugin", "workers", "scheduler")
def compare(
    run: flag.Run = None,
    against: Against = None,
    baseline: Baseline = None,
    db: flag.Db = flag.DEFAULT_DB,
    format: flag.FormatOption = Format.TABLE,
    **options: Any,
) -> None:
    """Compare methods with each other, or with published values.

    It needs a run with several methods, or --against. To compare places or groups, use `hale contrast`.
    """
    from hale_framework.analyses.compare.calculation import compare
    from hale_framework.display.summary import note_lines

    with progress_bar() as progress:
        found = compare(run, db, against=against, baseline=baseline, **options, keep=False, progress=progress)
    main = {"against": "errors", "baseline": "differences"}.get(found.kind, "side_by_side")
    try:
        found._keep()
    finally:
        # The answer is printed even if the database can't be written.
        if format is Format.TABLE:
            print_summary(found._summary())
        else:
            print_frame(getattr(found, main), format)
        for kind, line in note_lines(found.result._run):
            # Of the run's own notes, these bear on any figure that is shown here.
            if kind in ("caveat", "skip") or "interval" in line:
                say(f"From the run: {line}")
        for note in found.notes:
            say_note("note", note)
    run_id, elsewhere = found.result.run_id, flag.db_as_typed(db)
    if found.comparison_id is None:
        query = f"select * from method_differences where run_id = {run_id}"
        say(f'This is run {run_id}. For every age and measure: hale sql "{query}"{elsewhere}')
    else:
        query = f"select * from comparison_{main} where run_id = {run_id} and comparison_id = {found.comparison_id}"
        say(f'Stored with run {run_id} in {db}. To see all of it: hale sql "{query}"{elsewhere}')

"""`hale contrast`, `hale rank`, `hale trend` and `hale gradient`."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hale_framework.cli import options as flag
from hale_framework.cli.output import Format, say
from hale_framework.cli.results import finish, progress_bar

if TYPE_CHECKING:
    from hale_framework.analyses.statistics.table import Statistics

Measure = Annotated[
    flag.Texts,
    typer.Option("--measure", metavar="NAME", help="Such as hale or li_sd. Default: le, hale, gap and any metric's."),
]
Between = Annotated[
    str, typer.Option("--between", metavar="KEY=A,B", help="Two places, years, sexes or groups. Gives B - A.")
]
Ranked = Annotated[
    str | None,
    typer.Option("--over", metavar="KEY[=A,B,C]", help="What to rank, or those that compete. Default: location."),
]
Groups = Annotated[
    str, typer.Option("--over", metavar="COLUMN[=A,B,C]", help="The groups: numbered, or listed from first to last.")
]


def register(app: typer.Typer) -> None:
    for command in (contrast, rank, trend, gradient):
        app.command(command.__name__)(command)


def _show(analysis: Callable[..., "Statistics"], inputs: flag.Texts, db: Path, format: Format, **options: Any) -> None:
    from hale_framework.store.database import check_database

    check_database(db)
    with progress_bar() as progress:
        result = analysis(inputs or (), db=db, progress=progress, **options)
    finish(result, result._printed(), format, db)


@flag.study_flags()
def contrast(
    inputs: flag.Inputs = None,
    *,
    between: Between,
    run: flag.FromRun = None,
    measure: Measure = None,
    db: flag.Db = flag.DEFAULT_DB,
    format: flag.FormatOption = Format.TABLE,
    **options: Any,
) -> None:
    """Give the difference and the ratio between two places, years, sexes or groups, with intervals."""
    from hale_framework.analyses.contrast import calculation

    _show(calculation.contrast, inputs, db, format, between=between, run=run, measure=measure, **options)


@flag.study_flags()
def rank(
    inputs: flag.Inputs = None,
    run: flag.FromRun = None,
    over: Ranked = None,
    measure: Measure = None,
    db: flag.Db = flag.DEFAULT_DB,
    format: flag.FormatOption = Format.TABLE,
    **options: Any,
) -> None:
    """Rank places, with an interval for each rank, and find those that differ clearly from all together."""
    from hale_framework.analyses.rank import calculation

    _show(calculation.rank, inputs, db, format, over=over, run=run, measure=measure, **options)
    say(f"For a paper's table: hale export --table -o ranks.xlsx{flag.db_as_typed(db)} (or .md, or .tex)")


@flag.study_flags()
def trend(
    inputs: flag.Inputs = None,
    run: flag.FromRun = None,
    measure: Measure = None,
    db: flag.Db = flag.DEFAULT_DB,
    format: flag.FormatOption = Format.TABLE,
    **options: Any,
) -> None:
    """Give the change per year, and say whether the share of life in ill health is rising or falling."""
    from hale_framework.analyses.trend import calculation

    _show(calculation.trend, inputs, db, format, run=run, measure=measure, **options)


@flag.study_flags()
def gradient(
    inputs: flag.Inputs = None,
    *,
    over: Groups,
    run: flag.FromRun = None,
    measure: Measure = None,
    db: flag.Db = flag.DEFAULT_DB,
    format: flag.FormatOption = Format.TABLE,
    **options: Any,
) -> None:
    """Give the slope and relative index of inequality, over ordered groups such as deprivation deciles."""
    from hale_framework.analyses.gradient import calculation

    _show(calculation.gradient, inputs, db, format, over=over, run=run, measure=measure, **options)

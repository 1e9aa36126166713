"""`hale decompose`."""

from typing import Annotated

import typer

from hale_framework.cli import options as flag
from hale_framework.cli.analyses import Age, arguments, finish
from hale_framework.cli.output import Format
from hale_framework.cli.results import progress_bar

Between = Annotated[
    str, typer.Option("--between", metavar="KEY=A,B", help="Two years, sexes, locations or --by values. Gives B - A.")
]
Measure = Annotated[
    flag.Texts,
    typer.Option("--measure", metavar="NAME", help="hale, le, gap, or such as li_sd. Default: hale, or the metric's."),
]


def register(app: typer.Typer) -> None:
    app.command("decompose")(decompose)


def decompose(
    inputs: flag.Inputs = None,
    *,
    between: Between,
    measure: Measure = None,
    age: Age = None,
    life_table: flag.LifeTable = None,
    yld: flag.Yld = None,
    calculator: flag.Calculator = None,
    sampler: flag.Sampler = None,
    metric: flag.Metric = None,
    reference: flag.Reference = None,
    reference_location: flag.ReferenceLocation = None,
    plugin: flag.Plugin = None,
    where: flag.Where = None,
    by: flag.By = None,
    fill: flag.Fill = None,
    draws: flag.Draws = None,
    level: flag.Level = None,
    seed: flag.Seed = None,
    workers: flag.Workers = None,
    scheduler: flag.Scheduler = None,
    name: flag.Name = None,
    strict: flag.Strict = False,
    db: flag.Db = flag.DEFAULT_DB,
    format: flag.FormatOption = Format.TABLE,
) -> None:
    """Split a difference in HALE by age, into mortality and disability."""
    options = arguments(locals())
    from hale_framework.analyses import decomposing
    from hale_framework.storage import check_database

    check_database(db)
    with progress_bar() as progress:
        result = decomposing.decompose(**options, progress=progress)
    finish(result, result.contributions, format, db, "decompositions")

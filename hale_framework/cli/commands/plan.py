"""`hale plan`."""

from pathlib import Path
from typing import Annotated

import typer

from hale_framework.cli import options as flag
from hale_framework.cli.analyses import Age, arguments, finish
from hale_framework.cli.output import Format, say
from hale_framework.cli.results import progress_bar

Le = Annotated[float | None, typer.Option("--le", metavar="YEARS", help="Target life expectancy.")]
Hale = Annotated[float | None, typer.Option("--hale", metavar="YEARS", help="Target HALE.")]
Set = Annotated[flag.Texts, typer.Option("--set", metavar="C=V", help="An indicator's target, per person.")]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE.csv", help="Write the scaled rates, for hale run.")
]


def register(app: typer.Typer) -> None:
    app.command("plan")(plan)


def plan(
    inputs: flag.Inputs = None,
    le: Le = None,
    hale: Hale = None,
    set: Set = None,
    age: Age = None,
    output: Output = None,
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
    """Give the HALE that follows from targets, or the fall in YLD rates that a target HALE needs."""
    options = arguments(locals())
    from hale_framework.analyses import planning, rates_file
    from hale_framework.storage import check_database

    check_database(db)
    if output:
        rates_file.check_path(output)
    with progress_bar() as progress:
        result = planning.plan(**options, progress=progress)
    if output:
        rates_file.check_path(output, result._table("input_files")["name"])
    finish(result, result.plans, format, db, "plans")
    if output:
        result.write_rates(output)
        keys = [*result._record["study"]["by"], *(name for name in result.rates if name == rates_file.METHOD)]
        flags = "".join(f' --by "{key}"' for key in keys)
        say(f'The scaled rates are in {output}. To check them: hale run "{output}"{flags}')

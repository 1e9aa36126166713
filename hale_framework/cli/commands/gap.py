"""`hale gap`."""

from typing import Annotated

import typer

from hale_framework.cli import options as flag
from hale_framework.cli.analyses import Age, arguments, finish
from hale_framework.cli.output import Format

Panel = Annotated[
    flag.Texts, typer.Argument(metavar="INPUT...", help="Files with le, hale and indicators by area and year.")
]
Covariate = Annotated[
    flag.Texts, typer.Option("--covariate", metavar="C[,C]", help="An indicator to use. Default: all of them.")
]
Components = Annotated[
    int | None,
    typer.Option(
        "--components", metavar="K", help="Components in model IV. Default: those with an eigenvalue above 1."
    ),
]
Run = Annotated[str | None, typer.Option("--run", metavar="RUN", help="Take le and hale from this stored run.")]


def _method(name: str, what: str) -> object:
    return typer.Option(name, metavar="M", help=f"Which {what}, if the stored run has several.")


def register(app: typer.Typer) -> None:
    app.command("gap")(gap)


def gap(
    inputs: Panel = None,
    covariate: Covariate = None,
    components: Components = None,
    run: Run = None,
    age: Age = None,
    life_table: Annotated[str | None, _method("--life-table", "life-table method")] = None,
    yld: Annotated[str | None, _method("--yld", "YLD estimator")] = None,
    calculator: Annotated[str | None, _method("--calculator", "calculator")] = None,
    plugin: flag.Plugin = None,
    where: flag.Where = None,
    by: flag.By = None,
    fill: flag.Fill = None,
    name: flag.Name = None,
    strict: flag.Strict = False,
    db: flag.Db = flag.DEFAULT_DB,
    format: flag.FormatOption = Format.TABLE,
) -> None:
    """Find the indicators that go with the gap between life expectancy and HALE."""
    options = arguments(locals())
    from hale_framework.analyses import gap_models
    from hale_framework.storage import check_database

    check_database(db)
    result = gap_models.gap(**options)
    finish(result, result.terms, format, db, "gap_terms")

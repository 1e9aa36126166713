"""The flags that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from hale_framework.cli.output import Format

DEFAULT_DB = Path("hale.duckdb")
Texts = list[str] | None


def db_as_typed(db: Path) -> str:
    """What a suggested command needs at its end to reach this database."""
    return "" if db == DEFAULT_DB else f' --db "{db}"'


def _method(flag: str, what: str) -> object:
    return Option(flag, metavar="M", help=f"{what}, as NAME or NAME:KEY=VALUE. Repeat it to compare.")


Inputs = Annotated[Texts, Argument(metavar="INPUT...", help="Data files, or one study file (.toml).")]
Run = Annotated[str | None, Argument(metavar="[RUN]", help="A run's number or name. Default: the latest.")]
Db = Annotated[Path, Option("--db", metavar="FILE", help="The database.")]
FormatOption = Annotated[Format, Option("--format", help="How to print the table.")]
LifeTable = Annotated[Texts, _method("--life-table", "Life-table method")]
Yld = Annotated[Texts, _method("--yld", "YLD estimator, fitted model or model file")]
Calculator = Annotated[Texts, _method("--calculator", "HALE calculator")]
Sampler = Annotated[Texts, _method("--sampler", "Uncertainty sampler (none for no intervals)")]
Metric = Annotated[Texts, Option("--metric", metavar="M", help="Inequality metric to add. Repeat for more.")]
Reference = Annotated[Texts, Option("--reference", metavar="FILE", help="A reference area's YLDs and deaths.")]
ReferenceLocation = Annotated[
    str | None, Option("--reference-location", metavar="PLACE", help="Which place, if the reference has several.")
]
Plugin = Annotated[Texts, Option("--plugin", metavar="FILE.py", help="A file with methods of your own.")]
Where = Annotated[Texts, Option("--where", metavar="KEY=V[,V]", help="Only these populations.")]
By = Annotated[Texts, Option("--by", metavar="COLUMN", help="A further key, beside location, year and sex.")]
Fill = Annotated[
    str | None, Option("--fill", metavar="HOW", help="Fill indicators' missing years: spline, linear or nearest.")
]
Ages = Annotated[str | None, Option("--ages", metavar="0,65", help="Report only these ages. Default: all.")]
Draws = Annotated[int | None, Option("--draws", metavar="N", help="Number of draws. Default: 1000.")]
Level = Annotated[float | None, Option("--level", metavar="P", help="Level of the intervals. Default: 0.95.")]
Seed = Annotated[int | None, Option("--seed", metavar="N", help="Seed of the draws. Default: 0.")]
Workers = Annotated[int | None, Option("--workers", metavar="N", help="Processes. Default: all cores for a large run.")]
Scheduler = Annotated[str | None, Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")]
Name = Annotated[str | None, Option("--name", metavar="NAME", help="A name to find the run by.")]
Strict = Annotated[bool, Option("--strict", help="Stop, rather than skip what can't be computed.")]

"""`hale demo`."""

from pathlib import Path
from typing import Annotated

import typer

from hale_framework.cli import options as flag
from hale_framework.cli.commands.report import say_written
from hale_framework.cli.commands.run import run_and_store
from hale_framework.cli.output import Format, say

Name = Annotated[str, typer.Argument(metavar="[NAME]", help="china or districts.")]
Folder = Annotated[
    Path | None,
    typer.Option("--folder", metavar="FOLDER", help="Where districts writes its input files. Default: hale-districts."),
]
Output = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE.html",
        help="The report. Default: hale-demo.html or hale-districts.html, beside the database.",
    ),
]


def register(app: typer.Typer) -> None:
    app.command("demo")(demo)


def demo(
    name: Name = "china",
    folder: Folder = None,
    output: Output = None,
    db: flag.Db = flag.DEFAULT_DB,
    format: flag.FormatOption = Format.TABLE,
) -> None:
    """Run an example, and write its report.

    The demo china computes HALE from China's 2020 census by three methods. The demo districts is a made-up region
    with deaths, survey records, deprivation and boundaries. It writes its input files, which you can copy as
    templates, and its report has a map.
    """
    from hale_framework.demos import districts, study_of
    from hale_framework.reporting import checked_output, report

    made_up = name == "districts"
    path = checked_output(output) if output else db.parent / f"hale-{name if made_up else 'demo'}.html"
    study = study_of(name, folder)
    result = run_and_store(db, format, inputs=study)
    if made_up:
        report(result, path, title=districts.TITLE, map=study.parent / districts.BOUNDARIES)
        _say_what_next(study, db)
    else:
        report(result, path)
    say_written(path)


def _say_what_next(study: Path, db: Path) -> None:
    say(f"These districts are made up. Their input files are in {study.parent}, for you to copy. Try next:")
    for command in (
        "hale rank --run districts --where year=2021-2023",
        "hale contrast --run districts --between sex=male,female --where location=All",
        f'hale gradient "{study}" --over deprivation_quintile --name deprivation',
    ):
        say(f"  {command}{flag.db_as_typed(db)}")

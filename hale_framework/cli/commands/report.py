"""`hale report`."""

import warnings
from pathlib import Path
from typing import Annotated

import typer

from hale_framework.cli import options as flag
from hale_framework.cli.output import say
from hale_framework.errors import HaleWarning

Output = Annotated[Path, typer.Option("--output", "-o", metavar="FILE.html", help="The file to write.")]
Title = Annotated[str | None, typer.Option("--title", metavar="TEXT", help="The report's title.")]
Map = Annotated[
    Path | None,
    typer.Option("--map", metavar="FILE.geojson", help="Boundaries for a map. They are joined by name or code."),
]
MapKey = Annotated[
    str | None,
    typer.Option("--map-key", metavar="PROPERTY", help="The property to join by. Default: the one that fits."),
]


def register(app: typer.Typer) -> None:
    app.command("report")(report)


def report(
    run: flag.Run = None,
    output: Output = Path("hale-report.html"),
    title: Title = None,
    map: Map = None,
    map_key: MapKey = None,
    db: flag.Db = flag.DEFAULT_DB,
) -> None:
    """Write a report with figures and a map, as one HTML file.

    It opens in a browser, and needs no network. A run's report includes the analyses that were made from that run.
    RUN may also be a fitted model: its name, or its .json file.
    """
    from hale_framework import reporting

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", HaleWarning)
        path = reporting.report(run, output, title=title, map=map, map_key=map_key, db=db)
    for warning in caught:
        if warning.category is HaleWarning:
            for line in str(warning.message).splitlines():
                say(line)
    say_written(path)


def say_written(path: Path) -> None:
    say(f"The report is in {path}. Open it in a browser.")

"""`hale demo`."""

import typer

from hale_framework.cli import options as flag
from hale_framework.cli.commands.run import run_and_store
from hale_framework.cli.output import Format


def register(app: typer.Typer) -> None:
    app.command("demo")(demo)


def demo(db: flag.Db = flag.DEFAULT_DB, format: flag.FormatOption = Format.TABLE) -> None:
    """Run an example on bundled data: China's 2020 census, by several methods."""
    from hale_datasets import DEMO_STUDY

    run_and_store(db, format, inputs=DEMO_STUDY)

"""`hale inspect`."""

from typing import Any

import typer
from rich.cells import cell_len

from hale_framework.cli import options as flag
from hale_framework.cli.output import Format, print_frame, printable


def register(app: typer.Typer) -> None:
    app.command("inspect")(inspect)


@flag.study_flags("by", "reference", "plugin")
def inspect(inputs: flag.Inputs = None, format: flag.FormatOption = Format.TABLE, **options: Any) -> None:
    """Show how files are read, what is left out, and which methods could run."""
    from hale_framework.jobs import inspection

    findings = inspection.inspect(inputs or (), **options)
    if format is not Format.TABLE:
        print_frame(findings, format)
        return
    for number, (subject, rows) in enumerate(findings.groupby("subject", sort=False)):
        print(("\n" if number else "") + printable(str(subject)))
        width = max(map(cell_len, rows["item"]))
        for item, detail in zip(rows["item"], rows["detail"], strict=True):
            print(printable(f"  {item}{' ' * (width - cell_len(item))}  {' '.join(detail.splitlines())}"))

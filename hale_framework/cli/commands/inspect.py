"""`hale inspect`."""

import typer
from rich.cells import cell_len

from hale_framework.cli import options as flag
from hale_framework.cli.output import Format, print_frame, printable


def register(app: typer.Typer) -> None:
    app.command("inspect")(inspect)


def inspect(
    inputs: flag.Inputs = None,
    by: flag.By = None,
    reference: flag.Reference = None,
    plugin: flag.Plugin = None,
    format: flag.FormatOption = Format.TABLE,
) -> None:
    """Show how files are read, what is left out, and which methods could run."""
    from hale_framework import inspection

    findings = inspection.inspect(inputs or (), by=by, reference=reference, plugin=plugin)
    if format is not Format.TABLE:
        print_frame(findings, format)
        return
    for number, (subject, rows) in enumerate(findings.groupby("subject", sort=False)):
        print(("\n" if number else "") + printable(str(subject)))
        width = max(map(cell_len, rows["item"]))
        for item, detail in zip(rows["item"], rows["detail"], strict=True):
            print(printable(f"  {item}{' ' * (width - cell_len(item))}  {' '.join(detail.splitlines())}"))

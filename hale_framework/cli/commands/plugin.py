"""`hale plugin new` and `hale plugin check`."""

import sys
from contextlib import redirect_stdout
from itertools import groupby
from pathlib import Path
from typing import Annotated

import typer

from hale_framework.cli import options as flag
from hale_framework.cli.help import Command, Group
from hale_framework.cli.output import printable, say
from hale_framework.errors import counted


def register(app: typer.Typer) -> None:
    group = typer.Typer(
        cls=Group,
        no_args_is_help=True,
        rich_markup_mode=None,
        help="Start a plugin with a method of your own, or check one.",
    )
    group.command("new", cls=Command)(new)
    group.command("check", cls=Command)(check)
    app.add_typer(group, name="plugin")


def new(name: Annotated[str, typer.Argument(metavar="NAME", help="The estimator's name, and the folder's.")]) -> None:
    """Write an installable package with a working estimator and its tests."""
    from hale_datasets import DEMO_STUDY
    from hale_framework.scaffold import new as write_package

    folder = write_package(name)
    say(f"Wrote ./{name}. The numbers in {next(folder.rglob('estimator.py'))} are placeholders: put in your own.")
    say("To check it, install it, and run it on the demo's inputs:")
    for command in (f"hale plugin check {name}", f"pip install --editable ./{name}"):
        say(f"  {command}")
    say(f'  hale run "{DEMO_STUDY}" --yld {name}')


def check(
    path: Annotated[Path, typer.Argument(metavar="PATH", help="A plugin's .py file, or its package's folder.")],
    inputs: Annotated[
        flag.Texts, typer.Option("--input", metavar="FILE", help="Try it on this file or study too. Repeat for more.")
    ] = None,
    method: Annotated[
        flag.Texts, typer.Option("--method", metavar="METHOD", help="Only this method, as NAME or NAME:KEY=VALUE.")
    ] = None,
) -> None:
    """Check that a plugin follows the rules for methods.

    The exit status is 1 if a check fails.
    """
    from hale_framework.conformance import check as run_suite

    with redirect_stdout(sys.stderr):
        findings = run_suite(path, inputs=inputs, method=method)
    for subject, group in groupby(findings, lambda finding: finding.subject):
        own = list(group)
        for finding in own:
            if finding.status != "passed":
                print(printable(str(finding)))
        if all(finding.status != "failed" for finding in own):
            passed = [finding.check for finding in own if finding.status == "passed"]
            if passed:
                print(printable(f"PASSED {subject} [{', '.join(passed)}]"))
    if failed := sum(finding.status == "failed" for finding in findings):
        say(f"{counted(failed, 'check')} failed. docs/plugins.md explains each check.")
        raise typer.Exit(1)

"""The `hale` command: a thin shell over the Python API.

Each module of `commands` has a `register(app)`. They import NumPy, pandas and DuckDB only inside the
command that needs them, so that `hale --help` starts at once.
"""

import atexit
import gc
import io
import os
import pkgutil
import sys
import warnings
from importlib import import_module, metadata
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from hale_framework.cli import commands
from hale_framework.cli.help import Command, Group
from hale_framework.cli.output import checked_output, say
from hale_framework.errors import ArgumentWarning, HaleError, HaleWarning


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"hale-framework {metadata.version('hale-framework')}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """Health-adjusted life expectancy (HALE) from mortality and health data.

    Each run and each analysis is stored in hale.duckdb, in the current folder. Later commands read it from there.
    """


def build_app(first_word: str = "") -> typer.Typer:
    """If the first word names a command, the others are left out, as each takes time to build."""
    app = typer.Typer(
        cls=Group, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
    )
    app.callback()(_options)
    for module in pkgutil.iter_modules(commands.__path__):
        import_module(f"{commands.__name__}.{module.name}").register(app)
    if asked := [command for command in app.registered_commands if command.name == first_word]:
        app.registered_commands = asked
    for command in app.registered_commands:
        if command.cls is TyperCommand:
            command.cls = Command
    return app


def _spare_idle_work() -> None:
    # Imports and large runs make many objects and few cycles, so the usual collections would find nothing.
    gc.set_threshold(500_000)
    atexit.register(gc.freeze)
    if "numpy" not in sys.modules:  # its BLAS threads spin from the moment that it is imported
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def _say_argument_warnings() -> None:
    """As plain lines, until the enclosing `catch_warnings` ends."""
    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if category is ArgumentWarning:
            say(f"Warning: {message}")
        else:
            usual(message, category, *where, **more)

    warnings.simplefilter("default", ArgumentWarning)
    warnings.showwarning = show


def main(arguments: list[str] | None = None) -> None:
    """Run one command. A user's mistake ends in one message and exit status 2."""
    _spare_idle_work()
    words = sys.argv[1:] if arguments is None else arguments
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings(), checked_output():
            # The commands print the notes themselves.
            warnings.simplefilter("ignore", HaleWarning)
            _say_argument_warnings()
            build_app(*words[:1])(args=arguments, prog_name="hale")
    except HaleError as error:
        say(f"Error: {error}")
        sys.exit(2)
    except MemoryError:
        say("Error: There is not enough memory. Close other programs, raise any limit on it, or use fewer populations.")
        sys.exit(2)
    except BrokenPipeError:
        pass  # The reader, such as `head`, has seen enough.

"""`hale run`."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hale_framework.cli import options as flag
from hale_framework.cli.output import Format, printable
from hale_framework.cli.results import computed, print_result, progress_bar, store_and_show
from hale_framework.errors import InputError

if TYPE_CHECKING:
    from hale_framework.analyses.run.result import Result

Repeat = Annotated[
    str | None, typer.Option("--repeat", metavar="RUN", help="Recompute a stored run, and compare the numbers.")
]


def register(app: typer.Typer) -> None:
    app.command("run")(run)


@flag.study_flags()
def run(
    inputs: flag.Inputs = None,
    repeat: Repeat = None,
    db: flag.Db = flag.DEFAULT_DB,
    format: flag.FormatOption = Format.TABLE,
    **options: Any,
) -> None:
    """Compute life expectancy and HALE from data files.

    It needs mortality by age: deaths and population, death rates or a life table. HALE also needs ill health by age:
    a prevalence, YLDs, or survey records with --ill. The results are stored as a run. To write them to a file, follow
    it with `hale export` or `hale report`.
    """
    given = {"inputs": inputs} | options
    options = {key: value for key, value in given.items() if value not in (None, [])}
    if repeat is None:
        run_and_store(db, format, **{"inputs": ()} | options)
    elif others := [key for key in options if key not in ("plugin", "workers", "scheduler")]:
        raise InputError(f"--repeat takes everything from the stored run, but got {others[0]} too.", "Leave that out.")
    else:
        _repeat(repeat, db, **options)


def run_and_store(db: Path, format: Format, **options: Any) -> "Result":
    _give_head_start(options)
    from hale_framework.analyses.run.calculation import run

    result = computed(run, db=db, **options)
    store_and_show(result, db, lambda: print_result(result, format, add_whole=True))
    return result


def _give_head_start(options: dict[str, Any]) -> None:
    """Workers can load what they need while this process loads pandas."""
    from hale_framework.engine.head_start import expect_by_size
    from hale_framework.studies.study_file import make_study

    with warnings.catch_warnings(action="ignore"):  # the run makes the study again, and warns then
        study = make_study(**options)
    expect_by_size(study)


def _repeat(run: str, db: Path, **options: Any) -> None:
    from hale_framework.analyses.run.repetition import repeat

    with progress_bar() as progress:
        found = repeat(run, db, progress=progress, **options)
    if found.same and found.redrawn:
        print(
            f"The numbers are the same: all {found.compared:,} values agree. The limits of {found.redrawn:,} differ "
            "only as other random draws would, because release 1.0 drew in another way."
        )
    elif found.same:
        how = "exactly" if found.largest_difference == 0 else f"to rounding (within {found.largest_difference:.1g})"
        print(f"The numbers are the same: all {found.compared:,} estimates agree {how}.")
    else:
        print(
            f"The numbers differ: {found.different:,} of {found.compared:,} estimates have changed or are in one "
            f"run only. The largest difference is {found.largest_difference:.3g}."
        )
    if found.corrections:
        print("The run was made with release 1.0. docs/upgrading.md lists what has been corrected since. Here:")
    for text, count in found.corrections.items():
        print(f"- {text} ({count:,} {'estimate' if count == 1 else 'estimates'})")
    for name, (then, now) in found.versions.items():
        print(printable(f"{name} was {then or 'not used'}, and is now {now or 'not used'}."))
    if not found.same:
        raise typer.Exit(1)

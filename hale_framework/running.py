"""`run`: from inputs to a result."""

import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hale_framework import provenance
from hale_framework.engine.methods import METHOD_KINDS
from hale_framework.engine.schedule import Progress, compute
from hale_framework.errors import HaleWarning
from hale_framework.job import Job, prepare
from hale_framework.notes import summarise
from hale_framework.result import Result
from hale_framework.run_notes import all_notes, judge, used_methods
from hale_framework.storage import DEFAULT_DATABASE
from hale_framework.study import Input, MethodSpec, make_study
from hale_framework.tabulate import note_rows, tabulate

if TYPE_CHECKING:
    from hale_framework.fitting.fitted import Fit

Several = MethodSpec | Iterable[MethodSpec] | None
MOST_NOTE_LINES = 40


def run(
    inputs: Input | Iterable[Input],
    *,
    life_table: Several = None,
    yld: "Several | Fit | Iterable[MethodSpec | Fit]" = None,
    calculator: Several = None,
    sampler: Several = None,
    metric: Several = None,
    reference: Input | Iterable[Input] | None = None,
    reference_location: str | None = None,
    plugin: str | Path | Iterable[str | Path] | None = None,
    where: Mapping[str, Any] | str | Iterable[str] | None = None,
    by: str | Iterable[str] | None = None,
    fill: str | None = None,
    ages: int | str | Iterable[int] | None = None,
    draws: int | None = None,
    level: float | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    name: str | None = None,
    strict: bool | None = None,
    db: str | Path = DEFAULT_DATABASE,
    progress: Progress | None = None,
) -> Result:
    """Compute every combination of the methods for every population in the inputs.

    The inputs are files and DataFrames, or one study file. The other arguments are the flags of `hale run`.
    One that is left out comes from the study file, or has the flag's default: 1,000 draws, level 0.95, seed 0.
    A method is its name, `name:key=value`, or a method object. Nothing is stored until `Result.save`; `db` is
    only where fitted models are looked up by name. `progress` is called with the populations done and their total.

    >>> result = run("deaths.csv", yld=["china-3p", "china-4p"], where={"year": 2020})  # doctest: +SKIP
    """
    options = {key: value for key, value in locals().items() if key not in ("inputs", "db", "progress")}
    result = execute(prepare(make_study(inputs, **options), db), progress)
    warn_of_notes(result)
    return result


def execute(job: Job, progress: Progress | None = None) -> Result:
    output, tried = compute(job.assembly, job.methods, job.study, progress)
    used = used_methods(job, output, tried)
    tables = tabulate(job.assembly.keys, output)
    tables["notes"] = note_rows(all_notes(job, output, used), len(job.assembly.keys))
    judge(job, output, used, Result(tables).notes)
    result = Result(provenance.describe(job, used) | tables)
    specs = {kind: getattr(job.study, kind) for kind in METHOD_KINDS}
    result._objects = {
        kind: given for kind, given in specs.items() if not all(isinstance(s, str | Path) for s in given)
    }
    return result


def note_lines(result: Result) -> list[tuple[str, str]]:
    """A run's notes in a few (kind, line) pairs. Skips are never what is left out for want of room."""
    stored, populations = result._table("notes"), len(result._table("populations"))
    if stored.empty:
        return []
    lines = list(summarise(result.notes, populations))
    told = []
    for skips in (False, True):
        some = [(kind, line) for kind, line in lines if (kind == "skip") == skips]
        told += some[:MOST_NOTE_LINES]
        if len(some) > MOST_NOTE_LINES:
            told.append((some[-1][0], f"There are {len(some) - MOST_NOTE_LINES:,} more in the table `notes`."))
    if skipped := stored.loc[stored["kind"] == "skip", "population_id"].nunique():
        told.append(("skip", f"In all, {skipped:,} of {populations:,} populations lack some or all results."))
    return told


def warn_of_notes(result: Result) -> None:
    """In Python the notes reach the user as one warning."""
    if lines := [line for kind, line in note_lines(result) if kind != "choice"]:
        warnings.warn("\n".join(lines), HaleWarning, stacklevel=3)

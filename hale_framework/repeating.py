"""Recomputes a stored run from the database alone."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from hale_framework.engine.combinations import COLUMNS as METHOD_COLUMNS
from hale_framework.engine.methods import METHOD_KINDS
from hale_framework.engine.schedule import Progress
from hale_framework.errors import InputError
from hale_framework.job import Job, prepare
from hale_framework.notes import KEYS
from hale_framework.provenance import OPTIONS, stored_readings
from hale_framework.result import Result, result_of
from hale_framework.running import execute
from hale_framework.storage import DEFAULT_DATABASE
from hale_framework.study import Study, several

#: Other processors and library builds round differently. Draws are in single precision, so bounds get more room.
TOLERANCE = {"value": 1e-9, "lower": 1e-5, "upper": 1e-5}


@attrs.frozen(eq=False)
class Repetition:
    """How a recomputed run compares with the stored one."""

    #: Whether both have the same rows, with numbers that differ by no more than rounding.
    same: bool
    #: The estimates of either run.
    compared: int
    #: Those that differ, or that only one of the two has.
    different: int
    largest_difference: float
    #: Each package or plugin whose version differs → (stored, now).
    versions: dict[str, tuple[str | None, str | None]]
    #: The new run, which is not stored.
    result: Result = attrs.field(repr=False)


def repeat(
    run: Result | int | str | None = None,
    db: str | Path = DEFAULT_DATABASE,
    *,
    plugin: str | Path | Iterable[str | Path] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Repetition:
    """Recompute a run's estimates from its stored inputs and options, and compare the numbers."""
    stored = result_of(run, db, with_estimates=True)
    again = execute(job_of(stored, plugin=plugin, workers=workers, scheduler=scheduler), progress)
    keys = [*KEYS, "age", "measure", *METHOD_COLUMNS]
    both = stored.estimates.merge(again.estimates, on=keys, how="outer", suffixes=("", "_now"))
    differs, largest = np.zeros(len(both), bool), 0.0
    for column, tolerance in TOLERANCE.items():
        old, new = (both[name].to_numpy(dtype=float) for name in (column, f"{column}_now"))
        differs |= ~np.isclose(old, new, rtol=tolerance, atol=tolerance, equal_nan=True)
        largest = max(largest, float(np.nan_to_num(np.abs(old - new)).max()))
    then, now = stored._record["versions"], again._record["versions"]
    changed = {name: (then.get(name), now.get(name)) for name in then | now if then.get(name) != now.get(name)}
    return Repetition(not differs.any(), len(both), int(differs.sum()), largest, changed, again)


def job_of(result: Result, plugin: str | Path | Iterable[str | Path] | None = None, **options: Any) -> Job:
    """The job that gave a result, from what the result holds. `options` replace those of its study."""
    methods, record = result._table("methods"), result._record
    if result._table("estimates").empty:
        raise InputError(
            f"Run {result.run_id} is an analysis with no estimates to recompute.", "Name a run of `hale run`."
        )
    stored = {name: value for name, value in record["study"].items() if name in (*OPTIONS, *METHOD_KINDS)}
    stored.update(result._objects, **options)
    study = Study(**stored, name=record["name"], plugin=several(plugin) or _unchanged_plugins(result))
    models = {row["label"]: json.loads(row["model"]) for row in methods.dropna(subset="model").to_dict("records")}
    job = prepare(study, None, stored_readings(result._table("input_files"), result._table("input_values")), models)
    # A default that has come since, with a newer release or a plugin, must not replace the one that ran.
    ran = set(zip(methods["kind"], methods["label"], strict=True))
    kept = {
        kind: tuple(c for c in getattr(job.methods, kind) if (kind, c.label) in ran) for kind in job.methods.automatic
    }
    return attrs.evolve(job, methods=attrs.evolve(job.methods, **kept))  # type: ignore[arg-type]


def _unchanged_plugins(result: Result) -> list[Path]:
    """The run's plugin files, if they are still as they were. Code in a database is never run."""
    paths = []
    for file in result._table("plugin_files").to_dict("records"):
        path = Path(file["path"])
        if not path.is_file() or hashlib.sha256(path.read_bytes()).hexdigest() != file["sha256"]:
            raise InputError(
                f"The run used the plugin file {path}, which is gone or has changed.",
                "Pass it with --plugin. Its text is in the view plugin_files: read it, and save it as a file.",
            )
        paths.append(path)
    return paths

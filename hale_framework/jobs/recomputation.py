"""Computes a stored run again, and makes sure that it is still the same run."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd

from hale_framework.contracts.combination import METHOD_COLUMNS
from hale_framework.core.ages import Index
from hale_framework.core.notes import population_names
from hale_framework.core.tidy import Reading
from hale_framework.engine.estimates import Labels, Values
from hale_framework.errors import InputError
from hale_framework.jobs.corrections import is_of_first_release
from hale_framework.jobs.job import Job, prepare
from hale_framework.jobs.provenance import readings_of
from hale_framework.jobs.tables import value_rows
from hale_framework.store.run_tables import RunTables
from hale_framework.studies.methods import METHOD_KINDS
from hale_framework.studies.study import OPTIONS, Study, several

#: Other processors and library builds round differently. Draws are in single precision, so bounds get more room.
TOLERANCE = {"value": 1e-9, "lower": 1e-5, "upper": 1e-5}


def job_of(run: RunTables, plugin: str | Path | Iterable[str | Path] | None = None, **options: Any) -> Job:
    """The job that gave a result, from what the result holds. `options` replace those of its study."""
    return stored_job(run, stored_study(run, plugin, **options))


def stored_study(run: RunTables, plugin: str | Path | Iterable[str | Path] | None = None, **options: Any) -> Study:
    record = run.record
    if run["estimates"].empty:
        raise InputError(
            f"Run {run.run_id} is an analysis with no estimates to recompute.", "Name a run of `hale run`."
        )
    stored = {name: value for name, value in record["study"].items() if name in (*OPTIONS, *METHOD_KINDS)}
    stored.update(run.objects, **options)
    return Study(**stored, name=record["name"], plugin=several(plugin) or tuple(_unchanged_plugins(run)))


def stored_job(
    run: RunTables,
    study: Study,
    db: str | Path | None = None,
    readings: tuple[Sequence[Reading], Sequence[Reading]] | None = None,
) -> Job:
    """A study as a job on the inputs and the fitted models that a run holds."""
    methods = run["methods"]
    models = {row["label"]: json.loads(row["model"]) for row in methods.dropna(subset="model").to_dict("records")}
    job = prepare(study, db, readings or readings_of(run), models)
    # A default that has come since, with a newer release or a plugin, must not replace the one that ran.
    ran = set(zip(methods["kind"], methods["label"], strict=True))
    kept = {
        kind: tuple(c for c in getattr(job.methods, kind) if (kind, c.label) in ran) for kind in job.methods.automatic
    }
    return attrs.evolve(job, methods=attrs.evolve(job.methods, **kept))  # type: ignore[arg-type]


def _unchanged_plugins(run: RunTables) -> list[Path]:
    """The run's plugin files, if they are still as they were. Code in a database is never run."""
    paths = []
    for file in run["plugin_files"].to_dict("records"):
        path = Path(file["path"])
        if not path.is_file() or hashlib.sha256(path.read_bytes()).hexdigest() != file["sha256"]:
            raise InputError(
                f"The run used the plugin file {path}, which is gone or has changed.",
                "Pass it with --plugin. Its text is in the view plugin_files: read it, and save it as a file.",
            )
        paths.append(path)
    return paths


def combination_ids(run: RunTables) -> dict[Labels, int]:
    table = run["combinations"].set_index("combination_id")[list(METHOD_COLUMNS)].astype(object)
    return dict(zip(map(tuple, table.where(table.notna(), None).to_numpy()), map(int, table.index), strict=True))


def stored_ids(run: RunTables, keys: pd.DataFrame) -> Index:
    """Each population's number in the stored run. Release 1.0 formed fewer aggregates, and those it lacks get -1."""
    then, now = (population_names(frame.assign(period=None)) for frame in (run["populations"], keys))
    if then != now and not (is_of_first_release(run) and set(then) <= set(now)):
        raise _changed("its populations are no longer the same")
    number = {name: position for position, name in enumerate(then)}
    return np.arange(len(now)) if then == now else np.array([number.get(name, -1) for name in now])


def check_values(run: RunTables, blocks: Sequence[Values]) -> None:
    """An interval from other numbers than the stored ones would not belong to the stored difference."""
    numbers, estimates = combination_ids(run), run["estimates"]
    for measure in estimates["measure"].unique():
        own = [block for block in blocks if block.measure == measure]
        again = value_rows(own, [numbers.get(block.labels, -1) for block in own])
        stored = estimates[estimates["measure"] == measure]
        both = stored.merge(again, on=["population_id", "age", "combination_id"], how="left", suffixes=("", "_now"))
        for column in TOLERANCE:
            old, new = (both[name].to_numpy(dtype=float) for name in (column, f"{column}_now"))
            if not np.allclose(old, new, rtol=TOLERANCE[column], atol=TOLERANCE[column], equal_nan=True):
                raise _changed(f"its {measure} is no longer the same")


def _changed(what: str) -> InputError:
    return InputError(
        f"This comparison has to compute the run again, and {what}: a plugin or a package has changed since.",
        "Run the study again, and compare the new run. `hale run --repeat RUN` shows what has changed.",
    )

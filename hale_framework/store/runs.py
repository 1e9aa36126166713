"""The stored runs: listed, deleted and imported."""

import json
from pathlib import Path

import pandas as pd

from hale_framework.core.argument_types import explains_types
from hale_framework.errors import ArgumentWarning, InputError, StorageError, warn
from hale_framework.store.database import DEFAULT_DATABASE, find_run, registry
from hale_framework.store.output_files import is_among
from hale_framework.store.run_tables import RunTables


@explains_types
def runs(db: str | Path = DEFAULT_DATABASE) -> pd.DataFrame:
    """The runs in a database, oldest first."""
    with registry(db) as opened:
        frame = opened.connection.execute(
            "SELECT run_id, name, kind, strftime(created, '%Y-%m-%d %H:%M:%S') AS created, populations, study "
            "FROM runs ORDER BY run_id"
        ).df()
    studies = frame.pop("study")
    return frame.assign(
        inputs=[", ".join(Path(name).name for name in json.loads(s).get("inputs", ())) for s in studies]
    )


@explains_types
def delete_run(run: int | str | None, db: str | Path = DEFAULT_DATABASE) -> int:
    """Delete a run permanently, and return its run_id. None means the latest run, and gives a warning."""
    with registry(db) as opened:
        run_id = find_run(opened, run)
    if run is None:  # the warning comes first, so that nothing is lost where warnings are errors
        message = (
            f"delete_run() was given None, which means the latest run, so it deletes run {run_id} of {db}. A result "
            "that was never saved has None as its run_id. Give the number or the name of the run to delete."
        )
        warn([message], ArgumentWarning)
    with registry(db, write=True) as opened:
        opened.delete_run(run_id)
    return run_id


@explains_types
def import_runs(file: str | Path, db: str | Path = DEFAULT_DATABASE) -> list[int]:
    """Copy every run of another database into this one, and return their new run_ids."""
    if is_among(Path(file), [db]):
        raise InputError(
            f"{file} would be imported into itself, and hold every run twice.", "Name the other with --db."
        )
    try:
        numbers = runs(file)["run_id"]
    except StorageError as error:
        cure = "Import a .duckdb file that hale wrote. Data files go to `hale run`."
        raise StorageError(error.cause, cure if "--db" in error.cure else error.cure) from error
    return [RunTables.stored(int(run_id), file).store(db) for run_id in numbers]

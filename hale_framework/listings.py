"""What there is: methods, bundled datasets and stored runs."""

import json
from collections.abc import Iterable
from pathlib import Path

import attrs
import pandas as pd

import hale_datasets
from hale_framework.catalog import HOOKS, load_catalog, summary
from hale_framework.choices import parameters
from hale_framework.errors import InputError, StorageError
from hale_framework.output_files import is_among
from hale_framework.result import Result
from hale_framework.storage import DEFAULT_DATABASE, find_run, registry
from hale_framework.study import several


def methods(plugin: str | Path | Iterable[str | Path] | None = None) -> pd.DataFrame:
    """The installed methods and those of any plugin files. `attrs["problems"]` names what failed to load."""
    catalog = load_catalog(several(plugin))
    rows = [
        {
            "kind": kind.replace("_", "-"),
            "name": entry.method.name,
            "summary": summary(entry.method),
            "needs": ", ".join(entry.method.needs).replace("|", " or "),
            "parameters": ", ".join(
                field.name if field.default is attrs.NOTHING else f"{field.alias}={field.default}"
                for field in parameters(entry.method)
                if field.repr
            ),
            "priority": entry.method.priority,
            "plugin": entry.plugin,
            "citation": entry.method.citation,
        }
        for kind in HOOKS
        for entry in catalog.of_kind(kind)
    ]
    frame = pd.DataFrame(rows).astype({"priority": "Int64"})
    frame.attrs["problems"] = catalog.problems
    return frame


def datasets() -> pd.DataFrame:
    """The published figures that ship with the package, with their paths, sources and caveats."""
    return pd.DataFrame(hale_datasets.datasets()).astype({"path": str})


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


def delete_run(run: int | str, db: str | Path = DEFAULT_DATABASE) -> int:
    """Delete a run for good, and return its run_id."""
    with registry(db) as opened:
        run_id = find_run(opened, run)
    with registry(db, write=True) as opened:
        opened.delete_run(run_id)
    return run_id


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
    return [Result._stored(int(run_id), file)._store(db) for run_id in numbers]

"""Keeps a comparison with its run: in the database if the run is stored, and otherwise in the Result."""

from collections.abc import Mapping

import pandas as pd

from hale_framework.errors import StorageError
from hale_framework.result import Result
from hale_framework.storage import registry
from hale_registry.files import transaction

#: A comparison's name for each of its tables → the registry's.
TABLES = {"record": "comparisons"} | {
    name: f"comparison_{name}" for name in ("pairs", "errors", "matches", "differences", "notes")
}


def keep(result: Result, tables: Mapping[str, pd.DataFrame]) -> int:
    """Add a comparison in place of any earlier one with the same thing, and return its number."""
    if result._db is None or result.run_id is None:
        return _keep_in_memory(result, tables)
    with registry(result._db, write=True) as opened, transaction(opened.connection):
        run_id = result.run_id
        if list(opened.read("runs", run_id)["created"]) != [result._record["created"]]:
            raise StorageError(f"Run {run_id} is no longer in {result._db}.", "Save the run again, or compare another.")
        number, replaced = _numbers(opened.read("comparisons", run_id), tables["record"])
        for name, stored in TABLES.items():
            for old in replaced:
                query = f"DELETE FROM hale_store.{stored} WHERE run_id = ? AND comparison_id = ?"
                opened.connection.execute(query, [run_id, old])
            if name in tables:
                opened.insert(stored, tables[name], run_id=run_id, comparison_id=number)
    if result._partial:
        for stored in TABLES.values():
            result._tables.pop(stored, None)
    else:
        _keep_in_memory(result, tables, number)
    return number


def _keep_in_memory(result: Result, tables: Mapping[str, pd.DataFrame], number: int | None = None) -> int:
    following, replaced = _numbers(result._table("comparisons"), tables["record"])
    number = number or following
    for name, stored in TABLES.items():
        earlier = result._table(stored)
        parts = [earlier[~earlier["comparison_id"].isin([*replaced, number])]] if len(earlier) else []
        parts += [tables[name].assign(comparison_id=number)] if name in tables else []
        parts = [part for part in parts if len(part)]
        result._tables[stored] = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
    return number


def _numbers(earlier: pd.DataFrame, record: pd.DataFrame) -> tuple[int, list[int]]:
    """The new comparison's number, and those that it replaces: with the same method, files or content."""
    if earlier.empty:
        return 1, []
    new = record.iloc[0]
    same = (earlier["source"] == new["source"]) | (earlier["sha256"].notna() & (earlier["sha256"] == new["sha256"]))
    return int(earlier["comparison_id"].max()) + 1, [int(number) for number in earlier.loc[same, "comparison_id"]]

"""The engine's arrays as the tables of the registry."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from hale_framework.contracts.combination import METHOD_COLUMNS
from hale_framework.core.ages import Index
from hale_framework.core.life_table import LifeTable
from hale_framework.core.notes import Note
from hale_framework.engine.estimates import Labels, Output, Values
from hale_framework.engine.worksheets import WorksheetInputs

_LIFE_TABLE = {"mx": "mx", "qx": "qx", "ax": "ax", "lx": "lx", "dx": "dx", "nLx": "Lx", "ex": "ex"}
_CURVE = {name: name for name in ("qx", "ax", "lx", "dx", "ex")}
_KIND_ORDER = ("choice", "caveat", "note", "skip")


def tabulate(keys: pd.DataFrame, output: Output) -> dict[str, pd.DataFrame]:
    labels = [block.labels for block in output.values] + [labels for _, labels, _ in (*output.tables, *output.curves)]
    numbers = {labels: number for number, labels in enumerate(dict.fromkeys(labels))}
    combinations = pd.DataFrame(list(numbers), columns=list(METHOD_COLUMNS), dtype=object)
    return {
        "populations": keys.rename_axis("population_id").reset_index(),
        "combinations": combinations.rename_axis("combination_id").reset_index(),
        "estimates": value_rows(output.values, [numbers[block.labels] for block in output.values]),
        "life_tables": _table_rows(output.tables, numbers, _LIFE_TABLE),
        "morbidity_curves": _table_rows(output.curves, numbers, _CURVE),
        "worksheet_inputs": _worksheet_rows(output.worksheets, numbers),
    }


def value_rows(blocks: Sequence[Values], combination_ids: Sequence[int]) -> pd.DataFrame:
    """A row for each finite value, in order of population, combination, measure and age."""
    measures = list(dict.fromkeys(block.measure for block in blocks))
    parts = [
        {
            **_keys(block.ids, number, block.ages),
            "measure": np.full(block.value.size, measures.index(block.measure), np.int16),
            **{name: getattr(block, name).ravel() for name in ("value", "lower", "upper")},
        }
        for block, number in zip(blocks, combination_ids, strict=True)
    ]
    frame = _sorted(parts, ["measure", "value", "lower", "upper"], ["measure"])
    frame["measure"] = pd.Categorical.from_codes(frame["measure"].to_numpy(np.int16), pd.Index(measures, dtype=object))
    return frame[np.isfinite(frame["value"])].reset_index(drop=True)


def note_rows(notes: Iterable[Note], populations: int) -> pd.DataFrame:
    """A row for each message and population. A note that concerns all of several has one row, with none."""
    merged: dict[tuple[str, str], list[Index | None]] = {}
    for note in sorted(notes, key=lambda note: _KIND_ORDER.index(note.kind)):
        merged.setdefault((note.kind, note.message), []).append(note.populations)
    ids = []
    for (kind, _), found in merged.items():
        known = [who for who in found if who is not None]
        who = np.unique(np.concatenate(known)) if len(known) == len(found) else np.array([-1])
        ids.append(np.array([-1]) if len(who) == populations and kind != "skip" else who)
    texts = np.array(list(merged), dtype=object).reshape(-1, 2).repeat([len(who) for who in ids], axis=0)
    everyone = pd.Series(np.concatenate([np.zeros(0, int), *ids]), dtype="Int64")
    return pd.DataFrame({"population_id": everyone.where(everyone >= 0), "kind": texts[:, 0], "message": texts[:, 1]})


def _keys(ids: Index, combination: int, ages: Sequence[int]) -> dict[str, Any]:
    return {
        "population_id": ids.astype(np.int32).repeat(len(ages)),
        "combination_id": np.full(len(ids) * len(ages), combination, np.int32),
        "age": np.tile(np.array(ages, np.int32), len(ids)),
    }


def _table_rows(
    tables: Sequence[tuple[Index, Labels, LifeTable]], numbers: Mapping[Labels, int], columns: Mapping[str, str]
) -> pd.DataFrame:
    parts = []
    for ids, labels, stored in tables:
        table = LifeTable(stored.ages, stored.qx, stored.ax)  # what it caches goes when this loop moves on
        widths = np.append(table.ages.n[:-1], np.nan).astype(np.float32)
        values = {name: getattr(table, field).ravel() for name, field in columns.items()}
        parts.append({**_keys(ids, numbers[labels], table.ages.starts), "n": np.tile(widths, len(ids)), **values})
    return _sorted(parts, ["n", *columns], []).astype({"n": "Int32"})


def _worksheet_rows(blocks: Sequence[WorksheetInputs], numbers: Mapping[Labels, int]) -> pd.DataFrame:
    parts = [
        _keys(block.ids, numbers[block.labels], block.ages) | {name: v.ravel() for name, v in block.columns.items()}
        for block in blocks
        if block.labels in numbers
    ]
    return _sorted(parts, ["deaths", "completeness", "population", "yld_rate"], [])


def _sorted(parts: list[dict[str, Any]], columns: Sequence[str], minor_keys: Sequence[str]) -> pd.DataFrame:
    def stacked(name: str) -> np.ndarray:
        return np.concatenate([part.pop(name) for part in parts]) if parts else np.zeros(0)

    frame = {name: stacked(name) for name in ("population_id", "combination_id", "age", *columns)}
    order = np.lexsort([frame[name] for name in (*minor_keys, "combination_id", "population_id")])
    return pd.DataFrame({name: frame.pop(name)[order] for name in list(frame)}, copy=False)

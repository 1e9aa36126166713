"""The result of a run: in memory, or stored and read back."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from hale_framework.engine.combinations import COLUMNS as METHOD_COLUMNS
from hale_framework.errors import InputError
from hale_framework.notes import KEYS
from hale_framework.storage import DEFAULT_DATABASE, find_run, registry, store_run
from hale_framework.summary import as_text, headline


class Result:
    """What `run` returns and `load` reads. Its tables are DataFrames with the columns of the SQL views."""

    def __init__(self, tables: Mapping[str, pd.DataFrame], run_id: int | None = None, db: Path | None = None) -> None:
        #: Its number in the database where it was last saved; None until then.
        self.run_id = run_id
        self._db = db
        self._tables = dict(tables)
        #: Whether some tables are still only in the database.
        self._partial = db is not None
        #: Methods that were given as objects, by kind. No catalog has them, so only these can recompute the run.
        self._objects: dict[str, tuple[Any, ...]] = {}

    @property
    def estimates(self) -> pd.DataFrame:
        """One row for each population, age, measure and combination of methods."""
        frame = self._joined("estimates", list(METHOD_COLUMNS))
        level = np.where(frame["lower"].notna(), self._record["level"] or np.nan, np.nan)
        frame.insert(len(frame.columns) - len(METHOD_COLUMNS), "level", level)
        return frame

    @property
    def life_tables(self) -> pd.DataFrame:
        """The life tables at every age. Person-years are `nLx`."""
        return self._joined("life_tables", ["life_table"])

    @property
    def morbidity_curves(self) -> pd.DataFrame:
        """The life tables of staying healthy, if the run has a metric."""
        return self._joined("morbidity_curves", ["life_table", "yld", "calculator"])

    @property
    def notes(self) -> pd.DataFrame:
        """What was chosen, assumed, repaired or skipped. A note with no sex is about the whole run."""
        return self._joined("notes", [])

    def save(self, db: str | Path = DEFAULT_DATABASE) -> int:
        """Add the run to a database, which is made if need be, and return its run_id there."""
        if Path(db).suffix.lower() in (".csv", ".xlsx", ".parquet", ".html") and not Path(db).exists():
            raise InputError(
                f"save adds a run to a database, and {db} is named like another kind of file.",
                "Write that with hale.export or hale.report, or end the name in .duckdb.",
            )
        return self._store(db)

    def _store(self, db: str | Path) -> int:
        if self._partial and self._db is not None and self.run_id is not None:
            with registry(self._db) as opened:
                self._tables = {name: opened.read(name, self.run_id) for name in opened.run_tables()}
            self._partial = False
        if self._db is not None and self._db != Path(db).resolve():
            self._tables["runs"] = self._tables["runs"].assign(parent_id=None)
        self.run_id, self._db = store_run(self._tables, db), Path(db).resolve()
        return self.run_id

    def _headline(self) -> list[tuple[str, pd.DataFrame]]:
        """Short tables of text, each with its title."""
        return headline(self)

    def __repr__(self) -> str:
        return as_text(self._headline())

    def _repr_html_(self) -> str:
        from hale_framework.notebook import result_html

        return result_html(self)

    def _table(self, name: str) -> pd.DataFrame:
        """A table of the private schema, without its run_id. Empty if the run has none."""
        if name not in self._tables and self._partial and self._db is not None:
            with registry(self._db) as opened:
                self._tables[name] = opened.read(name, opened.find_run(self.run_id))
        return self._tables.get(name, pd.DataFrame())

    @property
    def _record(self) -> dict[str, Any]:
        """The row of `runs`, with its study and versions parsed."""
        row = {str(name): None if pd.isna(value) else value for name, value in self._table("runs").iloc[0].items()}
        return row | {name: json.loads(str(row[name])) for name in ("study", "versions")}

    def _joined(self, table: str, methods: list[str], rows: pd.DataFrame | None = None) -> pd.DataFrame:
        """A table, or some rows of it, with the keys of its populations first and its methods last."""
        rows = self._table(table) if rows is None else rows
        parts = [pd.DataFrame({"run_id": pd.array([self.run_id], dtype="Int64").repeat(len(rows))})]
        for source, key, columns in (
            ("populations", "population_id", KEYS),
            ("combinations", "combination_id", methods),
        ):
            if columns:
                lookup = self._table(source).reindex(columns=[key, *columns]).set_index(key)
                positions = lookup.index.get_indexer(pd.Index(rows[key].astype("Int64").fillna(-1).astype(int)))
                parts.append(pd.DataFrame({name: _picked(lookup[name], positions) for name in columns}))
        own = rows.drop(columns=["population_id", "combination_id"], errors="ignore").reset_index(drop=True)
        texts = {name: object for name in own if not pd.api.types.is_numeric_dtype(own[name])}
        return pd.concat([*parts[:2], own.astype(texts), *parts[2:]], axis=1)

    @classmethod
    def _stored(cls, run: int | str | None, db: str | Path, with_estimates: bool = False) -> Self:
        with registry(db) as opened:
            run_id = find_run(opened, run, with_estimates)
            return cls({"runs": opened.read("runs", run_id)}, run_id, Path(db).resolve())


def _picked(column: "pd.Series[Any]", positions: np.ndarray) -> "pd.Series[Any]":
    """The column's values at the positions, and null at -1."""
    if column.name == "year":
        return pd.Series(column.astype("Int64").array.take(positions, allow_fill=True))
    values = np.append(column.astype(object).where(column.notna(), None).to_numpy(), np.array([None]))
    return pd.Series(values[positions], dtype=object)


def load(run: int | str | None = None, db: str | Path = DEFAULT_DATABASE) -> Result:
    """A stored run, by its number or name. The default is the latest that has estimates."""
    from hale_framework.analyses.results import as_analysis

    found = Result._stored(run, db, with_estimates=True)
    return as_analysis(found) or found


def result_of(run: Result | int | str | None, db: str | Path, with_estimates: bool = False) -> Result:
    """The result itself, or the stored run of that number or name."""
    return run if isinstance(run, Result) else Result._stored(run, db, with_estimates)

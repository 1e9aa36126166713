"""What `compare` returns, and how it is kept with its run."""

from collections.abc import Mapping

import attrs
import pandas as pd

from hale_framework.analyses.compare import summary
from hale_framework.analyses.compare.methods import METHODS
from hale_framework.analyses.run.result import Result
from hale_framework.display.summary import Summary
from hale_framework.display.wording import wording_of
from hale_framework.errors import InputError, StorageError
from hale_framework.store.database import registry
from hale_framework.store.run_tables import RunTables
from hale_registry.files import transaction


class Comparison:
    """A run's methods against a benchmark, a baseline or each other. Its tables have the SQL views' columns."""

    def __init__(self, result: Result, tables: Mapping[str, pd.DataFrame], comparison_id: int | None = None) -> None:
        #: The run that was compared.
        self.result = result
        #: Its number within the run; None if it is not kept.
        self.comparison_id = comparison_id
        self._tables = dict(tables)
        record = tables["record"].iloc[0]
        #: `against`, `baseline` or `side by side`.
        self.kind = str(record["kind"])
        #: The benchmark's files, or the baseline method.
        self.name = str(record["name"])
        self.sha256 = None if pd.isna(record["sha256"]) else str(record["sha256"])
        self._of_samplers = self.kind == "baseline" and str(record["source"]).startswith("sampler=")

    @property
    def errors(self) -> pd.DataFrame:
        """MAE, MAPE, RMSE, bias and coverage by method, sex and age. A null sex or age stands for all of them."""
        return self._view("errors", "against").astype({"age": "Int64", "rank": "Int64"})

    @property
    def ranking(self) -> pd.DataFrame:
        """The errors in total, for each measure, the best method first."""
        errors = self.errors
        return errors[errors["sex"].isna() & errors["age"].isna()].drop(columns=["sex", "age"]).reset_index(drop=True)

    @property
    def pairs(self) -> pd.DataFrame:
        """Each estimate beside its benchmark."""
        return self._view("pairs", "against")

    @property
    def matches(self) -> pd.DataFrame:
        """For each measure, how many populations matched, and how many on either side did not."""
        return self._view("matches", "against")

    @property
    def differences(self) -> pd.DataFrame:
        """Each method's estimates minus the baseline's, with intervals from shared draws."""
        return self._view("differences", "baseline")

    @property
    def side_by_side(self) -> pd.DataFrame:
        """A row for each population, age and measure; a column for each method, their spread, and their bounds."""
        return summary.side_by_side(self.result._run)

    @property
    def notes(self) -> list[str]:
        """What was assumed, averaged or left out."""
        return [str(message) for message in self._tables["notes"].get("message", ())]

    @property
    def answer(self) -> str:
        """The finding, in a sentence or two."""
        return self._summary().answer

    def _summary(self) -> Summary:
        run = self.result._run
        if self.kind == "against":
            found = summary.of_benchmark(run, self.ranking, self.errors, self.matches)
        elif self.kind == "baseline":
            found = summary.of_baseline(run, self.differences, self.name, self._of_samplers)
        else:
            found = summary.of_methods(run)
        wording = wording_of(run)
        notes = [("note", wording(note)) for note in self.notes]
        return attrs.evolve(found.worded(wording), notes=notes, answer_first=True)

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()

    def _keep(self) -> None:
        """Methods side by side are the run's own estimates, so there is nothing to add."""
        if self.kind != "side by side":
            self.comparison_id = keep(self.result._run, self._tables)

    def _view(self, name: str, kind: str) -> pd.DataFrame:
        if self.kind != kind:
            raise InputError(f"This comparison has no {name}.", f"Call compare with {kind}=.")
        rows = self._tables[name].drop(columns="comparison_id", errors="ignore").reset_index(drop=True)
        rows.insert(0, "comparison_id", pd.Series(self.comparison_id, rows.index, dtype="Int64"))
        if "population_id" in rows:
            rows = self.result._run.joined(TABLES[name], [], rows)
        else:
            rows.insert(0, "run_id", pd.Series(self.result.run_id, rows.index, dtype="Int64"))
        for column in rows.columns.intersection(["sex", *METHODS]):
            rows[column] = rows[column].astype(object).where(rows[column].notna(), None)
        return rows


def comparisons_of(result: Result) -> list[Comparison]:
    """The comparisons that are kept with a run, the latest last."""
    found = []
    for number in sorted(result._run["comparisons"].get("comparison_id", ())):
        whole = {name: result._run[stored] for name, stored in TABLES.items()}
        own = {name: table[table["comparison_id"] == number] if len(table) else table for name, table in whole.items()}
        found.append(Comparison(result, own, int(number)))
    return found


#: A comparison's name for each of its tables → the registry's.
TABLES = {"record": "comparisons"} | {
    name: f"comparison_{name}" for name in ("pairs", "errors", "matches", "differences", "notes")
}


def keep(run: RunTables, tables: Mapping[str, pd.DataFrame]) -> int:
    """Add a comparison in place of any earlier one with the same thing, and return its number."""
    if run.db is None or run.run_id is None:
        return _keep_in_memory(run, tables)
    with registry(run.db, write=True) as opened, transaction(opened.connection):
        run_id = run.run_id
        if list(opened.read("runs", run_id)["created"]) != [run.record["created"]]:
            raise StorageError(f"Run {run_id} is no longer in {run.db}.", "Save the run again, or compare another.")
        number, replaced = _numbers(opened.read("comparisons", run_id), tables["record"])
        for name, stored in TABLES.items():
            for old in replaced:
                query = f"DELETE FROM hale_store.{stored} WHERE run_id = ? AND comparison_id = ?"
                opened.connection.execute(query, [run_id, old])
            if name in tables:
                opened.insert(stored, tables[name], run_id=run_id, comparison_id=number)
    if run.partial:
        for stored in TABLES.values():
            run.frames.pop(stored, None)
    else:
        _keep_in_memory(run, tables, number)
    return number


def _keep_in_memory(run: RunTables, tables: Mapping[str, pd.DataFrame], number: int | None = None) -> int:
    following, replaced = _numbers(run["comparisons"], tables["record"])
    number = number or following
    for name, stored in TABLES.items():
        earlier = run[stored]
        parts = [earlier[~earlier["comparison_id"].isin([*replaced, number])]] if len(earlier) else []
        parts += [tables[name].assign(comparison_id=number)] if name in tables else []
        parts = [part for part in parts if len(part)]
        run.frames[stored] = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
    return number


def _numbers(earlier: pd.DataFrame, record: pd.DataFrame) -> tuple[int, list[int]]:
    """The new comparison's number, and those that it replaces: with the same method, files or content."""
    if earlier.empty:
        return 1, []
    new = record.iloc[0]
    same = (earlier["source"] == new["source"]) | (earlier["sha256"].notna() & (earlier["sha256"] == new["sha256"]))
    return int(earlier["comparison_id"].max()) + 1, [int(number) for number in earlier.loc[same, "comparison_id"]]

"""What `compare` returns."""

from collections.abc import Mapping

import pandas as pd

from hale_framework.comparison import display
from hale_framework.comparison.keeping import TABLES, keep
from hale_framework.comparison.rivals import METHODS
from hale_framework.errors import InputError
from hale_framework.result import Result
from hale_framework.summary import as_html, as_text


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
        return display.side_by_side(self.result)

    @property
    def notes(self) -> list[str]:
        """What was assumed, averaged or left out."""
        return [str(message) for message in self._tables["notes"].get("message", ())]

    @property
    def answer(self) -> str:
        """The finding, in a sentence or two."""
        return display.answer(self)

    def __repr__(self) -> str:
        return f"{self.answer}\n\n{as_text(display.tables(self))}"

    def _repr_html_(self) -> str:
        return as_html(self.answer, display.tables(self), self.notes)

    def _keep(self) -> None:
        """Methods side by side are the run's own estimates, so there is nothing to add."""
        if self.kind != "side by side":
            self.comparison_id = keep(self.result, self._tables)

    def _view(self, name: str, kind: str) -> pd.DataFrame:
        if self.kind != kind:
            raise InputError(f"This comparison has no {name}.", f"Call compare with {kind}=.")
        rows = self._tables[name].drop(columns="comparison_id", errors="ignore").reset_index(drop=True)
        rows.insert(0, "comparison_id", pd.Series(self.comparison_id, rows.index, dtype="Int64"))
        if "population_id" in rows:
            rows = self.result._joined(TABLES[name], [], rows)
        else:
            rows.insert(0, "run_id", pd.Series(self.result.run_id, rows.index, dtype="Int64"))
        for column in rows.columns.intersection(["sex", *METHODS]):
            rows[column] = rows[column].astype(object).where(rows[column].notna(), None)
        return rows


def comparisons_of(result: Result) -> list[Comparison]:
    """The comparisons that are kept with a run, the latest last."""
    found = []
    for number in sorted(result._table("comparisons").get("comparison_id", ())):
        whole = {name: result._table(stored) for name, stored in TABLES.items()}
        own = {name: table[table["comparison_id"] == number] if len(table) else table for name, table in whole.items()}
        found.append(Comparison(result, own, int(number)))
    return found

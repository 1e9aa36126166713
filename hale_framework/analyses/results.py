"""The results of the analyses: runs with tables of their own."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from hale_framework.analyses import answers, layouts
from hale_framework.analyses.rates_file import rates_frame, write_rates
from hale_framework.engine.combinations import COLUMNS as METHOD_COLUMNS
from hale_framework.notes import KEYS, PREFIXES
from hale_framework.result import Result
from hale_framework.running import note_lines
from hale_framework.summary import as_html

#: What tells one decomposition from another.
PAIR_COLUMNS = [*KEYS, "key", "a", "b", "measure", "at_age", *METHOD_COLUMNS[:3]]


class Analysis(Result):
    """What the three kinds share."""

    @property
    def answer(self) -> str:
        """The finding in a few sentences."""
        raise NotImplementedError

    def _plain(self, table: str, columns: list[str]) -> pd.DataFrame:
        """A table that has no populations, with the run's number first."""
        return self._numbered(self._table(table).reindex(columns=columns))

    def _numbered(self, rows: pd.DataFrame) -> pd.DataFrame:
        texts = [str(name) for name in rows if not pd.api.types.is_numeric_dtype(rows[name])]
        rows = rows.astype(dict.fromkeys(texts, object)).reset_index(drop=True)
        rows = rows.assign(**{name: rows[name].where(rows[name].notna(), None) for name in texts})
        rows.insert(0, "run_id", pd.Series(self.run_id, index=rows.index, dtype="Int64"))
        return rows

    def __repr__(self) -> str:
        return f"{super().__repr__()}\n\n{self.answer}"

    def _repr_html_(self) -> str:
        return as_html(self.answer, self._headline(), (PREFIXES[kind] + line for kind, line in note_lines(self)))


class Gap(Analysis):
    """What `gap` returns. It makes no estimates of its own: those that it starts from are in `panel`."""

    @property
    def terms(self) -> pd.DataFrame:
        """The estimates of models I to IV, and the eigenvalues of the components in model IV."""
        return self._plain("gap_terms", ["model", "term", "value", "se"])

    @property
    def models(self) -> pd.DataFrame:
        """Whether each model's fit is ok, singular or failed."""
        return self._plain("gap_models", ["model", "description", "status", "message"])

    @property
    def components(self) -> pd.DataFrame:
        """The variance that each principal component explains."""
        return self._plain("gap_components", ["component", "eigenvalue", "explained", "cumulative", "used"])

    @property
    def loadings(self) -> pd.DataFrame:
        """The weight of each indicator in each component."""
        return self._plain("gap_loadings", ["component", "indicator", "loading"])

    @property
    def panel(self) -> pd.DataFrame:
        """The areas and years in the models."""
        return self._joined("gap_panel", [])

    @property
    def answer(self) -> str:
        return answers.of_gap(self.terms, self.panel, self.loadings)

    def _headline(self) -> list[tuple[str, pd.DataFrame]]:
        return layouts.of_gap(self.terms, self.models, self.components, self.loadings)


class Decomposition(Analysis):
    """What `decompose` returns. `estimates` has the two sides' own results."""

    @property
    def totals(self) -> pd.DataFrame:
        """For each pair and measure: both values, their difference, and its two parts."""
        return self._numbered(self._table("decomposition_totals").drop(columns="pair_id"))

    @property
    def contributions(self) -> pd.DataFrame:
        """What each age group adds to each difference, through mortality and through disability."""
        pairs = self._table("decomposition_totals").set_index("pair_id")[PAIR_COLUMNS]
        rows = self._table("decompositions").join(pairs, on="pair_id")
        return self._numbered(rows[[*PAIR_COLUMNS, "n", "component", "age", "value"]])

    @property
    def answer(self) -> str:
        return answers.of_decomposition(self.totals, self._table("decompositions"))

    def _headline(self) -> list[tuple[str, pd.DataFrame]]:
        return layouts.of_decomposition(self.totals, self._table("decompositions"))


class Plan(Analysis):
    """What `plan` returns. `estimates` has the baseline."""

    @property
    def plans(self) -> pd.DataFrame:
        """The plan beside its baseline, for each population and combination of methods."""
        rows = self._joined("plans", list(METHOD_COLUMNS)).astype({"keeps_pace": "boolean"})
        return rows.assign(outcome=rows["outcome"].where(rows["outcome"].notna(), None))

    @property
    def planned(self) -> pd.DataFrame:
        """Every measure by age, with mortality scaled and the indicators set."""
        return self._joined("plan_estimates", list(METHOD_COLUMNS))

    @property
    def indicators(self) -> pd.DataFrame:
        """The indicators that the plan sets, beside their values in the baseline."""
        return self._joined("plan_indicators", [])

    @property
    def rates(self) -> pd.DataFrame:
        """The scaled life table and YLD rates, as an input from which `run` gives the targets."""
        return rates_frame(self._joined("plan_rates", list(METHOD_COLUMNS[:3])), self._record["study"])

    def write_rates(self, path: str | Path) -> None:
        """Write `rates` as a CSV file, though never over one of the plan's inputs."""
        write_rates(self.rates, Path(path), self._table("input_files")["name"])

    @property
    def answer(self) -> str:
        return answers.of_plan(self.plans, self.indicators, self._record["level"])

    def _headline(self) -> list[tuple[str, pd.DataFrame]]:
        return layouts.of_plan(self.plans, self._record["level"])


_KINDS: Mapping[str, type[Analysis]] = {"gap": Gap, "decompose": Decomposition, "plan": Plan}


def as_analysis(result: Result) -> Analysis | None:
    """The result as the class for its kind; None for an ordinary run."""
    if (kind := _KINDS.get(result._record["kind"])) is None:
        return None
    analysis = kind(result._tables, result.run_id, result._db)
    analysis._partial = result._partial
    return analysis

"""What `decompose` returns."""

from collections.abc import Sequence

import pandas as pd

from hale_framework.analyses.decompose import section, summary
from hale_framework.analyses.run.result import Analysis
from hale_framework.contracts.combination import METHOD_COLUMNS
from hale_framework.core.notes import KEYS
from hale_framework.display.page import Item, Part
from hale_framework.display.summary import Tables

#: What tells one decomposition from another.
PAIR_COLUMNS = [*KEYS, "key", "a", "b", "measure", "at_age", *METHOD_COLUMNS[:3]]


class Decomposition(Analysis):
    """What `decompose` returns. `estimates` has the two sides' own results."""

    _view = "decompositions"
    _presentation = section.PRESENTATION

    @property
    def totals(self) -> pd.DataFrame:
        """For each pair and measure: both values, their difference, and its two parts."""
        return self._run.numbered(self._run["decomposition_totals"].drop(columns="pair_id"))

    @property
    def contributions(self) -> pd.DataFrame:
        """What each age group adds to each difference, through mortality and through disability."""
        pairs = self._run["decomposition_totals"].set_index("pair_id")[PAIR_COLUMNS]
        rows = self._run["decompositions"].join(pairs, on="pair_id")
        return self._run.numbered(rows[[*PAIR_COLUMNS, "n", "component", "age", "value"]])

    @property
    def answer(self) -> str:
        return summary.answer(self.totals, self._run["decompositions"])

    def _tables(self) -> Tables:
        return summary.tables(self.totals, self._run["decompositions"])

    def _part(self, warnings: Sequence[Item]) -> Part:
        return section.part(self._run, warnings)

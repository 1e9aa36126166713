"""What `contrast`, `rank`, `trend` and `gradient` return."""

from functools import cached_property
from typing import ClassVar

import pandas as pd

from hale_framework.analyses.run.result import Analysis
from hale_framework.analyses.statistics import rows
from hale_framework.contracts.combination import METHOD_COLUMNS
from hale_framework.core.notes import KEYS

_NUMBERS = ["measure", "age", "statistic", "value", "lower", "upper"]


class Statistics(Analysis):
    #: The statistics of its view. Others that it stores are for its sentences and figures.
    _names: ClassVar[tuple[str, ...]]
    #: The columns of its view between the keys and the numbers.
    _columns: ClassVar[tuple[str, ...]]

    @property
    def statistics(self) -> pd.DataFrame:
        """A row for each statistic of each measure and age, with its interval."""
        stored = self._run["statistics"]
        found = rows.keyed(self._run, stored[stored["statistic"].isin(self._names)])
        found = found.astype(dict.fromkeys(_NUMBERS[3:], float) | {"age": int, "members": int})
        return self._run.numbered(found[[*KEYS, *self._columns, *_NUMBERS, *METHOD_COLUMNS]])

    def _printed(self) -> pd.DataFrame:
        """As `--format csv` gives them. The methods count among the keys if several were compared."""
        found, slices = self.statistics, self._run["statistic_slices"].reindex(columns=list(METHOD_COLUMNS))
        methods = [name for name in METHOD_COLUMNS if slices[name].nunique(dropna=False) > 1]
        found = found[found["measure"].isin(self._run.record["study"]["measure"])]
        return found[["run_id", *KEYS, *methods, *_NUMBERS]]

    @cached_property
    def _wide(self) -> pd.DataFrame:
        return rows.wide(self._run)

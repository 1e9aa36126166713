"""What `trend` returns."""

from collections.abc import Sequence

from hale_framework.analyses.statistics.table import Statistics
from hale_framework.analyses.trend import section, summary
from hale_framework.display.page import Item, Part
from hale_framework.display.summary import Tables


class Trend(Statistics):
    """What `trend` returns. `estimates` has each year's own results."""

    _view = "trends"
    _presentation = section.PRESENTATION
    _names = ("change_per_year", "percent_per_year")
    _columns = ("members",)

    @property
    def answer(self) -> str:
        return summary.answer(self._run, self._wide)

    def _tables(self) -> Tables:
        return summary.tables(self._run, self._wide)

    def _part(self, warnings: Sequence[Item]) -> Part:
        return section.part(self._run, warnings)

"""What `rank` returns."""

from collections.abc import Sequence

from hale_framework.analyses.rank import section, summary
from hale_framework.analyses.statistics.table import Statistics
from hale_framework.display.page import Item, Part
from hale_framework.display.summary import Tables


class Ranking(Statistics):
    """What `rank` returns. `estimates` has each place's own results, and those of all places together."""

    _view = "ranks"
    _presentation = section.PRESENTATION
    _names = ("rank", "difference_from_all")
    _columns = ("key", "among", "members")

    @property
    def answer(self) -> str:
        return summary.answer(self._run, self._wide)

    def _tables(self) -> Tables:
        return summary.tables(self._run, self._wide)

    def _part(self, warnings: Sequence[Item]) -> Part:
        return section.part(self._run, warnings)

"""What `gradient` returns."""

from collections.abc import Sequence

from hale_framework.analyses.gradient import section, summary
from hale_framework.analyses.statistics.table import Statistics
from hale_framework.display.page import Item, Part
from hale_framework.display.summary import Tables


class Gradient(Statistics):
    """What `gradient` returns. `estimates` has each group's own results."""

    _view = "gradients"
    _presentation = section.PRESENTATION
    _names = ("sii", "rii", "concentration_index", "between", "within")
    _columns = ("key", "a", "b", "members")

    @property
    def answer(self) -> str:
        return summary.answer(self._run, self._wide)

    def _tables(self) -> Tables:
        return summary.tables(self._run, self._wide)

    def _part(self, warnings: Sequence[Item]) -> Part:
        return section.part(self._run, warnings)

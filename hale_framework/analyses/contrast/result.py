"""What `contrast` returns."""

from collections.abc import Sequence

from hale_framework.analyses.contrast import section, summary
from hale_framework.analyses.statistics.table import Statistics
from hale_framework.display.page import Item, Part
from hale_framework.display.summary import Tables


class Contrast(Statistics):
    """What `contrast` returns. `estimates` has the two sides' own results."""

    _view = "contrasts"
    _presentation = section.PRESENTATION
    _names = ("difference", "ratio")
    _columns = ("key", "a", "b")

    @property
    def answer(self) -> str:
        return summary.answer(self._run, self._wide)

    def _tables(self) -> Tables:
        return summary.tables(self._run, self._wide)

    def _part(self, warnings: Sequence[Item]) -> Part:
        return section.part(self._run, warnings)

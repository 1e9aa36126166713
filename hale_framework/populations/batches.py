"""Stacks populations whose inputs have the same shapes into batches."""

from collections.abc import Iterator, Mapping, Sequence

import attrs
import numpy as np

from hale_framework.core.ages import Index
from hale_framework.core.data import Data, Population, Series
from hale_framework.populations.keys import SEX, SEXES
from hale_framework.populations.panel import Panel
from hale_framework.populations.series import split


@attrs.frozen(eq=False)
class Batch:
    #: The positions of its populations among those of the run.
    ids: Index
    data: Data
    #: Why an input is absent or unusable: cause and cure.
    hints: Mapping[str, str]


def make_batches(
    panel: Panel, picked: Sequence[int], populations: Sequence[Population], parts: Sequence[tuple[str, ...]]
) -> Iterator[Batch]:
    """Whatever could change how a population is computed is the same throughout its batch."""
    ids = np.full(len(panel.keys), -1)
    ids[picked] = np.arange(len(picked))
    for who, found in panel.groups([], panel.measures, among=ids >= 0):
        labels = [np.array([SEXES.index(panel.keys[i][SEX]) for i in who.tolist()])]
        for series in found.values():
            blank = np.isnan(series.value)
            labels += [np.where(blank.any(axis=1), blank.argmax(axis=1), -1), _bounded(series)]
        labels += [np.array([hints.get(i, "") for i in who.tolist()], dtype=object) for hints in panel.hints.values()]
        for members in split(*labels):
            first = int(who[members[0]])
            series_by_name = {name: _plain(series.take(members)) for name, series in found.items()}
            hints = _blanks(series_by_name) | {name: why[first] for name, why in panel.hints.items() if first in why}
            own = ids[who[members]]
            sex, members_of = panel.keys[first][SEX], tuple(parts[i] for i in own)
            data = Data(sex, tuple(populations[i] for i in own), series_by_name, members=members_of)
            yield Batch(own, data, hints)


def _bounded(series: Series) -> np.ndarray:
    if series.lower is None or series.upper is None:
        return np.zeros(len(series.value), bool)
    return np.asarray((series.upper > series.lower).any(axis=1))


def _plain(series: Series) -> Series:
    """In row order in memory, as sums along age round by the order; and with no bounds of zero width."""
    series = series if _bounded(series)[0] else attrs.evolve(series, lower=None, upper=None)
    return attrs.evolve(attrs.evolve(series, errors=None).map(np.ascontiguousarray), errors=series.errors)


def _blanks(series_by_name: Mapping[str, Series]) -> dict[str, str]:
    hints = {}
    for name, series in series_by_name.items():
        blank = np.isnan(series.value[0])
        if blank.any() and series.ages is not None:
            age = series.ages.labels[int(blank.argmax())]
            hints[name] = f"{name} is blank, suppressed or missing at age {age}. Fill it in, or use broader age groups."
    return hints

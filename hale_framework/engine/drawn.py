"""The draws of chosen populations, for analyses that work on each draw's life table and HALE."""

from collections.abc import Sequence

import attrs
import numpy as np

from hale_framework.contracts.combination import Combination
from hale_framework.contracts.pipeline import Stages
from hale_framework.contracts.sampler import NO_SAMPLER, makes_draws
from hale_framework.core.ages import Array, ByAge, Index
from hale_framework.core.life_table import LifeTable
from hale_framework.core.notes import Note
from hale_framework.engine.intervals import BLOCK_VALUES, Settings, drawn_stages, percentiles
from hale_framework.engine.point import Part
from hale_framework.studies.methods import Methods


@attrs.frozen(eq=False)
class Estimated:
    """Some populations by one combination of methods."""

    part: Part
    combination: Combination

    @property
    def ids(self) -> Index:
        return self.part.ids

    @property
    def stages(self) -> Stages:
        return self.part.points[self.combination]

    @property
    def makes_draws(self) -> bool:
        return makes_draws(self.combination.sampler.method)

    def drawn(self, rows: Index, settings: Settings) -> Stages | None:
        """The same draws that give the run's intervals, in double precision. None if no stage varies.

        The table and HALE are shaped (draws, rows, ages), whether each of them is drawn or not.
        """
        point = self.stages._take(rows)  # type: ignore[arg-type]
        part = Part(self.ids[rows], self.part.data._take(rows), {self.combination: point}, [])
        blocks = [(point._take(cut), found[self.combination]) for cut, found in drawn_stages(part, settings)]
        tables = [(drawn and drawn.table) or given.table for given, drawn in blocks]
        hales = [(drawn and drawn.hale) or given.hale for given, drawn in blocks]
        qx, ax = [table.qx for table in tables if table], [table.ax for table in tables if table]
        healthy = [hale.values for hale in hales if hale]
        if point.table is None or all(array.ndim == 2 for array in (*qx, *ax, *healthy)):
            return None
        table = LifeTable(point.table.ages, _joined(qx, settings.draws), _joined(ax, settings.draws))
        hale = ByAge(hales[0].ages, _joined(healthy, settings.draws)) if hales[0] else None
        return Stages(table, ByAge(table.ages, table.ex), None, hale)


def _joined(blocks: Sequence[Array], draws: int) -> Array:
    arrays = [np.broadcast_to(block, (draws, *block.shape[-2:])) for block in blocks]
    return np.asarray(np.concatenate(arrays, axis=1), dtype=float, order="F")


def by_methods(part: Part) -> list[Estimated]:
    """One for each life table, estimator and calculator. Samplers share those, and the first that draws is taken."""
    chosen: dict[tuple[str | None, ...], Combination] = {}
    for combination in sorted(part.points, key=lambda one: not makes_draws(one.sampler.method)):
        chosen.setdefault(combination.labels[:3], combination)
    return [Estimated(part, combination) for combination in chosen.values()]


def blocks(rows: int, values_each: int) -> list[slice]:
    """Runs of rows whose arrays stay of a bounded size."""
    size = max(1, BLOCK_VALUES // max(values_each, 1))
    return [slice(start, start + size) for start in range(0, rows, size)]


def limits(draws: Array, level: float) -> tuple[Array, Array]:
    """Percentiles over the first axis. What does not vary has none: a width of 0 would claim certainty."""
    lower, upper = percentiles(draws, level)
    fixed = upper - lower <= 1e-12
    return np.where(fixed, np.nan, lower), np.where(fixed, np.nan, upper)


def without_draws(methods: Methods) -> list[Note]:
    """The note for an analysis that needs draws, where the samplers that were asked for make none."""
    asked = [choice for choice in methods.sampler if choice.label != NO_SAMPLER.label]
    if not asked or any(makes_draws(choice.method) for choice in asked):
        return []
    return [
        Note("note", f"{asked[0].label} makes no draws, which this analysis needs for intervals. Leave out --sampler.")
    ]

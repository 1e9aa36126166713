"""Lifespan inequality between and within groups (van Raalte et al. 2012; Riffe's LifeIneq).

The groups' life tables are mixed by their shares. The metric itself says how the mixture's inequality splits.
"""

from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from hale_framework.analyses.statistics.estimates import family_of, joins
from hale_framework.contracts import checks
from hale_framework.contracts.methods import InequalityMetric, Lifespans
from hale_framework.contracts.pipeline import Stages
from hale_framework.core.ages import AgeGrid, Array, ByAge, Index, with_last
from hale_framework.core.life_table import LifeTable, survivors
from hale_framework.core.old_ages import extended, opens_early
from hale_framework.engine.estimates import Labels
from hale_framework.engine.evaluation import evaluate
from hale_framework.engine.intervals import Settings, drawn_stages
from hale_framework.engine.measures import extends, measure_names, measures_of
from hale_framework.engine.point import Part
from hale_framework.jobs.job import Job


@attrs.frozen(eq=False)
class _Table:
    """One population's life table or morbidity curve, and its drawn qx and ax, shaped (draws, ages)."""

    ages: AgeGrid
    point: tuple[Array, Array]
    drawn: tuple[Array, Array] | None


#: The population, the labels of its methods, and whether it is the morbidity curve.
_Key = tuple[int, Labels, bool]


def _tables(part: Part, settings: Settings) -> Iterator[tuple[_Key, _Table]]:
    blocks = list(drawn_stages(part, settings)) or [(slice(0, len(part.ids)), {})]
    for rows, drawn in blocks:
        for combination, point in part.points.items():
            stages = drawn.get(combination) or Stages()
            for healthy, own, draws in ((False, point.table, stages.table), (True, point.curve, stages.curve)):
                for i, row in enumerate(range(len(part.ids))[rows] if own else ()):
                    assert own is not None
                    varying = None
                    if draws and draws.qx.ndim == 3 and draws.ages == own.ages:
                        ax = np.broadcast_to(draws.ax, draws.qx.shape)
                        varying = draws.qx[:, i].astype(np.float32), ax[:, i].astype(np.float32)
                    key = int(part.ids[row]), combination.labels, healthy
                    yield key, _Table(own.ages, (own.qx[row], own.ax[row]), varying)


def _listed(part: Part, settings: Settings) -> list[tuple[_Key, _Table]]:
    return list(_tables(part, settings))


class GroupTables:
    """The life tables and morbidity curves of a job's populations, with their draws."""

    def __init__(self, job: Job, wanted: Index) -> None:
        batches = [
            attrs.evolve(batch, ids=batch.ids[rows], data=batch.data._take(rows))
            for batch in job.assembly.batches
            if len(rows := np.flatnonzero(np.isin(batch.ids, wanted)))
        ]
        found = evaluate(attrs.evolve(job.assembly, batches=batches), job.methods, job.settings, _listed)
        self._tables: dict[tuple[int, bool], dict[Labels, _Table]] = {}
        for (population, labels, healthy), table in (pair for part in found.results for pair in part):
            self._tables.setdefault((population, healthy), {})[family_of(job, labels)] = table

    def of(self, ids: Index, family: Labels, healthy: bool) -> tuple[LifeTable, LifeTable | None] | None:
        """Those of one set, shaped (groups, ages) and (draws, groups, ages). None if their age groups differ."""
        tables = []
        for population in ids.tolist():
            own = self._tables[population, healthy]
            tables.append(own.get(family) or next(table for some, table in own.items() if joins(some, family)))
        if len({table.ages for table in tables}) > 1:
            return None
        point = _stacked(tables[0].ages, [table.point for table in tables])
        if not any(table.drawn for table in tables):
            return point, None
        return point, _stacked(tables[0].ages, [table.drawn or table.point for table in tables])


def _stacked(ages: AgeGrid, tables: Sequence[tuple[Array, Array]]) -> LifeTable:
    qx, ax = (np.stack(np.broadcast_arrays(*column), axis=-2).astype(float) for column in zip(*tables, strict=True))
    return LifeTable(ages, qx, ax)


def split(metric: InequalityMetric, groups: LifeTable, shares: Array, age: int) -> tuple[Array, Array, Array]:
    """The inequality of all groups together, and its parts between and within them. `shares` are those at `age`."""
    if opens_early(groups.ages) and extends(metric):
        groups = extended(groups)
    groups = groups.collapsed(AgeGrid(groups.ages.starts[groups.ages.starts.index(age) :]))
    whole = _mixture(groups, shares)
    total, own = _measured(metric, whole)[..., 0], _measured(metric, groups)
    means = Lifespans(age, age + groups.ex[..., 0], shares, age + whole.ex[..., 0])
    with checks.blamed_on(metric):
        between, within = metric.split(total, own, means)
    return total, between, within


def _mixture(groups: LifeTable, shares: Array) -> LifeTable:
    def mixed(values: Array, weights: Array) -> Array:
        weights = np.where(weights.sum(axis=-2, keepdims=True) != 0, weights, 1)
        return np.asarray((values * weights).sum(axis=-2, keepdims=True) / weights.sum(axis=-2, keepdims=True))

    lx = survivors(groups.qx) * shares[:, None]
    return LifeTable(groups.ages, with_last(mixed(groups.qx, lx)[..., :-1], 1.0), mixed(groups.ax, lx * groups.qx))


def _measured(metric: InequalityMetric, table: LifeTable) -> Array:
    """At the table's first age. All lifespans in a lone open group are equal."""
    found = measures_of(Stages(table, ByAge(table.ages, table.ex)), [metric], table.ages.starts[:1])
    own = found.get(measure_names(metric.name)[0])
    return own.values[..., 0] if own else np.full(table.qx.shape[:-1], np.nan)

"""Draws that outlive their task, for analyses that set populations against each other."""

from collections.abc import Collection, Sequence
from functools import partial

import attrs
import numpy as np

from hale_framework.contracts.combination import Combination
from hale_framework.core.ages import Array, ByAge, Index
from hale_framework.engine.evaluation import Progress, evaluate
from hale_framework.engine.intervals import Settings, drawn_measures
from hale_framework.engine.measures import at_ages, measures_of
from hale_framework.engine.point import Part
from hale_framework.jobs.job import Job


@attrs.frozen(eq=False)
class Draws:
    """One measure of some populations, by one combination of methods."""

    ids: Index
    combination: Combination
    measure: str
    #: The point estimates, shaped (populations, ages).
    value: ByAge
    #: Shaped (draws, populations, ages), in single precision. None if nothing that it rests on is drawn.
    drawn: Array | None


def draws_of(job: Job, measures: Collection[str], ages: Sequence[int], progress: Progress | None = None) -> list[Draws]:
    """The same draws that give the run's intervals. Each takes 4 bytes, so ask for few measures and ages."""
    settings = attrs.evolve(job.settings, ages=tuple(ages))
    found = evaluate(job.assembly, job.methods, settings, partial(_kept, measures=measures), progress)
    return [draws for kept in found.results for draws in kept]


def _kept(part: Part, settings: Settings, measures: Collection[str]) -> list[Draws]:
    points = {
        (combination, name): value
        for combination, stages in part.points.items()
        for name, value in measures_of(stages, settings.metrics, settings.ages).items()
        if name in measures
    }
    drawn: dict[tuple[Combination, str], Array] = {}
    for rows, block in drawn_measures(part, settings):
        for key, value in points.items():
            if found := at_ages(block.get(key[0], {}).get(key[1]), value.ages.starts):
                if key not in drawn:
                    drawn[key] = np.repeat(value.values[None].astype(np.float32), settings.draws, axis=0)
                drawn[key][:, rows, value.ages.positions(found.ages.starts)] = found.values
    return [Draws(part.ids, *key, value, drawn.get(key)) for key, value in points.items()]

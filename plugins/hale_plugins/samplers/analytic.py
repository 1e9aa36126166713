"""Intervals with no draws, by the delta method. For counts and surveys they are Chiang's and Jagger et al.'s."""

from collections.abc import Iterator, Mapping
from statistics import NormalDist

import attrs
import numpy as np

from hale_framework import AgeGrid, Array, ByAge, Data, Expectancies, LifeTable, Pipeline, Sampler
from hale_plugins.samplers.few_cases import unseen_cases
from hale_plugins.samplers.few_deaths import OLDEST, unseen_death
from hale_plugins.samplers.perturb import MORTALITY_ALONE, shifted_odds, stated_error

#: Each error is followed through the pipeline by a step of this many standard deviations.
_STEP = 1e-6
#: A standard error below this is rounding.
_NOISE = 1e-7
#: Values in one array of steps.
_BLOCK_VALUES = 1_500_000
#: Chiang's variance of q is never taken as less than this share of Poisson's.
_LEAST_SHARE = 0.75
#: Below this sample size, a prevalence's variance is p(1 − p) / (n − 1).
_SMALL_CELL = 29.5
#: With fewer deaths than this, only that part of an unseen death counts: a whole one would swamp their variance.
_OUTWEIGHED = 40
#: The estimator's own error, among the names of inputs.
_OWN = ""
#: For some inputs, one standard deviation of each of some errors, shaped (errors, populations, ages).
Moves = dict[str, Array]


@attrs.frozen
class Analytic(Sampler):
    """Normal intervals from the variances of the inputs, with no draws."""

    name = "analytic"
    uses = ("deaths", "sample_size")
    citation = (
        "Chiang CL (1984). The Life Table and Its Applications. Silcocks PBS et al. (2001). J Epidemiol Community "
        "Health 55:38-43. Jagger C et al. (2014). Health Expectancy Calculation by the Sullivan Method, 4th ed."
    )

    def bounds(self, pipeline: Pipeline, level: float) -> Mapping[str, tuple[ByAge, ByAge]]:
        data, point, z = pipeline.data, pipeline.point, NormalDist().inv_cdf(0.5 + level / 2)
        data.note("analytic gives no interval for inequality. Use --sampler monte-carlo.", point.curve is not None)
        variances: dict[str, Array] = {}
        read = _inputs_read(pipeline)
        for moves in _errors(pipeline, read):
            for name, stepped in _stepped(pipeline, moves).items():
                if stepped.values.ndim == 3:
                    for slope in (stepped.values[1:] - stepped.values[0]) / _STEP:
                        variances[name] = variances.get(name, 0) + slope**2
        reaches = _one_more_case(pipeline) if "prevalence" in read else {}
        variances = {name: np.zeros(reach.shape[1:]) for name, reach in reaches.items()} | variances
        if "hale" in variances and point.rates and "yld_rate" not in variances:
            data.note(MORTALITY_ALONE)
        values = _measures(point.table, point.rates, point.hale or point.states)
        return {
            name: _limits(name, values[name], np.sqrt(variance + reaches.get(name, np.zeros((2, 1, 1))) ** 2), z)
            for name, variance in variances.items()
        }


def _limits(name: str, value: ByAge, se: Array, z: float) -> tuple[ByAge, ByAge]:
    """`se` has a row for each limit. At an age that no error reaches, there is no interval, rather than one of 0."""
    below, above = np.where((se > _NOISE).any(axis=0), z * se, np.nan if name != "yld_rate" else 0)
    highest = np.where(value.ages.x < 100, OLDEST - value.ages.x, 10) if name in ("le", "hale", "gap") else np.inf
    lower = np.maximum(value.values - below, np.minimum(value.values, 0))
    upper = np.minimum(value.values + above, 1 if name == "yld_rate" else np.maximum(highest, value.values))
    return ByAge(value.ages, lower), ByAge(value.ages, upper)


def _measures(table: LifeTable | None, rates: ByAge | None, hale: ByAge | None) -> dict[str, ByAge]:
    found = {"le": table and ByAge(table.ages, table.ex), "yld_rate": rates, "hale": hale}
    if isinstance(hale, Expectancies):
        found |= {name: ByAge(hale.ages, values) for name, values in hale.measures.items()}
    if (le := found["le"]) and hale and (ages := [age for age in hale.ages.starts if age in le.ages.starts]):
        found["gap"] = ByAge(AgeGrid(ages), le.at(ages) - hale.at(ages))
    return {name: values for name, values in found.items() if values}


def _stepped(pipeline: Pipeline, moves: Moves) -> dict[str, ByAge]:
    """The measures with no step, and then with a step along each error, on a leading axis."""
    steps = {name: np.concatenate([np.zeros_like(move[:1]), _STEP * move]) for name, move in moves.items()}
    given, pipeline = pipeline.data, attrs.evolve(pipeline, draws=len(next(iter(steps.values()))))
    inputs = {name: np.asfortranarray(given[name] + step) for name, step in steps.items() if name != _OWN}
    data = given.drawn(inputs.get)
    table = pipeline.table(data)
    rates = pipeline.rates(data, table)
    if rates and _OWN in steps:
        rates = ByAge(rates.ages, shifted_odds(rates.values, steps[_OWN]))
    return _measures(table, rates, pipeline.hale(data, table, rates))


def _inputs_read(pipeline: Pipeline) -> list[str]:
    read: dict[str, None] = {}
    watched = pipeline.data.drawn(read.setdefault)
    table = pipeline.table(watched)
    pipeline.hale(watched, table, pipeline.rates(watched, table))
    return list(read)


def _one_more_case(pipeline: Pipeline) -> dict[str, Array]:
    """The most that one answer in an empty cell of the survey could lower each measure, and raise it."""
    reaches: dict[str, Array] = {}
    if (unseen := unseen_cases(pipeline.data, "prevalence")) is None:
        return reaches
    for cell in np.eye(unseen.case.shape[1])[unseen.case.any(axis=0)]:
        for name, stepped in _stepped(pipeline, {"prevalence": cell * unseen.case[None]}).items():
            if stepped.values.ndim == 3:
                slope = (stepped.values[1] - stepped.values[0]) / _STEP
                reaches[name] = np.maximum(reaches.get(name, 0), [-slope, slope])
    return reaches


def _errors(pipeline: Pipeline, read: list[str]) -> Iterator[Moves]:
    """The independent errors of every input that the methods read, a few at a time."""
    data, point = pipeline.data, pipeline.point
    covariances = data.covariance(read)
    widest = max(len(stage.ages) for stage in (point.table, point.rates, point.hale) if stage)
    size = max(1, _BLOCK_VALUES // (len(data) * widest))
    for name, (variance, _) in covariances.items():
        sd = np.sqrt(variance * _textbook_factor(name, data, point.table) + _for_small_samples(name, data, variance))
        groups = np.flatnonzero(sd.any(axis=0))
        for start in range(0, len(groups), size):
            yield {name: np.eye(sd.shape[1])[groups[start : start + size], None] * sd}
    for start in range(0, max((len(own.loadings) for own in covariances.values()), default=0), size):
        moves = {name: own.loadings[start : start + size] for name, own in covariances.items()}
        if moves := {name: move for name, move in moves.items() if move.any()}:
            yield moves
    if (stated := stated_error(pipeline.estimator, data, point.rates)) is not None:
        yield {_OWN: stated[None]}


def _for_small_samples(name: str, data: Data, variance: Array) -> Array | float:
    """What the textbooks' variances fall short by: n for n − 1 in a small survey cell, and groups with no deaths."""
    if name == "prevalence":
        size = data[name] * (1 - data[name]) / np.where(variance > 0, variance, np.nan)
        return np.where(size < _SMALL_CELL, variance / np.maximum(size - 1, 1), 0)
    if (unseen := unseen_death(data, name)) is None:
        return 0
    return np.minimum(unseen.total / _OUTWEIGHED, 1) * unseen.chance * (variance == 0) * unseen.death**2


def _textbook_factor(name: str, data: Data, table: LifeTable | None) -> Array | float:
    """What turns an input's sampling variance into that of the textbooks."""
    if name == "prevalence" and "institutionalised" in data and "sample_size" in data:
        # Jagger et al. take the binomial variance at the combined prevalence.
        surveyed, inside = data["prevalence"], data["institutionalised"]
        combined = (1 - inside) * surveyed + inside
        return np.nan_to_num(combined * (1 - combined) / (surveyed * (1 - surveyed)), nan=1, posinf=1)
    if name not in ("deaths", "mx") or table is None or data.ages(name) != table.ages:
        return 1.0
    # Chiang's Var(q) = q²(1 − q)/D falls to 0 as q nears 1, though the rate is no better known there.
    qx, n = table.qx[:, :-1], table.ages.n[:-1]
    share = np.nan_to_num((1 - qx) / (1 - qx * (n - table.ax[:, :-1]) / n) ** 2, nan=1)
    return np.pad(np.maximum(share, _LEAST_SHARE), [(0, 0), (0, 1)], constant_values=1)

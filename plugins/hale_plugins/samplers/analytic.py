"""Closed-form intervals: Chiang's variance for life expectancy, and Jagger et al.'s for HALE."""

from collections.abc import Mapping
from statistics import NormalDist

import attrs
import numpy as np

from hale_framework import AgeGrid, Array, ByAge, Data, LifeTable, Pipeline, Sampler, sum_from_age
from hale_plugins.calculators import Sullivan
from hale_plugins.samplers.perturb import MORTALITY_ALONE, NO_SAMPLE_SIZE, shifted_odds, stated_error, within_bounds

Bounds = dict[str, tuple[ByAge, ByAge]]


@attrs.frozen
class Analytic(Sampler):
    """Normal intervals from counts of deaths and survey sample sizes, with no draws."""

    name = "analytic"
    uses = ("deaths", "sample_size")
    citation = (
        "Chiang CL (1984). The Life Table and Its Applications. Silcocks PBS et al. (2001). J Epidemiol Community "
        "Health 55:38-43. Jagger C et al. (2014). Health Expectancy Calculation by the Sullivan Method, 4th ed."
    )

    def bounds(self, pipeline: Pipeline, level: float) -> Mapping[str, tuple[ByAge, ByAge]]:
        data, point, z = pipeline.data, pipeline.point, NormalDist().inv_cdf(0.5 + level / 2)
        data.note("analytic gives no interval for inequality. Use --sampler monte-carlo.", point.curve is not None)
        found: Bounds = {}
        deaths = _deaths(data, point.table)
        if point.table and point.le and deaths:
            found["le"] = _limits(point.le, _from_deaths(point.table, deaths, 1.0), z)
        elif point.table:
            data.note("analytic needs counts of deaths, so mortality was taken as certain. Use --sampler monte-carlo.")
        sampling, modelled = _rate_errors(pipeline)
        uncertain = bool(sampling.any() or len(modelled))
        if point.rates and uncertain:
            lower, upper = _limits(point.rates, ByAge(point.rates.ages, sampling + (modelled**2).sum(axis=0)), z)
            found["yld_rate"] = lower, ByAge(upper.ages, np.minimum(upper.values, 1))
        if point.hale and not isinstance(pipeline.calculator, Sullivan):
            data.note("analytic gives an interval for HALE by sullivan only. Use --sampler monte-carlo.")
        elif point.hale and point.table and point.rates and (deaths or uncertain):
            if not uncertain:
                data.note(MORTALITY_ALONE)
            table = point.table.collapsed(
                AgeGrid([x for x in point.table.ages.starts if x >= point.hale.ages.starts[0]])
            )
            rates = point.table.average(point.rates, table.ages)
            health = _from_rates(table, point.rates.ages, sampling, modelled)
            gap = ByAge(point.hale.ages, table.ex[:, : len(point.hale.ages)] - point.hale.values)
            for name, value, share in (("hale", point.hale, 1 - rates), ("gap", gap, rates)):
                variance = _from_deaths(table, deaths, share) if deaths else ByAge(table.ages, health * 0)
                total = variance.values + ByAge(table.ages, health).at(variance.ages.starts)
                found[name] = _limits(value, ByAge(variance.ages, total), z)
        return found


def _limits(value: ByAge, variance: ByAge, z: float) -> tuple[ByAge, ByAge]:
    ages = AgeGrid([age for age in variance.ages.starts if age in value.ages.starts])
    centre, margin = value.at(ages.starts), z * np.sqrt(variance.at(ages.starts))
    return ByAge(ages, np.maximum(centre - margin, 0)), ByAge(ages, centre + margin)


def _deaths(data: Data, table: LifeTable | None) -> ByAge | None:
    if table is None or not data.complete("deaths") or not set(data.ages("deaths").starts) <= set(table.ages.starts):
        return None
    if data.bounds("deaths"):
        data.note("analytic takes deaths as counts, and does not use their bounds. Use --sampler monte-carlo.")
    return data.by_age("deaths")


def _from_deaths(table: LifeTable, deaths: ByAge, share: Array | float) -> ByAge:
    """The variance, from the counts of deaths, of the years to be lived when each counts as `share`.

    Var = [Σ l²·((n − a)·share + E(x+n))²·Var(q) + l(ω)²·E(ω)²/D(ω)] / l², with Var(q) = q²(1 − q)/D.
    """
    ages = AgeGrid([age for age in deaths.ages.starts if age >= table.ages.starts[0]] or table.ages.starts[:1])
    expected = ByAge(table.ages, table.expectancy(share)).at(ages.starts)
    shares = ByAge(table.ages, np.broadcast_to(share, table.qx.shape)).at(ages.starts)
    table, counts = table.collapsed(ages), deaths.values[:, -len(ages) :]
    qx, per_death = table.qx[:, :-1], 1 / np.where(counts > 0, counts, np.inf)
    at_stake = (ages.n[:-1] - table.ax[:, :-1]) * shares[:, :-1] + expected[:, 1:]
    variance = np.concatenate([at_stake**2 * qx**2 * (1 - qx), expected[:, -1:] ** 2], axis=1) * per_death
    return ByAge(ages, sum_from_age(table.lx**2 * variance) / table.lx**2)


def _from_rates(table: LifeTable, groups: AgeGrid, sampling: Array, modelled: Array) -> Array:
    """The variance of HALE from the rates. A survey's group counts once, however many rows it is spread over."""
    one_hot = np.eye(len(groups))[:, None, :]
    years = table.expectancy(table.average(ByAge(groups, one_hot), table.ages))  # (groups, populations, ages)
    variance = (years**2 * sampling.T[..., None]).sum(axis=0)
    for error in modelled:
        variance = variance + (years * error.T[..., None]).sum(axis=0) ** 2
    return variance


def _rate_errors(pipeline: Pipeline) -> tuple[Array, Array]:
    """The sampling variance of each rate; and for each error that moves all ages together, one SD of it."""
    data, point, estimator = pipeline.data, pipeline.point, pipeline.estimator
    if point.rates is None or estimator is None:
        return np.zeros(0), np.zeros(0)
    rates, read = point.rates.values, dict[str, None]()
    pipeline.rates(data.drawn(lambda name: read.setdefault(name)), point.table)
    if estimator.needs_life_table:
        data.note(f"analytic leaves out how {estimator.name}'s rates vary with deaths. Use --sampler monte-carlo.")
    sampling, modelled = np.zeros(rates.shape), []
    if "prevalence" in read and "sample_size" in data:
        del read["prevalence"]  # its sample size says more than any bounds
        size = data.on("sample_size", point.rates.ages)
        data.note(NO_SAMPLE_SIZE, ~(size >= 1))
        # Jagger et al. take the combined prevalence here, and no sampling error for those in institutions.
        surveyed = 1 - np.nan_to_num(data.on("institutionalised", point.rates.ages))
        sampling = surveyed**2 * rates * (1 - rates) / np.where(size >= 1, size, np.inf)
    for name in (name for name in read if data.bounds(name)):
        up, down = (_rates_with(pipeline, name, z) for z in (1, -1))
        modelled.append((up - down) / 2)
    if (sd := stated_error(estimator, data, point.rates)) is not None:
        modelled.append((shifted_odds(rates, sd) - shifted_odds(rates, -sd)) / 2)
    return sampling, np.array(modelled).reshape(-1, *rates.shape)


def _rates_with(pipeline: Pipeline, name: str, z: float) -> Array:
    moved = within_bounds(pipeline.data, name, np.array(z))
    rates = pipeline.rates(pipeline.data.drawn(lambda other: moved if other == name else None), pipeline.point.table)
    return rates.values if rates else np.zeros(0)

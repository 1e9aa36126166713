"""Puts inputs that are read together on one grid, and derives rates from counts and counts from rates."""

import math

import numpy as np

from hale_framework.core.ages import AgeGrid, Array
from hale_framework.core.data import Series
from hale_framework.errors import InputError
from hale_framework.populations.panel import Panel, summed

RATE_OF = {"deaths": "mx", "yld": "yld_rate", "yll": "yll_rate"}


def _per_person(counts: Series, population: Array) -> Series:
    """NaN where there is nobody."""
    return counts.over(np.where(population > 0, population, np.nan))


def align(panel: Panel) -> None:
    for measure in ("qx", "ax"):
        _place_on_mortality_grid(panel, measure)
    for count, rate in RATE_OF.items():
        _counts_from_rates(panel, count, rate)
        if count != "deaths":
            rates_from_counts(panel, count, rate)
    _align_deaths(panel)
    _spread(panel, "completeness", ("deaths", "mx"), default=1)
    _spread(panel, "institutionalised", ("prevalence",), default=0)
    _check_ax(panel)


def rates_from_counts(panel: Panel, count: str, rate: str) -> None:
    for who, found in panel.groups([count, "population"], among=~panel.has(rate)):
        if (ages := found[count].grid.common(found["population"].grid)) is None:
            continue
        population = summed(found["population"], ages).value
        rates = _per_person(summed(found[count], ages), population)
        if ages != found[count].grid:
            panel.note(f"{count} was summed to the age groups that it shares with population.", who, rate)
        if rate == "yld_rate" and (rates.value > 1).any():
            raise InputError(
                "yld is larger than population in some age group, though a person can lose a year a year at most.",
                'Give both in persons, or name the unit in the header, as in "population (thousands)".',
            )
        panel.assign(rate, who, rates)


def _counts_from_rates(panel: Panel, count: str, rate: str) -> None:
    for who, found in panel.groups([rate, "population"], among=~panel.has(count)):
        ages = found[rate].grid
        if ages.common(found["population"].grid) == ages and (count != "deaths" or ages == found["population"].grid):
            population = summed(found["population"], ages).value
            panel.assign(count, who, found[rate].times(population))


def _align_deaths(panel: Panel) -> None:
    for who, found in panel.groups(["deaths", "population"]):
        deaths, population = found["deaths"].grid, found["population"].grid
        if deaths == population:
            continue
        ages = deaths.common(population)
        if ages is None or len(ages) == 1:
            raise InputError(
                f"The age groups of deaths ({', '.join(deaths.labels[:4])}...) and of population "
                f"({', '.join(population.labels[:4])}...) do not meet.",
                "Give both for the same groups.",
            )
        panel.note(
            f"deaths and population have different age groups, and were summed to the {len(ages)} that they "
            f"share, from {ages.labels[0]} to {ages.labels[-1]}.",
            who,
            "deaths",
        )
        for measure, series in found.items():
            panel.assign(measure, who, summed(series, ages))


def _place_on_mortality_grid(panel: Panel, measure: str) -> None:
    """A qx or ax that is given for a few bare ages, such as 0 alone, belongs to the groups of the deaths."""
    for who, found in panel.groups([measure], ["deaths", "mx"]):
        base = found.get("deaths") or found.get("mx")
        own = found[measure].grid
        if base is None or own == base.ages or not set(own.starts) < set(base.grid.starts) or own.end != math.inf:
            continue
        if len(own) > len(base.grid) / 2 or (len(own) > 3 and own.starts[-1] >= 60):
            continue  # a whole series on a coarser grid
        source = np.array([own.starts.index(age) if age in own.starts else -1 for age in base.grid.starts])
        panel.assign(measure, who, _picked(found[measure], source, base.grid))


def _picked(series: Series, source: np.ndarray, ages: AgeGrid) -> Series:
    return series.regrouped(lambda values: np.where(source >= 0, values[:, source], np.nan), ages)


def _spread(panel: Panel, measure: str, bases: tuple[str, ...], default: float) -> None:
    """A share for broad groups, or for all ages, goes to each group of the input that it corrects."""
    for who, found in panel.groups([measure], bases):
        ages = next((found[base].grid for base in bases if base in found), None)
        if ages is None:
            continue
        own = found[measure].ages
        groups = [(0, math.inf)] if own is None else own.groups
        source = []
        for (start, end), label in zip(ages.groups, ages.labels, strict=True):
            touching = [i for i, (low, high) in enumerate(groups) if low < end and high > start]
            values = found[measure].value[:, touching]
            if len(touching) > 1 and not np.array_equal(values, values[:, :1].repeat(len(touching), 1), equal_nan=True):
                raise InputError(
                    f"{measure} changes within the age group {label} of {bases[0]}.",
                    f"Give it for the groups of {bases[0]}, or for broader ones.",
                )
            source.append(touching[0] if touching else -1)
        series = _picked(found[measure], np.array(source), ages)
        blank = np.isnan(series.value).any(axis=1)
        panel.note(f"{measure} is not given for some ages, and was taken as {default} there.", who[blank], measure)
        panel.assign(measure, who, series.replaced(np.isnan(series.value), default))


def _check_ax(panel: Panel) -> None:
    for _, found in panel.groups(["ax"]):
        ax, ages = found["ax"].value, found["ax"].grid
        wide = ax[:, (ages.n >= 4) & (ages.n < math.inf)]
        if wide.shape[1] >= 3 and (wide <= 1).all(axis=1).any():
            raise InputError(
                "ax is 1 or less in every age group, so it seems to be a share of the group's width.",
                "Give it in years (2.5, not 0.5, for five-year groups), or leave the column out.",
            )
        if (beyond := (ax > ages.n).any(axis=0)).any():
            raise InputError(
                f"ax for the age group {ages.labels[int(np.argmax(beyond))]} is more than the group's width.",
                "Give the years lived within the group by those who die in it, not their age.",
            )

"""Adds both sexes together, where there are counts to weigh men and women by."""

from collections.abc import Iterator

import numpy as np

from hale_framework.core.ages import AgeGrid, Array, Index
from hale_framework.core.data import Series
from hale_framework.populations.keys import SEX, replace
from hale_framework.populations.panel import Panel, summed
from hale_framework.populations.series import split

_COUNTS = ("deaths", "population", "yld", "yll")
_RATES = ("yld_rate", "yll_rate", "prevalence", "institutionalised")
_ALL = (*_COUNTS, *_RATES, "sample_size", "completeness", "ax", "mx")
Inputs = dict[str, Series]


def add_both_sexes(panel: Panel) -> None:
    """Give each `both` population whatever it lacks and its men and women both have."""
    for men, women, own, both in _trios(panel):
        lacking = {measure for measure in _ALL if measure in men and measure in women and measure not in own}
        added = _counts(men, women, lacking)
        for measure in (name for name in _RATES if name in lacking):
            if (ages := _union(men[measure].ages, women[measure].ages)) is None:
                panel.explain(measure, both, f"{measure} ends at different ages for men and for women.")
                continue
            share = _male_share(men, women, ages, households=measure == "prevalence")
            added[measure] = _mix(_spread(men[measure], ages), share, _spread(women[measure], ages), 1 - share)
            if measure == "prevalence" and "sample_size" in lacking:
                added |= _effective_size(men["sample_size"], women["sample_size"], share, ages)
        for measure, series in added.items():
            panel.assign(measure, both, series)


def add_completeness_of_both(panel: Panel) -> None:
    """The share of all deaths that is registered, on the grid that the deaths of `both` have come to have."""
    for men, women, own, both in _trios(panel):
        base = own.get("deaths") or own.get("mx")
        if base is None or "completeness" in own or not all("deaths" in sex for sex in (men, women)):
            continue
        if "completeness" in men or "completeness" in women:
            registered = true = np.zeros(())
            for sex in (men, women):
                deaths = Series(sex["deaths"].ages, np.nan_to_num(sex["deaths"].value))
                share = sex["completeness"].value if "completeness" in sex else np.ones(())
                registered = registered + _overlapping(deaths, base.grid)
                true = true + _overlapping(deaths.times(1 / share), base.grid)
            panel.assign("completeness", both, Series(base.ages, _share(registered, true, 1)))


def _trios(panel: Panel) -> Iterator[tuple[Inputs, Inputs, Inputs, Index]]:
    """The inputs of men, of women and of both, and the positions of the last, in groups that stack."""
    counted = panel.has("population")
    if not counted.any():
        return
    position = {key: i for i, key in enumerate(panel.keys)}
    found = [
        [position.get(replace(key, SEX, "male"), -1), position.get(replace(key, SEX, "female"), -1), i]
        for i, key in enumerate(panel.keys)
        if key[SEX] == "both"
    ]
    trios = np.array(found, dtype=np.intp).reshape(-1, 3)
    trios = trios[(trios >= 0).all(axis=1) & counted[trios[:, :2]].all(axis=1)]
    for members in split(*(panel.blocks(measure)[trios[:, sex]] for measure in _ALL for sex in range(3))):
        men, women, both = trios[members].T
        yield panel.get(men, _ALL), panel.get(women, _ALL), panel.get(both, _ALL), both


def _counts(men: Inputs, women: Inputs, lacking: set[str]) -> Inputs:
    added: Inputs = {}
    for measure in (name for name in _COUNTS if name in lacking):
        if ages := men[measure].grid.common(women[measure].grid):
            added[measure] = _mix(summed(men[measure], ages), 1, summed(women[measure], ages), 1)
    if "deaths" in added and "ax" in lacking:
        deaths = added["deaths"]
        if all(sex[measure].ages == deaths.ages for sex in (men, women) for measure in ("ax", "deaths")):
            share = _share(men["deaths"].value, deaths.value, 0.5)
            ax = _mix(men["ax"], share, women["ax"], 1 - share).value
            ax[:, -1] = np.nan  # the open group's is 1/m
            added["ax"] = Series(deaths.ages, ax)
    return added


def _union(first: AgeGrid | None, second: AgeGrid | None) -> AgeGrid | None:
    """Every edge of either grid, over the ages that both cover."""
    if first is None or second is None or first.end != second.end:
        return None
    start = max(first.starts[0], second.starts[0])
    return AgeGrid(sorted(age for age in {*first.starts, *second.starts} if age >= start), first.end)


def _spread(rates: Series, onto: AgeGrid) -> Series:
    containing = np.searchsorted(rates.grid.x, onto.x, side="right") - 1
    return rates.map(lambda values: values[:, containing], onto)


def _mix(men: Series, weight_men: Array | float, women: Series, weight_women: Array | float) -> Series:
    def part(series: Series, bound: Array | None, weight: Array | float) -> Array:
        # Where a sex has nobody, it need have no rate.
        return np.where(np.equal(weight, 0), 0, weight * (series.value if bound is None else bound))

    def mixed(of_men: Array | None, of_women: Array | None) -> Array:
        return part(men, of_men, weight_men) + part(women, of_women, weight_women)

    if men.lower is None and women.lower is None:
        return Series(men.ages, mixed(None, None))
    return Series(men.ages, mixed(None, None), mixed(men.lower, women.lower), mixed(men.upper, women.upper))


def _share(part: Array, whole: Array, otherwise: float) -> Array:
    return np.where(whole == 0, otherwise, part / np.where(whole == 0, 1, whole))


def _overlapping(counts: Series, onto: AgeGrid) -> Array:
    """For each group, the sum of the counts in every group that it touches. Good for ratios only."""
    columns = []
    for start, end in onto.groups:
        inside = [i for i, (low, high) in enumerate(counts.grid.groups) if low < end and high > start]
        columns.append(np.nansum(counts.value[:, inside], axis=1))
    return np.stack(columns, axis=1)


def _male_share(men: Inputs, women: Inputs, ages: AgeGrid, households: bool) -> Array:
    """Men's share of each group; of those outside institutions, for a household survey."""

    def people(sex: Inputs) -> Array:
        counted = _overlapping(sex["population"], ages)
        if households and "institutionalised" in sex:
            return counted * (1 - _spread(sex["institutionalised"], ages).value)
        return counted

    male = people(men)
    return _share(male, male + people(women), 0.5)


def _effective_size(men: Series, women: Series, share: Array, ages: AgeGrid) -> Inputs:
    """The size of one sample that is as precise as the weighted mean of the two."""
    if not men.ages == women.ages == ages:
        return {}
    with np.errstate(divide="ignore", invalid="ignore"):
        per_size = _mix(Series(ages, 1 / men.value), share**2, Series(ages, 1 / women.value), (1 - share) ** 2)
        return {"sample_size": Series(ages, 1 / per_size.value)}

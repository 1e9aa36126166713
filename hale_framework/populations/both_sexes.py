"""Adds both sexes together, where there are counts to weigh men and women by."""

import numpy as np

from hale_framework.ages import AgeGrid, Array, ByAge, Index
from hale_framework.data import Series
from hale_framework.populations.keys import SEX, replace
from hale_framework.populations.panel import Panel, summed
from hale_framework.populations.series import split

_COUNTS = ("deaths", "population", "yld", "yll")
_RATES = ("yld_rate", "yll_rate", "institutionalised")
_ALL = (*_COUNTS, *_RATES, "prevalence", "sample_size", "completeness", "ax")
Inputs = dict[str, Series]


def add_both_sexes(panel: Panel) -> None:
    """Give each `both` population whatever it lacks and its men and women both have."""
    position = {key: i for i, key in enumerate(panel.keys)}
    trios = np.array(
        [
            [position.get(replace(key, SEX, "male"), -1), position.get(replace(key, SEX, "female"), -1), i]
            for i, key in enumerate(panel.keys if panel.has("population").any() else ())
            if key[SEX] == "both"
        ],
        dtype=np.intp,
    ).reshape(-1, 3)
    trios = trios[(trios >= 0).all(axis=1) & panel.has("population")[trios[:, :2]].all(axis=1)]
    for members in split(*(panel.blocks(measure)[trios[:, sex]] for measure in _ALL for sex in range(3))):
        men, women, both = trios[members].T
        _combine(panel, panel.get(men, _ALL), panel.get(women, _ALL), both)


def _combine(panel: Panel, men: Inputs, women: Inputs, both: Index) -> None:
    def lacking(measure: str) -> bool:
        return measure in men and measure in women and not panel.has(measure)[both[0]]

    def same_grid(measure: str) -> bool:
        return men[measure].ages is not None and men[measure].ages == women[measure].ages

    added: Inputs = {}
    for measure in filter(lacking, _COUNTS):
        if ages := men[measure].grid.common(women[measure].grid):
            added[measure] = _mix(summed(men[measure], ages), 1, summed(women[measure], ages), 1)
    for measure in filter(lacking, (*_RATES, "prevalence")):
        if same_grid(measure):
            share = _male_share(men, women, men[measure].grid, households=measure == "prevalence")
            added[measure] = _mix(men[measure], share, women[measure], 1 - share)
            if measure == "prevalence" and lacking("sample_size") and same_grid("sample_size"):
                added |= _effective_size(men["sample_size"], women["sample_size"], share, men[measure].grid)
    if "deaths" in added:
        deaths = added["deaths"]
        if "completeness" in men or "completeness" in women:
            true = sum(ByAge(sex["deaths"].grid, _true_deaths(sex)).summed(deaths.grid) for sex in (men, women))
            added["completeness"] = Series(deaths.ages, _share(deaths.value, np.asarray(true), 1))
        if lacking("ax") and men["ax"].ages == women["ax"].ages == deaths.ages and same_grid("deaths"):
            share = _share(men["deaths"].value, deaths.value, 0.5)
            ax = _mix(men["ax"], share, women["ax"], 1 - share).value
            ax[:, -1] = np.nan  # the open group's is 1/m
            added["ax"] = Series(deaths.ages, ax)
    for measure, series in added.items():
        panel.assign(measure, both, series)


def _mix(men: Series, weight_men: Array | float, women: Series, weight_women: Array | float) -> Series:
    def mixed(of_men: Array | None, of_women: Array | None) -> Array:
        first = men.value if of_men is None else of_men
        return weight_men * first + weight_women * (women.value if of_women is None else of_women)

    if men.lower is None and women.lower is None:
        return Series(men.ages, mixed(None, None))
    return Series(men.ages, mixed(None, None), mixed(men.lower, women.lower), mixed(men.upper, women.upper))


def _share(part: Array, whole: Array, otherwise: float) -> Array:
    return np.where(whole == 0, otherwise, part / np.where(whole == 0, 1, whole))


def _male_share(men: Inputs, women: Inputs, ages: AgeGrid, households: bool) -> Array:
    """Men's share of each group; of those outside institutions, for a household survey."""

    def people(sex: Inputs) -> Array:
        population = sex["population"]
        columns = []
        for start, end in ages.groups:
            inside = [i for i, (low, high) in enumerate(population.grid.groups) if low < end and high > start]
            columns.append(population.value[:, inside].sum(axis=1) if inside else population.value[:, 0] * np.nan)
        counted = np.stack(columns, axis=1)
        return counted * (1 - sex["institutionalised"].value) if households and "institutionalised" in sex else counted

    male = people(men)
    return _share(male, male + people(women), 0.5)


def _effective_size(men: Series, women: Series, share: Array, ages: AgeGrid) -> Inputs:
    """The size of one sample that is as precise as the weighted mean of the two."""
    if men.ages != ages:
        return {}
    with np.errstate(divide="ignore", invalid="ignore"):
        return {"sample_size": Series(ages, 1 / (share**2 / men.value + (1 - share) ** 2 / women.value))}


def _true_deaths(sex: Inputs) -> Array:
    return sex["deaths"].value / sex["completeness"].value if "completeness" in sex else sex["deaths"].value

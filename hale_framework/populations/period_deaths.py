"""Deaths for a period, beside the population of one year. As sums, they would give rates several times too high."""

from collections.abc import Mapping, Sequence

import numpy as np

from hale_framework.core.ages import Array
from hale_framework.core.data import Series
from hale_framework.errors import InputError
from hale_framework.populations.keys import YEAR, Key
from hale_framework.populations.panel import Panel
from hale_framework.populations.pool_option import period_years
from hale_framework.populations.rows import Inputs

#: A Gompertz curve below the death rates of any country: the rate at age 70, and its growth in a year of age.
_LOWEST_AT_70, _GROWTH = 0.004, 0.125


def refuse_summed_deaths(inputs: Inputs, panel: Panel, sources: Mapping[str, Sequence[Key | None]]) -> None:
    """They pass as yearly means if some are fractions, or if they are too few to be sums."""
    if "population" not in sources or not (periods := inputs.periods_of("deaths")):
        return
    own, years = inputs.periods_of("population"), np.ones(len(panel.keys))
    for i, (deaths, people) in enumerate(zip(sources["deaths"], sources["population"], strict=True)):
        if deaths in periods and people and people[YEAR] is not None and people not in own:
            years[i] = len(period_years(periods[deaths]))
    yearly = fewest = 0.0
    for who, found in panel.groups(["deaths", "population"], among=(years > 1) & ~panel.has("mx", "qx", "lx", "ex")):
        if np.nansum(found["deaths"].value % 1) > 0:
            return
        yearly += float(np.nansum(found["deaths"].value / years[who, None]))
        fewest += float(np.nansum(_fewest_deaths(found["population"])))
    if yearly > fewest:
        first = int(np.argmax(years > 1))
        period, year, times = periods[sources["deaths"][first] or ()], panel.keys[first][YEAR], years[first]
        raise InputError(
            f"The deaths are for {period}, and the population is for the single year {year}. If the deaths "
            f"are sums over those {times:g} years, the death rates would be {times:g} times too high.",
            f"If they are sums, add up the population of the same years, and label it {period} too. If they are "
            f"yearly means, label them with the middle year, {year}.",
        )


def _fewest_deaths(population: Series) -> Array:
    return np.asarray(population.value * _LOWEST_AT_70 * np.exp(_GROWTH * (population.grid.x.clip(max=100) - 70)))

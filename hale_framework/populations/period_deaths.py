"""Deaths for a period, beside a population for another time. As sums, they would give rates several times too high."""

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
#: Yearly means are not whole numbers by chance in so many age groups.
_TOO_MANY_WHOLE = 15


def refuse_summed_deaths(inputs: Inputs, panel: Panel, sources: Mapping[str, Sequence[Key | None]]) -> None:
    """They pass as yearly means if some are fractions, or if they are too few to be sums."""
    if "population" not in sources or not (periods := inputs.periods_of("deaths")):
        return
    own, years = inputs.periods_of("population"), np.ones(len(panel.keys))
    for i, (deaths, people) in enumerate(zip(sources["deaths"], sources["population"], strict=True)):
        if deaths in periods and people:
            span = period_years(periods[deaths])
            years[i] = 1 if people in own and period_years(own[people]) == span else len(span)
    yearly, fewest, filled, fractions = np.zeros((4, len(years)))
    for who, found in panel.groups(["deaths", "population"], among=(years > 1) & ~panel.has("mx", "qx", "lx", "ex")):
        counts = np.nan_to_num(found["deaths"].value)
        yearly[who], fewest[who] = counts.sum(axis=1) / years[who], _fewest_deaths(found["population"])
        filled[who], fractions[who] = (counts > 0).sum(axis=1), (counts % 1).sum(axis=1)
    doubtful = (fractions == 0) & (filled >= (_TOO_MANY_WHOLE if fractions.any() else 0))
    if yearly[doubtful].sum() > fewest[doubtful].sum():
        first = int(np.argmax(doubtful & (yearly > fewest)))
        period, year, times = periods[sources["deaths"][first] or ()], panel.keys[first][YEAR], years[first]
        people = sources["population"][first] or ()
        when = f"is for {own.get(people, f'the single year {year}')}" if people[YEAR] else "has no year"
        raise InputError(
            f"The deaths are for {period}, and the population {when}. If the deaths are sums over those {times:g} "
            f"years, the death rates would be {'up to ' * (people in own)}{times:g} times too high.",
            f"If they are sums, add up the population of the same years, and label it {period} too, in place of the "
            f"population that you gave. If they are yearly means, label them with the middle year, {year}.",
        )


def _fewest_deaths(population: Series) -> Array:
    rates = _LOWEST_AT_70 * np.exp(_GROWTH * (population.grid.x.clip(max=100) - 70))
    return np.asarray(np.nansum(population.value * rates, axis=1))

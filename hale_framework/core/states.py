"""The shares of a population in each state of health. They are parts of one population, and add up to 1."""

import math
from collections.abc import Mapping

import numpy as np

from hale_framework.core.ages import AgeGrid, ByAge
from hale_framework.core.data import Data
from hale_framework.core.expectancies import YEARS_IN, Expectancies, StatesAlone, added_measures
from hale_framework.core.omitted_ages import with_omitted_ages
from hale_framework.core.survey_names import STATE

FLAT_STATES = (
    "The shares of the states stay flat within an age group that is open or over ten years wide. At ages inside such "
    "a group, the years in the worse states are understated."
)


def has_states(data: Data) -> bool:
    return any(name.startswith(STATE) for name in data)


def state_shares(data: Data, table: AgeGrid) -> dict[str, ByAge]:
    """Each state's share by age. Empty if there are none, or if they can't be used."""
    names = [name for name in data if name.startswith(STATE)]
    if not names:
        return {}
    ages = data.ages(names[0])
    if not all(data.complete(name) and data.ages(name) == ages for name in names):
        data.note("There are no years by state, as their shares are blank at some ages. Fill them in.")
        return {}
    if "institutionalised" in data:
        data.note("The years by state leave out that people in institutions are in worse health.")
    shares = [np.maximum(data[name], 0) for name in names]
    total = sum(shares[1:], shares[0])
    # Where the youngest are given half of the ill health, the other half goes to their commonest state.
    commonest = np.argmax([data._get(name).value[:, :1] for name in sorted(names)], axis=0)
    found = {
        name.removeprefix(STATE): with_omitted_ages(
            data, table, ByAge(ages, share / total), 1.0 * (commonest == sorted(names).index(name))
        )
        for name, share in zip(names, shares, strict=True)
    }
    if (grid := next(iter(found.values())).ages).end != math.inf or grid.starts[0] > table.starts[-1]:
        data.note(
            f"There are no years by state, as their shares cover ages {ages.labels[0]} to {ages.labels[-1]} only."
        )
        return {}
    return found


def with_state_years(data: Data, hale: ByAge | None, years: Mapping[str, ByAge]) -> ByAge:
    """HALE with the years in each state beside it, at its ages; or those years alone."""
    first = next(iter(years.values()))
    if hale and not set(hale.ages.starts) <= set(first.ages.starts):
        data.note(f"There are no years by state, as their shares start at age {first.ages.starts[0]}, after HALE.")
        return hale
    ages = (hale or first).ages
    measures = {name: values.values for name, values in added_measures(hale or first).items()}
    states = {YEARS_IN + state: own.at(ages.starts) for state, own in years.items()}
    if hale:
        return Expectancies(ages, hale.values, measures | states)
    return StatesAlone(ages, sum(list(states.values())[1:], first.values), measures | states)

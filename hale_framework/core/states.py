"""The shares of a population in each state of health. They are parts of one population, and add up to 1."""

import math
from collections.abc import Callable, Mapping
from itertools import pairwise

import numpy as np

from hale_framework.core.ages import AgeGrid, Array, ByAge
from hale_framework.core.data import Data
from hale_framework.core.expectancies import YEARS_IN, Expectancies, StatesAlone, added_measures
from hale_framework.core.omitted_ages import with_omitted_ages
from hale_framework.core.survey_names import STATE


def has_states(data: Data) -> bool:
    return any(name.startswith(STATE) for name in data)


def state_shares(data: Data, table: AgeGrid, until: float = math.inf) -> dict[str, ByAge]:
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
            data, table, ByAge(ages, share / total), 1.0 * (commonest == sorted(names).index(name)), until
        )
        for name, share in zip(names, shares, strict=True)
    }
    if (grid := next(iter(found.values())).ages).end != math.inf or grid.starts[0] > table.starts[-1]:
        data.note(
            f"There are no years by state, as their shares cover ages {ages.labels[0]} to {ages.labels[-1]} only."
        )
        return {}
    return found


def risen_shares(data: Data, shares: Mapping[str, ByAge], rise: Callable[[ByAge], ByAge]) -> dict[str, ByAge]:
    """The shares within wide age groups, where `rise` lets a rate rise with age.

    The states are ranked by the mean age of those in them, and the share in each state or a worse one rises as a
    prevalence does. So the years in the healthy states add up to HALE.
    """
    groups, flat = next(iter(shares.values())).ages, [share.values for share in shares.values()]
    given = np.array([data._get(STATE + state).value for state in shares])
    mean_age = given @ data.ages(STATE + next(iter(shares))).x / np.maximum(given.sum(axis=-1), 1e-12)
    ranks = mean_age.argsort(axis=0, kind="stable").argsort(axis=0)[..., None]
    worse = [
        rise(ByAge(groups, _sum([share * (rank >= cut) for share, rank in zip(flat, ranks, strict=True)])))
        for cut in range(1, len(shares))
    ]
    if not worse or (ages := worse[0].ages) == groups:
        return dict(shares)
    edges: list[Array] = [np.ones(1), *(own.values for own in worse), np.zeros(1)]
    layers = [upper - lower for upper, lower in pairwise(edges)]
    risen = np.array([_sum([layer * (rank == at) for at, layer in enumerate(layers)]) for rank in ranks])
    group = np.searchsorted(groups.starts, ages.starts, side="right") - 1
    level = np.array([np.broadcast_to(share[..., group], risen.shape[1:]) for share in flat])
    # Where a rare state would fall below 0, all rise less within that group. This keeps every mean.
    room = np.where(risen < -1e-9, level / np.maximum(level - risen, 1e-12), 1).min(axis=0)
    part = np.minimum.reduceat(room, np.flatnonzero(np.diff(group, prepend=-1)), axis=-1)[..., group]
    return {state: ByAge(ages, own) for state, own in zip(shares, level + part * (risen - level), strict=True)}


def _sum(parts: list[Array]) -> Array:
    return sum(parts[1:], parts[0])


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

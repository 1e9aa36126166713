"""Which populations borrow from each other."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from hale_framework import AgeGrid, Array, Borrowed, Data
from hale_plugins.small_areas.splines import Posterior

#: With fewer, there is no telling how much areas differ.
FEWEST_AREAS = 5


class Areas(NamedTuple):
    """Some rows of a batch, with events (deaths, or people in ill health) and those at risk of them."""

    data: Data
    rows: list[int]
    ages: AgeGrid
    events: Array
    at_risk: Array

    @property
    def populations(self) -> list[Any]:
        return [self.data.populations[row] for row in self.rows]

    def only(self, positions: Sequence[int]) -> "Areas":
        chosen = list(positions)
        return Areas(self.data, [self.rows[i] for i in chosen], self.ages, self.events[chosen], self.at_risk[chosen])

    def skip(self, message: str) -> None:
        self.data.skip(message, np.isin(np.arange(len(self.data)), self.rows))

    def note(self, message: str) -> None:
        self.data.note(message, np.isin(np.arange(len(self.data)), self.rows))


def count(group: Sequence[Areas]) -> int:
    return sum(len(areas.rows) for areas in group)


def peers(everyone: Sequence[Areas]) -> Iterator[list[Areas]]:
    """Those of one sex and period; and of one stratum too, if every stratum has enough areas of its own."""
    periods: dict[tuple[object, ...], dict[str | None, dict[int, list[int]]]] = {}
    for number, areas in enumerate(everyone):
        for position, row in enumerate(areas.rows):
            who = areas.data.populations[row]
            strata = periods.setdefault((areas.data.sex, who.year), {})
            strata.setdefault(who.strata, {}).setdefault(number, []).append(position)
    for strata in periods.values():
        groups = [[everyone[number].only(rows) for number, rows in found.items()] for found in strata.values()]
        if all(count(group) >= FEWEST_AREAS for group in groups):
            yield from groups
        else:
            yield [areas for group in groups for areas in group]


def finest_grid(group: Sequence[Areas]) -> AgeGrid:
    return AgeGrid(sorted({age for areas in group for age in areas.ages.starts}))


def totals(group: Sequence[Areas], ages: AgeGrid) -> tuple[Array, Array]:
    """The events and those at risk in each age group, over the areas that have that very group."""
    events, at_risk = np.zeros(len(ages)), np.zeros(len(ages))
    for areas in group:
        for column, span in enumerate(areas.ages.groups):
            if ages.groups[at := ages.starts.index(int(span[0]))] == span:
                events[at] += areas.events[:, column].sum()
                at_risk[at] += areas.at_risk[:, column].sum()
    return events, at_risk


def name_of(group: Sequence[Areas]) -> str:
    """A name for the source of the error that a group's areas share."""
    return min(who.identity for areas in group for who in areas.populations)


def each_with(group: Sequence[Areas], posterior: Posterior) -> Iterator[tuple[Areas, Posterior]]:
    start = 0
    for areas in group:
        own = slice(start, start := start + len(areas.rows))
        shared = None if posterior.shared is None else posterior.shared[own]
        yield areas, Posterior(posterior.alpha[own], posterior.own[own], shared)


def as_borrowed(areas: Areas, ages: AgeGrid, rates: Array, B: Array, posterior: Posterior, standard: str) -> Borrowed:
    """Death rates with their posterior. Each area is the source of its own error."""
    populations = areas.populations
    errors = [([who.identity for who in populations], posterior.own @ B.T)]
    if posterior.shared is not None:
        errors.append(([f"standard {standard}"] * len(populations), posterior.shared @ B.T))
    return Borrowed(populations, ages, rates, errors, "log")

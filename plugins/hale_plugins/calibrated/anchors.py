"""Published HALEs with their life tables, the shift that reproduces each, and which of them serves a population."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from hale_datasets.locations import find_location
from hale_framework import AgeGrid, Array, Data, LifeTable

#: Of several published ages, the first fixes the shift, and the one nearest to this fixes the tilt.
SECOND_AGE = 60
_STEPS = 30
#: Past this shift or tilt of the log odds, the published figure is no HALE of this life table.
_FARTHEST = 3.0


class Key(NamedTuple):
    place: object
    sex: str
    strata: str | None
    year: int | None


class Schedule(NamedTuple):
    """One population's life table, and the base estimator's log odds on its ages."""

    table: LifeTable
    log_odds: Array


class Published(NamedTuple):
    location: str | None
    ages: tuple[int, ...]
    hale: Array
    #: Its standard deviations; 0 with no bounds.
    sd: Array
    #: The life expectancy that was published with it at its first age, or NaN.
    le: float


class Anchor(NamedTuple):
    key: Key
    published: Published
    schedule: Schedule
    #: The shift and the tilt.
    fitted: Array
    #: How far they move for one standard deviation of the published figures.
    error: Array
    #: Changes in the age pattern that leave the published figures as they are: terms of `shapes`.
    free: Array


def key_of(who: Any, sex: str) -> Key:
    known = find_location(who.location or "")
    return Key(known.location_id if known else (who.location or "").casefold(), sex, who.strata, who.year)


def middles(ages: AgeGrid) -> Array:
    return ages.x + np.where(np.isinf(ages.n), 5, ages.n / 2)


def shapes(ages: AgeGrid) -> Array:
    """A shift, a tilt and a bend, shaped (3, ages). The last two level off at 85."""
    age = (np.minimum(middles(ages), 85) - 50) / 35
    return np.stack([np.ones_like(age), age, np.maximum(age, 0) ** 2])


def published_in(batches: Sequence[Data]) -> Iterator[tuple[Key, Published]]:
    for data in (data for data in batches if "hale" in data):
        ages, hale = data.ages("hale").starts, data["hale"]
        lower, upper = data.bounds("hale") or (hale, hale)
        given_le = "ex" in data and ages[0] in data.ages("ex").starts
        le = data.by_age("ex").at(ages[:1])[:, 0] if given_le else np.full(len(data), np.nan)
        for row, who in enumerate(data.populations):
            sd = (upper[row] - lower[row]) / 3.92
            yield key_of(who, data.sex), Published(who.location, ages, hale[row], sd, float(le[row]))


def calibrate(key: Key, published: Published, schedule: Schedule) -> Anchor | str:
    """The anchor, or why there can be none."""
    table, log_odds = schedule
    usable = [age for age in published.ages if age in table.ages.starts]
    if not usable:
        return f"no age group starts at {published.ages[0]}, the age of the published HALE. Give mortality from there."
    later = [age for age in usable if usable[0] + 20 <= age <= 80]
    ages = [usable[0], *sorted(later, key=lambda age: abs(age - SECOND_AGE))[:1]]
    at, given = table.ages.positions(ages), [published.ages.index(age) for age in ages]
    terms, fitted = shapes(table.ages), np.zeros(3)
    for _ in range(_STEPS):
        rates = 1 / (1 + np.exp(-log_odds - fitted @ terms))
        slopes = -table.expectancy(rates * (1 - rates) * terms)[:, at].T
        miss = published.hale[given] - table.expectancy(1 - rates)[at]
        step = np.linalg.solve(slopes[:, : len(ages)], miss)
        fitted[: len(ages)] += step / max(2 * np.abs(step).max(), 1)
        if np.abs(fitted).max() > _FARTHEST:
            figures = f"{published.hale[given[0]]:.1f} at age {ages[0]}, where life expectancy is {table.ex[at[0]]:.1f}"
            return f"no YLD rates give the published HALE ({figures}). Check that both are for one population."
        if np.abs(miss).max() < 1e-10:
            break
    inverse = np.zeros((3, len(ages)))
    inverse[: len(ages)] = np.linalg.inv(slopes[:, : len(ages)])
    return Anchor(key, published, schedule, fitted, inverse @ published.sd[given], (np.eye(3) - inverse @ slopes).T[1:])


def chooser(keys: Sequence[Key]) -> Callable[[Key], list[Key]]:
    """For a population, its anchor: of its own place or else the only one, of its sex or else of both, and nearest
    in time. Both sexes together, with no figure of their own, get the men's and the women's.
    """
    years: dict[tuple[object, ...], list[Key]] = {}
    for key in keys:
        years.setdefault(key[:3], []).append(key)
    places = {key.place for key in keys}

    def choose(own: Key) -> list[Key]:
        place = next(iter(places)) if len(places) == 1 else own.place

        def nearest(sex: str) -> Key | None:
            found = years.get((place, sex, own.strata)) or years.get((place, sex, None), [])
            return min(found, key=lambda key: (years_apart(own, key), key.year or 0), default=None)

        if found := nearest(own.sex) or nearest("both"):
            return [found]
        men, women = nearest("male"), nearest("female")
        return [men, women] if own.sex == "both" and men and women else []

    return choose


def years_apart(first: Key, second: Key) -> int:
    return 0 if first.year is None or second.year is None else abs(first.year - second.year)

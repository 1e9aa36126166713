"""What numbers by age are, going by their course alone. Only shapes that nothing else has are accepted."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from hale_framework.core.ages import Array
from hale_framework.reading.parsing.ages import Group, parse_ages
from hale_framework.reading.parsing.labels import cell_text, labels
from hale_framework.reading.parsing.numbers import parse_number
from hale_framework.reading.shaping.roles import Column

_ROWS, _COLUMNS = 20_000, 12
_RADIXES = (1e2, 1e3, 1e4, 1e5, 1e6)
#: The shape that qx and mx share.
RISING = "rising"
#: Each quantity's shape, as a note describes it.
SHAPES = {
    "population": "they are counts that change slowly with age, and dwindle in old age",
    "deaths": "they are counts that fall after infancy, and are many times higher in old age",
    "lx": "they fall from a round radix",
    "qx": "they rise steeply with age, and end at 1",
    "ex": "they are years that fall by under one for each year of age",
}


def shape_of(columns: list[Column], keys: pd.DataFrame, named: bool = False) -> str:
    """The one of `SHAPES` that all the columns have, or nothing. Counts that are also `named` need not be whole."""
    found = {_shape(cells, named) for cells in _series(columns, keys)}
    found = found - {"qx"} if RISING in found else found
    return found.pop() if len(found) == 1 else ""


def could_be(columns: list[Column], keys: pd.DataFrame) -> str:
    """As `shape_of`, where other evidence will confirm it. Counts may be of adults, and ex at only a few ages."""
    found = {_shape(cells, named=True) or _rough_shape(cells) for cells in _series(columns, keys)}
    return found.pop() if len(found) == 1 else ""


def is_years_left(age: float, years: float) -> bool:
    """Whether any population has had such a life expectancy at that age."""
    return max(25 + 0.7 * age, age) < age + years < max(93 + 0.05 * age, age + 12)


def _series(columns: list[Column], keys: pd.DataFrame) -> list[dict[str, list[str]]]:
    """The cells at each age, for each column or, where ages run across, for each sex."""
    at = keys["at"].to_numpy()[:_ROWS]
    down = list(labels(keys["age"])[:_ROWS]) if "age" in keys else []
    series: dict[object, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    across = any(column.heading.age for column in columns)
    for column in columns[:500] if across else columns[:: 1 + len(columns) // _COLUMNS]:
        cells = list(map(cell_text, column.cells.iloc[at].tolist()))
        own = series[column.heading.sex if across else column]
        for age, cell in zip(
            [column.heading.age] * len(cells) if across else down, cells[: 200 if across else None], strict=False
        ):
            own[age].append(cell)
    return list(series.values())


def _courses(cells: dict[str, list[str]]) -> Iterator[tuple[Array, Array, bool]]:
    """The ages, the mean at each, and whether all numbers are whole, for either reading of `1,234`."""
    groups = _partition({label: x for label, x in parse_ages(filter(None, cells)).items() if isinstance(x, Group)})
    ages = np.array([group.start for group in groups.values()])
    numbers = [[number for cell in cells[label] if (number := parse_number(cell))] for label in groups]
    for thousand in (1000, 1) if groups else ():
        values = [np.array([x.value * thousand if x.doubtful else x.value / x.per for x in own]) for own in numbers]
        values = [own[np.isfinite(own)].round(9) for own in values]
        means = np.array([own.mean() if len(own) else 0 for own in values])
        yield ages, means, all((own % 1 == 0).all() for own in values)


def _shape(cells: dict[str, list[str]], named: bool) -> str:
    for ages, means, whole in _courses(cells):
        # Children may be in one group.
        if len(ages) < 9 or ages[0] != 0 or ages[1] > 15 or ages[-1] < 70 or np.diff(ages[1:]).max() > 10:
            return ""
        found = _of_life_table(ages, means) if ages[1] <= 10 else ""
        if found := found or (_of_counts(ages, means) if named or whole else ""):
            return found
    return ""


def _rough_shape(cells: dict[str, list[str]]) -> str:
    for ages, means, whole in _courses(cells):
        slopes = (np.diff(means) / np.diff(ages))[ages[:-1] >= 5] if len(ages) > 2 else np.diff(means) / np.diff(ages)
        if not whole and all(map(is_years_left, ages, means)) and ((slopes < 0) & (slopes > -1.05)).all():
            return "ex"
        if len(ages) < 6 or ages[0] > 20 or ages[-1] < 60 or np.diff(ages).max() > 20 or _is_made_up(ages, means):
            continue
        decades = np.array([_per_year(ages, means, start, start + 10) for start in range(20, int(ages[-1]) - 9, 10)])
        steps = decades[1:] / np.maximum(decades[:-1], 1e-9)
        if whole and (steps[:4] > 1).all() and decades.max() > 6 * decades[0]:
            return "deaths"
        # Few of the youngest and the oldest are workers, parents or heads of households.
        youngest = means[0] / (ages[1] - ages[0]) / max(decades[0], 1e-9)
        oldest = means[ages >= 60].sum() / max(means[(ages >= 40) & (ages < 60)].sum(), 1e-9)
        if 0.55 < youngest < 2.5 and ((steps[:3] > 0.5) & (steps[:3] < 1.7)).all() and 0.25 < oldest < 1.8:
            return "population"
    return ""


def _partition(groups: dict[str, Group]) -> dict[str, Group]:
    """The narrowest group at each start, in order."""
    ordered = sorted(groups.items(), key=lambda pair: (pair[1].start, 0 if math.isnan(pair[1].end) else pair[1].end))
    narrowest = {group.start: label for label, group in reversed(ordered) if group.start % 1 == 0}
    return {label: group for label, group in ordered if narrowest.get(group.start) == label}


def _of_life_table(ages: Array, values: Array) -> str:
    adult = (ages >= 30) & (ages <= 85)
    if values[0] in (1, *_RADIXES) and (np.diff(values) <= 0).all() and values[ages <= 40][-1] > 0.3 * values[0]:
        return "lx" if len(set(values)) > len(values) / 2 else ""
    if values.max() <= 1 and (values[adult] > 0).all() and values[0] > values[ages >= 5][0]:
        slope = np.polyfit(ages[adult][:-1], np.log(values[adult][:-1]), 1)[0]
        single = (np.diff(ages) == 1).all() and values[adult][-1] > 0.01
        return "" if not 0.04 < slope < 0.14 else "qx" if values[-1] == 1 else RISING if single else ""
    slopes = (np.diff(values) / np.diff(ages))[adult[:-1]]
    years = 20 < values[0] < 95 and values[-1] < 20 and (values % 1 > 0).any()
    return "ex" if years and ((slopes < 0) & (slopes > -1.05)).all() and slopes[0] < -0.6 else ""


def _is_made_up(ages: Array, values: Array) -> bool:
    """Shares and a life table's dx add up to a round number, and its Lx starts just below one."""
    if values.sum() < 1500 or any(abs(values.sum() / radix - 1) < 0.002 for radix in _RADIXES):
        return True
    courses: list[Array] = [values[:-1] / np.diff(ages)]
    if ages[0]:
        # Most of a life table's young adults are still there at 55.
        courses = [own for own in (*courses, values[:-1]) if own[ages[:-1] <= 55][-1] > 0.6 * own[0]]
    return any(0.8 * radix < own[0] <= radix and (np.diff(own) <= 0).all() for radix in _RADIXES for own in courses)


def _per_year(ages: Array, values: Array, start: int, end: int) -> float:
    """The count for each year of age in a span, with each closed group spread evenly."""
    years = np.clip(np.minimum(ages[1:], end) - np.maximum(ages[:-1], start), 0, None)
    return float(np.average(values[:-1] / np.diff(ages), weights=years)) if years.any() else math.nan


def _of_counts(ages: Array, values: Array) -> str:
    if _is_made_up(ages, values):
        return ""
    mean = partial(_per_year, ages, values)
    children, decades = mean(5, 15), np.array([mean(start, start + 10) for start in range(0, 60, 10)])
    if mean(0, 5) > 2 * children and mean(60, 80) > 20 * children > 0 and (np.diff(decades[1:]) > 0).all():
        return "deaths"
    steps = decades[1:] / np.maximum(decades[:-1], 1e-9)
    steady = ((steps > 0.5) & (steps < 1.7)).all() and 0.6 < mean(0, 5) / max(children, 1e-9) < 1.6
    # The open group is taken as ten years wide.
    return "population" if steady and values[-1] / 10 < decades.max() * (1.6 if ages[-1] < 80 else 1) else ""

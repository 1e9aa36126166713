"""Rates within age groups that are open or over ten years wide, where a flat rate would misstate the later ages.

The log odds rise on a straight line, whose slope the neighbouring groups give. The mean over the table's
person-years stays as given, so HALE at the start of each group does not move.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hale_framework.core.ages import AgeGrid, Array, ByAge, by_age_in_memory
from hale_framework.core.kernels import compiling
from hale_framework.core.life_table import LifeTable

#: A group of up to this many years has a flat rate, as in the textbooks.
WIDEST_FLAT = 10
#: HALE is reported up to this many years into the open group of the rates; at every age if that group is this old.
REACH, OLD_ENOUGH = 20, 85
#: The steepest rise of the log odds in a year of age.
STEEPEST = 0.12
#: The standard deviation of a slope b is SLOPE_SD + SLOPE_CV × b. docs/validation.md has the coverage that it gives.
SLOPE_SD, SLOPE_CV = 0.012, 0.2
#: The input, 0 but for its draws, through which samplers move the slopes.
TILT = "rise within wide age groups"
#: The mean age of the people in the open group lies this share of its life expectancy past its start.
_INTO_OPEN_GROUP = 0.73
#: A fixed count, so that a population's rates never depend on the others in its batch.
_ROUNDS = 4


class _Span(NamedTuple):
    """Some ages, with their person-years, their mean age and their mean rate."""

    years: Array
    age: Array
    rate: Array


def is_cut(table: AgeGrid, rates: AgeGrid) -> bool:
    """Whether the table has ages inside a wide group of the rates."""
    return any(_cuts(table, start, end) for start, end in rates.groups)


def supported(ages: AgeGrid, rates: AgeGrid) -> AgeGrid:
    """Those of the ages at which the rates can tell HALE. A single group says nothing of the rise with age."""
    if rates.starts[-1] >= OLD_ENOUGH:
        return ages
    last = rates.starts[-1] + (REACH if len(rates) > 1 else 0)
    return AgeGrid([ages.starts[0], *(age for age in ages.starts[1:] if age <= last)])


def risen(table: LifeTable, rates: ByAge, tilt: Array | None = None) -> ByAge:
    """The rates with each wide group cut at the table's ages. `tilt` moves the slopes, by standard deviations."""
    if len(rates.ages) == 1 or not is_cut(table.ages, rates.ages):
        return rates
    drawn = max(table.qx.ndim, rates.values.ndim, np.ndim(0 if tilt is None else tilt)) == 3
    if drawn and rates.ages.end == np.inf and set(rates.ages.starts) <= set(table.ages.starts) and compiling():
        return _compiled(table, rates, np.zeros((1, 1)) if tilt is None else tilt)
    pieces = [_pieces(table, rates, group) for group in range(len(rates.ages))]
    spans = [_pooled(own) for own in pieces]
    starts: list[float] = []
    columns: list[Array] = []
    for group, (start, end) in enumerate(rates.ages.groups):
        starts += [start, *(cuts := _cuts(table.ages, start, end))]
        if not cuts:
            columns.append(rates.values[..., group])
            continue
        slope = _slope(rates.ages, spans, group)
        if tilt is not None:
            slope = slope + (SLOPE_SD + SLOPE_CV * slope) * tilt[..., 0]
        columns += _sloping(pieces[group], spans[group], slope)
    values = by_age_in_memory((*np.broadcast_shapes(*(column.shape for column in columns)), len(columns)))
    for position, column in enumerate(columns):
        values[..., position] = column
    return ByAge(AgeGrid(starts, rates.ages.end), values)


def _compiled(table: LifeTable, rates: ByAge, tilt: Array) -> ByAge:
    """`risen` in one pass, for groups that are made of the table's."""
    from hale_framework.core.kernels.jit import lanes, leading
    from hale_framework.core.kernels.wide_groups import fill_risen

    ages = AgeGrid([age for start, end in rates.ages.groups for age in (start, *_cuts(table.ages, start, end))])
    given, groups = (table.qx, table.ax, rates.values, tilt), range(len(rates.ages))
    draws, populations = leading(*given)
    values, arrays = np.empty((len(ages), populations, draws)), [lanes(part, populations, float) for part in given]
    sides = np.array([[np.isin(groups, side) for side in _sides(rates.ages, group)] for group in groups], np.intp)
    edges, middles = np.array([*ages.positions(rates.ages.starts), len(ages)]), ages.x + ages._closed_n() / 2
    layout = (ages.x.searchsorted(table.ages.x, side="right") - 1, middles, edges, sides)
    terms = (STEEPEST, SLOPE_SD, SLOPE_CV, _INTO_OPEN_GROUP)
    fill_risen(table.ages._closed_n(), *arrays, *layout, terms, _ROUNDS, values)
    return ByAge(ages, values.T)


def _cuts(table: AgeGrid, start: float, end: float) -> list[int]:
    return [age for age in table.starts[1:] if start < age < end] if end - start > WIDEST_FLAT else []


def _pieces(table: LifeTable, rates: ByAge, group: int) -> list[_Span]:
    start, end = rates.ages.groups[group]
    first = max(start, table.ages.starts[0]) if end > table.ages.starts[0] else start
    edges = [first, *_cuts(table.ages, start, end), end]
    beyond = _INTO_OPEN_GROUP * np.minimum(table.ax[..., -1], 60)
    return [
        _Span(
            np.maximum(table.years_between(low, high), 1e-100),
            low + beyond if np.isinf(high) else np.array((low + high) / 2),
            rates.values[..., group],
        )
        for low, high in pairwise(edges)
    ]


def _pooled(spans: Sequence[_Span]) -> _Span:
    if len(spans) == 1:
        return spans[0]
    years = _total([span.years for span in spans])
    age = _total([span.years * span.age for span in spans]) / years
    return _Span(years, age, _total([span.years * span.rate for span in spans]) / years)


def _total(parts: Sequence[Array]) -> Array:
    return sum(parts[1:], parts[0])


def _sides(ages: AgeGrid, group: int) -> tuple[list[int], list[int]]:
    """The groups in the ten years before this one, and in the ten years after. It stands in for a missing side."""
    start, end = ages.groups[group]
    before = [other for other, (_, high) in enumerate(ages.groups) if start - WIDEST_FLAT < high <= start]
    after = [other for other, (low, _) in enumerate(ages.groups) if end <= low < end + WIDEST_FLAT]
    return before or [group], after or [group]


def _slope(ages: AgeGrid, spans: Sequence[_Span], group: int) -> Array:
    young, old = (_pooled([spans[other] for other in side]) for side in _sides(ages, group))
    low, high = (np.clip(side.rate, 1e-4, 1 - 1e-4) for side in (young, old))
    return np.clip(np.log(high / (1 - high) * (1 - low) / low) / (old.age - young.age), 0, STEEPEST)


def _sloping(pieces: Sequence[_Span], whole: _Span, slope: Array) -> list[Array]:
    """The pieces' rates, with log odds on this slope and the mean of the whole."""
    given = pieces[0].rate
    target = np.clip(given, 1e-6, 1 - 1e-6)
    shares = [piece.years / whole.years for piece in pieces]
    relative = [np.exp(slope * (piece.age - whole.age)) for piece in pieces]
    odds = target / (1 - target)
    for _ in range(_ROUNDS):
        rates = [1 - 1 / (1 + odds * ratio) for ratio in relative]
        mean = np.clip(_total([share * rate for share, rate in zip(shares, rates, strict=True)]), 1e-15, 1 - 1e-15)
        odds = odds * target / mean * (1 - mean) / (1 - target)
    # What is left of the miss is closed exactly, by a step toward 0 or toward 1.
    scale = np.where(mean > given, given / mean, (1 - given) / (1 - mean))
    shift = np.where(mean > given, 0, 1 - scale)
    return [shift + scale * rate for rate in rates]

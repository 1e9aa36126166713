"""What the intervals need where nobody in a survey's cell is ill, or everybody is.

Such a cell has no variance, though its true share is not 0. So the intervals allow for a case that the sample missed.
That can only add ill health, so it moves one limit and leaves the other.
"""

from typing import NamedTuple

import numpy as np

from hale_framework import Array, Data, Streams

#: A cell is left alone if one case would add less than this share to the variance of the ages from it on.
_NEGLIGIBLE = 0.02
#: The cases that are expected in a cell, if it outweighs all older ones. That is Jeffreys's prior.
_HALF_A_CASE = 0.5
#: A cell with fewer cases than this has very few.
_SPARSE = 4.5
_Z = 1.96
_NOTE = "In some cells of the survey nobody is ill, or everybody is. The intervals allow for one answer that differs."


class UnseenCases(NamedTuple):
    #: What one such answer adds to each cell, shaped (populations, ages). It is 0 in cells that need none.
    case: Array
    #: The cases that each cell is expected to have missed, shaped likewise.
    expected: Array
    #: Roughly the years that a newborn lives in each age group.
    years: Array


def unseen_cases(data: Data, name: str, for_draws: bool = False) -> UnseenCases | None:
    """None unless the input is a survey with an empty cell that matters.

    A design's errors are drawn as normals, which lack the skew of a small count. So `for_draws` also takes in its
    cells with very few cases.
    """
    if name != "prevalence":
        return None
    share = data[name]
    empty = np.isin(share, (0, 1))
    sparse = for_draws & (np.minimum(share, 1 - share) * data.on("sample_size", data.ages(name)) < _SPARSE)
    if not (empty | sparse).any() or (covariance := data.covariance([name]).get(name)) is None:
        return None
    # A design's errors are all in loadings. So are a model's, but it has only one.
    of_design = ~covariance.variance.any(axis=-1) & (covariance.loadings.any(axis=-1).sum(axis=0) > 1)
    side = np.sign(0.5 - share) * (empty | sparse & of_design[:, None])
    ages, variance = data.ages(name), covariance.variance + (covariance.loadings**2).sum(axis=0)
    # These weights do not depend on mortality, so that populations which share a survey have the same draws.
    lived = np.append(0, np.exp(-((np.arange(130) / 85) ** 6)).cumsum())
    years = np.diff(np.interp([*ages.starts, min(ages.end, 130)], np.arange(131), lived))
    case = np.nan_to_num(1 / (_sizes(data, name) + 1))
    weight = (years * case) ** 2
    counts = (np.abs(side) > 0) & (weight > _NEGLIGIBLE * _from_age(years**2 * variance))
    if not counts.any():
        return None
    data.note(_NOTE, counts & empty)
    return UnseenCases(
        np.where(counts, side * case, 0), _HALF_A_CASE * weight / np.maximum(_from_age(weight), 1e-300), years
    )


def _sizes(data: Data, name: str) -> Array:
    """The sample sizes; or else those that the limits imply, by Wilson's formula in an empty cell. NaN with neither."""
    size = data.on("sample_size", data.ages(name))
    size = np.where(size >= 1, size, np.nan)
    if (bounds := data.bounds(name)) is None:
        return size
    share, width = data[name], np.where(bounds[1] > bounds[0], bounds[1] - bounds[0], np.nan)
    implied = np.where(np.isin(share, (0, 1)), _Z**2 * (1 / width - 1), share * (1 - share) * (2 * _Z / width) ** 2)
    return np.where(np.isnan(size), np.maximum(implied, 1), size)


def _from_age(values: Array) -> Array:
    return values[..., ::-1].cumsum(axis=-1)[..., ::-1]


def add_unseen_cases(drawn: Array, given: Array, unseen: UnseenCases, streams: Streams) -> None:
    """Adds them only to the draws in which the older cells have moved the same way, so that the other limit stays."""
    for row, random in enumerate(streams.generators("unseen cases")):
        if len(cells := np.flatnonzero(unseen.case[row])):
            case, moved = unseen.case[row, cells], _from_age((drawn[:, row] - given[row]) * unseen.years)[:, cells]
            # Where nothing has moved, chance decides.
            same_way = (moved + 1e-9 * random.normal(size=(streams.draws, 1))) * case > 0
            missed = random.gamma(unseen.expected[row, cells], size=moved.shape) * same_way
            drawn[:, row, cells] = (drawn[:, row, cells] - np.sign(case) * np.expm1(-missed * np.abs(case))).clip(0, 1)

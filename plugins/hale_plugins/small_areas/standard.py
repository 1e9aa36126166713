"""The standard schedule of death rates, and how its ages add up to an area's broader groups."""

import numpy as np

from hale_framework import AgeGrid, Array
from hale_plugins.small_areas.splines import middles

#: The standard deviation, over five years, of the bend in log rates. It matters only where there are few deaths.
_BEND_SD = 0.3
#: The usual fall of log rates in childhood, by age. Bends are measured from it, so that smoothing keeps the fall.
_CHILDHOOD = ((0, 1, 2.5, 7, 12, 17, 22), (3.4, 1.1, 0.45, -0.1, 0.0, 1.1, 1.5))
_STEPS = 30


def log_rates(ages: AgeGrid, deaths: Array, exposure: Array) -> Array:
    """ln(deaths / exposure), with a light penalty on bends that fills the ages where all areas have few deaths."""
    middle = middles(ages)
    usual = np.interp(middle, *_CHILDHOOD)
    if ages.starts[0] == 0 and ages.n[0] > 1:
        usual[0] = np.log(np.exp(np.interp(np.arange(min(ages.n[0], 100)), *_CHILDHOOD)).mean())
    slopes = np.diff(np.eye(len(ages)), axis=0) / np.diff(middle)[:, None]
    bends = np.diff(slopes, axis=0) * 5 / _BEND_SD / np.sqrt((middle[2:] - middle[:-2]) / 10)[:, None]
    penalty = bends.T @ bends + 1e-8 * np.eye(len(ages))
    shape = np.log((deaths + 0.5) / np.maximum(exposure, 1)).clip(-12, 0) - usual
    for _ in range(_STEPS):
        expected = exposure * np.exp(usual + shape)
        step = np.linalg.solve(np.diag(expected) + penalty, deaths - expected - penalty @ shape)
        shape = shape + step / max(np.abs(step).max() / 2, 1)
    return usual + shape


def shares_of(groups: AgeGrid, fine: AgeGrid, standard: Array) -> Array | None:
    """The weight of each fine group in each broad one: its width, or in the open group its person-years."""
    if groups == fine:
        return None
    weights = np.array([np.where((fine.x >= start) & (fine.x < end), fine.n, 0) for start, end in groups.groups])
    if np.isinf(groups.end):
        rates, inside = np.exp(standard), fine.x >= groups.starts[-1]
        hazard = rates[inside] * fine.n[inside]
        reaching = np.exp(-np.cumsum(np.append(0, hazard[:-1])))
        weights[-1, inside] = reaching * -np.expm1(-hazard) / rates[inside]
    return weights / weights.sum(axis=1, keepdims=True)

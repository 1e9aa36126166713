"""Shares each age group's part of a difference among the causes.

A cause takes Δm(cause) / Δm of the mortality part, and likewise for disability. Where the causes' changes nearly
cancel, that ratio would blow up whatever is not linear in Δm, so each takes its own change times the derivative.
"""

import numpy as np

from hale_framework.analyses.decompose.measures import Measure
from hale_framework.analyses.decompose.replacement import Side
from hale_framework.core.ages import AgeGrid, Array, ByAge, with_last
from hale_framework.core.life_table import LifeTable

#: A net change below this share of the causes' gross changes counts as near 0.
NEAR_ZERO = 0.1
_STEP = 1e-6


def levels(side: Side, ages: AgeGrid) -> dict[str, Array]:
    """The death rate and the YLD rate of each age group."""
    found = {"mortality": side.table.collapsed(ages).mx}
    return found | ({"disability": side.table.average(side.rates, ages)} if side.rates else {})


def derivatives(measure: Measure, a: Side, b: Side, ages: AgeGrid) -> dict[str, Array]:
    """The change in the measure for a unit of each group's rate, as the mean of both sides."""
    found: dict[str, list[Array]] = {}
    for side in (a, b):
        table, rates = side.table, side.rates
        more = LifeTable(
            table.ages,
            table.qx + _STEP * (1 - table.qx),
            with_last(table.ax[..., :-1], table.ax[..., -1:] * (1 - _STEP)),
        )
        before = measure.side(table, rates, ages.starts[0])
        after = measure.side(more, rates and ByAge(rates.ages, rates.values + _STEP), ages.starts[0])
        old, new = levels(before, ages), levels(after, ages)
        for name, part in measure.parts(before, after, ages).items():
            step = new[name] - old[name]
            found.setdefault(name, []).append(np.nan_to_num(part) / np.where(step != 0, step, np.inf))
    return {name: (first + second) / 2 for name, (first, second) in found.items()}


def among_causes(part: Array, before: Array, after: Array, derivative: Array) -> Array:
    """`before` and `after` are rates shaped (..., causes, ages). Over the causes, the result adds up to `part`."""
    change = after - before
    net, size = change.sum(axis=-2, keepdims=True), np.abs(change)
    gross = size.sum(axis=-2, keepdims=True)
    # With no change in any cause, a part comes from ax alone. It goes by the causes' rates, or else to the remainder.
    size = np.where(gross > 0, size, before + after)
    size[..., -1, :] += 1e-300
    floor = np.maximum(np.maximum(net**2, (NEAR_ZERO * gross) ** 2), 1e-300)
    weight = change * net / floor + size / size.sum(axis=-2, keepdims=True) * (1 - net**2 / floor)
    linear = derivative[..., None, :]
    return np.asarray(linear * change + (part[..., None, :] - linear * net) * weight)

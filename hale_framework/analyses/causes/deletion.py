"""Life tables without a cause (Preston, Heuveline and Guillot 2001, box 4.2), and what follows for HALE.

Each cause's hazard is a fixed share of the total within an age group, and the other causes' hazards stay as they are.
"""

import numpy as np

from hale_framework.core.ages import Array, with_last
from hale_framework.core.life_table import LifeTable

#: With less of the open group's death rate left, its life expectancy would be centuries.
LEAST_LEFT = 0.02


def without(table: LifeTable, left: Array) -> LifeTable:
    """The table when a share R of each group's hazard is left: p* = p^R and a* = n + R·(q/q*)·(a − n).

    In the open group a* = a/R.

    >>> from hale_framework import AgeGrid
    >>> without(LifeTable(AgeGrid([0, 10]), np.array([0.75, 1]), np.array([4, 20.0])), np.array([0.5, 0.5])).ex
    array([27.75, 40.  ])
    """
    n, qx, ax = table.ages.n[:-1], table.qx[..., :-1], table.ax[..., :-1]
    closed, last = np.maximum(left[..., :-1], 1e-12), left[..., -1:]
    with np.errstate(divide="ignore"):
        dying = -np.expm1(closed * np.log1p(-qx))
    lived = n + np.where(dying > 0, closed * qx / np.where(dying > 0, dying, 1), 1) * (ax - n)
    beyond = table.ax[..., -1:] / np.where(last >= LEAST_LEFT, last, np.nan)
    return LifeTable(table.ages, with_last(dying, 1.0), with_last(lived, beyond))


def effects(table: LifeTable, rates: Array | None, deaths: Array, illness: Array, cut: float) -> dict[str, Array]:
    """Each measure at the table's first age, shaped (..., causes).

    `deaths` and `illness` are the causes' shares, shaped (..., causes, ages). `rates` are all causes' YLD rates.
    """
    table = LifeTable(table.ages, table.qx[..., None, :], table.ax[..., None, :])
    after = without(table, 1 - cut * deaths)
    found: dict[str, Array] = {"le_gain": after.ex[..., 0] - table.ex[..., 0]}
    if rates is not None:
        rates = rates[..., None, :]
        healthy = after.expectancy(1 - rates * (1 - cut * illness))
        found["hale_gain"] = healthy[..., 0] - table.expectancy(1 - rates)[..., 0]
        found["ill_years"] = table.expectancy(rates * illness)[..., 0]
    return found

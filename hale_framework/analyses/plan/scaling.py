"""Rates multiplied by one factor at every age, and the factor that reaches a target."""

from collections.abc import Callable

import numpy as np

from hale_framework.core.ages import Array, ByAge, with_last
from hale_framework.core.data import Data
from hale_framework.core.life_table import LifeTable
from hale_framework.core.old_ages import extended, opens_early
from hale_framework.core.wide_groups import risen

#: A factor is looked for between this and its inverse.
LARGEST_FACTOR = 1000.0
#: Years by which rounding may miss a target.
ROUNDING = 1e-9
_HALVINGS = 64


def scaled_table(table: LifeTable, factor: Array, extend: bool = False) -> LifeTable:
    """The table with every death rate times the factor, shaped (populations, 1).

    ax is held, so that the factor 1 gives the same table, by whatever method it was made. It is lowered
    only where qx would reach 1, which it does at a·m = 1. With `extend`, the rates within an open group that starts
    early are scaled one by one. Its own rate then falls by less, as its people get older.
    """
    n, ax, before = table.ages.n[:-1], table.ax[..., :-1], table.mx[..., :-1]
    mx, most = before * factor, np.maximum(ax * before, 0.99)
    ax = ax / np.maximum(ax * mx / most, 1)
    qx = n * mx / (1 + (n - ax) * mx)
    open_ex: Array = table.ax[..., -1:] / factor
    if extend and opens_early(table.ages):
        open_ex = scaled_table(extended(table), factor).ex[..., len(n) : len(n) + 1]
    return LifeTable(table.ages, with_last(qx, 1.0), with_last(ax, open_ex))


def aged_rates(rates: ByAge, table: LifeTable, factor: Array, extend: bool) -> ByAge:
    """The rates of wide groups once mortality is scaled, if the rate at each age within them is held."""
    table = extended(table) if extend else table
    return ByAge(rates.ages, scaled_table(table, factor).average(risen(table, rates), rates.ages))


def scaled_rates(rates: ByAge, factor: Array) -> ByAge:
    """No rate is raised past 1. One that HALE implies to be outside 0 to 1 goes no further out."""
    return ByAge(rates.ages, np.clip(rates.values * factor, np.minimum(rates.values, 0), np.maximum(rates.values, 1)))


def scaled_inputs(data: Data, table: LifeTable, factor: Array) -> Data:
    """The inputs in step with a scaled table, for an estimator that reads mortality from them."""
    for name in ("deaths", "mx", "yll", "yll_rate"):
        if name in data:
            data = data.with_input(name, data[name] * factor, data.ages(name))
    for name in ("qx", "ax", "lx", "Lx", "ex"):
        if name in data:
            data = data.with_input(name, getattr(table, name), table.ages)
    return data


def factor_for(falling: Callable[[Array], Array], target: Array, lowest: float) -> Array:
    """Where a function that falls with its factor meets the target, by bisection. NaN if it never does.

    Factors, targets and the function's values are all shaped (populations, 1).
    """
    low, high = np.full(target.shape, lowest), np.full(target.shape, LARGEST_FACTOR)
    possible = (falling(low) >= target - ROUNDING) & (falling(high) <= target)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        above = falling(middle) > target
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    return np.where(possible, low, np.nan)

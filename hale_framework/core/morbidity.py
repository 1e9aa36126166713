"""Morbidity curves: the life table of staying healthy that HALE by age implies (Permanyer et al. 2023)."""

import numpy as np

from hale_framework.core.ages import Array, ByAge, Mask
from hale_framework.core.kernels import compiling
from hale_framework.core.life_table import LifeTable

#: Mean a / e in GBD 2019's four oldest closed groups, the oldest first (Permanyer et al. 2023, appendix 2.3).
RHO = (0.846, 0.771, 0.673, 0.563)


def repair_ax(ax: Array, healthy: Array) -> tuple[Array, Mask]:
    """ax kept below HALE, without which the probability of losing health would pass 1; and where it moved."""
    too_long = ax > healthy
    too_long[..., -1] = False
    if not too_long.any():
        return ax, too_long
    ax = np.where(too_long, ax, ax)  # a copy, with the draws that either input has
    if ax.shape[-1] > 2:
        between = (ax[..., -3] + healthy[..., -1]) / 2
        ax[..., -2] = np.where(too_long[..., -2] & (between < healthy[..., -2]), between, ax[..., -2])
    return np.where(ax > healthy, _rho(ax.shape[-1]) * healthy, ax), too_long


def _rho(groups: int) -> Array:
    from_last_closed = np.arange(groups)[::-1] - 1
    return np.take(RHO, from_last_closed, mode="clip")


def drawn_curve(ax: Array, hale: ByAge) -> LifeTable:
    """The curve alone, for draws of HALE."""
    if hale.values.ndim == 3 and ax.ndim == 2 and compiling():
        from hale_framework.core.kernels import tables

        return LifeTable(hale.ages, *tables.morbidity_curve(hale.ages, ax, hale.values, _rho(len(hale.ages))))
    return morbidity_curve(ax, hale)[0]


def morbidity_curve(ax: Array, hale: ByAge) -> tuple[LifeTable, Mask]:
    """The curve on HALE's grid, from the life table's ax on that grid; and where ax was repaired."""
    repaired, moved = repair_ax(ax, hale.values)
    return LifeTable.from_ex(hale.ages, hale.values, repaired), moved

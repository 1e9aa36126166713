"""From GBD's rates in broad groups to what the regression predicts: shifts of the age pattern at five knots.

A broad group's rate is a mean over the real population, which in a growing country is much younger than the
life table's. Taken for a mean over the life table, it would put HALE too high by 0.2 years. The files hold no
populations, but the group's YLL rate is a mean of known death rates with the same weights, and so reveals them.
"""

import attrs
import numpy as np

import hale_datasets
from global_fit.sources import BROAD
from hale_framework import AgeGrid, Array, LifeTable
from hale_plugins.global_model.model import midpoints, rates_from

_GROWTH = np.linspace(-0.03, 0.07, 101)
#: Where the YLL rate says little, because death rates are flat within the group, growth stays near this.
_USUAL_GROWTH, _GROWTH_SD = 0.015, 0.015
#: How closely a life table rebuilt from e(x) can be expected to give GBD's YLL rate.
_YLL_SD = 0.01


def logit(share: Array) -> Array:
    return np.log(share / (1 - share))


@attrs.frozen(eq=False)
class AgeStructure:
    """The relative size of each fine age group, within its broad group."""

    ages: AgeGrid
    people: Array

    def broad(self, rates: Array) -> Array:
        edges = self.ages.positions(BROAD.starts)
        return np.add.reduceat(self.people * rates, edges, axis=-1) / np.add.reduceat(self.people, edges, axis=-1)


def age_structure(table: LifeTable, yll: Array) -> AgeStructure:
    """In each broad group, the stable population L·exp(−r·x) whose growth rate r gives the YLL rate."""
    reference = hale_datasets.rows("gbd2019_reference_life_table")
    lost = np.interp(table.ages.x + table.ax, *([float(row[name]) for row in reference] for name in ("age", "ex")))
    x, growth = midpoints(table.ages), _GROWTH[:, None, None]
    implied = AgeStructure(table.ages, table.Lx * np.exp(-growth * x)).broad(table.mx * lost)
    misfit = (np.log(implied / yll) / _YLL_SD) ** 2 + ((growth - _USUAL_GROWTH) / _GROWTH_SD) ** 2
    best = _GROWTH[misfit.argmin(axis=0)]
    return AgeStructure(table.ages, table.Lx * np.exp(-best[:, np.searchsorted(BROAD.x, x) - 1] * x))


def shifts_for(yld: Array, pattern: Array, structure: AgeStructure) -> Array:
    """The shifts at which the pattern has these broad rates."""
    shifts = np.zeros_like(yld)
    for _ in range(200):
        miss = logit(yld) - logit(structure.broad(rates_from(pattern, shifts, structure.ages)))
        if np.abs(miss).max() < 1e-9:
            return shifts
        shifts += miss
    raise SystemExit("The age pattern can't be shifted to match the broad rates. Check yld_broad_ages.csv.")

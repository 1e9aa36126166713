"""The error of using one place's YLD rates in another, as a standard deviation of ln(Y / (1 − Y))."""

import numpy as np

from hale_framework.core.ages import AgeGrid, Array

#: The root mean square difference between two countries of one region, at the middle of GBD 2019's groups 0-4, 5-14,
#: 15-49, 50-69 and 70+. benchmarks/borrowing.py measures it.
_AGES, _BETWEEN_PLACES = (2.5, 10, 32.5, 60, 80), (0.21, 0.13, 0.10, 0.08, 0.08)
#: Beside a model's own held-out places, that figure counts as much as this many places.
_PRIOR_PLACES = 2


def borrowing_sd(ages: AgeGrid) -> Array:
    """How far the log odds of the YLD rate differ between two countries of one region, for each age group."""
    return np.interp(ages.x + np.minimum(ages.n, 20) / 2, _AGES, _BETWEEN_PLACES)


def new_place_sd(held_out_sd: Array, places: int, ages: AgeGrid) -> Array:
    """A model's error in a place that it was not fitted on.

    A few places may be alike by chance. So their held-out error is pooled with the usual difference between places,
    and widened until a normal has the 95% limits of Student's t.
    """
    from scipy.special import stdtrit

    freedom = _PRIOR_PLACES + places - 1
    pooled = (_PRIOR_PLACES * borrowing_sd(ages) ** 2 + (places - 1) * held_out_sd**2) / freedom
    return np.maximum(np.sqrt(pooled) * stdtrit(freedom, 0.975) / 1.96, held_out_sd)

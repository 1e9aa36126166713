"""Rules of thumb for ax, the years lived in an age group by those who die in it. Each cites its source."""

from collections.abc import Callable

import numpy as np

from hale_framework import AgeGrid, Array

InfantRule = Callable[[Array, str], Array]


def _mean_of_sexes(rule: InfantRule, m0: Array) -> Array:
    return (rule(m0, "male") + rule(m0, "female")) / 2


def andreev_kingkade_a0(m0: Array, sex: str) -> Array:
    """Andreev and Kingkade (2015), Demographic Research 33:363, in the form for m0."""
    if sex == "male":
        return np.select([m0 < 0.0230, m0 < 0.08307], [0.14929 - 1.99545 * m0, 0.02832 + 3.26021 * m0], 0.29915)
    if sex == "female":
        return np.select([m0 < 0.01724, m0 < 0.06891], [0.14903 - 2.05527 * m0, 0.04667 + 3.88089 * m0], 0.31411)
    return _mean_of_sexes(andreev_kingkade_a0, m0)


def coale_demeny_a0(m0: Array, sex: str) -> Array:
    """Coale and Demeny's West model, in the form for m0 of Preston et al. (2001), table 3.3."""
    if sex == "male":
        return np.where(m0 < 0.107, 0.045 + 2.684 * m0, 0.33)
    if sex == "female":
        return np.where(m0 < 0.107, 0.053 + 2.8 * m0, 0.35)
    return _mean_of_sexes(coale_demeny_a0, m0)


def coale_demeny_a1_4(m0: Array, sex: str) -> Array:
    """The same source, for ages 1-4."""
    if sex == "male":
        return np.where(m0 < 0.107, 1.651 - 2.816 * m0, 1.352)
    if sex == "female":
        return np.where(m0 < 0.107, 1.522 - 1.518 * m0, 1.361)
    return _mean_of_sexes(coale_demeny_a1_4, m0)


def under_five(mx: Array, n: float, sex: str, a0_rule: InfantRule) -> Array:
    """A first group of several years, where most deaths are infants': a is near 1 for 0-4, not 2.5.

    The infants' share of the group's deaths is taken as 85% where mortality is low, falling to 60% where
    one child in five dies. That is a rule of thumb of our own.
    """
    dying = -np.expm1(-n * mx)
    infants = np.clip(0.85 - 1.25 * dying, 0.55, 0.85) * (1 if n <= 5 else (5 / n) ** 0.2)
    m0 = infants * dying
    later = coale_demeny_a1_4(m0, sex) * (n - 1) / 4
    return infants * a0_rule(m0, sex) + (1 - infants) * (1 + later)


def constant_hazard(mx: Array, n: Array) -> Array:
    """Exact where the death rate does not change within the group."""
    rate = np.maximum(mx * n, 1e-4)
    return n * (1 / rate - 1 / np.expm1(np.minimum(rate, 700)))


def greville(mx: Array, ages: AgeGrid) -> Array:
    """a = n/2 − n²/12·(m − k) for the closed groups, with k the slope of ln m (Greville 1943; UN 1982).

    Where a neighbour has no deaths, k is the usual adult slope of 0.095. The formula is the start of a
    series in n·m, which fails at very high mortality. So a is never put more than a little below its
    value at a constant hazard, nor above three quarters of the group.
    """
    n = ages.n[:-1]
    closed = np.arange(len(n))
    before, after = np.maximum(closed - 1, 0), closed + 1
    middle = ages.x + np.append(n, n[-1]) / 2
    k = np.log(mx[..., after] / mx[..., before]) / (middle[after] - middle[before])
    k = np.clip(np.where(np.isfinite(k), k, 0.095), -0.3, 0.3)
    m = mx[..., :-1]
    flat = constant_hazard(m, n)
    return np.clip(n / 2 - n**2 / 12 * (m - k), flat * np.where(n * m < 1, 0.75, 1), 0.75 * n)


def by_age(mx: Array, ages: AgeGrid, sex: str, a0_rule: InfantRule) -> Array:
    """ax of the closed groups: the infant rule, Coale-Demeny at 1-4, n/2 up to 15 and Greville from there."""
    if len(ages) == 1:
        return mx[..., :0]
    n = ages.n[:-1]
    ax = np.where(ages.x[:-1] >= 15, greville(mx, ages), n / 2)
    if ages.starts[0] == 0:
        ax[..., 0] = a0_rule(mx[..., 0], sex) if n[0] == 1 else under_five(mx[..., 0], n[0], sex, a0_rule)
    if (1, 5) in ages.groups:
        # Without infants in the table, their rate is taken as five times that of ages 1-4.
        m0 = mx[..., 0] * (1 if ages.starts[0] == 0 else 5)
        ax[..., ages.starts.index(1)] = coale_demeny_a1_4(m0, sex)
    return ax

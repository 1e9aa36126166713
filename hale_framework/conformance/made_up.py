"""Made-up populations, with every input that a method may ask for."""

import math
from collections.abc import Collection, Iterable, Mapping

import attrs
import numpy as np

from hale_framework.contracts.borrowing import RAW
from hale_framework.contracts.fittable import Training
from hale_framework.contracts.methods import Limit
from hale_framework.core.ages import AgeGrid, Array, with_last
from hale_framework.core.data import Data, Population, Series, Sex
from hale_framework.core.life_table import LifeTable
from hale_framework.core.tidy import HEALTH, QUANTITIES

ABRIDGED = AgeGrid([0, 1, *range(5, 100, 5)])
_PLACES = (("Kenya", 2010), ("China", 2019), ("Made-up District", 2015))
_LEVELS = np.array([[2.2], [0.7], [1.2]])
_CERTAIN = ("deaths", "population", "completeness", "ax", "lx", "Lx", "sample_size", "prevalence")


@attrs.frozen
class Setting:
    """A kind of data that users have."""

    description: str
    sex: Sex
    ages: AgeGrid
    #: The grid of the health data, where it is not that of the deaths.
    health_ages: AgeGrid | None = None
    small: bool = False


SETTINGS = (
    Setting("women in 21 age groups", "female", ABRIDGED),
    Setting("men in single years of age", "male", AgeGrid(range(101))),
    Setting(
        "both sexes in small areas, with no deaths at some ages", "both", AgeGrid(ABRIDGED.starts[:-2]), small=True
    ),
    Setting("men from age 65", "male", AgeGrid(range(65, 95, 5))),
    Setting("women with health data in broader groups than deaths", "female", ABRIDGED, AgeGrid([0, 15, 45, 65])),
)


def is_quantity(name: str) -> bool:
    return name.removeprefix("reference_").removeprefix(RAW) in QUANTITIES


def typical(limit: Limit | None) -> float:
    """A value well inside an indicator's limits."""
    if limit is None:
        return 0.02
    low, high = limit[:2]
    if math.isinf(low) or math.isinf(high):
        return (
            0.02 if low < 0.01 and high > 0.03 else (low + abs(low) + 1 if math.isinf(high) else high - abs(high) - 1)
        )
    return math.sqrt(low * high) if low > 0 else (low + high) / 2


@attrs.frozen
class Others:
    """The inputs that have no fixed meaning."""

    values: Mapping[str, float]
    limits: Mapping[str, Limit]
    #: Those that the method reads by age. The rest are indicators.
    by_age: Collection[str] = ()

    def spread(self, name: str, steps: Array) -> Array:
        """Values near the typical one, and within the limits, for steps from −1 to 1."""
        value = self.values[name]
        low, high = self.limits[name][:2] if name in self.limits else (-math.inf, math.inf)
        return value + steps * min(0.1 * abs(value) or 0.1, (value - low) / 2, (high - value) / 2)


def batch(setting: Setting, names: Iterable[str], others: Others, bounds: bool) -> Data:
    """Three populations with these inputs."""
    series: dict[str, Series] = {}
    for name in names:
        if name.endswith(":*"):
            series |= _family(name.removesuffix("*"), setting.ages)
            continue
        name = name.removeprefix(RAW)
        quantity = name.removeprefix("reference_")
        ages: AgeGrid | None
        if is_quantity(name):
            ages = (quantity in HEALTH and setting.health_ages) or setting.ages
            own = quantity == name
            values = _quantities(ages, _LEVELS if own else _LEVELS[::-1] * 0.9, setting.small and own)[quantity]
        else:
            ages = setting.ages if name in others.by_age else None
            values = others.spread(name, np.array([[0.9], [-0.8], [0.1]]) * np.ones(len(ages) if ages else 1))
        margin = 0.01 * np.abs(values) * (values != 1)
        bounded = bounds and quantity not in _CERTAIN
        series[name] = Series(ages, values, values - margin, values + margin) if bounded else Series(ages, values)
    populations = tuple(Population(place, year, None, f"{place} {year} {setting.sex}") for place, year in _PLACES)
    return Data(setting.sex, populations, series)


def _family(prefix: str, ages: AgeGrid) -> dict[str, Series]:
    """Transitions between two living states and death; or the shares of those two states."""
    dying = _quantities(ages, _LEVELS, small=False)["qx"] * 0.5
    ill = _yld_rate(ages.x) * _LEVELS**0.1 * 0.5
    values = {"healthy": 1 - ill, "ill": ill}
    if prefix == "transition:":
        values = {"healthy>healthy": 1 - ill - dying, "healthy>ill": ill, "healthy>dead": dying}
        values |= {"ill>healthy": 0.2 * (1 - dying), "ill>ill": 0.8 - dying, "ill>dead": 1.2 * dying}
    return {prefix + name: Series(ages, shares) for name, shares in values.items()}


def training(sex: Sex, names: tuple[str, ...], others: Others) -> Training:
    """Four places over eight years, whose rates follow the covariates, with noise."""
    random = np.random.default_rng(0)
    populations = tuple(
        Population(f"Place {p}", year, None, f"{p} {year}") for p in "ABCD" for year in range(2012, 2020)
    )
    steps = random.uniform(-1, 1, (len(populations), len(names)))
    covariates = np.column_stack([others.spread(name, step) for name, step in zip(names, steps.T, strict=True)])
    noise = random.normal(0, 0.01, (len(populations), len(ABRIDGED)))
    rates = _yld_rate(ABRIDGED.x) * np.exp(0.1 * steps.mean(axis=1, keepdims=True) + noise)
    return Training(sex, ABRIDGED, populations, names, covariates, rates, 0.8 * rates, 1.25 * rates)


def _yld_rate(age: Array) -> Array:
    return 0.03 + 0.33 * (age / 100) ** 1.6


def _quantities(ages: AgeGrid, levels: Array, small: bool) -> dict[str, Array]:
    """Mortality follows a Siler curve, with a constant hazard within each group."""
    n = ages.n[:-1]
    middle = ages.x + np.append(n, 10) / 2
    mx = levels * (0.02 * np.exp(-1.5 * middle) + 0.0004) + levels**0.3 * 0.00004 * np.exp(0.092 * middle)
    mx[:, -1] = np.maximum(mx[:, -1], 0.06 * levels[:, 0] ** 0.3)
    population = (400 if small else 60_000) * np.append(n, 5) * np.exp(-((middle / 75) ** 3)) * np.ones_like(mx)
    if small:
        mx = np.round(mx * population) / population
        mx[1, :2] = 0
    qx = -np.expm1(-n * mx[:, :-1])
    safe = np.maximum(qx, 1e-12)
    ax = np.where(qx > 0, n + n / -np.log1p(-safe) - n / safe, n / 2)
    table = LifeTable(ages, with_last(qx, 1.0), with_last(ax, 1 / mx[:, -1:]))
    yld_rate = _yld_rate(middle) * levels**0.1
    yll_rate = mx * np.maximum(89 - middle, 5)
    found = {name: np.array(getattr(table, name)) for name in ("qx", "ax", "lx", "Lx", "ex")}
    return found | {
        "deaths": mx * population,
        "population": population,
        "completeness": np.full_like(mx, 0.95),
        "mx": mx,
        "yld": yld_rate * population,
        "yld_rate": yld_rate,
        "yll": yll_rate * population,
        "yll_rate": yll_rate,
        "prevalence": 1.3 * yld_rate,
        "sample_size": np.full_like(mx, 300),
        "institutionalised": 0.1 * yld_rate**2,
        "hale": table.expectancy(1 - yld_rate),
    }

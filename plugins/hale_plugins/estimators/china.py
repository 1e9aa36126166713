"""Chen et al.'s models of China's YLD rates, with their published coefficients."""

from collections.abc import Mapping
from functools import cache
from typing import ClassVar

import attrs
import numpy as np

import hale_datasets
from hale_framework import AgeGrid, Array, ByAge, Data, LifeTable, Limit, YldEstimator

AGES = AgeGrid([0, 1, *range(5, 100, 5)])
#: The range of each indicator in the years of the fit, 1990-2019 (Chen et al. 2024, Table 1 and appendix).
FITTED = {"iid": (0.0017, 0.0030), "u5mr": (0.0078, 0.0610), "twpip": (0.0038, 0.0059)}
FITTED_PCDPF = {"both": (0.1862, 0.5371), "male": (0.1678, 0.5289), "female": (0.2057, 0.5423)}
#: Wide enough for any province, and narrow enough to catch a percentage or a rate per 1,000.
LIMITS = {
    "iid": Limit(0.0003, 0.015, "per person (225.8 per 100,000 is 0.002258)"),
    "pcdpf": Limit(0.03, 1, "per person (330.7 per 1,000 is 0.3307)"),
    "u5mr": Limit(0.0008, 0.15, "per birth (12 per 1,000 is 0.012)"),
    "twpip": Limit(0.0006, 0.03, "per person (4.6 per 1,000 is 0.0046)"),
}
#: The standard deviation of Γ in GBD 2019's estimates for China, which the model inherits.
GAMMA_SD = 0.083


@cache
def _coefficients(dataset: str, sex: str) -> dict[str, Array]:
    table = {
        (row["term"], int(row["age"])): float(row["value"]) for row in hale_datasets.rows(dataset) if row["sex"] == sex
    }
    return {term: np.array([table[term, age] for age in AGES.starts]) for term, _ in table}


@attrs.frozen
class _China(YldEstimator):
    citation = "Chen SQ, Cao Y, Ma JJ, Zhang XC, Hu SB (2024). BMC Public Health, doi:10.1186/s12889-024-19112-6."
    needs_life_table = False
    error_source = "gbd-china"
    dataset: ClassVar[str]

    def limits(self) -> Mapping[str, Limit]:
        return {name: LIMITS[name] for name in self.needs}

    def estimate(self, data: Data, table: LifeTable | None) -> ByAge:
        coefficients = _coefficients(self.dataset, data.sex)
        gamma = coefficients["intercept"]
        for name in self.needs:
            gamma = gamma + coefficients[name] * data[name]
            low, high = FITTED.get(name, FITTED_PCDPF[data.sex])
            outside = (data[name] < low) | (data[name] > high)
            data.note(
                f"{self.name} is extrapolating: {name} is outside {low:g} to {high:g}, where it was fitted.", outside
            )
        return ByAge(AGES, 1 / (1 + np.exp(2 * gamma)))

    def error_sd(self, data: Data, rates: ByAge) -> float:
        return 2 * GAMMA_SD


@attrs.frozen
class China3p(_China):
    """China's YLD rates from infectious disease, chronic disease and under-five mortality."""

    name = "china-3p"
    needs = ("iid", "pcdpf", "u5mr")
    priority = 50
    dataset = "china_3p_coefficients"


@attrs.frozen
class China4p(_China):
    """As china-3p, with the two-week prevalence of injury and poisoning as well."""

    name = "china-4p"
    needs = ("iid", "pcdpf", "u5mr", "twpip")
    priority = 40
    dataset = "china_4p_coefficients"

"""Chen et al.'s models of China's YLD rates, with their published coefficients."""

from functools import cache
from typing import ClassVar

import attrs
import numpy as np

import hale_datasets
from hale_framework import AgeGrid, Limit
from hale_framework.contracts.model import Model, SexModel
from hale_plugins.regression.estimator import LinearModel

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
def _published(name: str, dataset: str, covariates: tuple[str, ...]) -> Model:
    """The paper gives no held-out error, and its in-sample error is tiny beside what the model inherits."""
    values = {(row["sex"], row["term"], int(row["age"])): float(row["value"]) for row in hale_datasets.rows(dataset)}
    terms, sexes = ["intercept", *covariates], {}
    for sex, pcdpf in FITTED_PCDPF.items():
        coefficients = np.array([[values[sex, term, age] for age in AGES.starts] for term in terms])
        ranges = {covariate: FITTED.get(covariate, pcdpf) for covariate in covariates}
        state = {"terms": terms, "coefficients": coefficients}
        sexes[sex] = SexModel(AGES, state, ranges, np.full(len(AGES), 2 * GAMMA_SD), np.zeros(len(AGES)))
    limits = {covariate: LIMITS[covariate] for covariate in covariates}
    return Model(name, covariates, sexes, limits, {key: (low, high) for key, (low, high, _) in limits.items()})


@attrs.frozen
class _China(LinearModel):
    error_source = "gbd-china"
    dataset: ClassVar[str]

    @property
    def _model(self) -> Model:
        return _published(self.name, self.dataset, self.needs)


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

"""The hooks through which the built-in methods reach the core."""

from hale_framework import Calculator, InequalityMetric, LifeTableMethod, Sampler, YldEstimator, hookimpl
from hale_plugins import calculators, metrics, survival_metrics
from hale_plugins.calibrated import Calibrated
from hale_plugins.estimators.china import China3p, China4p
from hale_plugins.estimators.from_reference import Reference, WhoIndirect
from hale_plugins.estimators.observed import Observed
from hale_plugins.life_tables.from_published import ExOnly, LxAx, Published, QxEx
from hale_plugins.life_tables.from_rates import AndreevKingkade, Chiang, CoaleDemeny
from hale_plugins.multistate import Multistate
from hale_plugins.samplers.analytic import Analytic
from hale_plugins.samplers.monte_carlo import MonteCarlo
from hale_plugins.samplers.truncated_normal import TruncatedNormal
from hale_plugins.small_areas.life_tables import EmpiricalBayes, Topals
from hale_plugins.small_areas.prevalence import Smoothed


@hookimpl
def hale_life_tables() -> list[type[LifeTableMethod]]:
    return [AndreevKingkade, CoaleDemeny, Chiang, QxEx, ExOnly, Published, LxAx, Topals, EmpiricalBayes]


@hookimpl
def hale_yld_estimators() -> list[type[YldEstimator]]:
    return [Observed, China3p, China4p, WhoIndirect, Reference, Smoothed, Calibrated]


@hookimpl
def hale_calculators() -> list[type[Calculator]]:
    return [calculators.Sullivan, calculators.PublishedHale, Multistate]


@hookimpl
def hale_samplers() -> list[type[Sampler]]:
    return [MonteCarlo, Analytic, TruncatedNormal]


@hookimpl
def hale_inequality_metrics() -> list[type[InequalityMetric]]:
    return [
        metrics.StandardDeviation,
        metrics.Variance,
        metrics.CoefficientOfVariation,
        metrics.Gini,
        metrics.AbsoluteGini,
        metrics.Theil,
        metrics.MeanLogDeviation,
        survival_metrics.LifeDisparity,
        survival_metrics.KeyfitzEntropy,
        survival_metrics.InterquartileRange,
    ]

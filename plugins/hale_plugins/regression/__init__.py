"""The regression estimator and its sampler."""

from hale_framework import Sampler, YldEstimator, hookimpl
from hale_plugins.regression.estimator import Regression
from hale_plugins.regression.logit_mvn import LogitMvn


@hookimpl
def hale_yld_estimators() -> list[type[YldEstimator]]:
    return [Regression]


@hookimpl
def hale_samplers() -> list[type[Sampler]]:
    return [LogitMvn]

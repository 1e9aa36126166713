"""The `global` estimator: YLD rates from mortality alone."""

from hale_framework import YldEstimator, hookimpl
from hale_plugins.global_model.estimator import Global


@hookimpl
def hale_yld_estimators() -> list[type[YldEstimator]]:
    return [Global]

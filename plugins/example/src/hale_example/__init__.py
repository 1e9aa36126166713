"""The hook through which hale-framework finds this package's methods."""

import hale_framework as hale

from hale_example.estimator import Example


@hale.hookimpl
def hale_yld_estimators() -> list[type[hale.YldEstimator]]:
    return [Example]

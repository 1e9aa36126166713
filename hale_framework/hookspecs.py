"""The six hooks. Each returns a list of method classes; docs/plugins.md has an example of each."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
    from hale_framework.contracts.methods import Calculator, InequalityMetric, LifeTableMethod, YldEstimator
    from hale_framework.contracts.reader import Reader
    from hale_framework.contracts.sampler import Sampler

hookspec = pluggy.HookspecMarker("hale")
hookimpl = pluggy.HookimplMarker("hale")


@hookspec
def hale_life_tables() -> "Iterable[type[LifeTableMethod]]":
    """Ways to make a life table, for `--life-table`."""
    return ()


@hookspec
def hale_yld_estimators() -> "Iterable[type[YldEstimator]]":
    """Ways to estimate YLD rates, for `--yld`."""
    return ()


@hookspec
def hale_calculators() -> "Iterable[type[Calculator]]":
    """Ways to calculate HALE, for `--calculator`."""
    return ()


@hookspec
def hale_samplers() -> "Iterable[type[Sampler]]":
    """Ways to form uncertainty intervals, for `--sampler`."""
    return ()


@hookspec
def hale_inequality_metrics() -> "Iterable[type[InequalityMetric]]":
    """Measures of lifespan inequality, for `--metric`."""
    return ()


@hookspec
def hale_readers() -> "Iterable[type[Reader]]":
    """File formats, which are recognised by their content."""
    return ()

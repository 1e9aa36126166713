"""The methods of a run, each under its label."""

import attrs

from hale_framework.contracts.combination import Choice
from hale_framework.contracts.methods import (
    Calculator,
    InequalityMetric,
    LifeTableMethod,
    Method,
    YldEstimator,
    input_names,
)
from hale_framework.contracts.sampler import Sampler

METHOD_KINDS = ("life_table", "yld", "calculator", "sampler", "metric")


@attrs.frozen
class Methods:
    """The methods of a run. A kind in `automatic` was left out: it lists the candidates, best first."""

    life_table: tuple[Choice[LifeTableMethod], ...]
    yld: tuple[Choice[YldEstimator], ...]
    calculator: tuple[Choice[Calculator], ...]
    sampler: tuple[Choice[Sampler], ...]
    metric: tuple[Choice[InequalityMetric], ...]
    automatic: frozenset[str]

    def all(self) -> list[tuple[str, Choice[Method]]]:
        return [(kind, choice) for kind in METHOD_KINDS for choice in getattr(self, kind)]

    def input_names(self) -> list[str]:
        return list(dict.fromkeys(name for _, choice in self.all() for name in input_names(choice.method)))

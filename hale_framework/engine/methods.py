"""The methods of a run, each under its label."""

from typing import Generic, TypeVar

import attrs

from hale_framework.contracts import (
    Calculator,
    InequalityMetric,
    LifeTableMethod,
    Method,
    Sampler,
    YldEstimator,
    input_names,
)

M = TypeVar("M", bound=Method, covariant=True)
METHOD_KINDS = ("life_table", "yld", "calculator", "sampler", "metric")


@attrs.frozen
class Choice(Generic[M]):
    """A method with its parameters, under the label that results carry."""

    label: str
    method: M = attrs.field(eq=False)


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


@attrs.frozen
class _NoSampler(Sampler):
    """No intervals."""

    name = "none"


NO_SAMPLER: Choice[Sampler] = Choice(_NoSampler.name, _NoSampler())

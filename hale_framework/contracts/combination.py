"""One path through the pipeline: a method for each stage, under its label."""

from typing import Any, Generic, TypeVar

import attrs

from hale_framework.contracts.methods import Calculator, LifeTableMethod, Method, YldEstimator

M = TypeVar("M", bound=Method, covariant=True)


@attrs.frozen
class Choice(Generic[M]):
    """A method with its parameters, under the label that results carry."""

    label: str
    method: M = attrs.field(eq=False)


METHOD_COLUMNS = ("life_table", "yld", "calculator", "sampler")


@attrs.frozen
class Combination:
    """One path through the pipeline. A stage that did not run is None."""

    life_table: Choice[LifeTableMethod] | None
    yld: Choice[YldEstimator] | None
    calculator: Choice[Calculator] | None
    sampler: Choice[Any]

    @property
    def choices(self) -> dict[str, Choice[Any] | None]:
        return {column: getattr(self, column) for column in METHOD_COLUMNS}

    @property
    def labels(self) -> tuple[str | None, ...]:
        return tuple(choice.label if choice else None for choice in self.choices.values())

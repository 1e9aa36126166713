"""The step before batching, in which a method sees all the populations and may borrow strength between them."""

from collections.abc import Callable, Container, Sequence
from functools import cached_property
from typing import Literal

import attrs

from hale_framework.core.ages import AgeGrid, Array
from hale_framework.core.covariance import covariance
from hale_framework.core.data import Data, Population
from hale_framework.core.life_table import LifeTable

#: `raw_deaths` and the like are counts before the oldest ages are pooled, and before empty groups void them.
RAW = "raw_"
RAW_INPUTS = ("deaths", "population", "completeness")
NOTHING_BORROWED = "it gave no result for this population. `hale inspect` shows what the inputs hold."


@attrs.frozen(eq=False, slots=False)
class Everyone:
    """All the populations in the inputs, whatever `--where` picks. `note` and `skip` work on its batches."""

    #: The populations that are no sums of others.
    batches: Sequence[Data]
    #: Both sexes together, and pooled areas. Learning from these too would count their members twice.
    aggregates: Sequence[Data]
    _reference: Callable[[], Sequence[Data]]
    _table: Callable[[Data], LifeTable | None]
    _needed: Container[Population] | None = None

    @cached_property
    def reference(self) -> Sequence[Data]:
        """The populations of `--reference`, in every place and year. Their inputs have no prefix here."""
        return self._reference()

    def table(self, data: Data) -> LifeTable | None:
        """The life tables of one of the batches, by the run's method. A population that it skips has NaN."""
        return self._table(data)

    def needs(self, population: Population) -> bool:
        """Whether the run has a use for this population's result. Leaving out the others only saves time."""
        return self._needed is None or population in self._needed

    def variance(self, data: Data, name: str) -> Array:
        """The variance of each value of an input, from its counts, sample size, bounds or survey design."""
        variance, loadings = covariance(data[name], data.drawn(lambda _: None)._errors(name))
        return variance + (loadings**2).sum(axis=0)


@attrs.frozen(eq=False)
class Borrowed:
    """What `borrow` has worked out for some populations. The method reads it back with `borrowed(data)`."""

    populations: Sequence[Population]
    ages: AgeGrid
    #: Shaped (populations, ages). An aggregate that is given none takes its members' mean, by population.
    values: Array
    #: Pairs of a source's name for each population, and loadings shaped (populations, factors, ages). A draw adds
    #: Σ z·loadings on the `scale`. Populations with one name share the standard normals z.
    errors: Sequence[tuple[Sequence[str], Array]] = ()
    scale: Literal["identity", "log", "logit"] = "identity"

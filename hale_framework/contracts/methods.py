"""What a plugin implements. A method is a frozen attrs class, and its fields are its parameters."""

import re
from collections.abc import Iterable, Mapping
from typing import ClassVar, Literal, NamedTuple

import attrs

from hale_framework.contracts.borrowing import Borrowed, Everyone
from hale_framework.core.ages import AgeGrid, Array, ByAge, read_only
from hale_framework.core.data import Data
from hale_framework.core.life_table import LifeTable


class Limit(NamedTuple):
    """The values that an indicator can have in the right unit, and how to say what that unit is."""

    lowest: float
    highest: float
    unit: str


def _met(need: str, data: Data) -> bool:
    return any(all(data.complete(name) for name in choice.split("+")) for choice in need.split("|"))


def input_names(method: "Method") -> list[str]:
    """Every input that a method may read."""
    names = [name for need in method.inputs() for name in need.replace("|", "+").split("+")]
    return list(dict.fromkeys([*names, *method.uses]))


def among(names: Iterable[str], available: Iterable[str]) -> list[str]:
    """The names, with each family such as `transition:*` followed by those of its inputs that are available."""
    names = list(names)
    families = tuple(name.removesuffix("*") for name in names if name.endswith(":*"))
    return [*names, *(name for name in available if name.startswith(families))]


@attrs.frozen
class Method:
    """What every method declares. The first line of its docstring is its summary in `hale methods`."""

    #: As the user types it: lower-case letters, digits and hyphens.
    name: ClassVar[str]
    #: Inputs without which it can't run. An entry may offer a choice: `"deaths+population|mx"`.
    needs: ClassVar[tuple[str, ...]] = ()
    #: Inputs that it reads if they are there.
    uses: ClassVar[tuple[str, ...]] = ()
    citation: ClassVar[str] = ""
    #: Of the methods that can run, the highest is the default. With None it runs only when asked for.
    priority: ClassVar[int | None] = None
    #: What a result rests on: the population's `own` data, its data `smoothed` towards others', or a model of
    #: other populations (`modelled`). Ranks and gradients warn of the last two.
    basis: ClassVar[Literal["own", "smoothed", "modelled"]] = "own"

    def inputs(self) -> tuple[str, ...]:
        """`needs`. Override this where the needs depend on the parameters."""
        return self.needs

    def lacks(self, data: Data) -> str | None:
        """What keeps it from running on this batch, to follow "it lacks"; None if nothing does.

        A text that ends in a full stop is taken to include its own cure.
        """
        unmet = [need for need in self.inputs() if not _met(need, data)]
        return "; ".join(need.replace("+", " and ").replace("|", ", or ") for need in unmet) or None

    def limits(self) -> Mapping[str, Limit]:
        """Indicators' plausible values. A given value outside them stops the run as a wrong unit."""
        return {}


@attrs.frozen
class Borrower(Method):
    """A life table, estimator or calculator. Any of them may first look at all the populations together."""

    def borrow(self, everyone: Everyone) -> Iterable[Borrowed]:
        """Called once, before batching. The method then runs on those populations that it gave a result for."""
        return ()

    def borrowed(self, data: Data) -> ByAge:
        """What `borrow` gave for the populations of this batch. While a sampler draws, it has draws."""
        return data.by_age(borrowed_name(self))


def borrows(method: Method) -> bool:
    step = getattr(type(method), "borrow", None)
    return isinstance(method, Borrower) and callable(step) and step is not Borrower.borrow


def borrowed_name(method: Method) -> str:
    """The input that holds what a method has borrowed. It is the same in every process."""
    return "borrowed by " + re.sub(r" at 0x\w+", "", repr(method))


@attrs.frozen
class LifeTableMethod(Borrower):
    """Makes life tables from mortality data."""

    def build(self, data: Data) -> LifeTable:
        """The life tables of a batch. The last group is open: its qx is 1, and its ax is its life expectancy."""
        raise NotImplementedError

    def rebuild(self, data: Data, point: LifeTable) -> LifeTable:
        """The tables for drawn inputs. Override this to hold something, such as ax, at its `point` value."""
        return self.build(data)


@attrs.frozen
class YldEstimator(Borrower):
    """Estimates the share of each age group's person-years that is lost to ill health."""

    #: With False, `estimate` gets no table, and the estimator can run without mortality data.
    needs_life_table: ClassVar[bool] = True
    #: Estimators with one source share the draws of their error. Empty means the estimator's own name.
    error_source: ClassVar[str] = ""

    def estimate(self, data: Data, table: LifeTable) -> Array | ByAge:
        """Rates from 0 to 1: an array on the table's ages, or a `ByAge` on a grid of your own."""
        raise NotImplementedError

    def error_sd(self, data: Data, rates: ByAge) -> Array | float | None:
        """The standard deviation of the estimator's own error in ln(Y / (1 − Y)), for samplers to draw."""
        return None


@attrs.frozen
class Calculator(Borrower):
    """Turns a life table, with YLD rates or inputs of its own, into HALE by age."""

    #: With False, no estimator runs and `rates` is None.
    needs_rates: ClassVar[bool] = True
    #: With False, it also runs without mortality data, and `table` is then None.
    needs_life_table: ClassVar[bool] = True

    def rates_rise(self) -> bool:
        """Whether rates rise with age within their wide groups. With False they are flat, and no age is withheld."""
        return True

    def calculate(self, data: Data, table: LifeTable, rates: Array) -> Array | ByAge:
        """HALE. The table starts at the first age that has a rate, and the rates are on its grid."""
        raise NotImplementedError


@attrs.frozen(eq=False)
class Lifespans:
    """The ages at death, or at loss of health, of those who reach one age."""

    #: The age that all of them have reached.
    age: int
    #: The age at the event in each later group, y + a(y), rising along the last axis.
    t: Array = attrs.field(converter=read_only)
    #: The share of them in each of those groups. They sum to 1.
    w: Array = attrs.field(converter=read_only)
    #: Their mean age at the event, x + e(x). Its last axis has length 1.
    mean: Array = attrs.field(converter=read_only)
    #: Those groups. The engine always gives them.
    ages: AgeGrid | None = None


@attrs.frozen
class InequalityMetric(Method):
    """Measures how much lifespans differ. It gives `li_NAME`, `hli_NAME` and the ratio `hli_li_NAME`."""

    #: For labels in tables and figures; empty for a pure number.
    unit: ClassVar[str] = ""

    #: Carry a table that is open before 90 on to older ages. With false, all in the open group die at one age.
    extend: bool = attrs.field(default=True, kw_only=True)

    def measure(self, lifespans: Lifespans) -> Array:
        """One value for each population and draw: the last axis is summed away."""
        raise NotImplementedError

    def split(self, total: Array, own: Array, groups: Lifespans) -> tuple[Array, Array]:
        """The parts of `total`, the measure of several groups together, that lie between and within the groups.

        `own` has each group's measure on its last axis. `groups.t` are their mean lifespans, `groups.w` their shares.
        """
        within = (groups.w * own).sum(axis=-1)
        return total - within, within

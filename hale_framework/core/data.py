"""What a method sees of the inputs: arrays for a batch of populations that share one sex."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

import attrs
import numpy as np

from hale_framework.core.ages import AgeGrid, Array, ByAge, Index, Mask, read_only
from hale_framework.core.covariance import Covariance, covariances
from hale_framework.core.uncertainty import (
    Error,
    Errors,
    bound_errors,
    count_errors,
    kind_notes,
    sample_errors,
    slopes_of,
    source_keys,
)

Sex = Literal["male", "female", "both"]


class Population(NamedTuple):
    """One population's keys. `identity` is the same under any spelling of the place, and keys its draws."""

    location: str | None = None
    year: int | None = None
    strata: str | None = None
    identity: str = ""


@attrs.frozen(eq=False)
class Series:
    """One input for several populations, shaped (populations, ages). An indicator has one column, no ages."""

    ages: AgeGrid | None
    value: Array
    lower: Array | None = None
    upper: Array | None = None
    #: Where its errors come from. With None, they are what its bounds or counts imply for each population.
    errors: Errors | None = None

    def map(self, change: Callable[[Array], Array], ages: AgeGrid | None = None) -> "Series":
        """The same change, within each row, made to the values, their bounds and their errors."""
        slopes = slopes_of(change, self.value) if self.errors else []
        return self._changed(change, ages, lambda error: error.through(slopes))

    def regrouped(self, change: Callable[[Array], Array], ages: AgeGrid) -> "Series":
        """A quicker `map`, for a change that only picks or adds up age groups, alike in every row."""
        reach = np.nan_to_num(change(np.eye(self.value.shape[1]))) if self.errors else np.zeros(0)
        slopes = [(np.flatnonzero(row), np.ones((len(self.value), np.count_nonzero(row)))) for row in reach]
        return self._changed(change, ages, lambda error: error.through(slopes))

    def take(self, rows: Index | Mask | slice) -> "Series":
        positions = np.arange(len(self.value))[rows]
        taken = self._changed(lambda values: values[rows], None, lambda error: error.take(positions))
        return attrs.evolve(taken, errors=tuple(e for e in taken.errors if len(e.owner))) if taken.errors else taken

    def times(self, factor: Array) -> "Series":
        factors = np.broadcast_to(factor, self.value.shape)
        return self._changed(lambda values: values * factor, None, lambda error: error.times(factors))

    def over(self, divisor: Array) -> "Series":
        return self._changed(lambda values: values / divisor, None, lambda error: error.times(1 / divisor))

    def replaced(self, where: Mask, value: float) -> "Series":
        kept = np.broadcast_to(np.where(where, 0.0, 1.0), self.value.shape)
        return self._changed(lambda values: np.where(where, value, values), None, lambda error: error.times(kept))

    def _changed(
        self, change: Callable[[Array], Array], ages: AgeGrid | None, carry: Callable[[Error], Error]
    ) -> "Series":
        errors = self.errors and tuple(map(carry, self.errors))
        if self.lower is None or self.upper is None:
            return Series(ages or self.ages, change(self.value), errors=errors)
        return Series(ages or self.ages, change(self.value), change(self.lower), change(self.upper), errors)

    @property
    def grid(self) -> AgeGrid:
        if self.ages is None:
            raise TypeError("this input is an indicator, and has no ages")
        return self.ages


@attrs.frozen(eq=False)
class Remark:
    """A note or a reason to skip, with the populations of the batch that it concerns."""

    message: str
    where: Mask
    skip: bool


@attrs.frozen(eq=False)
class Data:
    """The inputs of a batch of populations of one sex.

    `data["deaths"]` has the shape (populations, ages), and an indicator such as `data["u5mr"]` has
    (populations, 1), so that it broadcasts over age. While a sampler is drawing, any input may have a
    further leading axis of draws: index from the right, as in `mx[..., 0]`. The arrays are read-only.
    """

    sex: Sex
    populations: tuple[Population, ...]
    _series: Mapping[str, Series]
    _redraw: Callable[[str], Array | None] | None = None
    _remarks: list[Remark] | None = None
    #: For each population, the identities of those that it is pooled from. Empty if none is an aggregate.
    _members: tuple[tuple[str, ...], ...] = ()

    def __len__(self) -> int:
        return len(self.populations)

    def __contains__(self, name: str) -> bool:
        return name in self._series

    def __iter__(self) -> Iterator[str]:
        return iter(self._series)

    def __getitem__(self, name: str) -> Array:
        given = self._get(name).value
        drawn = self._redraw(name) if self._redraw else None
        return read_only(given if drawn is None else drawn)

    def ages(self, name: str) -> AgeGrid:
        """The grid of an input. Inputs need not share one."""
        return self._get(name).grid

    def by_age(self, name: str) -> ByAge:
        """An input together with its grid."""
        return ByAge(self.ages(name), self[name])

    def on(self, name: str, ages: AgeGrid) -> Array:
        """An input for exactly these age groups: NaN for a group that it lacks, or if it is absent."""
        if name not in self:
            return np.full((len(self), len(ages)), np.nan)
        own, values = self._get(name).ages, self[name]
        if own == ages:
            return values
        if own is None:
            return np.broadcast_to(values, (*values.shape[:-1], len(ages)))
        position = {group: i for i, group in enumerate(own.groups)}
        found = np.array([position.get(group, -1) for group in ages.groups])
        return np.where(found >= 0, values[..., found], np.nan)

    def bounds(self, name: str) -> tuple[Array, Array] | None:
        """The lower and upper 95% bounds of an input, if it has any. They equal the value where it has none."""
        series = self._series.get(name)
        if series is None or series.lower is None or series.upper is None:
            return None
        return read_only(series.lower), read_only(series.upper)

    def covariance(self, names: Sequence[str]) -> dict[str, Covariance]:
        """For samplers: the errors of those of the inputs that have any, to first order."""
        found = {name: (self._get(name).value, errors) for name in names if (errors := self._errors(name))}
        return dict(zip(found, covariances(list(found.values())), strict=True)) if found else {}

    def complete(self, name: str) -> bool:
        """Whether the input is there with no blank, for every population."""
        return name in self and not np.isnan(self._get(name).value).any()

    def note(self, message: str, where: Mask | np.bool_ | bool = True) -> None:
        """Tell the user of something repaired, filled or capped. `where` is by population, or by age too."""
        self._remark(message, where, skip=False)

    def skip(self, message: str, where: Mask | np.bool_ | bool = True) -> None:
        """Leave populations out of this method's results, giving cause and cure.

        Still return an array with a row for each; those rows are ignored and may hold anything.
        """
        self._remark(message, where, skip=True)

    def drawn(self, redraw: Callable[[str], Array | None]) -> "Data":
        """For samplers: the same data with each input replaced by `redraw(name)`, unless that is None."""
        return attrs.evolve(self, redraw=redraw, remarks=None)

    def with_input(self, name: str, values: Array, ages: AgeGrid | None = None) -> "Data":
        """The same data with one input added or replaced. The new input is never redrawn."""
        earlier = self._redraw
        redraw = (lambda other: None if other == name else earlier(other)) if earlier else None
        return attrs.evolve(self, series={**self._series, name: Series(ages, values, errors=())}, redraw=redraw)

    def _take(self, rows: Index | slice) -> "Data":
        populations = self.populations[rows] if isinstance(rows, slice) else [self.populations[i] for i in rows]
        series = {name: series.take(rows) for name, series in self._series.items()}
        members = tuple(self._members[i] for i in np.arange(len(self))[rows]) if self._members else ()
        return Data(self.sex, tuple(populations), series, members=members)

    def _identities(self) -> Sequence[Sequence[str]]:
        return self._members or [(population.identity,) for population in self.populations]

    def _errors(self, name: str) -> Errors:
        """An input's errors, with notes on how they are taken."""
        series = self._get(name)
        errors = self._implied_errors(name) if series.errors is None else series.errors
        for message, where in kind_notes(name, errors, len(self), bounded=series.lower is not None):
            self.note(message, where)
        return errors

    def _implied_errors(self, name: str) -> Errors:
        series, surveyed = self._get(name), name == "prevalence" and "sample_size" in self
        if series.lower is None and name != "deaths" and not surveyed:
            return ()
        keys = source_keys(name, [population.identity for population in self.populations], series.value)
        if surveyed:
            return sample_errors(keys, series.value, self.drawn(lambda _: None).on("sample_size", series.grid))
        if series.lower is None or series.upper is None:
            return count_errors(keys, series.value)
        return bound_errors(name, None, keys, series.value, series.lower, series.upper)

    def _sources(self, name: str) -> list[frozenset[str]]:
        """For each population, the keys of the sources that the input's errors come from."""
        found: list[set[str]] = [set() for _ in self.populations]
        for error in self._errors(name):
            for owner, key in zip(error.owner.tolist(), error.source.keys[error.row], strict=True):
                found[owner].add(key)
        return list(map(frozenset, found))

    def _collecting(self, remarks: list[Remark]) -> "Data":
        return attrs.evolve(self, remarks=remarks)

    def _get(self, name: str) -> Series:
        if name not in self._series:
            raise KeyError(f"the input {name} is not at hand; name it in the method's `needs` or `uses`")
        return self._series[name]

    def _remark(self, message: str, where: Mask | np.bool_ | bool, skip: bool) -> None:
        if self._remarks is None:
            return
        mask = np.asarray(where, dtype=bool)
        mask = np.broadcast_to(mask.any(axis=-1) if mask.ndim == 2 else mask, (len(self),))
        if mask.any():
            self._remarks.append(Remark(message, mask, skip))

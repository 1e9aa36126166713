"""The members of some aggregates, and weighted sums of their inputs that keep hold of each error's source."""

from collections.abc import Sequence

import attrs
import numpy as np
import pandas as pd

from hale_framework.core.ages import AgeGrid, Array, Index
from hale_framework.core.covariance import covariance
from hale_framework.core.data import Series
from hale_framework.core.uncertainty import BOUNDS_WIDTH, Error, Errors, Source

#: The inputs that a completeness corrects.
CORRECTABLE = ("deaths", "mx", "qx")
#: Roughly. Members are given the same open group, so this does not change their weights against each other.
_YEARS_IN_OPEN_GROUP = 7


@attrs.frozen(eq=False)
class Members:
    """Members whose inputs stack form a part. Arguments that are lists have an item for each part."""

    #: For each member, the number of its aggregate, in rising order.
    owner: Index
    #: For each part, where its members stand among all.
    places: list[Index]
    inputs: list[dict[str, Series]]

    def all_have(self, measure: str) -> bool:
        return all(measure in inputs for inputs in self.inputs)

    def any_has(self, measure: str) -> bool:
        return any(measure in inputs for inputs in self.inputs)

    def of(self, measure: str) -> list[Series]:
        return [inputs[measure] for inputs in self.inputs]

    def people(self, ages: AgeGrid) -> list[Array]:
        """Each member's population in each group, NaN where it is blank; 1 for all, if some have none."""
        if not self.all_have("population"):
            return [np.ones((len(place), len(ages))) for place in self.places]
        counts = self.of("population")
        opens = min((own.grid.starts[-1] for own in counts if own.grid.end == np.inf), default=0)

        def regrouped(own: Series, values: Array) -> Array:
            return apportioned(_opened_at(Series(own.ages, values), opens), ages).value

        return [
            np.where(regrouped(own, blank * 1.0) > 0, np.nan, people) if blank.any() else people
            for own in counts
            for people, blank in [(regrouped(own, own.value), np.isnan(own.value))]
        ]

    def shared_mortality(self) -> str | None:
        """The input that all have, and that a completeness can correct."""
        return next((name for name in CORRECTABLE if self.all_have(name)), None)

    def add(self, parts: Sequence[Array]) -> Array:
        """The sum for each aggregate, in the order of its members whatever the parts."""
        stacked = np.empty((len(self.owner), parts[0].shape[1]))
        for place, part in zip(self.places, parts, strict=True):
            stacked[place] = part
        return np.add.reduceat(stacked, np.flatnonzero(np.diff(self.owner, prepend=-1)), axis=0)

    def shares(self, weights: Sequence[Array]) -> list[Array]:
        """The weights as shares of their aggregate's. Where all are 0, the members count alike."""
        nothing = self.add(weights) == 0
        weights = [np.where(nothing[self.owner[at]], 1, own) for at, own in zip(self.places, weights, strict=True)]
        whole = self.add(weights)
        return [own / whole[self.owner[at]] for at, own in zip(self.places, weights, strict=True)]

    def mean(self, parts: Sequence[Series], weights: Sequence[Array]) -> Series:
        # Where a member has nobody, it need have no rate.
        shares = self.shares(weights)
        return self.total([p.replaced(share == 0, 0).times(share) for p, share in zip(parts, shares, strict=True)])

    def total(self, parts: Sequence[Series]) -> Series:
        """The sum of series that are on one grid."""
        errors = [
            attrs.evolve(error, owner=self.owner[place][error.owner])
            for place, part in zip(self.places, parts, strict=True)
            for error in part.errors or ()
        ]
        total = Series(parts[0].ages, self.add([part.value for part in parts]), errors=_merged(errors))
        if all(part.lower is None for part in parts):
            return total
        if all(error.source.kind == "model" for error in errors):
            lower = self.add([part.value if part.lower is None else part.lower for part in parts])
            upper = self.add([part.value if part.upper is None else part.upper for part in parts])
            return attrs.evolve(total, lower=lower, upper=upper)
        return with_normal_bounds(total)


def with_normal_bounds(series: Series) -> Series:
    """With the 95% bounds that its errors give it."""
    variance, loadings = covariance(series.value, series.errors or ())
    margin = BOUNDS_WIDTH / 2 * np.sqrt(variance + (loadings**2).sum(axis=0))
    lower = np.where(series.value >= 0, np.maximum(series.value - margin, 0), series.value - margin)
    return attrs.evolve(series, lower=lower, upper=series.value + margin)


def _merged(errors: Sequence[Error]) -> Errors:
    """Errors of one form as one, with a single term for a source that several members of an aggregate share."""
    forms: dict[tuple[object, ...], list[Error]] = {}
    for error in errors:
        source = error.source
        form = (source.kind, source.scale, source.spread.shape[1:], error.origin.tobytes(), error.column.tobytes())
        forms.setdefault(form, []).append(error)
    return tuple(_joined(forms[form]) for form in sorted(forms))


def _joined(errors: Sequence[Error]) -> Error:
    first, sources = errors[0], [error.source for error in errors]
    keys, value, spread = (np.concatenate([getattr(s, name) for s in sources]) for name in ("keys", "value", "spread"))
    offsets = np.cumsum([0, *(len(source.keys) for source in sources)])
    row = np.concatenate([error.row + offset for error, offset in zip(errors, offsets, strict=False)])
    # Rows of one key are the same, unless they are loadings on shared factors.
    names = keys
    if first.source.kind == "factors":
        names = np.array([f"{k} {v.tobytes().hex()} {s.sum()}" for k, v, s in zip(keys, value, spread, strict=True)])
    _, kept, number = np.unique(pd.factorize(names, sort=True)[0], return_index=True, return_inverse=True)
    owner = np.concatenate([error.owner for error in errors])
    terms, term = np.unique(owner * len(kept) + number[row], return_inverse=True)
    weight = np.zeros((len(terms), len(first.origin)))
    np.add.at(weight, term, np.concatenate([error.weight for error in errors]))
    source = Source(first.source.kind, first.source.scale, keys, value, spread).take(kept)
    return Error(source, terms // len(kept), terms % len(kept), first.origin, first.column, weight)


def common_grid(parts: Sequence[Series]) -> AgeGrid | None:
    """The finest grid that each can be summed to."""
    ages = parts[0].ages
    for part in parts[1:]:
        ages = ages and part.ages and ages.common(part.ages)
    return ages


def union_grid(parts: Sequence[Series]) -> AgeGrid | None:
    """Every edge of any grid, over the ages that all cover."""
    grids = [part.ages for part in parts if part.ages]
    if len(grids) < len(parts) or len({grid.end for grid in grids}) > 1:
        return None
    start = max(grid.starts[0] for grid in grids)
    return AgeGrid(sorted({age for grid in grids for age in grid.starts if age >= start}), grids[0].end)


def spread(rates: Series, onto: AgeGrid) -> Series:
    """Each group of a finer grid gets the rate of the group that holds it. A rate without ages holds for all."""
    if rates.ages == onto:
        return rates
    containing = np.maximum(np.searchsorted(rates.ages.x if rates.ages else [0], onto.x, side="right") - 1, 0)
    return rates.regrouped(lambda values: values[:, containing], onto)


def apportioned(counts: Series, onto: AgeGrid) -> Series:
    """Counts in other groups, as weights. Each is shared evenly among its years, and an open group's tapers."""
    values = np.nan_to_num(counts.value)
    if counts.ages == onto:
        return Series(onto, values)
    edges, shared = np.array([*onto.starts, onto.end], float), np.zeros((len(values), len(onto)))
    for (start, end), count in zip(counts.grid.groups, values.T, strict=True):
        years = np.clip(edges - start, 0, end - start)
        below = years / (end - start) if end < np.inf else -np.expm1(-years / _YEARS_IN_OPEN_GROUP)
        shared += count[:, None] * np.diff(below)
    return Series(onto, shared)


def _opened_at(counts: Series, age: int) -> Series:
    if counts.grid.end < np.inf or counts.grid.starts[-1] == age:
        return counts
    return apportioned(counts, AgeGrid([*(start for start in counts.grid.starts if start < age), age]))

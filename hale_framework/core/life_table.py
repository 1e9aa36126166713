"""The life table: exact identities only. Rules of thumb for ax belong to the life-table methods."""

from functools import cached_property
from itertools import pairwise

import attrs
import numpy as np

from hale_framework.core.ages import AgeGrid, Array, ByAge, by_age_in_memory, read_only, with_last
from hale_framework.core.kernels import compiling

RADIX = 100_000.0


def survivors(qx: Array) -> Array:
    """The share alive at the start of each group, of those alive at the first."""
    lx = by_age_in_memory(qx.shape, qx.dtype)
    lx[..., 0] = 1
    np.subtract(1, qx[..., :-1], out=lx[..., 1:])
    for i in range(2, qx.shape[-1]):
        lx[..., i] *= lx[..., i - 1]
    return lx


@attrs.frozen(eq=False, slots=False)
class LifeTable:
    """A life table, fixed by `qx` and `ax`. In the last, open group qx is 1 and ax is the life expectancy.

    A morbidity curve is a `LifeTable` too, with loss of health in place of death.

    >>> table = LifeTable(AgeGrid([0, 10]), qx=np.array([0.5, 1]), ax=np.array([4, 20.0]))
    >>> table.ex
    array([17., 20.])
    """

    ages: AgeGrid
    qx: Array = attrs.field(converter=read_only)
    ax: Array = attrs.field(converter=read_only)

    @classmethod
    def from_ex(cls, ages: AgeGrid, ex: Array, ax: Array) -> "LifeTable":
        """The table with these expectancies: q = (e(x+n) + n − e) / (e(x+n) + n − a)."""
        reach = ex[..., 1:] + ages.n[:-1]
        qx = (reach - ex[..., :-1]) / (reach - ax[..., :-1])
        return cls(ages, with_last(qx, 1.0), with_last(ax[..., :-1], ex[..., -1:]))

    @classmethod
    def from_mx(cls, ages: AgeGrid, mx: Array, ax: Array) -> "LifeTable":
        """The table with these death rates: q = n·m / (1 + (n − a)·m), and e = 1/m in the open group."""
        if mx.ndim == 3 and ax.ndim < 3 and compiling():
            from hale_framework.core.kernels.tables import from_mx

            return cls(ages, *from_mx(ages, mx, ax))
        n, closed, ax = ages.n[:-1], mx[..., :-1], ax[..., :-1]
        return cls(ages, with_last(n * closed / (1 + (n - ax) * closed), 1.0), with_last(ax, 1 / mx[..., -1:]))

    @cached_property
    def lx(self) -> Array:
        """Survivors to each age, of 100,000 at the first."""
        return read_only(RADIX * survivors(self.qx))

    @cached_property
    def dx(self) -> Array:
        """Deaths in each group."""
        return read_only(self.lx * self.qx)

    @cached_property
    def Lx(self) -> Array:
        """Person-years lived in each group."""
        return read_only(self.lx * self._years_per_entrant)

    @cached_property
    def mx(self) -> Array:
        """Deaths per person-year, d/L."""
        return read_only(self.qx / self._years_per_entrant)

    @cached_property
    def ex(self) -> Array:
        """Life expectancy at the start of each group."""
        return read_only(self.expectancy(1.0))

    def expectancy(self, share: Array | float) -> Array:
        """Σ L·share / l from each age on: the years still to be lived, each counted by its group's share.

        It is worked back from the open group, so it is defined even where nobody survives.
        """
        if compiling() and self.qx.dtype == float and max(self.qx.ndim, self.ax.ndim, np.ndim(share)) == 3:
            from hale_framework.core.kernels.tables import expectancy

            return expectancy(self.ages, self.qx, self.ax, np.asarray(share))
        years = self._years_per_entrant * share
        expected = by_age_in_memory(years.shape, years.dtype)
        expected[...] = years
        px = 1 - self.qx
        for i in range(len(self.ages) - 2, -1, -1):
            expected[..., i] += px[..., i] * expected[..., i + 1]
        return expected

    def collapsed(self, onto: AgeGrid) -> "LifeTable":
        """The same table on some of its own ages. Survival and life expectancy at those ages are kept."""
        first = self.ages.starts.index(onto.starts[0])
        if self.ages.starts[first:] == onto.starts:
            return LifeTable(onto, self.qx[..., first:], self.ax[..., first:])
        edges = self.ages.positions(onto.starts)
        shape = (*self.ex.shape[:-1], len(onto))
        qx, ax = by_age_in_memory(shape), by_age_in_memory(shape)
        for group, (start, stop) in enumerate(pairwise(edges)):
            inside = slice(start, stop)
            if stop - start == 1:
                qx[..., group], ax[..., group] = self.qx[..., start], self.ax[..., start]
                continue
            deaths = survivors(self.qx[..., inside]) * self.qx[..., inside]
            lived = (deaths * (self.ages.x[inside] - onto.x[group] + self.ax[..., inside])).sum(-1)
            qx[..., group] = dying = deaths.sum(-1)
            ax[..., group] = np.where(dying != 0, lived / np.where(dying != 0, dying, 1), onto.n[group] / 2)
        qx[..., -1], ax[..., -1] = 1, self.ex[..., edges[-1]]
        return LifeTable(onto, qx, ax)

    def average(self, rates: ByAge, onto: AgeGrid) -> Array:
        """Rates on another grid: spread where that is finer, averaged by person-years where it is coarser.

        Both the rates and this table must cover the ages of `onto`.
        """
        if rates.ages == onto:
            return rates.values
        columns = []
        for start, end in onto.groups:
            parts = [
                (position, max(start, low), min(end, high))
                for position, (low, high) in enumerate(rates.ages.groups)
                if low < end and high > start
            ]
            if len(parts) == 1:
                columns.append(rates.values[..., parts[0][0]])
                continue
            # The floor keeps the mean defined where the table has nobody left.
            years = [np.maximum(self.years_between(low, high), 1e-300) for _, low, high in parts]
            weighted = sum(rates.values[..., part[0]] * lived for part, lived in zip(parts, years, strict=True))
            columns.append(np.asarray(weighted / sum(years)))
        shape = np.broadcast_shapes(*(column.shape for column in columns))
        averaged = by_age_in_memory((*shape, len(onto)))
        for position, column in enumerate(columns):
            averaged[..., position] = column
        return averaged

    def years_between(self, start: float, end: float) -> Array:
        """Person-years lived between two ages. A group that is cut is shared out at its constant hazard."""
        total = np.zeros(self.Lx.shape[:-1])
        for i, (low, high) in enumerate(self.ages.groups):
            if low >= end or high <= start:
                continue
            share: Array | float = 1.0
            if start > low or end < high:
                hazard = np.maximum(self.mx[..., i], 1e-9)
                share = np.exp(-hazard * (max(start, low) - low)) - np.exp(-hazard * (min(end, high) - low))
                share = share / -np.expm1(-hazard * (high - low))
            total = total + self.Lx[..., i] * share
        return total

    @cached_property
    def _years_per_entrant(self) -> Array:
        n = self.ages._closed_n(self.qx.dtype)
        return n * (1 - self.qx) + self.ax * self.qx

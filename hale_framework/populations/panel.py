"""The populations of a run with their inputs, while those are being joined and completed."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from hale_framework.core.ages import AgeGrid, ByAge, Index, Mask
from hale_framework.core.data import Series
from hale_framework.core.notes import Note
from hale_framework.populations.keys import Key
from hale_framework.populations.series import split
from hale_framework.populations.unlike_ages import AgeRules


@attrs.define
class _Column:
    """One measure: for each population a block and a row in it, or block -1 for none."""

    block: Index
    row: Index
    blocks: list[Series] = attrs.field(factory=list)


class Panel:
    def __init__(self, keys: Sequence[Key]) -> None:
        self.keys = list(keys)
        self.notes: list[Note] = []
        #: Why a population lacks an input, by input and position: cause and cure.
        self.hints: dict[str, dict[int, str]] = {}
        #: Each population's period; None for a single year.
        self.periods: list[str | None] = [None] * len(keys)
        #: How many years each population's counts are the sum of. NaN if they were given for a period.
        self.years = np.ones(len(keys))
        self.age_rules = AgeRules()
        #: For each aggregate, the positions of the given populations and years that it is pooled from.
        self.members: dict[int, list[int]] = {}
        #: The positions of the regions and wholes that --pool has added.
        self.added: list[int] = []
        #: The positions in the key whose values all use one population's mortality, and have no counts of their own.
        self.uncounted: set[int] = set()
        #: Pools, as the rest were pooled, the named inputs that have come since.
        self.pool_later: Callable[[Sequence[str]], None] = lambda _: None
        #: Both sexes, then the regions and wholes, as `pooling.Aggregates`: each with its direct members.
        self.sums: list[Any] = []
        #: The populations that there are, whatever --where picks.
        self.wanted: Mask = np.ones(len(keys), bool)
        #: The counts as they were before the tables were closed.
        self.raw = self
        self._columns: dict[str, _Column] = {}

    def copy(self, measures: Sequence[str] | None = None) -> "Panel":
        """The same populations with all or some of the inputs, which later changes do not reach."""
        other = Panel(self.keys)
        other.years, other.age_rules = self.years, self.age_rules
        other._columns = {
            name: _Column(column.block.copy(), column.row.copy(), list(column.blocks))
            for name, column in self._columns.items()
            if measures is None or name in measures
        }
        return other

    def joined(self, other: "Panel", prefix: str = "") -> "Panel":
        """Adds the inputs of another panel of the same populations."""
        self._columns |= {prefix + name: column for name, column in other._columns.items()}
        return self

    def name(self, position: int) -> str:
        return " ".join(str(part) for part in self.keys[position] if part is not None)

    @property
    def measures(self) -> list[str]:
        return list(self._columns)

    def has(self, *measures: str) -> Mask:
        """Which populations have any of the measures."""
        found = np.zeros(len(self.keys), bool)
        for measure in measures:
            found |= self.blocks(measure) >= 0
        return found

    def blocks(self, measure: str) -> Index:
        column = self._columns.get(measure)
        return np.full(len(self.keys), -1) if column is None else column.block

    def grids(self, measure: str) -> set[AgeGrid | None]:
        """The age groups in which any population has had the measure."""
        return {series.ages for series in self._columns[measure].blocks} if measure in self._columns else set()

    def assign(self, measure: str, who: Index, series: Series) -> None:
        if measure not in self._columns:
            self._columns[measure] = _Column(self.blocks(measure), np.zeros(len(self.keys), np.intp))
        column = self._columns[measure]
        column.block[who], column.row[who] = len(column.blocks), np.arange(len(who))
        column.blocks.append(series)

    def remove(self, measure: str, who: Index, why: str = "") -> None:
        if measure in self._columns:
            self._columns[measure].block[who] = -1
        if why:
            self.explain(measure, who, why)

    def explain(self, measure: str, who: Index | Sequence[int], why: str) -> None:
        self.hints.setdefault(measure, {}).update(dict.fromkeys(np.asarray(who).tolist(), why))

    def note(self, message: str, who: Index | Sequence[int], about: str | None = None) -> None:
        if len(who):
            self.notes.append(Note("note", message, np.asarray(who), about))

    def notes_on(self, picked: Sequence[int]) -> list[Note]:
        """The notes that concern these populations, which they number from 0 in this order."""
        ids = np.full(len(self.keys), -1)
        ids[picked] = np.arange(len(picked))
        notes = []
        for note in self.notes:
            if note.populations is None:
                notes.append(note)
            elif len(who := ids[note.populations][ids[note.populations] >= 0]):
                notes.append(attrs.evolve(note, populations=who))
        return notes

    def get(self, who: Index, measures: Sequence[str]) -> dict[str, Series]:
        """Those of the measures that the populations have. They must share their blocks."""
        found = {}
        for measure in measures:
            if (block := self.blocks(measure)[who[0]]) >= 0:
                column = self._columns[measure]
                found[measure] = column.blocks[block].take(column.row[who])
        return found

    def groups(
        self, required: Sequence[str], optional: Sequence[str] = (), among: Mask | None = None
    ) -> Iterator[tuple[Index, dict[str, Series]]]:
        """The populations that have the required measures, in groups whose series stack into arrays."""
        chosen = np.ones(len(self.keys), bool) if among is None else among.copy()
        for measure in required:
            chosen &= self.has(measure)
        positions, measures = np.flatnonzero(chosen), [*required, *optional]
        for members in split(positions * 0, *(self.blocks(measure)[positions] for measure in measures)):
            yield positions[members], self.get(positions[members], measures)


def summed(series: Series, onto: AgeGrid) -> Series:
    """Counts on a coarser grid. Bounds add up too, as for errors that move together."""
    if series.ages == onto:
        return series
    return series.regrouped(lambda values: ByAge(series.grid, values).summed(onto), onto)

"""The tidy rows of all the inputs, under common keys, one measure at a time."""

from collections.abc import Mapping, Sequence
from copy import copy
from typing import Any

import attrs
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hale_framework.core.ages import Array, Index, Mask, age_label
from hale_framework.core.tidy import BY, QUANTITIES, Reading
from hale_framework.errors import listing
from hale_framework.populations.keys import SEX, YEAR, Key, Selection, one_spelling, replace, values_named
from hale_framework.populations.pool_option import Pool, period_text
from hale_framework.populations.regions import groupings, without_region


@attrs.frozen(eq=False)
class Rows:
    """The values of one measure. `key` indexes `Inputs.keys`, and `file` indexes `Inputs.readings`."""

    measure: str
    key: NDArray[np.int32]
    age: Array
    age_end: Array
    value: Array
    lower: Array
    upper: Array
    file: NDArray[np.int32]
    row: NDArray[np.int32]

    def take(self, rows: Index | Mask) -> "Rows":
        return Rows(self.measure, *(column[rows] for column in attrs.astuple(self, recurse=False)[1:]))


class Inputs:
    """The readings of a run, cut down to the rows that can concern the populations that `--where` picks."""

    def __init__(
        self,
        readings: Sequence[Reading],
        by: Sequence[str],
        where: Mapping[str, Sequence[str]],
        pool: Sequence[str] = (),
        thin: bool = True,
    ) -> None:
        self.by = tuple(by)
        self.pool = Pool.parse(pool, by)
        self.notes: list[str] = []
        self.keys: list[Key] = []
        #: The period texts met for each key; None is a plain year.
        self.periods: dict[Key, set[str | None]] = {}
        self._number: dict[Key, int] = {}
        spelling, joined = one_spelling(reading.table["location"].cat.categories for reading in readings)
        if joined:
            self.notes.append(f"These names were taken for one place: {listing(joined)}.")
        self._codes = [self._key_codes(reading.table, spelling) for reading in readings]
        years = {text.casefold(): key[YEAR] for key, texts in self.periods.items() for text in texts if text}
        self.groupings = groupings(self.pool, readings, spelling, self.keys, self.by)
        self.notes += without_region(self.pool, readings, spelling, self.keys)
        blank = (None,) * (SEX + 1 + len(by))
        pooled = [replace(blank, position, name) for position, groups in self.groupings for name in groups]
        # A survey's period needs the deaths of all its years.
        needs_years = self.pool.years > 1 or (
            years and any(None in texts and key[YEAR] for key, texts in self.periods.items())
        )
        self._choices = [*self.keys, *pooled], years | self._windows()
        self.selection = self.select(where)
        #: What is pooled is not thinned.
        self.needed = self.selection.without(
            [*(position for position, _ in self.groupings), *[YEAR] * bool(needs_years)]
        )
        self.readings = list(readings)
        if where and thin:
            self._thin()

    def without_notes(self) -> "Inputs":
        """The same inputs, which collect notes of their own."""
        other = copy(self)
        other.notes = []
        return other

    def select(self, where: Mapping[str, Sequence[str]]) -> Selection:
        """What some `--where` picks among the keys, the periods and what is pooled."""
        return Selection.parse(where, self.by, *self._choices)

    def named(self, flag: str, key: str, text: str) -> tuple[int, list[Any]]:
        """The position of a key, and the values that `A,B` names among the same."""
        return values_named(flag, key, [text], self.by, *self._choices)

    def measures(self) -> list[str]:
        """The measures that have a value."""
        found: dict[str, None] = {}
        for table in (reading.table for reading in self.readings):
            measure = table["measure"].cat
            counts = np.bincount(measure.codes.to_numpy()[table["value"].notna().to_numpy()])
            found |= dict.fromkeys(measure.categories[np.flatnonzero(counts)])
        return list(found)

    def periods_of(self, measure: str) -> dict[Key, str]:
        """The keys under which a measure is given for a period, with its text."""
        found: dict[Key, str] = {}
        for reading, codes in zip(self.readings, self._codes, strict=True):
            periods = reading.table["period"]
            if len(periods.cat.categories):
                rows = np.flatnonzero((reading.table["measure"] == measure) & periods.notna())
                numbers, first = np.unique(codes[rows], return_index=True)
                found |= dict(zip((self.keys[n] for n in numbers), periods.iloc[rows[first]], strict=True))
        return found

    def rows(self, measure: str) -> Rows:
        parts = []
        for file, (reading, codes) in enumerate(zip(self.readings, self._codes, strict=True)):
            table = reading.table
            chosen = np.flatnonzero((table["measure"] == measure).to_numpy())
            numbers = [table[name].to_numpy()[chosen] for name in ("age", "age_end", "value", "lower", "upper")]
            files = np.full(len(chosen), file, np.int32)
            parts.append([codes[chosen], *numbers, files, table["row"].to_numpy()[chosen]])
        return Rows(measure, *(np.concatenate(column) for column in zip(*parts, strict=True)))

    def locate(self, rows: Rows, position: int, age: bool = True) -> str:
        """`deaths.csv, row 7 (China 2020 male, age 5-9)`."""
        who = [" ".join(str(part) for part in self.keys[rows.key[position]] if part is not None)]
        if age and not np.isnan(rows.age[position]):
            who.append(f"age {age_label(float(rows.age[position]), float(rows.age_end[position]))}")
        place = self.readings[rows.file[position]].name
        if rows.row[position]:
            place += f", row {rows.row[position]}"
        return f"{place} ({', '.join(filter(None, who))})" if any(who) else place

    def _windows(self) -> dict[str, int]:
        """The periods that --pool forms, each with its middle year."""
        years = {key[YEAR] for key in self.keys} - {None} if self.pool.years > 1 else set()
        return {period_text(self.pool.window(year)): year for year in years if years.issuperset(self.pool.window(year))}

    def _key_codes(self, table: pd.DataFrame, spelling: Mapping[str, str]) -> NDArray[np.int32]:
        names = ["location", "year", "sex", *(BY + name for name in self.by), "period"]
        columns = (table[name].astype("category").cat for name in names if name in table)
        combined = np.zeros(len(table), np.int64)
        for column in (column for column in columns if len(column.categories)):
            combined = pd.factorize(combined)[0] if combined.max(initial=0) > 2**31 else combined
            combined = combined * (len(column.categories) + 1) + column.codes.to_numpy() + 1
        combined = pd.factorize(combined)[0]
        first = np.zeros(combined.max(initial=-1) + 1, np.intp)
        first[combined] = np.arange(len(table))
        distinct = table.iloc[first].reindex(columns=names).astype(object)
        numbers = []
        for location, year, *rest, period in distinct.where(distinct.notna(), None).to_numpy().tolist():
            key = (spelling.get(location), None if year is None else int(year), *(part and str(part) for part in rest))
            if key not in self._number:
                self._number[key] = len(self.keys)
                self.keys.append(key)
            self.periods.setdefault(key, set()).add(period)
            numbers.append(self._number[key])
        return np.array(numbers, np.int32)[combined]

    def _thin(self) -> None:
        """Indicators stay whole: their other years are needed for filling."""
        concerned = np.array([self.needed.may_concern(key) for key in self.keys], dtype=bool)
        for i, reading in enumerate(self.readings):
            keep = concerned[self._codes[i]] | ~reading.table["measure"].isin(QUANTITIES).to_numpy()
            self.readings[i] = attrs.evolve(reading, table=reading.table[keep])
            self._codes[i] = self._codes[i][keep]

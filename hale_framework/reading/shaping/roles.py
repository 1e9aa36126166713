"""A table's columns, and the part that each plays."""

from functools import cached_property
from typing import Any

import attrs
import numpy as np
import pandas as pd

from hale_framework.core.ages import Array
from hale_framework.core.tidy import BY
from hale_framework.reading.parsing.headings import Heading
from hale_framework.reading.parsing.labels import cell_text, labels, lookup, present
from hale_framework.reading.parsing.numbers import parse_number


@attrs.frozen(eq=False)
class Column:
    at: int
    heading: Heading
    cells: "pd.Series[Any]"

    @property
    def name(self) -> str:
        """As the subject of a note."""
        return f"The column {self.heading.text!r}" if self.heading.text else f"Column {self.at + 1}"

    def meaning(self, **changes: Any) -> "Column":
        return attrs.evolve(self, heading=attrs.evolve(self.heading, **changes))

    def with_cells(self, cells: "pd.Categorical[Any] | Array") -> "Column":
        return attrs.evolve(self, cells=pd.Series(cells, index=self.cells.index))

    def is_typed(self) -> bool:
        return pd.api.types.is_numeric_dtype(self.cells) and not pd.api.types.is_bool_dtype(self.cells)

    def is_blank(self) -> bool:
        return bool(self.cells.isna().all()) if self.is_typed() else not self.distinct()

    def distinct(self) -> list[str]:
        return list(self._distinct)

    @cached_property
    def _distinct(self) -> list[str]:
        return [label for label in present(labels(self.cells)) if label]

    def numbers(self) -> Array:
        """NaN for a cell that is none. `1,234` may be read either way."""
        if self.is_typed():
            return self.cells.to_numpy(dtype=np.float64, na_value=np.nan)
        return lookup(labels(self.cells), lambda x: found.value if (found := parse_number(x)) else np.nan, np.float64)

    def first(self, count: int) -> list[str]:
        """The first cells, as text."""
        return list(map(cell_text, self.cells.iloc[:count].tolist()))


@attrs.define
class Roles:
    #: By the key's name, or `by:NAME`.
    keys: dict[str, Column] = attrs.field(factory=dict)
    values: list[Column] = attrs.field(factory=list)
    #: Columns without a meaning, which are harmless unless they tell rows apart.
    others: list[Column] = attrs.field(factory=list)
    #: The keys over which the counts are to be added up.
    parts: list[str] = attrs.field(factory=list)

    def measures(self, unnamed: str) -> set[str]:
        """The standard quantities among the values. A column that names none holds `unnamed`."""
        return {c.heading.measure or unnamed for c in self.values if c.heading.known or not c.heading.measure}

    def drop(self, column: Column) -> None:
        """From the values and the others."""
        self.values = [other for other in self.values if other is not column]
        self.others = [other for other in self.others if other is not column]

    def add_up(self, column: Column) -> None:
        self.parts.append(f"{BY}column {column.at + 1}")
        self.keys[self.parts[-1]] = column

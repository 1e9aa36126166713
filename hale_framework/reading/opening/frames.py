"""DataFrames, from the user or from a reader."""

import hashlib
from collections.abc import Sequence

import pandas as pd

from hale_framework.contracts.source import Content
from hale_framework.reading.parsing.headings import JOINT
from hale_framework.reading.parsing.labels import cell_text, labels


def flatten(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with text for headers, its named index levels as columns, and row numbers for an index."""
    table = frame.copy(deep=False)
    table.columns = pd.Index([_header(name) for name in frame.columns], dtype=object)
    if frame.index.names == ["row"] and pd.api.types.is_integer_dtype(frame.index):
        return table
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        if (name is not None or not pd.api.types.is_numeric_dtype(values)) and name not in table.columns:
            table.insert(0, cell_text(name), values, allow_duplicates=True)
    table.index = pd.RangeIndex(1, len(table) + 1, name="row")
    return table


def _header(name: object) -> str:
    parts = map(cell_text, name if isinstance(name, tuple) else (name,))
    return JOINT.join(part for part in parts if part and not part.startswith("Unnamed: "))


class Frame(Content):
    def __init__(self, frame: pd.DataFrame) -> None:
        self.frame = flatten(frame)

    def columns(self) -> Sequence[str]:
        return list(self.frame.columns)

    def table(self, sheet: str | None) -> pd.DataFrame:
        return self.frame.copy(deep=False)

    def sha256(self) -> str:
        digest = hashlib.sha256(repr(self.columns()).encode("utf-8", "backslashreplace"))
        for _, column in self.frame.items():
            values = column if pd.api.types.is_numeric_dtype(column) else pd.Series(labels(column))
            digest.update(pd.util.hash_pandas_object(values, index=False).to_numpy().tobytes())
        return digest.hexdigest()

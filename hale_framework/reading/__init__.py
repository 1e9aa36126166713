"""From files to tidy tables.

`files` opens an input and unpacks it into sources. A `Reader` recognises a source and returns a plain table.
`shaping` makes any such table tidy, so that all formats share one reading of headers, numbers, ages and units.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from hale_framework.input_file import InputFile
from hale_framework.reading.reader import Reader
from hale_framework.reading.source import Source

if TYPE_CHECKING:
    import pandas as pd

    from hale_framework.tidy import Reading

__all__ = ["Reader", "Source", "read_inputs"]


def read_inputs(
    inputs: "Sequence[str | Path | InputFile | pd.DataFrame]", readers: Sequence[Reader], by: Sequence[str] = ()
) -> "list[Reading]":
    """One reading for each input, in order. `by` names the columns that are keys beside the usual four."""
    # Listing the methods imports this package, and must not have to wait for pandas.
    from hale_framework.reading.inputs import read_all

    return read_all(inputs, readers, by)

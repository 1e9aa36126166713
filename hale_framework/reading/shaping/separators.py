"""What a table of counts shows of its own separator, where no single cell does."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from hale_framework.core.ages import Array
from hale_framework.reading.parsing.headings import Heading
from hale_framework.reading.parsing.labels import lookup
from hale_framework.reading.parsing.numbers import Number
from hale_framework.reading.parsing.words import COUNTS

_Numbers = dict[str, Number]


def decimal_mark_of_counts(columns: Sequence[tuple[Heading, pd.Categorical, _Numbers]]) -> set[str]:
    """The other mark, if the one in `1,956` can only part thousands. Otherwise nothing."""
    marks = {number.doubtful for _, _, numbers in columns for number in numbers.values()} - {""}
    if len(marks) != 1:
        return set()
    counts = [(cells, numbers) for heading, cells, numbers in columns if heading.measure in ("", *COUNTS)]
    if any(n.value % 1 > 0 and not n.doubtful for _, numbers in counts for n in numbers.values()):
        return set()
    proven = any(_keeps_zeros(numbers) for _, numbers in counts) or _sums(counts, 1000) > _sums(counts, 1) == 0
    return {".", ","} - marks if proven else set()


def _keeps_zeros(numbers: _Numbers) -> bool:
    """Whoever writes the decimals of 7,710 in full would write 975,000, and not 975."""
    padded = any(number.doubtful and cell.endswith("0") for cell, number in numbers.items())
    whole = [number.value for number in numbers.values() if not number.doubtful and number.value > 100]
    return padded and bool(whole) and max(whole) < 1000


def _sums(columns: list[tuple[pd.Categorical, _Numbers]], times: int) -> int:
    """How many totals, of a column or of two cells in a row, add up only when read in this way."""
    own, other = ([_read(*column, factor) for column in columns] for factor in (times, 1000 // times))
    return int(sum((fits & ~rival).sum() for fits, rival in zip(_fits(own), _fits(other), strict=True)))


def _read(cells: pd.Categorical, numbers: _Numbers, times: int) -> Array:
    values = {cell: number.value * (times if number.doubtful else 1) for cell, number in numbers.items()}
    return lookup(cells, lambda cell: values.get(cell, math.nan), np.float64)


def _fits(columns: list[Array]) -> list[np.ndarray]:
    """For each column, and each row of three neighbours, whether the largest number is the sum of the rest."""
    runs = [np.array(columns[at : at + 3]) for at in range(len(columns) - 2)]
    runs += [np.nan_to_num(column)[:, None] for column in columns if len(column) > 2]
    fits = [np.abs(run.sum(axis=0) - 2 * run.max(axis=0)) < 1e-6 for run in runs]
    # Among many rows, one may fit by chance.
    return [own & (own.mean() > 0.8) for own in fits]

"""Numbers the distinct values of a long column."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hale_framework.core.ages import Index


def numbered(values: NDArray[Any]) -> tuple[Index, NDArray[Any]]:
    """Each value's position among the distinct values, and those. Whole numbers in a short range need no hashing."""
    if values.dtype.kind not in "iu" or not len(values) or int(values.max()) - int(values.min()) > len(values):
        return pd.factorize(values, use_na_sentinel=False)
    lowest = int(values.min())
    offsets = values.astype(np.intp, copy=False) - lowest if lowest else values.astype(np.intp, copy=False)
    seen = np.bincount(offsets) > 0
    return offsets if seen.all() else (seen.cumsum() - 1).take(offsets), np.flatnonzero(seen) + lowest

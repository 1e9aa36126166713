"""Rates for the ages that health data omits."""

import math

import numpy as np

from hale_framework.core.ages import AgeGrid, Array, ByAge
from hale_framework.core.data import Data

#: The input through which `--fill-ages` reaches the stages: the part of the youngest rate that earlier ages get.
FILL = "fill of omitted ages"
FILLS = {"half": 0.5, "flat": 1.0}
#: A life table's group of up to this many years takes the rate that starts within it.
_WIDEST_JOINED = 5
#: Health data that stops before this age says too little of old age to be carried on.
OLD_AGE = 75
_LAST_AGE = 135


def with_omitted_ages(
    data: Data, table: AgeGrid, rates: ByAge, toward: Array | float = 0.0, until: float = math.inf
) -> ByAge:
    """The rates from the table's first age with `--fill-ages`, and otherwise from the start of one of its groups.

    A part of the youngest rate is taken on the way from `toward` to that rate. Ages from `until` count for
    nothing, so rates that reach it may stop there.
    """
    if until <= rates.ages.end < math.inf:
        later = range(int(rates.ages.end), _LAST_AGE, 5)
        filler = np.repeat(rates.values[..., -1:], len(later), axis=-1)
        rates = ByAge(AgeGrid([*rates.ages.starts, *later]), np.concatenate([rates.values, filler], axis=-1))
    starts, end, values = rates.ages.starts, rates.ages.end, rates.values
    if FILL not in data:
        start, stop = next((group for group in table.groups if group[1] > starts[0]), (starts[0], math.inf))
        if start >= starts[0] or stop - start > _WIDEST_JOINED:
            return rates
        data.note(
            f"The health data starts at age {starts[0]}. Its first rate is also used from age {start}, where a group "
            "of the life table starts."
        )
        return ByAge(AgeGrid([start, *starts[1:]], end), values)
    if OLD_AGE <= end < math.inf:
        data.note(
            f"The health data stops before age {end:g}, and its last rate was carried on. Ill health rises with age, "
            "so healthy years are overstated."
        )
        end = math.inf
    # Narrow groups, within which a rate stays flat.
    if earlier := list(range(table.starts[0], starts[0], 5)):
        part = float(data[FILL].flat[0])
        data.note(
            f"Ages under {starts[0]} were given {'half of ' * (part < 1)}the ill health of ages {rates.ages.labels[0]}."
        )
        young = np.repeat(part * values[..., :1] + (1 - part) * toward, len(earlier), axis=-1)
        values = np.concatenate([young, values], axis=-1)
    return ByAge(AgeGrid([*earlier, *starts], end), values)

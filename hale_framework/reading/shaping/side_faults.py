"""A fault in an indicator beside the inputs costs that indicator, and not the table."""

from collections.abc import Callable, Collection

import numpy as np
import pandas as pd

from hale_framework.core.tidy import QUANTITIES
from hale_framework.reading.parsing.labels import labels
from hale_framework.reading.shaping.context import Context
from hale_framework.reading.shaping.meanings import meanings_of_labels
from hale_framework.reading.shaping.roles import Roles
from hale_framework.reading.shaping.values import MeasureFault

#: A table with more faulty indicators than this is itself at fault.
_MOST = 30


def without_side_faults(
    melt: Callable[[pd.DataFrame, Roles, Context, Collection[str]], pd.DataFrame],
    keys: pd.DataFrame,
    roles: Roles,
    context: Context,
) -> pd.DataFrame:
    """Melts again without each indicator that is found at fault."""
    faults: dict[str, MeasureFault] = {}
    while True:
        try:
            long = melt(keys, roles, context, faults.keys())
            break
        except MeasureFault as fault:
            measure, keys = _blamed(fault, keys, roles, context)
            if not measure or measure in faults or len(faults) == _MOST or keys.empty:
                raise
            faults[measure] = fault
    if faults and not long["measure"].isin(QUANTITIES).any():
        raise next(iter(faults.values()))
    for measure, cause in faults.items():
        opening = f"The indicator {measure} was left out wherever it could not be read."
        if not any(note.startswith(opening) for note in context.source._journal.notes):
            context.source.note(f"{opening} {cause}")
    return long


def _blamed(fault: MeasureFault, keys: pd.DataFrame, roles: Roles, context: Context) -> tuple[str, pd.DataFrame]:
    """The indicator at fault, if it is one, and the keys without the rows that a long table has for it."""
    if fault.heading.measure:
        return "" if fault.heading.known or fault.heading.measure in QUANTITIES else fault.heading.measure, keys
    if "measure" not in keys or fault.row is None:
        return "", keys
    measures = labels(keys["measure"])
    label = str(measures[int(np.argmax(keys.index == fault.row))])
    heading = meanings_of_labels(keys, roles, context)[label]
    if heading.known or heading.measure in QUANTITIES:
        return "", keys
    return heading.measure or label, keys[np.asarray(measures != label)]

"""Values that no population can have, and rows that stand twice. Either stops the run."""

import numpy as np

from hale_framework.core.ages import Mask
from hale_framework.core.tidy import QUANTITIES
from hale_framework.errors import InputError
from hale_framework.populations.rows import Inputs, Rows

SHARES = ("qx", "yld_rate", "prevalence", "institutionalised")
_NAME_THE_UNIT = 'Give it per person, or name its unit in the header, as in "{0} (per 1,000)" or "{0} (%)".'


def check_values(inputs: Inputs, rows: Rows) -> None:
    measure, value = rows.measure, rows.value

    def refuse(wrong: Mask, fault: str, cure: str) -> None:
        if wrong.any():
            position = int(np.argmax(wrong))
            others = f" So are {wrong.sum() - 1:,} more values." if wrong.sum() > 1 else ""
            raise InputError(
                f"{inputs.locate(rows, position)}: {measure} is {value[position]:g}, which is {fault}.{others}", cure
            )

    refuse(np.isinf(value) | np.isinf(rows.lower) | np.isinf(rows.upper), "not finite, or has such a bound", "Mend it.")
    refuse((rows.age < 0) | (rows.age > 130), "given for an impossible age", "Give ages in years, from 0 to 130.")
    if measure not in QUANTITIES:
        return
    refuse(value < 0, "negative", "Correct it, or leave the cell empty if the value is missing.")
    if measure in SHARES:
        refuse(value > 1, "more than 1 per person", _NAME_THE_UNIT.format(measure))
    elif measure == "mx":
        # Rates above 1 do occur among the few people of the very oldest ages.
        refuse(value > np.where(rows.age < 80, 1.5, 50), "too high for a rate per person", _NAME_THE_UNIT.format("mx"))
    elif measure == "completeness":
        refuse((value == 0) | (value > 1.5), "not a share of deaths registered", "Give it as a share, such as 0.85.")
    elif measure in ("ex", "hale"):
        refuse(value > 130, "too long for a life", "Give it in years.")


def without_repeats(inputs: Inputs, rows: Rows) -> Rows:
    """The rows sorted by key and age. A value that another row only repeats is kept once."""
    age, end = np.nan_to_num(rows.age, nan=-1), np.nan_to_num(rows.age_end, nan=-1)
    order = np.lexsort((end, age, rows.key))  # it is stable, so files stay in order
    rows, age, end = rows.take(order), age[order], end[order]
    again = np.flatnonzero((np.diff(rows.key) == 0) & (np.diff(age) == 0) & (end[1:] == end[:-1])) + 1
    if not len(again):
        return rows
    earlier, later = rows.value[again - 1], rows.value[again]
    blank = np.isnan(earlier) | np.isnan(later)
    other_file = rows.file[again] != rows.file[again - 1]
    # A population that is worked out as number / rate differs between files by their rounding.
    same = np.isclose(earlier, later, rtol=np.where(other_file & (rows.measure == "population"), 1e-4, 1e-9), atol=0)
    for bound in (rows.lower, rows.upper):
        same &= other_file | np.isclose(bound[again - 1], bound[again], rtol=1e-9, atol=0, equal_nan=True)
    harmless = blank | same
    if not harmless.all():
        position = again[np.argmin(harmless)]
        cure = "Remove one. If another column tells them apart, name it with --by."
        if len(inputs.periods[inputs.keys[rows.key[position]]]) > 1:
            cure = "Periods stand at their middle year, so those that share one must be run apart."
        raise InputError(
            f"Duplicate rows: {rows.measure} is {rows.value[position - 1]:g} in {inputs.locate(rows, position - 1)} "
            f"and {rows.value[position]:g} in {inputs.locate(rows, position)}.",
            cure,
        )
    if len(merged := again[same & ~other_file]):
        inputs.notes.append(
            f"Duplicate rows agree on {rows.measure}, and count once: {inputs.locate(rows, merged[0])}"
            f"{f' and {len(merged) - 1:,} more' if len(merged) > 1 else ''}. "
            "If they are parts of a population, add them up."
        )
    group = np.ones(len(rows.key), bool)
    group[again] = False
    number = np.cumsum(group)
    best = np.lexsort((np.isnan(rows.value), number))
    rows = rows.take(best)
    keep = group | (~np.isnan(rows.value) & ~np.isclose(rows.value, np.roll(rows.value, 1), rtol=1e-4, atol=0))
    # What is kept beyond the first of a group is a clash that a blank row stood between.
    return without_repeats(inputs, rows.take(keep)) if (keep & ~group).any() else rows.take(group)

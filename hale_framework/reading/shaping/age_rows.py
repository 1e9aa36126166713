"""Gives each value its age group, and leaves out the totals."""

import math

import numpy as np
import pandas as pd

from hale_framework.core.tidy import BY, QUANTITIES, TOTAL_POPULATION
from hale_framework.errors import InputError, listing
from hale_framework.reading.parsing.ages import Group, NoGroup, parse_ages
from hale_framework.reading.parsing.labels import Mask, labels, lookup, present, relabel, row_keys, where
from hale_framework.reading.shaping.context import Context
from hale_framework.reading.shaping.identities import dashes_as_zeros

#: The quantities that mean something without an age.
_AGELESS = ("ex", "hale", "completeness")


def place_ages(long: pd.DataFrame, context: Context, dashed: bool = False) -> pd.DataFrame:
    """Ages as numbers, without the rows of totals. `dashed` says that every missing value is a dash."""
    source = context.source
    ages, measures = labels(long["age"]), labels(long["measure"])
    parsed = parse_ages(label for label in present(ages) if label)
    groups = {label: group for label, group in parsed.items() if isinstance(group, Group)}
    if starts := _from_mid_points(groups):
        source.note(f"The ages {listing(starts, 3)} were read as the mid-points of age groups.")
        groups |= starts
    _refuse_fractions(groups, context)
    if dates := [f"{x} as {g.start:g}-{g.end - 1:g}" for x, g in groups.items() if g.form == "date"]:
        source.note(f"Age groups that a spreadsheet had turned into dates were read back: {listing(dates)}.")
    nowhere = Group(math.nan)
    start = lookup(ages, lambda label: groups.get(label, nowhere).start, np.float32)
    end = lookup(ages, lambda label: groups.get(label, nowhere).end, np.float32)
    if cuts := [f"{x} as {g.start:g} to {g.end - 1:g}" for x, g in groups.items() if g.form == "cut" and g.end < 131]:
        source.note(f"Intervals that leave out their start were read in whole years of age: {listing(cuts, 2)}.")
    loose = np.isnan(start)
    if not loose.any():
        return long.assign(age=start, age_end=end)
    filled = long["value"].notna().to_numpy()
    blank, total = where(ages, lambda x: not x), where(ages, lambda x: parsed.get(x) is NoGroup.TOTAL)
    drop = loose & ~blank
    if dashed and total.any():
        long = dashes_as_zeros(long.assign(age=start, age_end=end), total, context)
    # One published figure for each population may come with its numbers of people and deaths.
    aged = set(present(measures[~loose]))
    published = aged <= {"ex", "hale"} and len(groups) < 5 and bool({"ex", "hale"} & set(present(measures)))
    for measure in present(measures[loose]):
        own: Mask = np.asarray(measures == measure)
        by_age = (own & ~loose & filled).any()
        if measure in ("ex", "hale") and not (own & (start == 0) & filled).any() and (own & total & filled).any():
            start[own & total], drop[own & total] = 0, False
            source.note(f"{measure} for all ages was read as {measure} at birth.")
        elif measure in ("ex", "hale") and not by_age and (own & blank & filled).any():
            source.note(f"{measure} has no age, and was read as {measure} at birth.")
        elif measure not in QUANTITIES and not by_age:
            drop[own] = ~(blank | total)[own]
        elif by_age or measure not in _AGELESS:
            if (unplaced := own & blank & filled).any():
                if measure == "deaths" and published:
                    source.note("deaths have no ages, and were not used.")
                    drop |= own
                    continue
                if (
                    measure == "population"
                    and not by_age
                    and (published or set(present(measures)) - set(QUANTITIES) or _are_totals(long))
                ):
                    measures = relabel(measures, lambda x: TOTAL_POPULATION if x == "population" else x)
                    source.note(f"population has no ages, and was read as the indicator {TOTAL_POPULATION}.")
                    continue
                lone = unplaced.sum() == 1 and _is_sum(long, unplaced, own & ~loose)
                counts = measure in ("deaths", "population") and len(groups) > 8
                if groups and (lone or (counts and _are_sums(long.assign(age=start), unplaced, own & ~loose))):
                    total |= unplaced
                elif groups and _is_below_the_table(long["row"].to_numpy(), unplaced, own & ~loose, groups):
                    source.note(
                        f"Rows with no age below the table were left out: {listing(np.unique(long['row'][unplaced]))}."
                    )
                else:
                    raise _no_age(long, unplaced, measure, bool(groups), context)
            drop |= own & blank
    for why in NoGroup:
        rows = drop & (total if why is NoGroup.TOTAL else where(ages, lambda x, why=why: parsed.get(x) is why))  # type: ignore[misc]
        if rows.any():
            source._journal.left_out[why.value] += long["row"][rows].nunique()
    long = long.assign(age=start, age_end=end, measure=measures)
    return long[~drop] if drop.any() else long


def _from_mid_points(groups: dict[str, Group]) -> dict[str, Group]:
    """2.5, 7.5, 12.5, ... or 2, 7, 12, ... stand for 0-4, 5-9 and 10-14, and 0.5, 1.5, ... for single years."""
    bare = dict(sorted(((x, g.start) for x, g in groups.items() if math.isnan(g.end)), key=lambda pair: pair[1]))
    ages = list(bare.values())
    for width, middle in ((5, 2.5), (5, 2), (1, 0.5)):
        if len(ages) > 8 and ages[:-1] == [middle + width * step for step in range(len(ages) - 1)]:
            return {label: Group(width * step) for step, label in enumerate(bare)}
    # Infants die early in their year, so the first may be a mean age, and the second that of 1-4.
    if len(ages) > 8 and 0 < ages[0] < 1:
        if ages[1:-1] == [step + 0.5 for step in range(1, len(ages) - 1)]:
            return {label: Group(step) for step, label in enumerate(bare)}
        if 2 <= ages[1] <= 3 and ages[2:-1] == [5 * step + 2.5 for step in range(1, len(ages) - 2)]:
            return {label: Group(max(step, 5 * step - 5)) for step, label in enumerate(bare)}
    return {}


def _refuse_fractions(groups: dict[str, Group], context: Context) -> None:
    """Only infancy is ever cut into parts of a year."""
    later = [label for label, group in groups.items() if group.start > 5]
    broken = [label for label in later if groups[label].start % 1]
    if len(broken) > 4 and len(broken) > 0.8 * len(later):
        raise InputError(
            f"The ages of {context.name} are not whole years: {listing(broken, 3)}. They may be mean ages, which do "
            "not say where each age group starts.",
            "Give the age at which each group starts, in a column `age`.",
        )


def _are_totals(long: pd.DataFrame) -> bool:
    """Whether a table has nothing but one population for each of its places, years or groups."""
    keys = long[[key for key in long if key in ("location", "year", "sex") or str(key).startswith(BY)]]
    return present(labels(long["measure"])) == ["population"] and len(long) > 1 and not keys.duplicated().any()


def _is_below_the_table(rows: np.ndarray, unplaced: Mask, placed: Mask, groups: dict[str, Group]) -> bool:
    """Whether rows come after the last age, and can't be an open group that has lost its label."""
    ended = any(math.isinf(group.end) or group.start >= 100 for group in groups.values())
    return bool(placed.any() and len(groups) > 8 and rows[unplaced].min() > rows[placed].max() + (not ended))


def _is_sum(long: pd.DataFrame, row: Mask, others: Mask) -> bool:
    return math.isclose(long["value"][row].sum(), long["value"][others].sum(), rel_tol=1e-6)


def _are_sums(long: pd.DataFrame, unplaced: Mask, placed: Mask) -> bool:
    """Whether each row with no age has its population's total, give or take those of no stated age."""
    keys = [labels(long[key]) for key in long if key in ("location", "year", "sex") or str(key).startswith(BY)]
    rows = long[["age", "value"]].assign(who=row_keys(keys, len(long)))
    totals = rows[unplaced].set_index("who")["value"]
    # `0-4` may follow the single ages that it adds up.
    sums = rows[placed].groupby(["who", "age"])["value"].min().groupby("who").sum().reindex(totals.index)
    return totals.index.is_unique and bool(np.allclose(sums, totals, rtol=0.05))


def _no_age(long: pd.DataFrame, rows: Mask, measure: str, some: bool, context: Context) -> InputError:
    if some:
        return InputError(
            f"Row {long['row'][rows].iloc[0]} of {context.name} has {measure} and no age.",
            "Fill in the age. If the row is a total, write Total there.",
        )
    return InputError(
        f"{context.name} has {measure} and no age column.",
        'Name the column of ages `age`, or map it in a study file: `columns = { "Its header" = "age" }`.',
    )

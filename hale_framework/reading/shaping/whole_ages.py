"""Mean ages and mid-points, which are no starts of age groups."""

import numpy as np

from hale_framework.contracts.source import Source
from hale_framework.reading.parsing.ages import Group, parse_age
from hale_framework.reading.shaping.roles import Column, Roles

_ROWS = 120


def prefer_whole_ages(roles: Roles, stated: set[int], source: Source) -> None:
    """Beside 0.15, 1.5, 2.5, ..., the column of 0, 1, 2, ... is the age, whatever the headers are."""
    means = roles.keys.get("age")
    if means is None or means.at in stated:
        return
    ages = _starts(means)
    rows = np.isfinite(ages)
    if rows.sum() < 5 or (ages[rows] % 1 > 0).mean() < 0.5:
        return
    for column in (*roles.others, *roles.values):
        if column.heading.known or column.at in stated:
            continue
        own = _starts(column)[rows]
        later = ages[rows] - own
        if ((own % 1 == 0) & (later >= 0) & (later <= 5)).mean() > 0.85 and later[0] < 3:
            roles.keys["age"] = column
            roles.drop(column)
            source.note(f"{column.name} was read as age. {means.name} has mean ages or mid-points, and was not used.")
            return


def _starts(column: Column) -> np.ndarray:
    return np.array([age.start if isinstance(age := parse_age(x), Group) else np.nan for x in column.first(_ROWS)])

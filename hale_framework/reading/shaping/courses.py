"""A title names a table's subject loosely. Its numbers must also run with age as that quantity does."""

import re

import numpy as np
import pandas as pd

from hale_framework.reading.parsing.captions import LIFE_TABLE
from hale_framework.reading.parsing.labels import labels, present, relabel
from hale_framework.reading.parsing.words import fold
from hale_framework.reading.shaping.context import Aside, Context
from hale_framework.reading.shaping.levels import add_up_to, first_rows
from hale_framework.reading.shaping.roles import Roles


def check_course(table: pd.DataFrame, roles: Roles, context: Context) -> pd.DataFrame:
    """`Gains in life expectancy` are no life expectancies, and `Death rates relative to England` no rates."""
    _note_thousands(table, roles, context)
    if roles.keys.keys() & {"measure", "cause", "by:cause"} or "measure" in context.source.options.constants:
        return table
    if any(column.heading.measure for column in roles.values) or len(named := present(labels(table["measure"]))) != 1:
        return table
    [measure] = named
    of_life_table = any(LIFE_TABLE.search(fold(title)) for title in context.titles)
    if measure not in ("mx", "qx", "ex", "hale") and not of_life_table:
        return table
    rows = first_rows(table, measure)
    by_age = rows.groupby("age")["value"].median()
    if measure == "population" and _is_stationary(by_age):
        context.source.note("The population is that of a life table, and was read as Lx.")
        return table.assign(measure=relabel(labels(table["measure"]), lambda _: "Lx"))
    is_dx = measure == "deaths" and add_up_to(rows, 1e5, 2e-4)
    if fault := "add up to 100,000, as a life table's dx does" if is_dx else _fault(measure, by_age):
        raise Aside(
            f"The title or name of {context.name} speaks of {measure}, but its numbers {fault}.",
            f'Give a table of {measure} itself. If this is one, say `constants = {{ measure = "{measure}" }}` in a '
            "study file.",
        )
    return table


def _note_thousands(table: pd.DataFrame, roles: Roles, context: Context) -> None:
    """People are counted whole, and a mean of two counts ends in a half. Person-years have any decimals."""
    journal = context.source._journal
    if not context.laid_out or "population" in journal.units or journal.scaled:
        return
    some = table.iloc[:20_000]
    counts = some["value"][some["measure"] == "population"].dropna()
    if len(counts) < 10 or counts.max() > 200_000 or (counts * 2 % 1 > 0).mean() < 0.5:
        return
    said = " ".join((*context.titles, *(column.heading.text for column in roles.values)))
    if np.allclose(counts, counts.round(3), rtol=0, atol=1e-7) and not re.search(r"(?i)expos|person.?years", said):
        context.source.note(
            f"The population has decimals, as in {counts[counts % 1 > 0].iloc[0]:,}, and no unit. It was read as "
            'persons. If it is in thousands, give `units = { population = "thousands" }` in a study file.'
        )


def _is_stationary(by_age: "pd.Series[float]") -> bool:
    each_year = by_age.to_numpy()[:-1] / np.diff(by_age.index)
    return len(each_year) > 8 and 8e4 < each_year[0] <= 1e5 and bool((np.diff(each_year) <= 0).all())


def _fault(measure: str, by_age: "pd.Series[float]") -> str:
    if measure in ("mx", "qx"):
        young, old = by_age.loc[5:45], by_age.loc[70:]
        flat = len(young) > 2 and len(old) > 1 and old.median() < 2 * young.median()
        return "do not rise in old age" if flat else ""
    if measure in ("ex", "hale") and len(by_age):
        return "are too small for years of life" if by_age.index[0] < 50 and by_age.iloc[0] < 8 else ""
    return ""

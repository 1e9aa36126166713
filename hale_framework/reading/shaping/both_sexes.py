"""The table that stands beside one for men and one for women, and names no sex."""

import pandas as pd

from hale_framework.contracts.source import Journal
from hale_framework.reading.parsing.labels import labels, relabel, row_keys

_OF_ONE_SEX = ("deaths", "population", "mx", "qx", "lx", "Lx", "ex")


def with_both_sexes(table: pd.DataFrame, journal: Journal) -> pd.DataFrame:
    """Rows without a sex apply to every sex. Where men and women have rows of their own, they are for both together."""
    unsexed = table["sex"].isna().to_numpy()
    if unsexed.all() or not (unsexed := unsexed & table["measure"].isin(_OF_ONE_SEX).to_numpy()).any():
        return table
    series = pd.Series(row_keys([table[name] for name in ("measure", "location", "year")], len(table)))
    cells = pd.Series(row_keys([series, table["age"]], len(table)))
    male, female, both = (
        keys.isin(keys[(table["sex"] == sex).to_numpy()]).to_numpy()
        for sex, keys in (("male", series), ("female", series), ("both", cells))
    )
    if not (rows := unsexed & male & female & ~both).any():
        return table
    journal.notes.append("A table that names no sex, beside one for each sex, was read as that of both sexes.")
    sexes = table["sex"].astype(object).mask(rows, "both")
    return table.assign(sex=relabel(labels(sexes), lambda sex: sex or None))

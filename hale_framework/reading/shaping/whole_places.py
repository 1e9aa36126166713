"""The nation, which has no name on its own sheet and heads the list of places on another."""

import pandas as pd

from hale_framework.contracts.source import Journal
from hale_framework.reading.parsing.labels import constant


def with_the_whole_named(tables: list[pd.DataFrame], journal: Journal) -> list[pd.DataFrame]:
    """Counts without a place are of the place that is the sum of the others, if they are of its size."""
    placeless = [at for at, table in enumerate(tables) if table["location"].isna().all()]
    listed = [table for table in tables if table["location"].nunique() > 2] if placeless else []
    result = list(tables)
    for measure in ("deaths", "population"):
        for sizes in (_sizes(table, measure) for table in listed):
            if len(sizes) < 3 or not sizes.iloc[0] > 0 or not _is_sum(sizes):
                continue
            for at in [at for at in placeless if result[at] is tables[at]]:
                named = tables[at].assign(location=constant(whole := str(sizes.index[0]), len(tables[at])))
                own = _sizes(named, measure)
                if len(own) and max(sizes.iloc[1], 0.7 * sizes.iloc[0]) < own.iloc[0] < 1.1 * sizes.iloc[0]:
                    journal.notes.append(f"A table without a place was read as {whole!r}, whose counts are as large.")
                    result[at] = named
    return result


def _is_sum(sizes: "pd.Series[float]") -> bool:
    """The others may make up the whole twice or more, as regions and their provinces do."""
    times = sizes.iloc[1:].sum() / sizes.iloc[0]
    return bool(times > 0.5 and abs(times - round(times)) < 0.05)


def _sizes(table: pd.DataFrame, measure: str) -> "pd.Series[float]":
    """Each place's largest sum over the ages, from the largest place down."""
    counts = table[(table["measure"] == measure) & table["age"].notna()]
    sums = counts.groupby(["location", "year", "sex"], observed=True, dropna=False)["value"].sum()
    return sums.groupby("location", observed=True).max().sort_values(ascending=False)

"""A decomposition's causes in a sentence and a short table."""

import pandas as pd

from hale_framework.analyses.decompose.tables import COMPONENTS
from hale_framework.display.measures import interval_text
from hale_framework.display.words import MOST_ROWS, Row, records, with_interval
from hale_framework.populations.causes.hierarchy import is_residual

FURTHER = "{:,} smaller causes"
_LIMITS = {"lower": "value_lower", "upper": "value_upper"}


def signed(row: Row, name: str, digits: int, label: str = "") -> str:
    """`+0.52 (-0.10 to +1.14)`."""
    return interval_text(row[name], row[f"{name}_lower"], row[f"{name}_upper"], f"{{:+z.{digits}f}}".format, label)


def largest(causes: pd.DataFrame, most: int) -> pd.DataFrame:
    """Each pair's largest causes from the highest part to the lowest, and then the sum of the others."""
    causes = causes.astype({"cause": object}).assign(size=causes[list(COMPONENTS)].astype(float).abs().sum(axis=1))
    pairs = causes.groupby("pair_id")
    leads = (pairs["size"].rank(method="first", ascending=False) <= most) | (
        pairs["size"].transform("size") == most + 1
    )
    rest = causes[~leads].groupby("pair_id")
    others = rest[["value", *COMPONENTS]].sum(min_count=1).assign(cause=rest.size().map(FURTHER.format)).reset_index()
    rows = pd.concat([causes[leads].sort_values("value", ascending=False), *([others] if len(others) else [])])
    rows = rows.drop(columns="size").sort_values("pair_id", kind="stable", ignore_index=True)
    return rows.assign(position=rows.groupby("pair_id").cumcount())


def sentence(causes: pd.DataFrame, digits: int) -> str:
    """For one pair."""
    rows = records(causes.sort_values("value").rename(columns=_LIMITS))
    if not (rows := [row for row in rows if not is_residual(row["cause"])]):
        return ""
    ends = [(rows[-1], "adds the most", rows[-1]["value"] > 0), (rows[0], "takes away the most", rows[0]["value"] < 0)]
    return "".join(
        f" The listed cause that {verb} is {row['cause']}, with {signed(row, 'value', digits)}."
        for row, verb, holds in ends
        if holds and abs(row["value"]) > 1e-12
    )


def table(causes: pd.DataFrame, form: str) -> pd.DataFrame:
    """For one pair."""
    rows = records(largest(causes, MOST_ROWS).rename(columns=_LIMITS))
    columns = {"cause": [row["cause"] for row in rows]}
    if causes["disability"].notna().any():
        columns |= {name: [format(row[name], f"z{form}") for row in rows] for name in COMPONENTS}
    return pd.DataFrame(columns | {"total": [with_interval(row, "value", form) for row in rows]})

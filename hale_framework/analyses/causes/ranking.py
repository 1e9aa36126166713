"""Each population's causes in order, with the measures side by side."""

import pandas as pd

from hale_framework.analyses.causes.effects import MEASURES
from hale_framework.store.run_tables import RunTables

ONE_LIST = ["population_id", "combination_id"]
NUMBERS = [name + end for name in MEASURES for end in ("", "_lower", "_upper")]


def ranked(run: RunTables) -> pd.DataFrame:
    """By the gain in HALE, or in life expectancy where there is no HALE. What has no gain comes last, with no rank."""
    rows = run["cause_effects"].astype({"cause": object, "measure": object})
    wide = rows.pivot(index=[*ONE_LIST, "cut", "age", "cause"], columns="measure", values=["value", "lower", "upper"])
    wide.columns = [f"{column[1]}_{column[0]}".removesuffix("_value") for column in wide.columns]
    wide = wide.reindex(columns=NUMBERS).astype(float).reset_index()
    gains = wide["hale_gain"].fillna(wide["le_gain"]).groupby([wide[key] for key in ONE_LIST])
    wide.insert(4, "rank", gains.rank(method="min", ascending=False).astype("Int64"))
    return wide.sort_values([*ONE_LIST, "rank", "cause"], ignore_index=True)

"""Errors of estimates against a benchmark, and the ranking that they give."""

import pandas as pd

from hale_framework.analyses.compare.methods import METHODS
from hale_framework.populations.keys import SEXES

_STATISTICS = ["populations", "pairs", "mae", "mape", "rmse", "bias", "coverage", "intervals"]
#: Errors that agree to this many decimals differ by rounding alone, and share a rank.
_DECIMALS = 12


def score(pairs: pd.DataFrame, rivals: pd.DataFrame) -> pd.DataFrame:
    """One measure's errors: in total, by sex, by age, and by both.

    They rest on the pairs that all methods have. Without any, each method has its own pairs and there is no rank.
    """
    comparable = bool(pairs["ranked"].any())
    pairs = pairs[pairs["ranked"]] if comparable else pairs
    error, benchmark = pairs["error"], pairs["benchmark"]
    terms = pairs[["population_id", "rival", "age"]].assign(
        sex=pairs["sex"].map(SEXES.index),
        error=error,
        absolute=error.abs(),
        percent=100 * error.abs() / benchmark.where(benchmark != 0),
        square=error**2,
        covered=benchmark.between(pairs["lower"], pairs["upper"]).astype(float).where(pairs["lower"].notna()),
    )
    tables = []
    for by in ([], ["sex"], ["age"], ["sex", "age"]):
        table = terms.groupby([*by, "rival"], as_index=False).agg(
            populations=("population_id", "nunique"),
            pairs=("error", "size"),
            mae=("absolute", "mean"),
            mape=("percent", "mean"),
            rmse=("square", "mean"),
            bias=("error", "mean"),
            coverage=("covered", "mean"),
            intervals=("covered", "count"),
        )
        table = table.assign(rmse=table["rmse"] ** 0.5, **{key: -1 for key in ("sex", "age") if key not in by})
        table = table.join(rivals, on="rival")
        table = table.assign(rank=_ranks(table) if comparable else None)
        tables.append(table.sort_values(["sex", "age", "rank", "rival"]))
    errors = pd.concat(tables, ignore_index=True)
    errors["sex"] = pd.Series([SEXES[sex] if sex >= 0 else None for sex in errors["sex"]], dtype=object)
    errors["age"] = errors["age"].where(errors["age"] >= 0)
    return errors[["sex", "age", "rank", "method", *_STATISTICS, *METHODS]].astype({"age": "Int64", "rank": "Int64"})


def _ranks(table: pd.DataFrame) -> "pd.Series[float]":
    """A method takes one place, however many samplers it ran with."""
    keys = ["sex", "age", "method"]
    once = table.drop_duplicates(keys).set_index(keys)["mae"].round(_DECIMALS)
    return table.join(once.groupby(level=["sex", "age"]).rank(method="min").rename("rank"), on=keys)["rank"]

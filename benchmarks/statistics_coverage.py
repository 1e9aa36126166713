"""How often the 95% intervals of differences, trends, slope indices and ranks hold a known truth.

    python benchmarks/statistics_coverage.py [REPEATS]

HALE at birth, from Poisson deaths among 100,000 people and a survey of 200 in each age group.
"""

import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import hale_framework as hale

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from analyses.districts import coverage, deaths, grid, names, statistic, survey, truth

OPTIONS: dict[str, Any] = {"ages": 0, "measure": "hale", "draws": 400, "workers": 1}


def study(key: str, values: list[Any], level: np.ndarray, repeats: int, shared: bool, scatter: float = 0) -> Any:
    """The true HALE for each value of the key, and inputs that repeat the study under another key."""
    random = np.random.default_rng([len(values), shared])
    other = {"year": range(1600, 1600 + repeats)} if key == "location" else {"location": names(repeats)}
    keys, count = grid(**other, **{key: values}, sex=["female"]), len(values)
    by = key if key == "quintile" else None
    true = truth([deaths(keys[:count], level), survey(keys[:count])], by=by)["value"].to_numpy()
    surveyed = keys[keys[key] == values[0]].drop(columns=key) if shared else keys
    levels = np.tile(level, repeats) * random.lognormal(0, scatter, len(keys))
    return true, [deaths(keys, levels, random=random), survey(surveyed, random=random)]


def covered(repeats: int, shared: bool) -> dict[str, float]:
    found = {}
    true, inputs = study("year", [2010, 2020], np.array([1, 0.85]), repeats, shared)
    rows = statistic(hale.contrast(inputs, between="year=2010,2020", **OPTIONS), "difference")
    found["difference"] = coverage(rows, true[1] - true[0])
    for scatter in (0, 0.05):
        true, inputs = study("year", list(range(2010, 2017)), np.exp(-0.015 * np.arange(7)), repeats, shared, scatter)
        rows = statistic(hale.trend(inputs, **OPTIONS), "change_per_year")
        found[f"trend of 7 years, {scatter:.0%} scatter"] = coverage(rows, np.polyfit(range(7), true, 1)[0])
    true, inputs = study("quintile", [1, 2, 3, 4, 5], np.linspace(1.3, 0.8, 5), repeats, shared)
    rows = statistic(hale.gradient(inputs, over="quintile", **OPTIONS), "sii")
    found["slope index"] = coverage(rows, np.polyfit(np.arange(0.1, 1, 0.2), true, 1)[0])
    for spread in (0.01, 0.3):
        _, inputs = study("location", names(20), np.exp(np.linspace(-spread, spread, 20)), repeats // 10, shared)
        rows = statistic(hale.rank(inputs, **OPTIONS), "rank")
        found[f"rank of 20, mortality ±{spread:.0%}"] = coverage(rows, rows["location"].str[2:].astype(int) + 1)
    return found


if __name__ == "__main__":
    warnings.simplefilter("ignore", hale.HaleWarning)
    count = int(sys.argv[1]) if sys.argv[1:] else 400
    table = pd.DataFrame({"separate surveys": covered(count, False), "one survey": covered(count, True)})
    print(table.map("{:.1%}".format))

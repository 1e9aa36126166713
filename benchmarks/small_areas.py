"""Accuracy, coverage and speed of the small-area methods.

python benchmarks/small_areas.py sweden DATA_FOLDER | coverage | speed [AREAS]
"""

import resource
import sys
import time
import warnings
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pandas as pd

import hale_framework as hale

AGES = np.array([0, 1, *range(5, 95, 5)])
MIDDLE = AGES + np.diff(AGES, append=100) / 2
SMOOTH = {"life_table": "empirical-bayes", "yld": "smoothed"}


def made_up(areas: int, years: int, people: int, sample: int, sex: str = "female") -> tuple[pd.DataFrame, pd.DataFrame]:
    """The truth, and counts from it. Each year is a new set of areas, which differ in ways that no spline holds."""
    random, count = np.random.default_rng([areas, people, len(sex)]), areas * years
    level, young, health, tilt = random.normal(0, [[0.12], [0.2], [0.25], [0.1]], (4, count))[..., None]
    usual = 0.012 * np.exp(-1.8 * MIDDLE) + 0.0002 + 0.00002 * np.exp(0.098 * MIDDLE)
    noise = random.normal(0, 0.04, (2, count, len(AGES)))
    mx = usual * np.exp(level * (1.6 - MIDDLE / 80) + young * np.exp(-(((MIDDLE - 28) / 15) ** 2)) + noise[0])
    share = 1 / (1 + np.exp(3.4 - 0.04 * MIDDLE - health - tilt * (MIDDLE - 50) / 30 - noise[1]))
    weights = np.diff(AGES, append=95) * np.exp(-((MIDDLE / 82) ** 6))
    population = np.maximum(people * random.lognormal(0, 0.5, (count, 1)) * weights / weights.sum(), 1).round()
    keys = {
        "location": np.tile(np.repeat([f"Area {i}" for i in range(areas)], len(AGES)), years),
        "year": np.repeat(1900 + np.arange(years), areas * len(AGES)),
        "sex": sex,
        "age": np.tile(AGES, count),
    }
    seen = {"deaths": random.poisson(mx * population), "population": population}
    seen["prevalence"] = random.binomial(sample, share) / sample
    return (
        pd.DataFrame(keys | {"mx": mx.ravel(), "prevalence": share.ravel()}),
        pd.DataFrame(keys | {name: values.ravel() for name, values in seen.items()} | {"sample_size": sample}),
    )


def at(result: hale.Result) -> pd.DataFrame:
    table = result.estimates.query("measure in ('le', 'hale')").astype({"measure": str})
    return table.set_index(["measure", "age", "location", "year", "sex"])[["value", "lower", "upper"]]


def coverage() -> None:
    for areas, years, people, sample in (
        (8, 100, 5000, 20),
        (20, 40, 5000, 20),
        (20, 40, 50_000, 200),
        (400, 2, 2000, 8),
    ):
        truth, seen = made_up(areas, years, people, sample)
        right = at(hale.run(truth, ages=[0, 65], sampler="none"))["value"]
        shared = seen.groupby(["year", "age"], as_index=False)["prevalence"].mean().assign(sample_size=sample * areas)
        one = truth.groupby(["year", "age"], as_index=False)["prevalence"].mean()
        cases = {
            "empirical-bayes, smoothed": (seen, SMOOTH, right),
            "the same, one survey": (
                [seen.drop(columns=["prevalence", "sample_size"]), shared],
                SMOOTH,
                at(hale.run([truth.drop(columns="prevalence"), one], ages=[0, 65], sampler="none"))["value"],
            ),
            "topals, smoothed": (seen, SMOOTH | {"life_table": "topals"}, right),
        }
        print(f"{areas} areas of about {people:,} people, {sample} respondents an age group")
        for name, (inputs, options, true) in cases.items():
            found = at(hale.run(inputs, **options, ages=[0, 65], draws=400, workers=1))
            inside = (
                true.reindex(found.index).between(found["lower"], found["upper"]).groupby(["measure", "age"]).mean()
            )
            print(f"  {name:26}", *(f"{measure}({age}) {share:.1%}" for (measure, age), share in inside.items()))


def sweden(folder: Path) -> None:
    table = duckdb.read_parquet(str(folder / "small_areas" / "sweden_municipalities.parquet")).df()
    table = table.query("year > 2010").rename(columns={"area": "location", "exposure": "population"})
    table["age"] = AGES[np.searchsorted(AGES, table["age"], side="right") - 1]

    def le(rows: pd.DataFrame, **options: Any) -> pd.DataFrame:
        counts = rows.groupby(["location", "sex", "age"], as_index=False)[["deaths", "population"]].sum()
        found = hale.run(counts, ages=[0], where="sex=male,female", sampler="none", **options).estimates
        return found.query("measure == 'le'").set_index(["location", "sex"])["value"]

    seen, truth = table[table["year"] == 2015], le(table[table["year"] != 2015])
    found = {name: le(seen, life_table=name) for name in ("empirical-bayes", "topals", "andreev-kingkade")}
    found["the national figure"] = le(seen.assign(location="Sweden")).droplevel(0).reindex(truth.index, level="sex")
    for name, values in found.items():
        print(f"{name:20} RMSE {np.sqrt(((values - truth) ** 2).mean()):.3f} years, {len(values)} populations")


def speed(areas: int) -> None:
    seen = pd.concat([made_up(areas, 1, 4000, 10, sex)[1] for sex in ("male", "female")])
    hale.run(seen.head(200), workers=1)
    seconds = {}
    for name, function, options in (("plain run", hale.run, {}), ("smoothed and ranked", hale.rank, SMOOTH)):
        start = time.process_time()
        function(seen, **options, workers=1)
        seconds[name] = time.process_time() - start
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
        print(f"{name}: {seconds[name]:.1f} CPU-seconds, peak memory so far {peak:.2f} GB")
    print(f"ratio {seconds['smoothed and ranked'] / seconds['plain run']:.2f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", hale.HaleWarning)
    what, *rest = sys.argv[1:]
    if what == "sweden":
        sweden(Path(rest[0]))
    elif what == "speed":
        speed(int(rest[0]) if rest else 7000)
    else:
        coverage()

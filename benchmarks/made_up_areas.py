"""Made-up areas for the benchmarks: counts of deaths and a health survey, by sex, as a health department has them."""

from pathlib import Path

import numpy as np
import pandas as pd

AGES = (0, 1, *range(5, 95, 5))
#: Many tables are open at 85, and many surveys have a few wide groups.
COARSE_AGES, COARSE_SURVEY = AGES[:-1], (0, 15, 25, 45, 65, 75)


def write_areas(folder: Path, areas: int, coarse: bool = False) -> list[Path]:
    """Half of the areas have under 50,000 people of each sex. The survey asks 40 to 400 people in each group."""
    random = np.random.default_rng(0)
    x = np.array(COARSE_AGES if coarse else AGES)
    widths = np.diff(x, append=x[-1] + 8)
    middle, shape = x + widths / 2, (areas, 2, 1)
    frailty = random.lognormal(0, 0.15, shape) * np.array([[1.25], [0.8]])
    mx = frailty * (0.004 * (x == 0) + 0.00015 + 0.00002 * np.exp(0.098 * middle))
    pyramid = widths * np.exp(-((middle / 82) ** 6))
    population = np.ceil(random.lognormal(np.log(50_000), 0.8, shape) * pyramid / pyramid.sum())
    groups = np.array(COARSE_SURVEY) if coarse else x
    odds = random.lognormal(0, 0.25, shape) * np.exp(-3.2 + 0.042 * (groups + np.diff(groups, append=98) / 2))
    asked = random.integers(40, 400, shape).repeat(len(groups), axis=2)
    tables = {
        "deaths": _table(x, deaths=random.poisson(population * mx), population=population),
        "survey": _table(groups, prevalence=random.binomial(asked, odds / (1 + odds)) / asked, sample_size=asked),
    }
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False, float_format="%.6g")
    return [folder / f"{name}.csv" for name in tables]


def _table(ages: np.ndarray, **columns: np.ndarray) -> pd.DataFrame:
    areas = [f"Area {number}" for number in range(len(next(iter(columns.values()))))]
    keys = pd.MultiIndex.from_product(
        [areas, [2022], ["male", "female"], ages], names=["location", "year", "sex", "age"]
    )
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()}, keys).reset_index()

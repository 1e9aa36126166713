"""How often the 95% intervals of borrowed and fitted YLD rates cover GBD 2019's HALE at birth, without input bounds.

Usage: python benchmarks/borrowing.py [DATA FOLDER]
"""

import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import hale_framework as hale
from hale_datasets.locations import location_by_id
from hale_framework import Data, Training
from hale_framework.analyses.fit.document import fitted_to
from hale_framework.core.data import Population, Series
from hale_plugins.estimators.from_reference import Reference, WhoIndirect
from hale_plugins.regression.estimator import Regression

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "scripts"))
from global_fit.sources import BROAD, published_hale, read_sources

FOLDER = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).resolve().parents[2] / "shared" / "data"
SOURCES, PUBLISHED = read_sources(FOLDER), published_hale(FOLDER)["val"]
YLD, YLL, E0 = SOURCES.yld.loc["both"], SOURCES.yll.loc["both"], SOURCES.ex.loc["both"][0]
KEYS = YLD.index.intersection(PUBLISHED.index)
FITS = 150


def populations(keys: pd.Index) -> tuple[Population, ...]:
    return tuple(Population(location_by_id(place).name, year) for place, year in keys)


def coverage(estimator: hale.YldEstimator, keys: pd.Index, table: hale.LifeTable, **inputs: Series) -> dict[str, float]:
    """With one error for all ages, the limits of HALE are HALE at the limits of that error."""
    data = Data("both", populations(keys), inputs)
    rates = estimator.estimate(data, table)
    odds = (rates.values * np.exp(z * estimator.error_sd(data, rates)) for z in (1.96, -1.96))
    lower, upper = (table.expectancy(1 - k / (k + 1 - rates.values))[:, 0] for k in odds)
    truth = PUBLISHED.loc[keys].to_numpy()
    return {
        "cases": len(keys),
        "covered": ((lower <= truth) & (truth <= upper)).mean(),
        "width": (upper - lower).mean(),
    }


def borrowed() -> Iterator[dict[str, object]]:
    """Every ordered pair of countries in one region, in 2000, 2010 and 2019."""
    places = KEYS.to_frame(index=False).assign(region=[location_by_id(place).region for place, _ in KEYS])
    pairs = places.merge(places, on=["region", "year"]).query("location_id_x != location_id_y")
    here, there = (pd.MultiIndex.from_frame(pairs[[f"location_id_{side}", "year"]]) for side in "xy")
    difference = np.subtract(*(np.log(YLD / (1 - YLD)).loc[keys].to_numpy() for keys in (here, there)))
    print("Root mean square difference in log odds:", np.sqrt((difference**2).mean(axis=0)).round(2))
    given = {"yll_rate": YLL.loc[here], "reference_yll_rate": YLL.loc[there], "reference_yld_rate": YLD.loc[there]}
    inputs = {name: Series(BROAD, rows.to_numpy()) for name, rows in given.items()}
    table = SOURCES.life_tables("both", here).collapsed(BROAD)
    for estimator in (Reference(), WhoIndirect()):
        yield {"rates": estimator.name, **coverage(estimator, here, table, **inputs)}


def fitted() -> Iterator[dict[str, object]]:
    """Regressions on life expectancy, each fitted to four years of countries drawn from the whole world."""
    random, latest = np.random.default_rng(0), KEYS[KEYS.get_level_values("year") == 2010]
    table, e0 = SOURCES.life_tables("both", latest).collapsed(BROAD), E0.loc[latest].to_numpy()[:, None]
    for count in (1, 2, 3, 5, 10, 30):
        found = []
        for _ in range(FITS):
            chosen = random.choice(SOURCES.countries, count, replace=False)
            rates = YLD.loc[chosen]
            covariates, values = E0.loc[rates.index].to_numpy()[:, None], rates.to_numpy()
            training = Training("both", BROAD, populations(rates.index), ("e0",), covariates, values, values, values)
            new = ~latest.isin(chosen, level="location_id")
            others = hale.LifeTable(BROAD, table.qx[new], table.ax[new])
            found.append(coverage(fitted_to(Regression(), [training]), latest[new], others, e0=Series(None, e0[new])))
        means = pd.DataFrame(found).agg({"cases": "sum", "covered": "mean", "width": "median"})
        yield {"rates": f"regression on {count} places", **means}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(pd.DataFrame([*borrowed(), *fitted()]).round(3).to_string(index=False))

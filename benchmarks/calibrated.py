"""The errors of `calibrated` against later published figures: python benchmarks/calibrated.py DATA_FOLDER"""

import sys
import warnings
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

import hale_framework as hale
from hale_datasets.locations import find_location

KEYS = ["location", "year", "sex", "age"]
DRAWS = 300


def read(path: Path) -> pd.DataFrame:
    table = duckdb.read_parquet(str(path)).df() if path.suffix == ".parquet" else pd.read_csv(path)
    names = table["code"] if "code" in table else table.get("location", table.get("location_name"))
    known = {name: find_location(name) for name in names.dropna().unique()}
    countries = {name: place.name for name, place in known.items() if place and place.type == "country"}
    return table.assign(location=names.map(countries)).dropna(subset="location")


def misses(result: hale.Result, published: pd.DataFrame, measure: str = "hale") -> pd.DataFrame:
    found = result.estimates[result.estimates["measure"] == measure].merge(published, on=KEYS)
    return found.assign(
        bias=found["value"] - found["published"],
        error=(found["value"] - found["published"]).abs(),
        covered=found["published"].between(found["lower"], found["upper"]),
        width=found["upper"] - found["lower"],
    )


def show(title: str, found: pd.DataFrame, by: list[str]) -> None:
    table = found.groupby(by, observed=True)[["error", "bias", "covered", "width"]].mean()
    print(f"\n{title}: {found['location'].nunique()} countries\n{table.round(3).to_string()}")


def against_gbd(folder: Path, ex: pd.DataFrame) -> None:
    given = read(folder / "gbd2019" / "published_hale.csv").assign(sex="both", age=0)
    published = given[KEYS].assign(published=given["val"])
    tables = ex[(ex["sex"] == "both") & ex["location"].isin(given["location"])]
    for first, years in ((2010, [2013, 2015, 2019]), (2000, [2010, 2019])):
        anchor = published[published["year"] == first].rename(columns={"published": "hale"})
        options = {"reference": anchor, "ages": [0], "draws": DRAWS, "where": {"year": years}}
        result = hale.run(tables[tables["year"].isin([first, *years])], yld=["calibrated", "global"], **options)
        show(f"GBD 2019, anchored on {first} without bounds", misses(result, published), ["yld", "year"])


def rescaled(ex: pd.DataFrame, wanted: pd.DataFrame) -> pd.DataFrame:
    """Life tables with the `le` that is wanted at 0 and 60: GBD's nearest, with its hazards scaled on either side."""
    le = wanted.pivot_table(index=KEYS[:3], columns="age", values="le")
    wide = ex.pivot_table(index=KEYS[:3], columns="age", values="ex")
    nearest = pd.MultiIndex.from_tuples([(place, min(year, 2019), sex) for place, year, sex in le.index])
    le, wide = le[nearest.isin(wide.index)], wide.loc[nearest[nearest.isin(wide.index)]]
    ages = hale.AgeGrid(wide.columns)
    ax = np.broadcast_to(np.where(ages.x == 0, 0.15, np.minimum(ages.n, 5) / 2), wide.shape)
    table = hale.LifeTable.from_ex(ages, wide.to_numpy(), ax)
    for age, span in ((60, ages.x >= 60), (0, ages.x < 60)):
        low, high, base = np.full((len(le), 1), -2.0), np.full((len(le), 1), 2.0), table
        for _ in range(30):
            middle = (low + high) / 2
            table = hale.LifeTable(ages, 1 - (1 - base.qx.clip(1e-6, 1)) ** np.exp(middle * span), base.ax)
            too_long = table.ex[:, ages.positions([age])] > le[[age]].to_numpy()
            low, high = np.where(too_long, middle, low), np.where(too_long, high, middle)
    return pd.DataFrame(table.ex, le.index, wide.columns).stack().rename("ex").reset_index()


def against_who(folder: Path, ex: pd.DataFrame) -> None:
    who = read(folder / "later_rounds" / "who_2021_le_hale.parquet").query("year in (2010, 2015, 2019, 2020, 2021)")
    anchor = who.loc[who["year"] == 2010, [*KEYS, "hale"]]
    options = {"reference": anchor, "ages": [0, 60], "draws": DRAWS, "where": "year=2015,2019,2020,2021"}
    found = misses(hale.run(rescaled(ex, who), yld="calibrated", **options), who[KEYS].assign(published=who["hale"]))
    show("WHO, anchored on 2010 at 0 and 60 without bounds", found, ["age", "year", "sex"])


def by_age(folder: Path) -> None:
    given = read(folder / "later_rounds" / "gbd2021_hale_le_by_age.csv").assign(sex="both")
    given = given[given["age"].isin([0, 1, *range(5, 100, 5)])].drop_duplicates(KEYS).astype({"age": int})
    tables, options = given[KEYS].assign(ex=given["le"]), {"metric": "sd", "ages": [0, 65], "draws": DRAWS}
    truth = hale.run(tables.assign(hale=given["hale"]), **options).estimates
    anchor = given.loc[(given["age"] == 0) & (given["year"] == given["year"].min()), [*KEYS, "hale"]]
    for yld in ("calibrated", "global"):
        result = hale.run(tables, yld=yld, reference=anchor if yld == "calibrated" else None, **options)
        for measure in ("hale", "hli_sd"):
            published = truth.loc[truth["measure"] == measure].rename(columns={"value": "published"})
            found = misses(result, published[[*KEYS, "published"]], measure)
            show(f"GBD 2021's {measure} by {yld}, anchored on the first year at birth", found, ["age", "year"])


if __name__ == "__main__":
    warnings.simplefilter("ignore", hale.HaleWarning)
    data = Path(sys.argv[1])
    gbd = read(data / "gbd2019" / "life_expectancy.parquet").rename(columns={"value": "ex"})[[*KEYS, "ex"]]
    against_gbd(data, gbd)
    against_who(data, gbd)
    by_age(data)

"""Reads the GBD files that the model is fitted on, and the published HALE that it is held against."""

from pathlib import Path

import attrs
import duckdb
import numpy as np
import pandas as pd

from hale_datasets.locations import find_location
from hale_framework import AgeGrid, Data, LifeTable
from hale_framework.core.data import Population, Series, Sex
from hale_plugins.life_tables.from_published import ExOnly

SEXES: tuple[Sex, ...] = ("male", "female", "both")
BROAD = AgeGrid([0, 5, 15, 50, 70])
KEYS = ["sex", "location_id", "year"]
#: The countries of those places with fine rates that are not countries themselves.
_PART_OF = {"Greater London": "United Kingdom", "England": "United Kingdom", "California": "United States"}


@attrs.frozen(eq=False)
class Sources:
    """Tables by sex, location_id and year, with a column for each age group. Rates are per person."""

    ex: pd.DataFrame
    yld: pd.DataFrame
    yld_lower: pd.DataFrame
    yld_upper: pd.DataFrame
    yll: pd.DataFrame
    #: YLD rates in five-year groups, by sex, location_id of the country, and place.
    fine: pd.DataFrame

    @property
    def countries(self) -> list[int]:
        return sorted(self.yld.index.unique("location_id"))

    def without(self, countries: list[int]) -> "Sources":
        """The sources with no trace of these countries."""
        tables = attrs.astuple(self, recurse=False)
        return Sources(*(table[~table.index.isin(countries, level="location_id")] for table in tables))

    def life_tables(self, sex: Sex, keys: pd.Index) -> LifeTable:
        ex = Series(AgeGrid(self.ex.columns), self.ex.loc[sex].loc[keys].to_numpy())
        return ExOnly().build(Data(sex, (Population(),) * len(keys), {"ex": ex}))


def read_sources(folder: Path) -> Sources:
    with duckdb.connect() as connection:
        ex = connection.read_parquet(str(folder / "gbd2019" / "life_expectancy.parquet")).df()
    yld, yll = (_broad(folder / "gbd2019" / f"{measure}_broad_ages.csv") for measure in ("yld", "yll"))
    wide = ex.pivot(index=KEYS, columns="age", values="value")
    return Sources(wide, yld["val"], yld["lower"], yld["upper"], yll["val"], _fine(folder))


def published_hale(folder: Path) -> pd.DataFrame:
    """HALE at birth, both sexes, by location_id and year. Nothing is fitted to it."""
    table = pd.read_csv(folder / "gbd2019" / "published_hale.csv", encoding="utf-8")
    return table.assign(location_id=table["location"].map(_country)).set_index(KEYS[1:]).sort_index()


def _country(name: str) -> int:
    if (place := find_location(_PART_OF.get(name, name))) is None:
        raise SystemExit(f"The place {name} is not in the bundled table of locations.")
    return place.location_id


def _first_age(labels: pd.Series) -> pd.Series:
    return labels.replace({"Under 5": "0", "1 to 4": "0"}).str.extract(r"(\d+)", expand=False).astype(int)


def _broad(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, encoding="utf-8")
    table = table.assign(sex=table["sex_name"].str.lower(), age=_first_age(table["age_name"]))
    return table.pivot(index=KEYS, columns="age", values=["val", "lower", "upper"]) / 100_000


def _fine(folder: Path) -> pd.DataFrame:
    tables = [pd.read_csv(folder / "gbd2019" / "yld_four_countries.csv", encoding="utf-8").assign(round=2019)]
    for name in ("deaths_ylds.csv", "england_deaths_ylds.csv"):
        table = pd.read_csv(folder / "gbd2016" / name, encoding="utf-8")
        table = table.query("measure.str.startswith('YLD') and metric == 'Rate' and cause == 'All causes'")
        tables.append(table.assign(yld_rate=table["val"] / 100_000, round=2016))
    rows = pd.concat(tables, ignore_index=True)
    rows = rows.assign(
        sex=rows["sex"].str.lower(),
        location_id=rows["location"].map(_country),
        place=rows["location"] + " " + rows["round"].astype(str),
        age=_first_age(rows["age"]),
    )
    wide = rows.pivot(index=["sex", "location_id", "place"], columns="age", values="yld_rate")
    both = (wide.loc["male"] + wide.loc["female"]) / 2
    return pd.concat([wide, pd.concat({"both": both}, names=["sex"])]).sort_index().astype(np.float64)

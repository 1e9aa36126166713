"""Statistics offices' own files, read with no option, against the figures that they publish."""

import numpy as np
import pandas as pd
import pytest

import hale_framework as hale
from reading.support import read, rows, value


def at_birth(path, year):
    estimates = hale.run(path, db=None, sampler="none", where={"year": year}).estimates
    return estimates.query("measure == 'le' and age == 0").set_index("sex")["value"]


def area_under(ages, survivors):
    """Life expectancy by trapezia. The last survivors go on dying at the rate of the last interval."""
    rate = np.log(survivors[-2] / survivors[-1]) / (ages[-1] - ages[-2])
    return (np.sum(np.diff(ages) * (survivors[:-1] + survivors[1:]) / 2) + survivors[-1] / rate) / survivors[0]


def test_quotients_by_age_reached_give_the_area_under_their_survivors(data):
    """The first quotient runs from birth to the year's end, when a child is half a year old on average."""
    path = data / "agencies" / "insee_quotients.xlsx"
    found = at_birth(path, 2019)
    for sex, sheet in (("male", "qmorth"), ("female", "qmortf")):
        grid = pd.read_excel(path, sheet, header=None, engine="calamine")
        [quotients] = grid[grid[0].astype(str) == "2019"].iloc[:, 1:].to_numpy(dtype=float) / 1e5
        survivors = np.cumprod([1, *(1 - quotients)])
        assert found[sex] == pytest.approx(area_under([0, *np.arange(101) + 0.5], survivors), abs=0.05)


def test_survivors_alone_give_the_area_under_them(data):
    path = data / "agencies" / "kosis_abridged.xlsx"
    found = at_birth(path, 2013)
    grid = pd.read_excel(path, header=None, engine="calamine")
    assert [str(cell) for cell in grid.iloc[:2, -2]] == ["2013", "생존자(남자) (명)"]
    for sex, column in (("male", -2), ("female", -1)):
        survivors = pd.to_numeric(grid.iloc[2:, column], errors="coerce").dropna().to_numpy()
        assert found[sex] == pytest.approx(area_under([0, 1, *range(5, 101, 5)], survivors), abs=0.1)


@pytest.mark.parametrize(
    ("name", "year", "expected", "tolerance"),
    [
        ("abs_life_tables.csv", 2009, {"male": 79.5, "female": 84.0}, 0.005),
        ("destatis_life_table.csv", 2021, {"male": 78.33, "female": 83.18}, 0.005),
        ("insee_life_tables.xlsx", 2019, {"male": 79.53, "female": 85.43}, 0.005),
        ("istat_Italia_2014_Femmine.csv", 2014, {"female": 85.0}, 0.005),
        ("nchs_life_expectancy.xlsx", 1950, {"both": 68.2, "male": 65.6, "female": 71.1}, 0.005),
    ],
)
def test_life_tables_give_the_published_life_expectancy(data, name, year, expected, tolerance):
    found = at_birth(data / "agencies" / name, year)
    assert {sex: found[sex] for sex in expected} == pytest.approx(expected, abs=tolerance)


@pytest.mark.parametrize(
    ("name", "measure", "keys", "expected"),
    [
        ("statsnz_deaths.csv.gz", "deaths", {"year": 2022, "sex": "female", "age": 0}, 84),
        ("statsnz_population.csv.gz", "population", {"year": 2022, "sex": "male", "age": 95}, 2440),
        ("scb_population.csv", "population", {"year": 1861, "sex": "female", "age": 1}, 53762),
        ("nomis_population.csv", "population", {"location": "England", "year": 2002, "sex": "male", "age": 90}, 76615),
        ("nomis_population.csv", "population", {"year": 2002, "sex": "female", "age": 90}, 253957),
        ("nrs_deaths.csv", "deaths", {"location": "City of Edinburgh", "sex": "male", "age": 90}, 272),
        ("nrs_deaths.csv", "deaths", {"location": "Angus", "sex": "female", "age": 5}, 0),
        ("nchs_life_expectancy.xlsx", "ex", {"year": 2019, "sex": "female", "age": 75}, 13.2),
    ],
)
def test_cells_are_those_of_the_file(data, name, measure, keys, expected):
    assert value(read(data / "agencies" / name), measure, **keys) == expected


def test_scotland_s_deaths_add_up_to_the_published_total(data):
    deaths = rows(read(data / "agencies" / "nrs_deaths.csv"), "deaths", location="SCOTLAND", sex="both")
    assert deaths["value"].sum() == 58_108

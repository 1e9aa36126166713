"""Statistics offices' own files, read with no option, against the figures that they publish."""

import pytest

import hale_framework as hale
from reading.support import read, rows, value


@pytest.mark.parametrize(
    ("name", "year", "expected", "tolerance"),
    [
        ("abs_life_tables.csv", 2009, {"male": 79.5, "female": 84.0}, 0.005),
        ("destatis_life_table.csv", 2021, {"male": 78.33, "female": 83.18}, 0.005),
        ("insee_life_tables.xlsx", 2019, {"male": 79.53, "female": 85.43}, 0.005),
        # INSEE's life expectancies for 2019, which it works out from these quotients.
        ("insee_quotients.xlsx", 2019, {"male": 79.7, "female": 85.6}, 0.1),
        ("istat_Italia_2014_Femmine.csv", 2014, {"female": 85.0}, 0.005),
        # Statistics Korea's for 2013. The file has only lx, in five-year groups.
        ("kosis_abridged.xlsx", 2013, {"male": 78.5, "female": 85.1}, 0.1),
        ("nchs_life_expectancy.xlsx", 1950, {"both": 68.2, "male": 65.6, "female": 71.1}, 0.005),
    ],
)
def test_life_tables_give_the_published_life_expectancy(data, name, year, expected, tolerance):
    estimates = hale.run(data / "agencies" / name, db=None, sampler="none", where={"year": year}).estimates
    found = estimates.query("measure == 'le' and age == 0").set_index("sex")["value"]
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

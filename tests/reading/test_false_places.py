"""Labels that are no places must not become the location, and a place that is stated must not be lost."""

import pytest

from hale_framework.reading.inputs import read_inputs
from reading.made_up_tables import table, text
from reading.support import cells, read, readers, told, value, workbook, write

AGES = ("0-14", "15-64", "65+")


def by_age(*labels):
    return [[label, age, 100 * (at + 1) + step] for at, label in enumerate(labels) for step, age in enumerate(AGES)]


def places(reading):
    return list(reading.table["location"].dropna().unique())


@pytest.mark.parametrize("header", ["reg", "Year of registration", "Año de registro"])
def test_deaths_are_added_over_the_years_of_their_registration(header):
    years = [(2018, 2019, 3, 1), (2019, 2019, 100, 80), (2019, 2020, 5, ""), (2020, 2020, 110, 90)]
    reading = table(["Deaths"], ["age", "year", header, "Male", "Female"], *([a, *row] for a in AGES for row in years))
    assert not places(reading)
    assert value(reading, "deaths", year=2019, sex="male", age=65) == 105
    assert value(reading, "deaths", year=2019, sex="female", age=65) == 80
    assert "years before 2019 were left out" in told(reading)


def test_deaths_registered_in_one_year_are_added_over_the_years_of_their_occurrence():
    body = [[age, 2020, year, count] for age in AGES for year, count in ((2019, 4), (2020, 100))]
    assert value(table(["age", "year", "occ", "deaths"], *body), "deaths", year=2020, age=0) == 104


@pytest.mark.parametrize("kinds", [("Urban", "Rural"), ("1-2499 habitantes", "2500 y más habitantes")])
def test_kinds_of_area_below_a_country_are_no_places(kinds):
    assert places(table(["Area", "age", "deaths"], *by_age("Peru", *kinds))) == ["Peru"]


def test_urban_and_rural_are_places_only_under_the_header_location():
    body = by_age("Urban", "Rural")
    assert value(table(["Area", "age", "deaths"], *body), "deaths", age=0) == 300
    assert places(table(["location", "age", "deaths"], *body)) == ["Urban", "Rural"]


@pytest.mark.parametrize(
    ("sheet", "title", "place"),
    [
        ("2019", [2019, None, "CZ", "Česká republika"], "Česká republika"),
        ("2019", [2019, None, "CZ020", "Středočeský kraj"], "Středočeský kraj"),
        ("NÖ", ["Population by age, Niederösterreich, 2019"], "Niederösterreich"),
        ("COL", ["Population by age, Colima, 2019"], "Colima"),
    ],
)
def test_a_title_gives_the_name_beside_a_code(sheet, title, place):
    grid = [title, [], ["age", "population", "deaths"], *([age, 900, 9] for age in AGES)]
    assert places(read(workbook("book.xlsx", {sheet: grid}))) == [place]


@pytest.mark.parametrize(
    "grid",
    [
        [["Series", "age", "value"], *by_age("Population of Kenya")],
        [["Series", "age", "value"], *by_age("Kenya - Population")],
        [["Kenya", "population"], ["0-14", 100], ["15-64", 101], ["65+", 102]],
        [["Age", "population"], ["Total Kenya", 303], ["0-14", 100], ["15-64", 101], ["65+", 102]],
    ],
)
def test_a_place_within_the_labels(grid):
    assert value(table(*grid), "population", location="Kenya", age=65) == 102


def test_the_nation_without_a_name_is_the_total_of_another_sheet():
    counts = {"Total": 600, "Azuay": 100, "Loja": 200, "Napo": 300}
    sheets = {
        "T1": [["age", "deaths"], ["0-4", 200], ["5-14", 400], ["15-64", 600], ["65+", 600]],
        "T2": [["province", "age", "deaths"], *([place, age, n] for place, n in counts.items() for age in AGES)],
    }
    assert value(read(workbook("book.xlsx", sheets)), "deaths", location="Total", age=5) == 400


def matched(first, second):
    files = [
        write(text(["region", "age", measure], *by_age(*names)), f"{measure}.csv")
        for measure, names in (("deaths", first), ("population", second))
    ]
    return [places(reading) for reading in read_inputs(files, readers())]


@pytest.mark.parametrize("name", ["30 Goa", "30-Goa", "State - Goa (30)", "State - Goa  30", "Goa (*)"])
def test_a_code_does_not_keep_a_place_from_its_match(name):
    assert matched([name, "Kerala"], ["Goa", "Kerala"]) == [["Goa", "Kerala"]] * 2


@pytest.mark.parametrize(
    "lists", [[["01 Lund", "02 Lund"], ["Lund", "Ystad"]], [["01 Stockholm", "Ystad"], ["0180 Stockholm", "Ystad"]]]
)
def test_codes_that_tell_namesakes_apart_stay(lists):
    assert matched(*lists) == lists


@pytest.mark.parametrize("first", [[["0-14", 2000, 2001, 2002]], [["", 2000, 2100, 2200], ["0-14", 1000, 1100, 1200]]])
def test_counts_that_look_like_years(first):
    reading = table(["Population"], ["Age", 2019, 2020, 2021], *first, ["15-64", 600, 600, 600], ["65+", 400, 400, 400])
    assert cells(reading, "year", "age")["population", 2021, 0] == first[-1][-1]


def test_a_code_of_life_expectancy_that_ends_in_its_age():
    header = ["LOCATION", "INDICATOR", "MEASURE", "TIME", "Value"]
    reading = table(header, ["AUS", "LIFEEXP65", "YR", 1960, 12.5], ["AUT", "LIFEEXP65", "YR", 1960, 12.0])
    assert value(reading, "ex", location="AUS", age=65) == 12.5

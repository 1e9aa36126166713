"""Tables that split a population further, nest their labels, or date their figures within the year."""

import pytest

from hale_framework import InputError
from reading.made_up_tables import GROUPS, PEOPLE, table
from reading.support import cells, groups, read, told, value, workbook

TWO = ("0-64", "65+")


@pytest.mark.parametrize(
    ("header", "labels"),
    [
        ("Marital status", ("Marital status - total", "Single", "Married")),
        ("Area", ("Total", "Urban", "Rural")),
        ("URBANIZATION", ("_T", "U", "R")),
        ("Variant", ("Medium", "Low", "High")),
        ("Month", ("Total", "January", "February")),
        ("Category", ("", "Richest", "Poorest")),
    ],
)
def test_the_total_of_a_breakdown_is_read(header, labels):
    body = [["Peru", label, age, 9 - at] for at, label in enumerate(labels) for age in TWO]
    reading = table(["Country", header, "Age", "Deaths"], *body)
    assert cells(reading, "location", "age") == {("deaths", "Peru", 0): 9, ("deaths", "Peru", 65): 9}
    assert f'--by "{header}"' in told(reading)
    assert len(table(["Country", header, "Age", "Deaths"], *body, by=[header]).table) == 6


@pytest.mark.parametrize(
    "labels", [("Single", "Married"), ("All other", "Single"), ("Total", "Limited", "Not limited")]
)
def test_a_breakdown_without_a_total_or_by_health_is_refused(labels):
    with pytest.raises(InputError, match="--by"):
        table(["Status", "Age", "Population"], *([label, age, 9] for label in labels for age in TWO))


def test_blocks_of_subgroups():
    blocks = [row for at, x in enumerate(("Total", "Urban", "Rural")) for row in ([x], ["0-64", 9 - at], ["65+", 1])]
    assert cells(table(["Age", "Deaths"], *blocks), "age") == {("deaths", 0): 9, ("deaths", 65): 1}


def test_places_and_sexes_among_the_ages():
    body, expected = [], {}
    for at, place in enumerate(("North", "Coast")):
        body.append([place, 99])
        for sex, base in (("male", 10), ("female", 20)):
            body += [[sex.title(), 50], ["0-39", base + at], ["40-64", 1], ["65+", 2]]
            expected[place, sex] = base + at
    reading = table(["Region, sex and age", "Deaths"], *body)
    assert {key: value(reading, "deaths", location=key[0], sex=key[1], age=0) for key in expected} == expected
    assert len(reading.table) == 12


def test_wider_places_fill_in_and_tell_namesakes_apart():
    places = [("North", ""), ("North", "Ash"), ("North", "Elm"), ("South", "Ash"), ("South", "Oak")]
    reading = table(["Province", "District", "Life expectancy"], *([*x, 70 + at] for at, x in enumerate(places)))
    assert list(reading.table["location"]) == ["North", "Ash (North)", "Elm", "Ash (South)", "Oak"]


@pytest.mark.parametrize(
    "dates",
    [("2020K1", "2020K3"), ("2020-Q1", "2020-Q3"), ("2020M01", "2020M07"), ("2020.01", "2020.07"),
     ("1 January 2020", "1 July 2020"), ("1 de enero de 2020", "1 de julio de 2020"), ("2020-01-01", "2020-07-01")],
)  # fmt: skip
def test_the_population_nearest_to_mid_year_stands_for_it(dates):
    body = [[date, age, 5 + at] for at, date in enumerate(dates) for age in TWO]
    assert value(table(["Time", "Age", "Population"], *body), "population", year=2020, age=0) == 6
    with pytest.raises(InputError, match="whole years"):
        table(["Time", "Age", "Deaths"], *body)


def test_months_above_ages():
    head = [["Region", *["2024.06"] * 4, *["2024.07"] * 4], ["Region", *["0-19", "20-39", "40-64", "65+"] * 2]]
    assert value(table(*head, ["Seoul", *range(11, 19)], name="population.csv"), "population", year=2024, age=0) == 15


def test_one_quarters_deaths_are_no_years():
    with pytest.raises(InputError, match="whole years"):
        table(["Time", "Age", "Deaths"], *(["2020Q1", age, 5] for age in TWO))


@pytest.mark.parametrize(
    "form", ["Population (hist&proj) {}", "Age at time of death, {}", "{0} lat {0} years", "{0} ({0} years)"]
)
def test_words_round_the_ages(form):
    reading = table(["Age", "Population"], *([form.format(x), n] for x, n in zip(GROUPS, PEOPLE, strict=True)))
    assert groups(reading)[1] == (5, 10)


@pytest.mark.parametrize("form", ["Females aged {}", "F_{}", "2020년12월_여_{}세", "pop_female_{}"])
def test_ages_inside_headers(form):
    reading = table(["Region", *map(form.format, GROUPS)], ["North", *PEOPLE])
    assert value(reading, "population", sex="female", age=5) == PEOPLE[1]


def test_a_strange_row_goes_only_beside_a_full_set_of_ages():
    body = [*zip(GROUPS, PEOPLE, strict=True), ["Working age", 7]]
    assert "'Working age'" in told(table(["Age", "Population"], *body))
    with pytest.raises(InputError, match="Working age"):
        table(["Age", "Population"], *body[1:])


def test_longer_headers_of_keys():
    head = [
        "Region of usual abode",
        "Sexo del fallecido",
        "Edad en años del fallecido",
        "Year of birth",
        "Viti",
        "Deaths",
    ]
    reading = table(head, *(["North", "Mujer", x, 2020 - x, 2020, 3 + x] for x in range(20)))
    assert value(reading, "deaths", location="North", sex="female", year=2020, age=4) == 7


@pytest.mark.parametrize(
    ("title", "place"),
    [("Deaths in Scotland by age", "Scotland"), ("Sterbefälle: Deutschland, Jahre", "Deutschland"),
     ("Deaths of people born in India", None), ("Deaths in Northern Kenya", "Northern Kenya")],
)  # fmt: skip
def test_places_in_titles(title, place):
    assert set(cells(table([title], ["Age", "Deaths"], ["0+", 3]), "location")) == {("deaths", place)}


def test_a_summary_sheet_does_not_stop_the_others():
    sheets = {"1": [["Year", "Deaths"], [2019, 8], [2020, 9]], "2": [["Age", "Deaths"], ["0-64", 4], ["65+", 5]]}
    reading = read(workbook("book.xlsx", sheets))
    assert value(reading, "deaths", age=65) == 5
    assert "A part was left out" in told(reading)

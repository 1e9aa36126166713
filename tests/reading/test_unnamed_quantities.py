"""Tables that leave their quantity unsaid, or say it in words of their own."""

import pytest

from hale_framework import InputError
from reading.made_up_tables import AGES, DEATHS, GROUPS, PEOPLE, Lx, ex, lx, qx, table
from reading.support import rows, told, value


def unnamed(ages, numbers, title="", **options):
    return table([title], ["Age", "Men", "Women"], *zip(ages, numbers, numbers, strict=True), **options)


@pytest.mark.parametrize(
    ("measure", "ages", "numbers", "title"),
    [
        ("population", GROUPS, PEOPLE, ""),
        ("deaths", GROUPS, DEATHS, ""),
        ("deaths", GROUPS, DEATHS, "Population and deaths"),
        ("lx", AGES, lx.round(), ""),
        ("qx", AGES, qx.round(6), ""),
        ("ex", AGES, ex.round(2), "Life table"),
    ],
)
def test_a_shape_that_nothing_else_has_names_the_quantity(measure, ages, numbers, title):
    reading = unnamed(ages, numbers, title)
    assert value(reading, measure, sex="male", age=0) == numbers[0]
    assert f"read as {measure}, going by their course" in told(reading)


@pytest.mark.parametrize(
    ("ages", "numbers", "title"),
    [
        (AGES, ex.round(2), ""),  # or healthy life expectancy
        (AGES[:90], qx[:90].round(6), ""),  # or mx
        (AGES, Lx.round(), ""),
        (AGES, (lx * qx).round(), ""),
        (GROUPS, [round(100 * x / sum(PEOPLE), 2) for x in PEOPLE], ""),
        (GROUPS, [x * (1 + at) ** 2 // 500 for at, x in enumerate(PEOPLE)], ""),  # people with a disability
        (GROUPS[3:], PEOPLE[3:], ""),
        (GROUPS, PEOPLE, "Immigrants by age"),
        (GROUPS, DEATHS, "Population by age"),
    ],
)
def test_a_shape_that_leaves_doubt_is_refused(ages, numbers, title):
    with pytest.raises(InputError, match="what quantity"):
        unnamed(ages, numbers, title)
    assert len(rows(unnamed(ages, numbers, title, constants={"measure": "other"}), "other")) == 2 * len(ages)


def test_shares_are_no_population_whatever_the_title():
    with pytest.raises(InputError, match="below 1"):
        unnamed(GROUPS, [round(x / sum(PEOPLE), 4) for x in PEOPLE], "Population by age")


@pytest.mark.parametrize(
    "header", ["Total registered deaths by age and sex", "Deaths (all occurrences in hospital or not)"]
)
def test_a_longer_name(header):
    assert value(table(["Age", header], *zip(GROUPS, DEATHS, strict=True)), "deaths", age=85) == DEATHS[-1]


def test_a_longer_name_gives_way_to_the_plain_one():
    reading = table(["Age", "Projected population", "Population"], ["0-64", 5, 7], ["65+", 2, 3])
    assert (value(reading, "population", age=0), value(reading, "projected_population", age=0)) == (7, 5)


def test_a_long_life_table_in_an_unknown_language():
    columns = {"Hai": lx.round(), "Kufa": qx.round(6), "Miaka": ex.round(2), "Vifo": (lx * qx).round()}
    reading = table(["age", "measure", "value"], *([x, name, own[x]] for name, own in columns.items() for x in AGES))
    assert set(reading.table["measure"]) == {"lx", "qx", "ex"}
    assert value(reading, "ex", age=65) == round(ex[65], 2)


def test_limits_and_sexes_among_the_measures():
    labels = ["Life expectancy", *(f"{x} 95% confidence interval, life expectancy" for x in ("Low", "High"))]
    reading = table(
        ["GEO", "Characteristics", "VALUE"], *(["Canada", *x] for x in zip(labels, (82, 81, 84), strict=True))
    )
    assert reading.table[["value", "lower", "upper"]].to_numpy().tolist() == [[82, 81, 84]]
    items = {"Population (Person)": 9, "Male (Person)": 4, "Female (Person)": 5}
    reading = table(["Item", "0-64", "65+"], *([item, x, 1] for item, x in items.items()))
    assert [value(reading, "population", sex=sex, age=0) for sex in ("both", "male", "female")] == [9, 4, 5]


@pytest.mark.parametrize("headers", [("H", "M"), ("H", "F"), ("M", "F"), ("pob_h", "pob_m")])
def test_letters_for_the_sexes(headers):
    reading = table(["Population"], ["Age", *headers], ["0-64", 7, 8], ["65+", 1, 2])
    assert [value(reading, "population", sex=sex, age=0) for sex in ("male", "female")] == [7, 8]


def test_the_sum_of_the_sexes_is_both():
    body = ([age, 2 * n + 1, n, n + 1] for age, n in zip(GROUPS, PEOPLE, strict=True))
    reading = table(["Population"], ["Age", "Wote", "Men", "Women"], *body)
    assert value(reading, "population", sex="both", age=0) == 2 * PEOPLE[0] + 1

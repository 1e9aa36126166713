"""Ages that are known by their run through a life, and sexes that are known by the labels beside them."""

import pytest

from hale_framework import InputError
from reading.made_up_tables import GROUPS, PEOPLE, STARTS, table
from reading.support import groups, rows, told, value

FIVES = [*((start, start + 5) for start in STARTS[:-1]), (85, float("inf"))]


def test_ages_in_unknown_words():
    ages = [*(f"shekara {start}-{start + 4}" for start in STARTS[:-1]), "shekara 85 da sama"]
    reading = table(["Age", "Population"], *zip(ages, PEOPLE, strict=True))
    assert groups(reading) == FIVES
    assert "by their numbers" in told(reading)


@pytest.mark.parametrize(
    ("closed", "last", "sexes"), [("{}{:02}{:02}", "{}85PL", "MF"), ("pob{}_{:02}_{:02}", "pob{}_85_mm", "mf")]
)
def test_a_code_holds_the_sex_and_the_ages(closed, last, sexes):
    head = [x for sex in sexes for x in (*(closed.format(sex, a, a + 4) for a in STARTS[:-1]), last.format(sex))]
    reading = table(["Population"], ["Country", *head], ["Kenya", *PEOPLE, *(x + 1 for x in PEOPLE)])
    assert groups(reading) == FIVES
    assert rows(reading, "population", sex="male")["value"].tolist() == PEOPLE
    assert value(reading, "population", sex="female", age=85) == PEOPLE[-1] + 1


@pytest.mark.parametrize(("men", "women"), ["HM", "MK", "MW", ("SEX_M", "SEX_F")])
def test_a_letter_for_a_sex_depends_on_the_other(men, women):
    reading = table(["Sex", "Age", "Deaths"], [women, "0+", 3], [men, "0+", 4])
    assert (value(reading, "deaths", sex="male"), value(reading, "deaths", sex="female")) == (4, 3)


def test_an_unknown_sex_with_the_sum_is_both():
    reading = table(["Sex", "Age", "Deaths"], ["Male", "0+", 4], ["Female", "0+", 3], ["Wote", "0+", 7])
    assert value(reading, "deaths", sex="both") == 7


def test_a_few_groups_that_cover_a_life_are_ages():
    head = ["men_0-15", "men_16-62", "women_0-15", "women_59+", "region", "women_16-58", "men_63+"]
    reading = table(["Population"], head, [30, 90, 29, 25, "Hill", 80, 12])
    assert value(reading, "population", sex="female", age=59) == 25
    assert value(reading, "population", "age_end", sex="male", age=16) == 63


def test_chosen_ages_may_be_the_header():
    reading = table(["Life expectancy"], ["Länder", 0, 1, 20, 65], ["Bayern", 78.9, 78.2, 59.4, 17.9])
    assert value(reading, "ex", location="Bayern", age=65) == 17.9


def by_region(total):
    ages = [["", *own] for own in zip(GROUPS, PEOPLE, strict=True)]
    return table(["Region", "Age", "Population"], ["Hill", "", total], *ages, ["Port", "", total], *ages)


def test_the_row_of_a_place_may_hold_its_total():
    assert rows(by_region(sum(PEOPLE)), "population", location="Port")["value"].tolist() == PEOPLE
    with pytest.raises(InputError, match="no age"):
        by_region(PEOPLE[0])

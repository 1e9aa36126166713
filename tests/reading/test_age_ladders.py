"""Ages that are known by their run through a life, and sexes that are known by the labels beside them."""

import pytest

from reading.made_up_tables import PEOPLE, STARTS, table
from reading.support import groups, rows, told, value

FIVES = [*((start, start + 5) for start in STARTS[:-1]), (85, float("inf"))]


def test_ages_in_unknown_words():
    ages = [*(f"miaka {start}-{start + 4}" for start in STARTS[:-1]), "miaka 85 na zaidi"]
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

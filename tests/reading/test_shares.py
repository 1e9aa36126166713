"""Shares in ill health, in tables that do not call them a prevalence."""

import pytest

from reading.made_up_tables import table
from reading.support import rows, told, value

ILL = {"16-44": 10, "45-64": 25, "65+": 40}
SHARES = pytest.approx([0.1, 0.25, 0.4])


def prevalences(reading, **keys):
    return rows(reading, "prevalence", **keys)["value"].tolist()


def test_a_column_for_each_answer():
    lines = [[age, share, 100 - share] for age, share in ILL.items()]
    assert prevalences(table(["Age", "With a disability (%)", "Without a disability (%)"], *lines)) == SHARES


def test_a_row_for_each_answer():
    lines = [[age, *own] for age, x in ILL.items() for own in (["Limited", x], ["Not limited", 100 - x])]
    assert prevalences(table(["Age", "Activity limitation", "Percent"], *lines)) == SHARES


@pytest.mark.parametrize(("state", "healthy"), [("with a disability", False), ("in good health", True)])
def test_the_title_names_the_state(state, healthy):
    lines = [[age, *[100 - x if healthy else x] * 2] for age, x in ILL.items()]
    reading = table([f"Percentage of people {state}"], ["Age", "Men", "Women"], *lines)
    assert prevalences(reading, sex="male") == SHARES


def test_no_answer_is_chosen_from_a_scale():
    answers = {"Very good": 30, "Good": 40, "Fair": 15, "Bad": 10, "Very bad": 5}
    lines = [[age, *own] for age in ILL for own in answers.items()]
    reading = table(["Age", "Self-perceived health", "Percent"], *lines)
    assert not prevalences(reading)
    assert "--ill" in told(reading)


def test_only_the_section_by_age_is_read():
    others = [["Sex", "Men", 20], ["Sex", "Women", 22], ["Education", "Primary", 30]]
    lines = [["Age group", age, share] for age, share in ILL.items()]
    reading = table(["Characteristic", "Category", "Prevalence of disability (%)"], *others, *lines)
    assert prevalences(reading) == SHARES
    assert "Only the rows by age" in told(reading)


def test_sexes_below_an_indicator_belong_to_it():
    lines = [["Births", 900, 950], ["Life expectancy at birth", "", ""], ["Men", 78.1, 78.4], ["Women", 83.2, 83.3]]
    reading = table(["Indicator", 2019, 2020], *lines)
    assert value(reading, "ex", sex="female", year=2020, age=0) == 83.3

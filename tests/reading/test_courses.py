"""Life tables and rates whose words mislead, and whose level or course with age shows what they are."""

import numpy as np
import pytest

from reading.made_up_tables import AGES, GROUPS, Lx, ex, lx, mx, qx, table, text
from reading.support import read, refusal, rows, told, value, write


def by_sex(title, numbers, ages=AGES):
    return write(text([title], ["Age", "Men", "Women"], *zip(ages, numbers, numbers, strict=True)))


def column(header, numbers, *below):
    return write(text(["Age", header], *zip(AGES, numbers, strict=True), *below))


@pytest.mark.parametrize(
    ("title", "numbers", "fault"),
    [
        ("Life expectancy, gain since the last table", (ex / 40).round(2), "too small"),
        ("Death rates, as a multiple of the national ones", (1.1 - AGES / 1000).round(3), "do not rise"),
        ("Life table: deaths", (lx * qx).round(), "dx"),
    ],
)
def test_numbers_that_contradict_the_title_are_refused(title, numbers, fault):
    assert fault in refusal(by_sex(title, numbers))


def test_the_stated_measure_overrules_the_course():
    file = by_sex("Life expectancy", [5.5] * 101)
    assert value(read(file, constants={"measure": "ex"}), "ex", sex="male", age=0) == 5.5


def test_the_population_of_a_life_table_is_years_lived():
    reading = read(by_sex("Life table: stationary population", Lx.round()[:-1], AGES[:-1]))
    assert value(reading, "Lx", sex="male", age=1) == Lx.round()[1]


def test_the_expected_age_at_death_becomes_the_years_left():
    reading = table(["Age", "Life expectancy"], [0, 80], [25, 81], [45, 82], [65, 85])
    assert rows(reading, "ex")["value"].tolist() == [80, 56, 37, 20]
    assert "age at death" in told(reading)


def test_one_life_expectancy_in_every_row_is_no_age_at_death():
    reading = table(["Age", "Life expectancy"], [0, 80], [25, 80], [45, 80], [65, 80])
    assert "age at death" not in told(reading)


@pytest.mark.parametrize(("measure", "numbers", "per"), [("qx", qx, 1e3), ("mx", mx, 1e3), ("mx", mx, 1e5)])
def test_the_level_at_80_gives_a_missing_unit(measure, numbers, per):
    reading = read(column(measure, (numbers * per).round(4)))
    assert value(reading, measure, age=60) == pytest.approx(numbers[60], rel=1e-4)


def test_a_unit_that_the_level_leaves_open_is_asked_for():
    numbers = (mx * 1e4).round(1)
    assert "too high for a rate per person" in refusal(column("mx", numbers))
    assert value(read(column("mx (per 10,000)", numbers)), "mx", age=0) == pytest.approx(0.004)


def test_the_unit_of_infants_is_not_that_of_other_ages():
    file = column("Death rate", (mx * 1e5).round(1), ["Note: infant rates are per 1,000 live births."])
    assert value(read(file), "mx", age=60) == pytest.approx(mx[60], rel=1e-3)


def test_a_death_rate_that_ends_at_one_is_qx():
    assert value(read(column("Death rate", qx.round(6))), "qx", age=100) == 1


def test_the_quantity_may_stand_in_the_corner():
    reading = table(["qx", 2019, 2020], *zip(AGES, qx.round(6), (qx**1.01).round(6), strict=True))
    assert value(reading, "qx", year=2019, age=30) == qx.round(6)[30]


def test_a_column_may_name_the_functions_under_any_header():
    functions = {"lx": lx.round(), "qx": qx.round(6), "ex": ex.round(2)}
    lines = [[age, name, own[age]] for name, own in functions.items() for age in AGES]
    reading = table(["Age", "Biometric", "Value"], *lines)
    assert [value(reading, name, age=40) for name in functions] == [own[40] for own in functions.values()]


def test_the_life_table_of_a_subgroup_gives_way_to_everyones():
    head = [["Age", "Total", "", "Urban", ""], ["", "qx", "ex", "qx", "ex"]]
    reading = table(*head, *zip(AGES, qx.round(6), ex.round(2), (qx**1.1).round(6), ex.round(2) + 2, strict=True))
    assert value(reading, "ex", age=0) == ex.round(2)[0]
    assert "'Urban'" in told(reading)


def test_decimals_may_be_grouped_and_numbered_columns_may_have_formulas():
    head = [["Age", "Deaths", "Population", "mx"], ["(1)", "(2)", "(3)", "(4)=(2)/(3)"]]
    reading = table(*head, ["0-64", 123, 100000, "0.001 23"], ["65+", 4567, 100000, "0.045 67"])
    assert rows(reading, "mx")["value"].tolist() == [0.00123, 0.04567]


def test_shares_that_add_up_over_the_ages_are_no_prevalence():
    shares = np.full(18, 5.0) + np.eye(18)[-1] * 10
    assert "add up to 100%" in refusal(by_sex("Prevalence of disability (%)", shares, GROUPS))


def test_a_population_in_brackets_says_whose_deaths_they_are():
    reading = read(by_sex("Deaths by age and sex (island population)", [9, 30, 70], ["0", "1-64", "65+"]))
    assert value(reading, "deaths", sex="male", age=65) == 70


def test_names_beside_a_country_are_places_once_the_measure_is_given():
    head = ["Category", "Belgium", "Hill", "Port"]
    reading = table(head, [2019, 81.8, 82.7, 80.3], [2020, 80.8, 82.0, 78.9], constants={"measure": "ex"})
    assert value(reading, "ex", location="Port", year=2020) == 78.9
    assert set(reading.table["location"]) == set(head[1:])


@pytest.mark.parametrize(("header", "measure"), [("cant_poblacion", "population"), ("nb_deces", "deaths")])
def test_a_short_word_for_number_changes_nothing(header, measure):
    assert value(table(["Age", header], ["0+", 30]), measure) == 30

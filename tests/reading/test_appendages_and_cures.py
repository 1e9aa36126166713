"""Tables with a summary or a copy beside them, names of health expectancies, and cures followed as printed."""

import re

import pytest

from reading.support import read, refusal, rows, told, value, workbook, write

AGES = [*map(str, range(11)), "11 and over"]
MAIN = "Population by age and sex\nAge,Males,Females,,\n" + "".join(
    f"{x},{90 - n},{95 - n},,\n" for n, x in enumerate(AGES)
)
BELOW = ",,,Males,Females\n,Children,,500,510\n,Working age,,600,610\n"


def test_a_summary_below_is_left_out():
    reading = read(write(f"{MAIN},,,,\n,Summary,,,\n{BELOW}"))
    assert value(reading, "population", sex="female", age=11) == 84
    assert "a summary, was left out" in told(reading)


def test_a_table_of_another_year_is_no_summary():
    assert "a summary" not in told(read(write(f"{MAIN},,,,\n,Deaths in 2019,,,\n{BELOW}")))


@pytest.mark.parametrize("copied", [83.1, 70.0])
def test_only_a_true_copy_beside_is_left_out(copied):
    name = write(
        "Indicator,2018,2019,2020,,,2018,2019\n"
        f"Female life expectancy,83.1,83.2,83.3,,Female life expectancy,{copied},83.2\n"
        "Male life expectancy,79.1,79.2,79.3,,Male life expectancy,79.1,79.2\n"
    )
    if copied == 70:
        assert "2018" in refusal(name)
    else:
        assert value(read(name), "ex", sex="male", year=2020) == 79.3


def test_the_cure_for_a_numbered_age_works_as_printed():
    name = write("Age group,deaths\n10010,5\n")
    [(column, code)] = re.findall(r'labels = \{ "(.+?)" = \{ "(\d+)" = ', refusal(name))
    assert value(read(name, labels={column: {code: "0+"}}), "deaths", age=0) == 5


def test_counts_of_people_with_a_disability_need_denominators():
    text = "Persons with disability by age and sex\nAge,Males,Females\n0-14,{},{}\n15+,{},{}\n"
    assert "number of all people" in refusal(write(text.format(90, 50, 300, 320)))
    cured = read(write(text.format(0.09, 0.05, 0.3, 0.32)), constants={"measure": "prevalence"})
    assert value(cured, "prevalence", sex="male", age=15) == 0.3


def test_a_percentage_beside_its_count_is_the_prevalence():
    lines = [
        f"Population with a disability{label},{age},{town},{unit},{figure}\n"
        for label, unit, figure in (("", "Number", 40), (" as a percentage", "%", 12.5))
        for age in ("0-64", "65+")
        for town in ("Alder", "Birch")
    ]
    reading = read(write("Statistic,Age,Towns,Unit,Value\n" + "".join(lines)))
    assert value(reading, "prevalence", location="Birch", age=65) == 0.125


def test_a_file_name_with_short_years_names_the_quantity():
    assert value(read(write("age,count\n0-64,5\n65+,9\n", "dths9716.csv")), "deaths", age=65) == 9


@pytest.mark.parametrize("name", ["Disability-free life expectancy", "Espérance de vie sans incapacité"])
def test_disability_free_life_expectancy_is_hale(name):
    for text in (f"Year,{name}\n2019,62.5\n2020,62.1\n", f"{name}\nYear,Men,Women\n2019,62.5,64\n2020,62.1,63\n"):
        assert rows(read(write(text)), "hale", year=2019)["value"].min() == 62.5


def test_healthy_life_expectancy_goes_before_disability_free():
    assert value(read(write("Year,HLE,DFLE\n2019,63.5,62.5\n2020,63.1,62.1\n")), "hale", year=2019) == 63.5


def test_disability_free_life_expectancy_keeps_its_bounds():
    reading = read(write("Year,DFLE,DFLE lower CI,DFLE upper CI\n2019,62.5,62,63\n2020,62.1,61,63\n"))
    assert value(reading, "hale", "lower", year=2019) == 62


def test_a_gain_in_disability_free_life_expectancy_is_not_hale():
    text = "Years gained in disability-free life expectancy\nYear,Men,Women\n2019,0.5,1\n2020,0.1,1\n"
    assert rows(read(write(text)), "hale").empty


def test_a_sheet_of_standard_errors_is_left_out():
    def sheet(title, figure):
        return [[title], ["Age", "Male", "Female"], [0, figure, figure], [1, figure / 2, figure / 2]]

    sheets = {"q": sheet("Probability of dying", 0.004), "se": sheet("Standard errors of probability of dying", 0.0002)}
    workbook("tables.xlsx", sheets)
    assert value(read("tables.xlsx"), "qx", sex="male", age=0) == 0.004

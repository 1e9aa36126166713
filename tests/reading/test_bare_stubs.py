"""Columns of labels with no header or with odd cells, as the downloads of databases have them."""

import pytest

from reading.support import cells, read, told, workbook


@pytest.mark.parametrize(
    ("title", "who"),
    [
        ("Ожидаемая продолжительность жизни при рождении", ["все население"]),
        ("Ожидаемая продолжительность жизни при рождении", ["все население", "сельское население"]),
        ("Life expectancy at birth", ["Total population", "Urban population", "Rural population"]),
        ("Esperanza de vida al nacer", ["Población total"]),
    ],
)
def test_the_people_covered_are_not_the_quantity(title, who):
    rows = [
        ["Kenya", sex, label, 60.5 + more - n, 61.5 + more - n]
        for sex, more in (("Males", 0), ("Females", 5))
        for n, label in enumerate(who)
    ]
    found = cells(read(workbook("book.xlsx", {"1": [[title], ["", "", "", 2018, 2019], *rows]})), "sex", "year")
    assert found == {
        ("ex", "male", 2018): 60.5,
        ("ex", "male", 2019): 61.5,
        ("ex", "female", 2018): 65.5,
        ("ex", "female", 2019): 66.5,
    }


@pytest.mark.parametrize(
    ("label", "sex"), [("Sex - total", "both"), ("Geschlecht - Total", "both"), ("Both sexes", "both"), ("Total", None)]
)
def test_a_lone_label_says_both_sexes(label, sex):
    rows = [["", "", "Population on 1 January", "Population on 31 December"], [label, "0-64", 8, 10], ["", "65+", 2, 4]]
    reading = read(workbook("book.xlsx", {"1": rows}))
    assert cells(reading, "sex", "age") == {("population", sex, 0): 9, ("population", sex, 65): 3}
    assert "kept as indicators" not in told(reading)


def test_a_province_whose_name_stands_among_the_codes_of_its_districts():
    rows = [["Municipality code", "Municipality", "Age", "Deaths"]]
    for code, name, deaths in [("Colima", "", 9), (6001, "Armería", 4), (6002, "Colima", 5)]:
        rows += [[code, name, "0-64", 1], ["", "", "65+", deaths]]
    found = cells(read(workbook("book.xlsx", {"1": rows})), "location", "age")
    assert [found["deaths", name, 65] for name in ("Colima (total)", "Armería", "Colima")] == [9, 4, 5]


def test_the_numbers_of_columns_are_no_part_of_their_names():
    rows = [["Age (1)", "Smokers males (2)", "Smokers females (3)"], ["0+", 4, 5]]
    assert cells(read(workbook("book.xlsx", {"1": rows})), "sex") == {("smokers", "male"): 4, ("smokers", "female"): 5}

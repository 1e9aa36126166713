"""Columns of labels with no header, as the downloads of databases have them."""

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

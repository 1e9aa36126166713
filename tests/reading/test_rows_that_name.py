"""Rows that name a quantity, an answer or a part, and the cures that are offered for them."""

import pytest

from hale_framework import InputError
from hale_framework.reading.surveys.intake import read_with_survey
from hale_framework.reading.surveys.request import Request
from reading.made_up_tables import table
from reading.support import cells, readers, told, value, write

AGES = ("15-44", "45-64", "65+")


def answers(header, figures):
    return [[header, "Age", "Value"], *([label, age, x] for age in AGES for label, x in figures.items())]


def test_answers_that_add_up_to_100_are_percentages():
    reading = table(
        *answers("Limitación", {"Total": 100, "Gravemente limitado": 5, "Limitado": 15, "Nada limitado": 80})
    )
    assert value(reading, "prevalence", age=65) == pytest.approx(0.2)


def test_those_who_gave_no_answer_are_not_counted_as_ill():
    figures = {"Severely limited": 5, "Limited but not severely": 15, "Not limited": 70, "Not stated": 10}
    assert "prevalence" not in set(table(*answers("Limitation", figures)).table["measure"])


def test_a_state_of_health_is_no_place():
    reading = table(*answers("Estado de salud", {"Muy bueno": 30, "Bueno": 40, "Regular": 20, "Malo": 10}))
    assert reading.table["location"].isna().all()
    assert '--ill "Estado de salud=Regular,Malo"' in told(reading)


def asked(figures):
    path = write("\n".join(",".join(map(str, row)) for row in answers("Health", figures)))
    return read_with_survey([path], readers(), (), Request.parse({"ill": ["Health=Fair,Bad"]}, (), None, False))[0]


@pytest.mark.parametrize(
    "figures",
    [
        {"Good": 75, "Fair": 15, "Bad": 10},
        {"Total": 100, "Good": 75, "Fair": 15, "Bad": 10},
        {"Good": 600, "Fair": 150, "Bad": 50},
        {"All": 820, "Good": 600, "Fair": 150, "Bad": 50, "Not stated": 20},
    ],
)
def test_the_ill_are_chosen_among_percentages_or_counts(figures):
    assert value(asked(figures), "prevalence", age=45) == pytest.approx(0.25)


@pytest.mark.parametrize(
    "figures", [{"Fair": 150, "Bad": 50}, {"Good": 6000, "Fair": 1500, "Bad": 500, "Fair or bad": 2000}]
)
def test_counts_of_answers_that_miss_people_or_overlap_are_no_base(figures):
    with pytest.raises(InputError, match="counts or percentages"):
        asked(figures)


@pytest.mark.parametrize(
    ("header", "part"),
    [
        ("Triangle", lambda age, at: ("Lower", "Upper")[at]),
        ("Lexis", lambda age, at: ("TL", "TU")[at]),
        ("Born", lambda age, at: 2020 - age - at),
    ],
)
def test_the_two_triangles_of_an_age_are_added_up(header, part):
    body = [[2020, age, part(age, at), 10 * age + at] for age in range(60, 64) for at in (0, 1)]
    assert value(table(["Year", "Age", header, "Deaths"], *body), "deaths", age=61) == 610 + 611


def test_a_code_before_a_quantity_is_passed_over():
    body = [["A01a - Healthy life expectancy at birth", 63], ["A01b - Life expectancy at 65", 19]]
    assert cells(table(["Indicator", "Value"], *body), "age") == {("hale", 0): 63, ("ex", 65): 19}


def test_the_only_numbers_beside_a_list_of_quantities_are_theirs():
    body = [[x, age, name] for age in (0, 65) for name, x in (("Life expectancy", 80 - age), ("HLE", 70 - age))]
    assert value(table(["v4_0", "Age", "Variable"], *body), "hale", age=65) == 5


def test_rival_expectancies_are_chosen_among_and_never_added():
    rows = [["Method", "Age", "ex"], *([how, age, 80 - age + len(how)] for how in ("Chiang", "Own") for age in (0, 65))]
    with pytest.raises(InputError) as caught:
        table(*rows)
    assert "add up" not in caught.value.cure
    assert 'labels = { "Own" = "ignore" }' in caught.value.cure
    assert value(table(*rows, labels={"Own": "ignore"}), "ex", age=0) == 86

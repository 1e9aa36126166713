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


@pytest.mark.parametrize(
    ("said", "limits"),
    [
        ({"95% Lower Confidence Limit": 19, "Count": 20, "95% Upper Confidence Limit": 22}, (19, 22)),
        ({"Waarde": 20, "Ondergrens 95%-interval": 19, "Bovengrens 95%-interval": 22}, (19, 22)),
        ({"Estimate": 20, "Lower 80% CI": 19.5, "Lower 95% CI": 19, "Upper 80% CI": 21, "Upper 95% CI": 22}, (19, 22)),
        ({"Estimate": 20, "Standard error": 0.5}, (20 - 0.98, 20 + 0.98)),
    ],
)
def test_limits_and_errors_may_have_rows_of_their_own(said, limits):
    body = [[label, age, x + 65 - age] for label, x in said.items() for age in (0, 65)]
    reading = table(["Measurement", "Age", "Life expectancy"], *body)
    found = [value(reading, "ex", column, age=65) for column in ("value", "lower", "upper")]
    assert found == pytest.approx([20, *limits], abs=1e-3)


def test_each_limit_goes_with_the_estimate_that_it_names():
    said = [("Number of persons", "Number", 9000), ("Percent", "Percent", 30)]
    said += [
        (f"{side} 95% CI - {x.lower()}", unit, n + by) for x, unit, n in said for side, by in (("Low", -2), ("High", 3))
    ]
    body = [[name, age, *row] for name in ("With a disability", "Smoker") for age in AGES for row in said]
    reading = table(["Indicator", "Age", "Characteristics", "Unit", "Value"], *body)
    for measure in ("prevalence", "smoker"):
        found = [value(reading, measure, column, age=65) for column in ("value", "lower", "upper")]
        assert found == pytest.approx([0.3, 0.28, 0.33])


def test_classes_of_people_are_no_limits():
    with pytest.raises(InputError, match="differ in the column 'Class'"):
        table(
            ["Class", "Age", "ex"],
            *([x, age, 70 + len(x) - age] for x in ("Low", "Middle", "Upper") for age in (0, 65)),
        )


def test_deaths_in_a_list_of_indicators_do_not_stop_it():
    body = [["Births", 600, 610], ["Deaths", 400, 410], ["Life expectancy at birth", 80.1, 80.3]]
    assert value(table(["Indicator", 2019, 2020], *body), "ex", year=2020) == 80.3


def test_answers_may_stand_beside_a_column_of_the_kinds_of_number():
    said = [("Good health", "Persons (per cent)", 80), ("Poor health", "Persons (per cent)", 20)]
    said += [(answer, "Respondents", 500) for answer, *_ in said]
    reading = table(["Age", "Type of health", "Contents", "Value"], *([age, *row] for age in AGES for row in said))
    assert value(reading, "prevalence", age=65) == pytest.approx(0.2)


def test_the_code_of_a_classification_is_no_age():
    body = [["ALT013", age, 100 * at] for at, age in enumerate(AGES, 1)]
    assert value(table(["Merkmal", "Auspraegung", "Population"], *body), "population", age=65) == 300


def test_a_list_of_indicators_may_have_places_across_in_several_blocks():
    def block(places, start):
        return [
            ["Demographic indicators by department, 2020", "", "", ""],
            ["Indicator", "Department", "", ""],
            ["", *places],
            ["Births", 9281, 21129, 8411],
            ["Total fertility rate", 2.6, 2.1, 2.2],
            ["Life expectancy at birth:", "", "", ""],
            ["Men", start, start + 1, start + 2],
            ["Women", start + 5, start + 6, start + 7],
            ["", "", "", ""],
        ]

    reading = table(*block(["Amazonas", "Apurímac", "Arequipa"], 70.5), *block(["Cajamarca", "Cusco", "Ica"], 73.5))
    assert value(reading, "ex", location="Apurímac", sex="male") == 71.5
    assert value(reading, "ex", location="Ica", sex="female") == 80.5

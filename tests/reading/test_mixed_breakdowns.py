"""Infants' ages, groups that share a column or a sheet, and counts that settle their own separator."""

import pytest

from hale_framework.reading.parsing.ages import parse_age
from reading.made_up_tables import GROUPS, PEOPLE, table, text
from reading.support import cells, read, refusal, told, value, workbook, write

MONTH = 28 / 365


@pytest.mark.parametrize(
    ("label", "start", "end"),
    [
        ("Menos de 1 mês", 0, MONTH),
        ("- DE 1 MES", 0, MONTH),
        ("Moins d'un mois", 0, MONTH),
        ("1か月未満", 0, MONTH),
        ("1 bis unter 7 Tage", 1 / 365, 7 / 365),
        ("Neonatal precoce", 0, 7 / 365),
        ("0-27 дней", 0, MONTH),
        ("28-364 days", MONTH, 1),
        ("De 28 días a 11 meses", MONTH, 1),
        ("28 days to under 1 year", MONTH, 1),
        ("4 weeks - 1 year", MONTH, 1),
        ("6 months to 4 years", 0.5, 5),
        ("- de 20 ans", 0, 20),
    ],
)
def test_parts_of_infancy(label, start, end):
    assert parse_age(label)[:2] == pytest.approx((start, end))


@pytest.mark.parametrize(
    ("young", "old", "expected"),
    [(["2,411", "1,204", "1,207"], ["1,956", "975", "981"], 1956), (["7,710", "", ""], ["975", "", ""], 975)],
)
def test_counts_settle_their_separator(young, old, expected):
    grid = [["Population"], ["Age", "Total", "Men", "Women"], ["0-64", *young], ["65+", *old]]
    reading = read(workbook("a.xlsx", {"a": grid})).table
    assert expected in reading["value"].tolist()
    assert reading["value"].max() == int(young[0].replace(",", ""))


def test_sums_that_hold_both_ways_settle_nothing():
    lines = [["0-64", "2,411", "1,204", "1,207"], ["65+", "3,003", "1,001", "2,002"]]
    assert "ambiguous" in refusal(workbook("a.xlsx", {"a": [["Population"], ["Age", "Total", "Men", "Women"], *lines]}))


def test_ages_that_share_a_column_with_other_groups():
    shares = {"Male": 20, "65+": 40, "Hispanic": 22, "18-44": 10, "Female": 25, "45-64": 30, "Under $15,000": 35}
    lines = [[place, group, share] for group, share in shares.items() for place in ("Ohio", "Utah")]
    reading = table(["State", "Response", "Prevalence (%)"], *lines)
    assert len(reading.table) == 6
    assert value(reading, "prevalence", location="Utah", age=45) == pytest.approx(0.3)
    assert "Only the rows by age" in told(reading)


def test_any_disability_is_read_among_its_types():
    answers = [["Disability Type", "Independent Living Disability", 4], ["Disability Type", "Vision Disability", 5]]
    answers += [["Disability Status", "Any Disability", 20], ["Disability Status", "No Disability", 80]]
    lines = [[age, *answer] for age in ("18-64", "65+") for answer in answers]
    reading = table(["Age", "Kind", "Stratum", "Prevalence (%)"], *lines)
    assert value(reading, "prevalence", age=65) == pytest.approx(0.2)


def test_sexes_that_head_their_ages_are_kept():
    lines = [["Men", 30], ["0-64", 10], ["65+", 20], ["Women", 12], ["0-64", 5], ["65+", 7]]
    assert value(table(["Age", "Deaths"], *lines), "deaths", sex="female", age=65) == 7


@pytest.mark.parametrize("header", ["Ign", "No especificado", "Sex unknown", "deaths_unknown"])
def test_a_column_of_unknown_sex_is_no_indicator(header):
    reading = table(["Age", "Deaths male", "Deaths female", header], ["0-64", 5, 4, 1], ["65+", 50, 40, 2])
    assert set(reading.table["measure"]) == {"deaths"}
    assert "not stated" in told(reading)


def test_a_column_of_unknown_age_is_no_indicator():
    reading = table(["Year", *GROUPS, "Ign"], [2020, *PEOPLE, 3], name="population.csv")
    assert set(reading.table["measure"]) == {"population"}


def test_numbered_groups_under_a_tagged_header_are_refused():
    name = write(text(["Population", "EDAT_Q"], *([people, at] for at, people in enumerate(PEOPLE))))
    assert '"0" = "0-4"' in refusal(name)
    cured = read(name, labels={"EDAT_Q": {str(at): group for at, group in enumerate(GROUPS)}})
    assert value(cured, "population", age=85) == PEOPLE[-1]


def test_panels_of_parts_give_way_to_the_whole():
    grid = [
        ["Age", "Population", "", "", "", "Age", "Population", "", "Age", "Population", ""],
        ["", "Men", "Women", "Urban", "", "", "Rural", "", "", "Married", ""],
        ["", "", "", "Men", "Women", "", "Men", "Women", "", "Men", "Women"],
        ["0-64", 50, 60, 30, 35, "0-64", 20, 25, "0-64", 11, 12],
        ["65+", 10, 20, 6, 12, "65+", 4, 8, "65+", 3, 5],
    ]
    found = cells(read(workbook("a.xlsx", {"a": grid})), "sex", "age")
    assert list(found.values()) == [50, 10, 60, 20]


def test_three_places_side_by_side_are_all_read():
    head = [["Population"], ["Age", "Kenya", "", "Age", "Mali", "", "Age", "Togo"], ["", "Men", "Women"] * 3]
    lines = [[age, n, n + 1, age, n + 2, n + 3, age, n + 4, n + 5] for age, n in zip(GROUPS, PEOPLE, strict=True)]
    reading = read(workbook("a.xlsx", {"a": [*head, *lines]}))
    assert value(reading, "population", location="Togo", sex="female", age=0) == PEOPLE[0] + 5


def test_a_value_has_the_unit_that_is_named_after_it():
    lines = [
        [age, *answer]
        for age in ("18-64", "65+")
        for answer in (["Disabled", "%", 20, 7], ["No disability", "%", 80, 9])
    ]
    reading = table(["Age", "Stratum", "Data_Value_Unit", "Data_Value", "Number"], *lines)
    assert value(reading, "prevalence", age=65) == pytest.approx(0.2)


def test_small_counts_under_an_age_are_no_ages():
    lines = [[2000 + n, n, n + 20, n + 40] for n in range(9)]
    reading = table(["Year", "Age 0", "Age 1", "Age 2"], *lines, name="deaths.csv")
    assert value(reading, "deaths", year=2003, age=0) == 3


@pytest.mark.parametrize("form", ["{sex} {age} years", "{age}, {sex}"])
def test_a_column_of_sexes_with_their_ages(form):
    ages = ("0-14", "15-64", "65+")
    lines = [[form.format(sex=x, age=age), n + len(x)] for x in ("Female", "Male") for n, age in enumerate(ages)]
    reading = table(["Group", "Deaths"], *lines, ["Total", 36])
    assert len(reading.table) == 6
    assert value(reading, "deaths", sex="male", age=65) == 6

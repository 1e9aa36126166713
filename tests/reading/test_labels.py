"""Ages, periods, numbers, units and headers, against what a person would take them to mean."""

from math import inf, isnan

import pytest
from hypothesis import given, strategies as st

from hale_framework.reading.parsing.ages import NoGroup, parse_age, parse_ages
from hale_framework.reading.parsing.headings import parse_heading
from hale_framework.reading.parsing.numbers import parse_number
from hale_framework.reading.parsing.periods import parse_period
from hale_framework.reading.parsing.units import take_unit

AGES = {
    (0, 1): "<1;< 1 year;Under 1;Less than 1 year;Y_LT1;AGELT1;Infants;不满1岁;0-11 months;<1岁",
    (0, 5): "Under 5;<5 years;0-4;00-04;5岁以下;4 and under;[0,5);0 to <5;Y_LT5;≤4",
    (1, 5): "1 to 4;1-4 years;1–4;1~4岁;Y1-4;Y1T4;AGE1-4;Aged 1 to 4;'1-4;１－４;1_4;From 1 to 4 years",
    (10, 15): "10 – 14;10 through 14;AGEGROUP_YEARS10-14;10至14岁;10-14 ans",
    (
        85,
        inf,
    ): "85+;85 +;85 plus;85 and over;85 years or over;Y_GE85;≥85;>=85;85岁及以上;85岁以上;>85岁;AGE85PLUS;85-999",
    (1, 2): "12-23 months;12 to 23 months;12-23月",
}
DATES = {
    (1, 5): "4-Jan;01-Apr;Jan-04;2024-01-04;2024-04-01;1/4/2024;04.01.2024;1月4日;45295;2024-01-04 00:00:00",
    (5, 10): "9-May;05-Sep;2019-05-09;2019-09-05;5月9日",
    (10, 15): "Oct-14;14-Oct;2014-10-01;2024-10-14;Okt 14;10/14/2024",
    (5, 15): "May-14;2014-05-01",
}


@pytest.mark.parametrize(
    ("label", "group"), [(x, g) for table in (AGES, DATES) for g, labels in table.items() for x in labels.split(";")]
)
def test_age_labels_against_their_plain_meaning(label, group):
    assert parse_age(label)[:2] == group


@pytest.mark.parametrize("label", ["5", "5.0", "5岁", "Y5", "5 years", "Age 5", "5-"])
def test_a_bare_age_leaves_its_end_open_to_inference(label):
    assert parse_age(label).start == 5
    assert isnan(parse_age(label).end)


@pytest.mark.parametrize("label", ["adults", "9-5", "999", "-1", "2024-03-17", "1-4-9", "12 Dec"])
def test_what_is_no_age_is_not_guessed(label):
    assert parse_age(label) is None


def test_totals_and_standardised_rows_are_no_groups():
    assert {parse_age(x) for x in ("Total", "All Ages", "总  计", "全部")} == {NoGroup.TOTAL}
    assert {parse_age(x) for x in ("Age-standardized", "年龄标准化")} == {NoGroup.STANDARDISED}


@pytest.mark.parametrize(
    "labels",
    [
        ["0-6 days", "7-27 days", "1-5 months", "6-11 months"],
        ["Early Neonatal", "Late Neonatal", "Post Neonatal"],
        ["< 1 day", "1-6 days", "7-27 days", "28-364 days"],
        ["<28天", "1-5月", "6-11月"],
    ],
)
def test_infant_groups_meet_exactly_and_end_at_one(labels):
    found = [parse_age(label) for label in labels]
    assert [0, *(group.end for group in found)] == [*(group.start for group in found), 1]


def test_neighbours_settle_whether_an_edge_is_inside_the_group():
    found = parse_ages(["0-1", "1-5", "5-10", "10+"])
    assert [group[:2] for group in found.values()] == [(0, 1), (1, 5), (5, 10), (10, inf)]
    assert parse_ages(["80-84", ">84"])[">84"].start == 85
    assert parse_ages(["90-94", ">95"])[">95"].start == 95
    assert parse_ages(["0-1", "2-4", "5-9"])["0-1"].end == 2


@pytest.mark.parametrize(
    ("label", "period"),
    [
        ("2019", (2019, "")),
        ("2019年", (2019, "")),
        ("2019 [YR2019]", (2019, "")),
        ("2019-07-01", (2019, "")),
        ("2016-18", (2017, "2016-2018")),
        ("2016 – 2018", (2017, "2016-2018")),
        ("1999/00", (1999, "1999-2000")),
        ("1950-1955", (1952, "1950-1955")),
        ("2019-03", None),
        ("19", None),
    ],
)
def test_periods_against_their_middle_year(label, period):
    assert parse_period(label) == period


@given(st.integers(1_000_000, 10**12), st.integers(0, 99), st.sampled_from([",.", ".,", " ,", "\xa0,", "'."]))
def test_grouped_numbers_come_back_as_python_formatted_them(whole, cents, marks):
    grouped = f"{whole:,}".replace(",", marks[0])
    assert parse_number(grouped).value == whole
    assert parse_number(f"{grouped}{marks[1]}{cents:02}").value == float(f"{whole}.{cents:02}")


@given(st.text(max_size=30))
def test_no_text_makes_a_parser_raise(text):
    assert parse_heading(text).text == text
    for parse in (parse_age, parse_number, parse_period, take_unit):
        parse(text)


@pytest.mark.parametrize("cell", ["1,23,4", "1.2.3", "12 34", "about 7", "inf", "1e999", "5-9"])
def test_malformed_numbers_are_text(cell):
    assert parse_number(cell) is None


@pytest.mark.parametrize(
    ("header", "measure", "facets"),
    [
        ("Number of Deaths", "deaths", {}),
        ("DEATHS_MALE", "deaths", {"sex": "male"}),
        ("PopFemale", "population", {"sex": "female"}),
        ("男性死亡人数", "deaths", {"sex": "male"}),
        ("平均人口 | 女", "population", {"sex": "female"}),
        ("Population (thousands)", "population", {"unit": (1, 1000, False)}),
        ("Population ('000)", "population", {"unit": (1, 1000, False)}),
        ("人口（万人）", "population", {"unit": (1, 10_000, False)}),
        ("Death rate per 100 000 population", "mx", {"unit": (100_000, 1, True)}),
        ("mx_per_1000", "mx", {"unit": (1000, 1, True)}),
        ("死亡率(1/10万)", "mx", {"unit": (100_000, 1, True)}),
        ("5岁以下儿童死亡率(‰)", "u5mr", {"unit": (1000, 1, True)}),
        ("Prevalence, %", "prevalence", {"unit": (100, 1, True)}),
        ("YLD rate, lower 95% CI", "yld_rate", {"bound": "lower", "unit": None}),
        ("Life expectancy at birth (years)", "ex", {"age": "birth"}),
        ("e65", "ex", {"age": "65"}),
        ("deaths_2016-18", "deaths", {"year": "2016-18"}),
        ("Probability of dying q(x,n)", "qx", {}),
        ("Number of deaths d(x,n)", "", {"key": "derived"}),
        ("nLx", "Lx", {}),
        ("l(x)", "lx", {}),
        ("Deaths (cancer)", "deaths_cancer", {}),
        ("Infant mortality rate", "infant_mortality_rate", {}),
        ("smoking_pct", "smoking_pct", {"unit": None}),
        ("Age group (years)", "", {"key": "age"}),
    ],
)
def test_headers_against_their_plain_meaning(header, measure, facets):
    heading = parse_heading(header)
    assert heading.measure == measure
    assert {name: getattr(heading, name) for name in facets} == facets


def test_subtotals_between_single_ages_keep_their_last_year():
    found = parse_ages(["0-4", "0", "1", "2", "3", "4", "5-9", "5", "6", "7", "8", "9", "10+"])
    assert [found[label][:2] for label in ("0-4", "5-9")] == [(0, 5), (5, 10)]


def test_0_to_1_before_1_to_4_is_the_infants():
    found = parse_ages(["0-1", "1-4", "5-9", "10+"])
    assert [group[:2] for group in found.values()][:3] == [(0, 1), (1, 5), (5, 10)]

"""Further dimensions: their totals, their sums, their main variants, and the codes that stand for their labels."""

import pytest

from hale_framework import InputError
from reading.made_up_tables import table
from reading.support import cells, told, value

TWO = ("0-64", "65+")
MONTHS = [str(month) for month in range(1, 13)]


def split(header, counts, quantity="Deaths", **options):
    """The counts are those of the younger age, and the older has twice as many."""
    body = [[label, age, count * (1 + at)] for label, count in counts.items() for at, age in enumerate(TWO)]
    return table([header, "Age", quantity], *body, **options)


def growing(labels):
    return {label: 1000 * 3**at for at, label in enumerate(labels)}


@pytest.mark.parametrize(
    ("header", "counts"),
    [
        ("Kategoria", {"xx": 400, "Gjithsej": 1000, "yy": 600}),
        ("Zone", {"Urban and rural": 1000, "Urban": 700, "Rural": 300}),
        ("HISP", {0: 1000, 1: 800, 2: 200}),
        ("RACE_HISP", {0: 1000, 1: 800, 2: 200, 3: 710}),
        ("Residence", {"Total": 1000, "Town": 5}),
        ("Place of death", {"All places": 1000, "Home": 300, "Hospital": 700}),
        ("Hipótesis", {"Baja": 900, "Media": 1000, "Alta": 1100}),
        ("Variant", {"Low migration": 900, "Principal projection": 1000}),
        ("Geography_Type", {"Occurrence": 1040, "Residence": 1000}),
    ],
)
def test_the_rows_of_everyone_are_found(header, counts):
    reading = split(header, counts)
    assert cells(reading, "location", "age") == {("deaths", None, 0): 1000, ("deaths", None, 65): 2000}
    assert f'--by "{header}"' in told(reading)


@pytest.mark.parametrize(
    ("header", "labels"),
    [
        ("civilstånd", ("ogifta", "gifta", "skilda", "änkor/änklingar")),
        ("Situação", ("Urbana", "Rural")),
        ("Nationality", ("Qatari", "Non-Qatari", "Not stated")),
        ("Nationalität", ("Deutsche", "Ausländer")),
        ("Race", ("White", "Black", "Other")),
        ("Education", ("No schooling", "Primary", "Secondary", "Tertiary")),
        ("NATIVITY", (1, 2)),
        ("Month", MONTHS),
        ("Quarter", ("Q1", "Q2", "Q3", "Q4")),
    ],
)
def test_a_whole_classification_is_added_up(header, labels):
    reading = split(header, growing(labels))
    whole = 500 * (3 ** len(labels) - 1)
    assert cells(reading, "age") == {("deaths", 0): whole, ("deaths", 65): 2 * whole}
    assert len(split(header, growing(labels), by=[header]).table) == 2 * len(labels)


@pytest.mark.parametrize(
    ("header", "labels", "quantity"),
    [
        ("Marital status", ("Single", "Married", "Widowed"), "Deaths"),
        ("Marital status", ("Single", "Married", "Widowed", "Divorced", "Ever married"), "Deaths"),
        ("Marital status", ("Single", "Married", "Married, spouse absent", "Widowed", "Divorced"), "Deaths"),
        ("Race", ("White", "Black", "Other", "Hispanic"), "Deaths"),
        ("Ethnic group", ("European", "Maori", "Pacific", "Other"), "Deaths"),
        ("Month", MONTHS[:11], "Deaths"),
        ("Situação", ("Urbana", "Rural"), "Deaths per 1,000"),
    ],
)
def test_what_may_not_be_everyone_once_is_refused(header, labels, quantity):
    with pytest.raises(InputError):
        split(header, growing(labels), quantity)


def test_a_subtotal_is_neither_the_total_nor_a_part():
    counts = {"Single": 700, "Married": 4000, "Widowed": 500, "Divorced": 1000, "Autre": 1500}
    with pytest.raises(InputError, match="--by"):
        split("Marital status", counts)


def test_a_year_that_lacks_months_is_left_out():
    body = [[year, x, age, 3] for year, own in ((2020, MONTHS), (2021, MONTHS[:5])) for x in own for age in TWO]
    reading = table(["Year", "Month", "Age", "Deaths"], *body)
    assert cells(reading, "year", "age") == {("deaths", 2020, 0): 36, ("deaths", 2020, 65): 36}
    assert "2021" in told(reading)


def test_months_in_the_column_of_years():
    dates = [f"2020M{month:02}" for month in range(1, 13)] + ["2021M01"]
    reading = table(["Time", "Age", "Deaths"], *([date, age, 3] for date in dates for age in TWO))
    assert cells(reading, "year", "age") == {("deaths", 2020, 0): 36, ("deaths", 2020, 65): 36}


def test_parts_across_the_columns():
    head = [["Population by age"], ["Age", "Urban males", "Urban females", "Rural males", "Rural females"]]
    reading = table(*head, ["0-64", 1, 20, 300, 4000], ["65+", 1, 1, 1, 1])
    assert (value(reading, "population", sex="male", age=0), len(reading.table)) == (301, 4)


def test_components_of_a_balance():
    counts = {"Population on 1 January": 900, "Births": 1, "Deaths": 7, "Immigration": 2, "Emigration": 3}
    reading = split("Component", counts | {"Net migration": 4, "Population on 31 December": 1100}, "Value")
    assert (value(reading, "deaths", age=0), value(reading, "population", age=0)) == (7, 1000)


def test_counts_beside_shares():
    body = [[age, *pair] for age in TWO for pair in (("Valor absoluto", 800), ("Porcentaje", 50))]
    reading = table(["Población por edad"], ["Edad", "Tipo de dato", "Valor"], *body)
    assert cells(reading, "age") == {("population", 0): 800, ("population", 65): 800}


@pytest.mark.parametrize("codes", [("SEX_M", "SEX_F", "SEX_T"), ("01", "02", "00"), (1, 2, "SSS"), ("M", "F", "")])
def test_codes_of_sexes(codes):
    reading = split("Sex", dict(zip(codes, (600, 400, 1000), strict=True)))
    assert [value(reading, "deaths", sex=sex, age=0) for sex in ("male", "female", "both")] == [600, 400, 1000]


def test_a_small_third_sex_is_not_both():
    assert set(split("Sexo", {1: 600, 2: 400, 3: 2}).table["sex"]) == {"male", "female"}


@pytest.mark.parametrize(("header", "places"), [("Reg", ("1100", "1101")), ("ITTER107", ("IT", "ITC1", "ITC2"))])
def test_codes_of_places(header, places):
    body = [[place, sex, age, 5] for place in places for sex in "MF" for age in TWO]
    assert tuple(table([header, "Sex", "Age", "Deaths"], *body).table["location"].unique()) == places


def test_districts_within_regions():
    places = [("North", "Ash"), ("North", "Elm"), ("South", "Oak"), ("South", "Yew")]
    reading = table(["Region", "Wilaya", "Age", "Deaths"], *([*place, age, 5] for place in places for age in TWO))
    assert list(reading.table["location"].unique()) == ["Ash", "Elm", "Oak", "Yew"]

"""Abbreviations, footers and other weak evidence name a quantity only where the numbers bear them out."""

import pytest

from hale_framework import InputError
from reading.made_up_tables import AGES, DEATHS, GROUPS, PEOPLE, Lx, ex, table
from reading.support import rows, told, value

CENSUS = "Source: Census of Population, Households and Dwellings"
AT_TWO_AGES = [["Region", "At birth", "At 65"], ["North", 80.9, 19.4], ["South", 81.1, 19.8]]


def by_age(ages, numbers, title="", footer="", name="input.csv"):
    return table([title], ["Age", "Men", "Women"], *zip(ages, numbers, numbers, strict=True), [], [footer], name=name)


@pytest.mark.parametrize(
    ("measure", "ages", "numbers", "hint"),
    [
        ("population", GROUPS, [x + 0.25 for x in PEOPLE], {"title": "Provincial projections"}),
        ("population", GROUPS[3:], PEOPLE[3:], {"footer": CENSUS}),
        ("population", GROUPS[3:], PEOPLE[3:], {"name": "bev_2020.csv"}),
        ("population", ["0-14", *GROUPS[3:]], [sum(PEOPLE[:3]), *PEOPLE[3:]], {}),
        ("deaths", GROUPS[3:], DEATHS[3:], {"footer": "Source: register of deaths"}),
        ("ex", AGES, ex.round(2), {"name": "ev_2020.csv"}),
    ],
)
def test_a_hint_that_the_numbers_bear_out(measure, ages, numbers, hint):
    reading = by_age(ages, numbers, **hint)
    assert value(reading, measure, sex="male", age=15) == numbers[list(ages).index(15 if measure == "ex" else "15-19")]
    assert f"read as {measure}, going by" in told(reading)


@pytest.mark.parametrize(
    ("ages", "numbers", "hint"),
    [
        (GROUPS[3:], DEATHS[3:], {"footer": CENSUS}),
        (GROUPS[3:], [PEOPLE[3] // 5, *PEOPLE[4:]], {"footer": CENSUS}),  # heads of households
        (GROUPS[3:], [*PEOPLE[3:12], *(x // 9 for x in PEOPLE[12:])], {"footer": CENSUS}),  # workers
        (GROUPS[3:], PEOPLE[3:], {"footer": CENSUS, "title": "Literate, by age"}),
        (GROUPS[3:], PEOPLE[3:], {"footer": CENSUS, "title": "PERSON.WORK = 1"}),
        (GROUPS[3:], DEATHS[3:], {"footer": "Source: register of cancer deaths"}),
        (AGES, Lx.round(1), {"title": "Projections"}),
        (AGES, ex.round(2), {"name": "gezonde_lv.csv"}),
        (AGES, ex.round(2), {"name": "pour le rapport.csv"}),
    ],
)
def test_a_hint_that_leaves_doubt(ages, numbers, hint):
    with pytest.raises(InputError, match="what quantity"):
        by_age(ages, numbers, **hint)


def test_years_at_two_ages_need_a_hint():
    assert value(table(*AT_TWO_AGES, name="lv_regio.csv"), "ex", location="North", age=65) == 19.4
    with pytest.raises(InputError, match="what quantity"):
        table(*AT_TWO_AGES)


def test_abbreviated_headers():
    reading = table(["Año", "EDAD_MED", "EVH", "EVM", "EV"], [2019, 28.5, 72.2, 77.9, 75.1], [2020, 29.1, 71, 77, 74])
    assert [value(reading, "ex", sex=sex, year=2019) for sex in ("male", "female", "both")] == [72.2, 77.9, 75.1]
    assert "'EVM' was read as ex, female" in told(reading)


@pytest.mark.parametrize(
    ("title", "header", "numbers"),
    [("", "EVM", (77.9, 78.1)), ("", "EV", (3.5, 6.1)), ("", "LV", (61, 75)), ("Vida saludable", "EV", (65.5, 66.1))],
)
def test_an_abbreviation_that_leaves_doubt(title, header, numbers):
    reading = table([title], ["Year", "Population", header], [2019, 900, numbers[0]], [2020, 950, numbers[1]])
    assert rows(reading, "ex").empty


def test_sexes_hold_what_they_add_up_to():
    headers = [f"{who}_{age}" for who in ("HOM", "MUJ", "POB") for age in ("0_14", "15_29", "30_64", "65_MAS")]
    reading = table(["Año", *headers], [2020, 10, 20, 30, 5, 11, 21, 31, 7, 21, 41, 61, 12])
    assert [value(reading, "population", sex=sex, age=65) for sex in ("male", "female", "both")] == [5, 7, 12]


@pytest.mark.parametrize(
    ("header", "measure"),
    [
        ("Angka Harapan Hidup (Tahun)", "ex"),
        ("Angka Harapan Hidup (AHH) Menurut Provinsi dan Jenis Kelamin (Tahun)", "ex"),
        ("Doğuşta beklenen yaşam süresi (yıl)", "ex"),
        ("Születéskor várható átlagos élettartam", "ex"),
        ("توقع الحياة عند الولادة", "ex"),
        ("जन्म के समय जीवन प्रत्याशा", "ex"),
        ("Gezonde levensverwachting bij geboorte", "hale"),
        ("Naděje dožití ve zdraví při narození", "hale"),
    ],
)
def test_years_of_life_in_other_languages(header, measure):
    assert value(table(["Year", header], [2019, 70.5], [2020, 70.1]), measure, year=2019) == 70.5


@pytest.mark.parametrize(
    "name",
    [
        "Severe disability-free life expectancy",
        "Espérance de vie sans incapacité sévère",
        "Levensverwachting zonder ernstige beperkingen",
        "Life expectancy in poor health",
        "Working life expectancy",
    ],
)
def test_some_years_of_life_are_not_ex(name):
    titled = by_age(AGES, ex.round(2), title=name)
    assert rows(titled, "ex").empty
    assert "counts only some years of life" in told(titled)
    assert rows(table(["Age", name], *zip(AGES, ex.round(2), strict=True)), "ex").empty
    cured = table([name], ["Year", "Men"], [2019, 62.5], [2020, 62.1], constants={"measure": "ex"})
    assert value(cured, "ex", year=2019) == 62.5


def test_vietnamese_sexes():
    wide = table(["Dân số"], ["Nhóm tuổi", "Tổng số", "Nam", "Nữ"], ["0-64", 15, 7, 8], ["65+", 3, 1, 2])
    long = table(["Tuổi", "Giới tính", "Dân số"], ["0+", "Nam", 7], ["0+", "Nữ", 8])
    for reading in (wide, long):
        assert [value(reading, "population", sex=sex, age=0) for sex in ("male", "female")] == [7, 8]


@pytest.mark.parametrize(
    ("footer", "years"), [("Census of Population 2022", [2022]), ("Borders are those of the census of 2011", [])]
)
def test_the_name_of_a_census_below_the_table_gives_the_year(footer, years):
    assert by_age(GROUPS, PEOPLE, footer=footer).table["year"].dropna().unique().tolist() == years

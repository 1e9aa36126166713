"""Ages, sexes, years and places that a table states in an unusual way are read, or refused, and never lost."""

import math

import pytest

from hale_framework import InputError
from hale_framework.reading.parsing.ages import parse_age, parse_ages
from hale_framework.reading.parsing.captions import mentioned
from reading.made_up_tables import DEATHS, GROUPS, PEOPLE, STARTS, table
from reading.support import cells, groups, read, rows, told, value, workbook

BY_SEX = [[age, 2 * people + 1, people, people + 1] for age, people in zip(GROUPS, PEOPLE, strict=True)]


def places(reading):
    return sorted(reading.table["location"].dropna().unique())


@pytest.mark.parametrize(
    ("label", "group"),
    [
        *((text, (5, 10)) for text in ("5\xad9", "5â€“9", "5\ufffd9", "5 t/m 9", ".5 to 9 years", "5-9 . . . .")),
        *((text, (85, math.inf)) for text in ("+85", "> = 85", "85 & +", "85-X", "85ov", "85 u.ä.")),
        *((text, (0, 5)) for text in ("Up to 4", "fino a 4 anni", "Até 4 anos")),
    ],
)
def test_ages_as_they_are_printed(label, group):
    assert parse_age(label)[:2] == group


def test_up_to_ends_where_the_next_group_starts():
    assert parse_ages(["up to 5", "5-9"])["up to 5"][:2] == (0, 5)


def test_an_age_that_runs_over_two_rows_of_the_header():
    head = [["Deaths by age"], [*[""] * 18, "85 and"], ["County", *GROUPS[:-1], "over"]]
    assert value(table(*head, ["Adams", *DEATHS]), "deaths", age=85, age_end=math.inf) == DEATHS[-1]


@pytest.mark.parametrize(("at", "label"), [(0, "Watoto"), (3, "Vijana 15"), (17, "Wazee")])
def test_a_column_in_the_place_of_an_age_is_refused_and_the_cure_works(at, label):
    grid = [["Deaths by age"], ["County", *GROUPS[:at], label, *GROUPS[at + 1 :]], ["Adams", *DEATHS]]
    with pytest.raises(InputError) as caught:
        table(*grid)
    assert f'labels = {{ "{label}" = "{GROUPS[at]}" }}' in caught.value.cure
    assert sorted(rows(table(*grid, labels={label: GROUPS[at]}), "deaths")["value"]) == sorted(DEATHS)


def test_other_columns_beside_ages_stay_indicators():
    reading = table(["Deaths by age"], ["County", *GROUPS[:-1], "Sex ratio"], ["Adams", *DEATHS[:-1], 1.5])
    assert value(reading, "sex_ratio") == 1.5


def test_unknown_columns_by_age_are_named():
    reading = table(["Age", "Population", "Maza", "Mata"], *BY_SEX)
    assert "kept as indicators: 'Maza', 'Mata'" in told(reading)
    assert not table(["age", "population", "smokers", "drinkers"], *BY_SEX).notes


def test_a_title_with_no_column_for_its_quantity_is_refused_and_the_cure_works():
    grid = [["Population by age and sex"], ["Age", "Maza", "Mata"], *([a, m, f] for a, _, m, f in BY_SEX)]
    with pytest.raises(InputError, match='"Maza" = "population male"'):
        table(*grid)
    reading = table(*grid, columns={"Maza": "population male", "Mata": "population female"})
    assert value(reading, "population", sex="female", age=0) == PEOPLE[0] + 1


@pytest.mark.parametrize("form", ["AGE{}{}", "P_{}A{}"])
def test_ages_in_coded_headers(form):
    headers = [*(form.format(start, start + 4) for start in STARTS[:-1]), form.split("{")[0] + "85PLUS"]
    reading = table(["County", *headers], ["Adams", *PEOPLE])
    assert list(rows(reading, "population")["value"]) == PEOPLE
    assert groups(reading)[:3] == [(0, 5), (5, 10), (10, 15)]


def test_an_age_that_is_written_once_for_both_sexes():
    body = [["0-64", "Men", 1], ["", "Women", 2], ["65+", "Men", 3], ["", "Women", 4]]
    reading = read(workbook("in.xlsx", {"a": [["Age", "Sex", "Deaths"], *body]}))
    assert value(reading, "deaths", age=65, sex="female") == 4


def test_only_the_section_by_age_of_a_survey_table():
    ages = [["15-44", 5], ["45-64", 15], ["65+", 35]]
    reading = table(["Group", "Prevalence (%)"], ["Age group"], *ages, ["Education"], ["None", 30], ["Some", 9])
    assert list(reading.table["value"]) == [0.05, 0.15, 0.35]


@pytest.mark.parametrize("headers", [("T", "M", "K"), ("TOT_P", "TOT_M", "TOT_F"), ("Total", "sex_male", "sex_female")])
def test_sexes_in_headers(headers):
    reading = table(["Population by age"], ["Age", *headers], *BY_SEX)
    assert [value(reading, "population", age=0, sex=sex) for sex in ("both", "male", "female")] == BY_SEX[0][1:]


@pytest.mark.parametrize("names", [("H", "M"), ("LT_M", "LT_F"), ("2019M", "2019F")])
def test_letters_for_sexes_in_the_names_of_sheets(names):
    sheets = {name: [["Age", "Deaths"], ["0-64", at], ["65+", 9]] for at, name in enumerate(names, 1)}
    reading = read(workbook("in.xlsx", sheets))
    assert (value(reading, "deaths", age=0, sex="female"), places(reading)) == (2, [])


def test_a_legend_of_sexes_in_the_header():
    reading = table(["Sex (1=female, 2=male)", "Age", "Deaths"], [1, "0+", 5], [2, "0+", 7])
    assert cells(reading, "sex") == {("deaths", "female"): 5, ("deaths", "male"): 7}


def test_a_sex_in_the_name_of_each_place():
    reading = table(["Area", "Age", "Deaths"], ["Leeds - Males", "0+", 5], ["Leeds - Females", "0+", 7])
    assert cells(reading, "location", "sex") == {("deaths", "Leeds", "male"): 5, ("deaths", "Leeds", "female"): 7}


def test_the_finer_of_two_columns_of_measures():
    body = [
        [f"Life expectancy at {age}", f"{sex} life expectancy at {age}", 80 - age]
        for age in (0, 65)
        for sex in ("Male", "Female")
    ]
    assert value(table(["level_1", "level_2", "value"], *body), "ex", sex="female", age=65) == 15


def test_years_of_birth_do_not_date_the_figures():
    reading = table(["Population, 2020"], ["Født", "Age", "Total"], *([2019 - age, age, 500] for age in range(30)))
    assert set(reading.table["year"]) == {2020}


def test_a_letter_after_a_year():
    assert cells(table(["Year", "e0"], ["2022", 70], ["2023c", 71]), "year") == {("ex", 2022): 70, ("ex", 2023): 71}


@pytest.mark.parametrize(
    ("title", "place"),
    [
        ("Population by age and sex, Nairobi County, 2019", "Nairobi County"),
        ("Cuadro 2. Provincia de Salta. Población por sexo", "Salta"),
        ("Población del departamento de Cusco por edad", "Cusco"),
        ("Resident Population by Sex and Age for Texas: July 1, 2019", "Texas"),
        ("Deaths by Age and County of Residence", None),
        ("Deaths, County of Residence, 2019", None),
        ("Population, State of Health, 2019", None),
    ],
)
def test_places_in_titles(title, place):
    assert mentioned(title).get("location", (None,)) == (place,)


def test_a_place_in_a_note_on_coverage():
    assert places(table(["Âge", "Décès"], ["0-64", 1], ["65+", 2], [], ["Champ : France."])) == ["France"]


def test_places_across_the_columns_of_a_table_by_district():
    reading = table(["Population by age and district"], ["Age", "Total", "Kisumu", "Siaya"], *BY_SEX)
    assert value(reading, "population", location="Siaya", age=0) == PEOPLE[0] + 1


def test_places_in_titles_that_are_otherwise_alike():
    sheets = {
        f"T{at}": [[f"Table {at}. Deaths by age, {name}"], ["Age", "Number"], ["0-64", at], ["65+", 9]]
        for at, name in enumerate(("Kisumu", "Siaya"), 1)
    }
    assert value(read(workbook("in.xlsx", sheets)), "deaths", location="Siaya", age=0) == 2


def test_namesakes_under_different_headings():
    towns = [[name, 1, 2] for name in ("Bermeo", "Eibar", "Irun", "Añana")]
    reading = table(
        ["Population by age"], ["Area", "0-64", "65+"], ["Añana", 8, 9], ["Goierri", 8, 9], ["Towns"], *towns
    )
    assert [value(reading, "population", location=name, age=0) for name in ("Añana", "Añana (Towns)")] == [8, 1]


def test_places_of_birth_are_no_locations():
    body = [[name, "0+", 9 - at] for at, name in enumerate(("Total", "Sweden", "Iraq"))]
    assert cells(table(["Country of birth", "Age", "Population"], *body), "location") == {("population", None): 9}


@pytest.mark.parametrize(("whole", "found"), [("Kenya", ["Kenya"]), ("All areas", [])])
def test_urban_and_rural_columns_are_no_locations(whole, found):
    head = [["Population by age"], ["Age", whole, "", "Urban", "", "Rural", ""], ["", *["Male", "Female"] * 3]]
    reading = table(*head, ["0-64", 9, 8, 5, 5, 4, 3], ["65+", 2, 2, 1, 1, 1, 1])
    assert (value(reading, "population", sex="male", age=0), places(reading)) == (9, found)


def test_medium_is_no_total_of_levels_of_education():
    with pytest.raises(InputError, match="--by"):
        table(["Education", "Age", "Deaths"], *([level, "0+", 9] for level in ("Low", "Medium", "High")))


def test_a_part_of_the_population_is_not_the_population():
    grid = [["Employed population by age"], ["Age", "Total", "Male", "Female"], *BY_SEX]
    assert set(table(*grid).table["measure"]) == {"employed_population"}
    assert set(table(*grid, constants={"measure": "population"}).table["measure"]) == {"population"}


def test_the_actuaries_qy_is_that_of_women():
    reading = table(["Alter", "qx", "qy"], [0, 0.004, 0.003], [1, 0.0004, 0.0003])
    assert [value(reading, "qx", age=0, sex=sex) for sex in ("male", "female")] == [0.004, 0.003]


def test_a_title_that_is_repeated_in_merged_cells():
    title = "Table 3 - Resident population, by sex and age - Kenya - 2010"
    reading = table([title, title, "", ""], ["Age", "Total", "Male", "Female"], *BY_SEX)
    assert value(reading, "population", location="Kenya", year=2010, age=0, sex="male") == PEOPLE[0]


def test_ages_in_codes_that_are_not_understood_are_named():
    headers = [f"Maza{start:02}{start + 4:02}" for start in STARTS]
    with pytest.raises(InputError, match="could not be taken apart: maza0_4"):
        table(["State", *headers], ["Ohio", *PEOPLE])


def test_all_males_among_ages_is_their_total():
    assert len(table(["Age", "Deaths"], ["0-64", 1], ["65+", 2], ["All Males", 3]).table) == 2


def test_letters_whose_total_is_known_by_its_counts():
    body = [["0+", letter, count] for letter, count in (("U", 7000), ("T", 9000), ("R", 2000))]
    assert value(table(["Age", "Group", "Population"], *body), "population") == 9000


def test_tables_of_areas_that_share_a_name():
    grid = [
        row
        for code, name in ((101, "Balsas"), (102, "Asuncion"), (201, "Asuncion"))
        for row in (
            [f"AREA # {code}", name],
            [],
            ["Age", "Deaths", "Population"],
            ["0-64", code, 900],
            ["65+", 9, 90],
            [],
        )
    ]
    reading = read(workbook("in.xlsx", {"a": grid}))
    assert places(reading) == ["Asuncion (102)", "Asuncion (201)", "Balsas"]
    assert value(reading, "deaths", location="Asuncion (201)", age=0) == 201

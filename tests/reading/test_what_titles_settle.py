"""A title may say what the headers are, which day the figures are of, or name the place on another sheet."""

import pytest

from hale_framework.reading.parsing.title_places import place_in_title
from reading.made_up_tables import table
from reading.support import read, refusal, value, workbook

AGES = ("0-14", "15-64", "65+")
BY_RELIGION = ["Population, by religion, sex and age, 2020"]


def test_the_classes_of_a_breakdown_that_the_title_names_are_no_places():
    head = [BY_RELIGION, ["Age", "Druze", None, "Moslems", None], [None, "Females", "Males", "Females", "Males"]]
    assert "Druze" in refusal(workbook("a.xlsx", {"a": [*head, *([age, 10, 20, 30, 40] for age in AGES)]}))


def test_a_caption_in_two_scripts_spans_no_columns_of_its_own():
    head = [
        BY_RELIGION,
        [None, "Population group", None, "קבוצת אוכלוסייה"],
        [None, "ערבים", None, None, "סך הכל"],
        ["Age", "Arabs", None, None, "Total"],
        [None, *["נקבות", "זכרים", "סך הכל"] * 2],
        [None, *["Females", "Males", "Total"] * 2],
    ]
    reading = read(workbook("a.xlsx", {"a": [*head, *([age, 10, 20, 30, 100, 200, 300] for age in AGES)]}))
    assert [value(reading, "population", sex=sex, age=65) for sex in ("female", "male", "both")] == [100, 200, 300]
    assert reading.table["location"].isna().all()


@pytest.mark.parametrize(
    ("line", "expected"),
    [("(stav k 31. 12.)", 110), ("As at 31 December", 110), ("Year ended 31 December", 120), ("Table 31.12", 120)],
)
def test_a_line_of_the_title_may_hold_only_the_day(line, expected):
    rows = ([year, age, people] for year, people in ((2019, 100), (2020, 120)) for age in AGES)
    reading = table(["Age structure"], [line], ["Year", "Age", "Population"], *rows)
    assert value(reading, "population", year=2020, age=65) == expected


@pytest.mark.parametrize(
    ("title", "place"),
    [
        ("Věkové složení obyvatel České republiky", "Česká republika"),
        ("Počet obyvateľov v Slovenskej republike", "Slovenská republika"),
        ("Počet obyvatel Zlínského kraje v České republice", ""),
    ],
)
def test_an_inflected_country(title, place):
    assert place_in_title(title) == place


def test_the_title_above_an_index_of_series_gives_the_place():
    index = [["Table 51. Resident population by age, Tasmania"], *([f"Series {x}", 51, 12] for x in "ABC")]
    data = [["Age", "Population"], *([age, 100] for age in AGES)]
    assert (
        value(read(workbook("a.xlsx", {"Index": index, "Data1": data})), "population", "location", age=0) == "Tasmania"
    )


def test_the_population_that_was_actually_counted_is_the_population():
    reading = table(["Edad", "Total población efectivamente censada"], *([age, 100] for age in AGES))
    assert value(reading, "population", age=65) == 100

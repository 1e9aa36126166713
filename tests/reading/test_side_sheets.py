"""Which sheets of a workbook give way to the main tables, and which stop the reading."""

import numpy as np
import pytest

from reading.support import read, refusal, rows, told, value, workbook

PEOPLE = 20_017 - 203 * np.arange(91)
SINGLE = [*zip([*range(90), "90+"], PEOPLE.tolist(), strict=True)]
GROUPED = [*((f"{x}-{x + 4}", int(PEOPLE[x : x + 5].sum())) for x in range(0, 85, 5)), ("85+", int(PEOPLE[85:].sum()))]
BROKEN = [*GROUPED[:3], ("later", 5), *GROUPED[4:]]


def sheet(title, pairs, change=lambda count: count):
    return [[title], ["Age", 2020], *([age, change(count)] for age, count in pairs)]


def beside_the_main(other):
    return workbook("book.xlsx", {"Table 1": sheet("Male deaths by age", SINGLE), "Table 2": other})


@pytest.mark.parametrize(
    "title", ["Deaths by marital status and age", "Deaths from cancer", "Marriages by age", "Death rates, men"]
)
def test_a_side_sheet_that_fails_is_left_out(title):
    reading = read(beside_the_main(sheet(title, BROKEN)))
    assert len(reading.table) == 91
    assert "Table 2" in told(reading)


@pytest.mark.parametrize("title", ["Female deaths by age", "Population by age", "Deaths by age in Kenya"])
def test_a_main_sheet_that_fails_stops_the_reading(title):
    assert "(sheet Table 2)" in refusal(beside_the_main(sheet(title, BROKEN)))


def test_a_sheet_of_shares_that_fails_gives_way_only_to_the_full_counts():
    title = "Age groups as a proportion of population"
    wide = [("0-14", 0.2), ("15-64", 0.6), ("65+", 0.2)]
    shares = [[title], ["Year", "Age group", "Proportion of population"]]
    shares += [[year, *pair] for year in (2010, 2020) for pair in wide]
    book = {"Figure 1": shares, "Figure 2": sheet(title, wide)}
    assert "(sheet Figure 1)" in refusal(workbook("shares.xlsx", book))
    reading = read(workbook("book.xlsx", {"Table 1": sheet("Population by age", SINGLE), **book}))
    assert reading.table["value"].tolist() == PEOPLE.tolist()
    assert "Figure 1" in told(reading)


def test_one_cause_is_not_joined_to_all_causes():
    assert rows(read(beside_the_main(sheet("Female deaths from cancer", GROUPED))), "deaths", sex="female").empty


@pytest.mark.parametrize(
    "other",
    [
        sheet("Population by age group", GROUPED),
        sheet("Population (thousands)", SINGLE, lambda count: round(count / 1000, 1)),
        sheet("Population, rounded", GROUPED, lambda count: round(count, -2)),
        sheet("Population", GROUPED, lambda count: round(100 * count / PEOPLE.sum(), 1)),
    ],
)
def test_the_same_figures_in_another_form_are_left_out(other):
    reading = read(workbook("book.xlsx", {"Table 1": other, "Table 2": sheet("Population by age", SINGLE)}))
    assert reading.table["value"].tolist() == PEOPLE.tolist()


def test_other_figures_in_wider_groups_are_no_repeat():
    other = sheet("Population by age group", GROUPED, lambda count: count * 2)
    assert len(read(workbook("book.xlsx", {"1": other, "2": sheet("Population", SINGLE)})).table) == 91 + 18


def test_one_sheets_unit_is_not_the_next_ones():
    per_thousand = [(age, round(0.05 * 1.09**age, 3)) for age in range(91)]
    book = {"Men": sheet("qx per 1,000", per_thousand), "Women": sheet("qx", per_thousand)}
    assert value(read(workbook("book.xlsx", book)), "qx", sex="female", age=0) == pytest.approx(0.00005)


@pytest.mark.parametrize("title", ["Table 2. Population by age (%)", "Table 2. Migrants by age"])
def test_a_side_table_on_the_same_sheet_is_left_out(title):
    both = [*sheet("Table 1. Population by age", SINGLE), [], *sheet(title, GROUPED)]
    assert read(workbook("book.xlsx", {"1": both})).table["value"].tolist() == PEOPLE.tolist()


def test_a_numbered_title_starts_a_table_with_another_header():
    births = [["Table 2. Births"], ["Age of mother", "Births"], ["15-19", 5], ["20-24", 50]]
    assert len(read(workbook("book.xlsx", {"1": [*sheet("Deaths", GROUPED), [], *births]})).table) == 18


@pytest.mark.parametrize("names", [("Low", "Medium", "High"), ("White", "All races", "Black")])
def test_variants_and_subgroups_are_no_places(names):
    book = {name: sheet("Population projection", [("0+", count)]) for count, name in enumerate(names, start=4)}
    reading = read(workbook("book.xlsx", book))
    assert (reading.table["value"].tolist(), reading.table["location"].isna().all()) == ([5], True)
    assert [note[:15] for note in reading.notes if "sheet" in note] == ["Only the sheets"]


def test_a_sheet_for_one_place_is_never_left_out():
    book = {"Kisumu": sheet("Deaths", GROUPED), "White River": sheet("Deaths", BROKEN)}
    assert "White River" in refusal(workbook("book.xlsx", book))


@pytest.mark.parametrize(
    "names", [("Upper River", "Central River", "Lower River"), ("Low income", "Medium income", "High income")]
)
def test_the_middle_one_of_places_or_classes_does_not_stand_for_the_others(names):
    book = {name: sheet("Population", [("0+", count)]) for count, name in enumerate(names, start=4)}
    assert read(workbook("book.xlsx", book)).table["value"].tolist() == [4, 5, 6]


def people(*names):
    return workbook("book.xlsx", {name: [["Age", "Population"], ["0+", n]] for n, name in enumerate(names, start=4)})


def test_a_sheet_of_totals_stands_beside_those_of_places():
    table = read(people("Total", "Ambridge", "Black River")).table
    assert dict(zip(table["location"], table["value"], strict=True)) == {"Total": 4, "Ambridge": 5, "Black River": 6}


def test_sheets_named_by_dates_are_of_years_and_not_of_places():
    assert read(people("30.06.2018", "30.06.2019")).table["year"].tolist() == [2018, 2019]
    assert read(people("Jun18", "Jun19")).table["location"].isna().all()

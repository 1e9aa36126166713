"""Cross-tables as statistical databanks export them, with made-up figures."""

import pandas as pd
import pytest

import hale_framework as hale
from hale_framework.reading.inputs import read_inputs
from reading.support import cells, read, readers, refusal, rows, told, value, workbook, write

AGES = ("0-39", "40-79", "80+")


def block(start):
    return "".join(f"{age},{start + at}\n" for at, age in enumerate(AGES))


def test_codes_beside_labels_go_and_outer_labels_hold_for_the_rows_below():
    grid = [["Deaths by sex, age, region and time"], ["Units: -"], [*[None] * 6, "2018:2019", "2020:2021"]]
    number = 0
    for sex in (["M", "Men"], ["K", "Women"]):
        for at, age in enumerate(AGES):
            for place in (["000", "Northby"], ["101", "Southby"]):
                opens = place[0] == "000"
                outer = [*(sex if opens and not at else [None] * 2), *([f"A{at}", age] if opens else [None] * 2)]
                grid.append([*outer, *place, (number := number + 1), 100 + number])
    reading = read(workbook("export.xlsx", {"A1": grid}))
    assert value(reading, "deaths", location="Northby", sex="male", age=0, period="2018-2019") == 1
    assert value(reading, "deaths", location="Southby", sex="female", age=40, period="2020-2021") == 110
    assert len(reading.table) == 24


def test_a_remark_on_units_is_not_the_header_of_a_column_of_codes():
    grid = [["Life expectancy at birth"], ["Units: -"], [None, None, "2018", "2019"]]
    grid += [["000", "Northby", 74.6, 74.8], ["101", "Southby", 76, 76.1]]
    assert value(read(workbook("export.xlsx", {"A1": grid})), "ex", location="Northby", year=2018) == 74.6


def test_a_row_of_units_a_median_age_and_numbered_footnotes_are_no_data():
    text = (
        "Population estimates by age and gender\nGender,Males\nAge group,2021,2022\n,Persons,\n"
        "0 to 39 years,50,51\n40 years and older,60,61\n,Years,\nMedian age,41.0,40.9\n\nFootnotes:\n"
        "1,Estimates are based on the 2016 census population.\n2,Age at last birthday in years.\n"
    )
    assert cells(read(write(text)), "sex", "year", "age") == {
        ("population", "male", year, age): base + year - 2021
        for year in (2021, 2022)
        for age, base in ((0, 50), (40, 60))
    }


def test_a_sex_in_the_column_of_ages_heads_its_block():
    reading = read(write(f"age,deaths\nMen,6\n{block(1)}Women,15\n{block(4)}"))
    assert list(rows(reading, "deaths", sex="female")["value"]) == [4, 5, 6]
    assert len(reading.table) == 6


def test_a_sex_in_the_corner_is_that_of_the_table():
    reading = read(write("人口（1000人）\n女性,2015,2020\n0～39歳,1,2\n40歳以上,3,4\n"))
    assert value(reading, "population", sex="female", year=2020, age=40) == 4000


def test_captions_above_empty_rows_tell_repeated_symbols_apart():
    grid = [["Alter", "Männer", None, "Frauen", None, "Männer und Frauen (Unisex)"], [], ["x", *["mx", "ex"] * 3]]
    grid += [[age, 0.01, 70 - age, 0.02, 71 - age, 0.03, 72 - age] for age in (0, 1)]
    reading = read(workbook("tafel.xlsx", {"2010_12": grid}))
    assert cells(reading, "sex", "period", "age")["ex", "both", "2010-2012", 1] == 71
    assert value(reading, "mx", sex="female", age=0) == 0.02


def test_a_table_without_a_sex_beside_one_for_each_sex_is_of_both():
    sheets = {name: [["age", "deaths"], ["0-39", n], ["40+", n]] for name, n in (("Men", 1), ("Women", 2), ("T3", 3))}
    reading = read(workbook("book.xlsx", sheets))
    assert value(reading, "deaths", sex="both", age=0) == 3
    assert "both sexes" in told(reading)


@pytest.mark.parametrize("header", ["Personer", "Values"])
def test_a_header_that_only_counts_leaves_the_quantity_to_the_title(header):
    assert value(read(write(f"Befolkning\n\nalder,{header}\n{block(7)}")), "population", age=80) == 9


def test_a_second_row_that_says_values_leaves_the_quantity_alone():
    assert value(read(write("age,ex\n,values\n0,80\n65,20\n")), "ex", age=65) == 20


def test_a_heading_for_everyone_in_a_year_gives_the_year():
    reading = read(write(f'age,deaths\nAll residents 2019,\n{block(1)}"All residents, 2020",\n{block(4)}'))
    assert value(reading, "deaths", year=2020, age=0) == 4
    assert value(reading, "deaths", year=2019, age=0) == 1


def test_a_heading_that_is_not_understood_is_named_and_its_cure_works():
    name = write(f"age,deaths\nCohort 1,\n{block(1)}Cohort 2,\n{block(4)}")
    assert "'Cohort 2', heads a new block" in refusal(name)
    assert value(read(name, labels={"Cohort 1": "male", "Cohort 2": "female"}), "deaths", sex="female", age=0) == 4


def test_captions_in_an_unknown_language_can_be_declared_sexes():
    name = write(",Maza,,Mata,\nage,deaths,population,deaths,population\n0-39,1,50,2,60\n40+,3,70,4,80\n")
    assert 'labels = { "Maza" = "male" }' in told(read(name))
    assert value(read(name, labels={"Maza": "male", "Mata": "female"}), "deaths", sex="female", age=40) == 4


def test_a_population_at_the_year_s_end_is_averaged_with_the_year_before():
    reading = read(write("Folkmängd den 31 december\n\nålder,2018,2019\n0-39,100,110\n40+,200,240\n"))
    assert cells(reading, "year", "age") == {
        ("population", 2018, 0): 100, ("population", 2018, 40): 200,
        ("population", 2019, 0): 105, ("population", 2019, 40): 220,
    }  # fmt: skip
    assert "31 December, which stands in for the year's mean in 2018" in told(reading)


@pytest.mark.parametrize(("infants", "expected"), [(10, [11, 105]), (0, [12, 110])])
def test_columns_for_both_ends_of_the_year_give_their_mean_if_their_ages_agree(infants, expected):
    text = f"age,Population on 1 January,Population on 31 December\n0,{infants},12\n1+,100,110\n"
    assert list(rows(read(write(text)), "population")["value"]) == expected


def test_a_state_is_not_joined_to_the_country_of_its_name():
    states = pd.DataFrame({"location": ["Jalisco", "México", "Puebla"], "ex": [75, 76, 77]})
    country = pd.DataFrame({"location": ["Mexico"], "hale": [65]})
    own, other = read_inputs([states, country], readers())
    assert value(own, "ex", location="México (4657)") == 76
    assert value(other, "hale", location="Mexico") == 65
    own, _ = read_inputs([states, states.rename(columns={"ex": "hale"})], readers())
    assert value(own, "ex", location="México") == 76


def test_the_advice_on_a_bare_column_of_good_health_works():
    name = write("age,mx,Good health (%)\n0,0.02,80\n1-39,0.02,80\n40-79,0.02,80\n80+,0.2,80\n")
    assert '`--healthy "Good health (%)"`' in told(read(name))
    estimates = hale.run(name, healthy="Good health (%)", db=None, sampler="none").estimates
    found = estimates.query("age == 0").set_index("measure")["value"]
    assert found["hale"] == pytest.approx(0.8 * found["le"])


def test_a_table_that_is_continued_keeps_its_title():
    text = f"Table 2. Population by age\n\nAge,2010\n{block(1)},(continued)\n\nAge,2011\n{block(4)}"
    assert value(read(write(text)), "population", year=2011, age=0) == 4


def test_numbered_areas_head_their_tables_and_a_year_may_touch_the_quantity_in_a_file_s_name():
    text = "".join(
        f"AREA # 0{n} {place}\n\nAge in 5 year groups,Male,Female\n0-39,{n},7\n40-79,8,9\n80+,8,9\n\n"
        for n, place in ((1, "Northby"), (2, "Southby"))
    )
    assert value(read(write(text, "pop2010.csv")), "population", location="Southby", sex="male", age=0) == 2


def test_blocks_by_citizenship_are_not_taken_for_places():
    assert "heads a new block" in refusal(write(f"age,deaths\nCitizens,\n{block(1)}Foreigners,\n{block(4)}"))


def test_a_stray_cell_does_not_keep_sheets_from_being_places():
    north = [["age", "deaths"], ["0-39", 1], ["40+", 2]]
    south = [["age", "deaths", None, None], ["0-39", 3, None, "x"], ["40+", 4]]
    assert (
        value(read(workbook("book.xlsx", {"Northby": north, "Southby": south})), "deaths", location="Southby", age=0)
        == 3
    )

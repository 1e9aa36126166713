"""A fault in what nothing uses costs only that part, and a result that shows a lost key is mended or refused."""

import pandas as pd
import pytest

from hale_framework.contracts.source import Journal
from hale_framework.reading.shaping.both_sexes import with_both_sexes
from reading.support import cells, groups, read, refusal, told, value, workbook, write


def table(header, lines):
    return write("\n".join([header, *lines]) + "\n")


@pytest.mark.parametrize("header", ["Age,Completed years", "Age at death,Exact age (X)", "Age,Start"])
def test_whole_ages_are_preferred_to_mean_ages(header):
    reading = read(table(f"{header},deaths", [f"{age + 0.5 if age else 0.15},{age},{age + 7}" for age in range(12)]))
    assert cells(reading, "age") == {("deaths", age): age + 7 for age in range(12)}


def test_mid_points_may_start_with_the_mean_age_of_infants():
    reading = read(table("age,deaths", [f"{age},9" for age in (0.1, 2.6, *(7.5 + 5 * n for n in range(9)))]))
    assert [start for start, _ in groups(reading)] == [0, 1, 5, 10, 15, 20, 25, 30, 35, 40, 45]


def test_mean_ages_alone_are_refused():
    ages = (0.1, 2.6, 7.4, 12.7, 17.8, 22.6, 27.5, 32.6)
    assert "not whole years" in refusal(table("age,deaths", [f"{age},9" for age in ages]))


@pytest.mark.parametrize("symbols", [("px", "dx", "Tx"), ("Nx", "Dx", "mx")])
def test_words_outrank_symbols(symbols):
    header = "age,Mean population ({}),Observed deaths ({}),Death rate ({})".format(*symbols)
    reading = read(table(header, ["0,1000,4,0.004", "1,2000,2,0.001"]))
    assert [value(reading, measure, age=0) for measure in ("population", "deaths", "mx")] == [1000, 4, 0.004]


def test_a_life_tables_own_deaths_and_population_are_no_counts():
    reading = read(table("age,qx,Deaths (dx),Population (Tx)", ["0,0.004,400,8000000", "1,0.001,100,7900300"]))
    assert set(reading.table["measure"]) == {"qx"}


def test_a_symbol_may_follow_the_age():
    assert value(read(table("year,Life expectancy at birth - e0", ["2020,71.5"])), "ex", age=0) == 71.5


def test_a_block_of_metadata_below_the_table_is_left_out():
    lines = [
        "Wales,78,82",
        "Powys,80,83",
        "Conwy,79,82",
        ",,",
        "Title,Life expectancy,",
        "Decimals,1,",
        "Topic,Health,",
    ]
    reading = read(table("Area,ex male,ex female", lines))
    assert len(reading.table) == 6
    assert "taken for notes" in told(reading)


def test_text_among_the_figures_still_stops_the_reading():
    lines = ["Wales,78,82", "Powys,80,83", "Conwy,79,82", ",,", "Cardiff,high,82"]
    assert "not a number" in refusal(table("Area,ex male,ex female", lines))


def test_an_ambiguous_indicator_beside_an_input_is_left_out():
    grid = [["year", "Life expectancy", "Growth (%)", "births"], [2020, 71.5, 0.8, 40], [2021, 72, 0.7, 50]]
    reading = read(workbook("book.xls", {"A": grid}))
    assert set(reading.table["measure"]) == {"ex", "births"}
    assert "growth was left out" in told(reading)
    assert "ambiguous" in refusal(workbook("alone.xls", {"A": [[row[0], *row[2:]] for row in grid]}))


def test_text_in_a_long_table_costs_only_its_indicator():
    lines = ["2020,ex,71.5", "2020,grade,high", "2021,ex,72", "2021,grade,low"]
    assert cells(read(table("year,measure,value", lines)), "year") == {("ex", 2020): 71.5, ("ex", 2021): 72}
    assert "not a number" in refusal(table("year,measure,value", [*lines, "2022,ex,high"]))


def test_of_two_totals_the_sum_of_the_sexes_is_read():
    lines = [f"{age},{age + 1}.5,30,10,20" for age in range(6)]
    reading = read(write("\n".join(["Age,Total,Total,Men,Women", *lines]), "population.csv"))
    assert value(reading, "population", age=2, sex="both") == 30


def test_a_second_block_keeps_the_key_columns_of_the_first():
    grid = [
        ["Population by age, 1998"],
        ["Region", "", "0-4", "5-9", "10-14", "15+"],
        *([f"0{n}", name, 1, 2, 3, 4] for n, name in enumerate(("Ain", "Aisne", "Allier"), start=1)),
        [],
        ["", "", "0-4", "5-9", "10+"],
        ["971", "Guadeloupe", 5, 6, 7],
        ["972", "Martinique", 5, 6, 7],
        ["Overseas", "", 10, 12, 14],
    ]
    reading = read(workbook("book.xlsx", {"A": grid}))
    assert value(reading, "population", location="Guadeloupe", age=10) == 7
    assert value(reading, "population", location="Overseas", age=10) == 14


def test_workings_beside_the_table_are_left_out():
    lines = [f"Wales,{age},{age + 100},,{f'{age + 1},1.5' if age < 3 else ','}" for age in range(8)]
    reading = read(table("Area,Age,Population,,Age,Sex ratio", lines))
    assert cells(reading, "age") == {("population", age): age + 100 for age in range(8)}
    assert "to the right of the table" in told(reading)


def test_a_second_table_of_inputs_is_no_workings():
    lines = [f"Wales,{age},{age + 100},,{f'{age + 1},5' if age < 3 else ','}" for age in range(8)]
    assert "two columns named" in refusal(table("Area,Age,Population,,Age,Deaths", lines))


def test_ages_that_stay_in_the_names_of_indicators_are_refused():
    names = [f"zq {age} zr {age} zs" for age in range(0, 75, 5)]
    path = table(",".join(["year", *names]), ["2020" + ",7" * 15])
    assert "one quantity at each age" in refusal(path)
    assert len(read(path, columns={names[0]: "infants"}).table) == 15


def test_a_sheet_without_a_year_among_those_of_years_is_refused():
    sheets = {
        name: [["age", "deaths"], *([age, n + age] for age in range(12))]
        for n, name in enumerate(("2019", "2020", "New"))
    }
    assert "New" in refusal(workbook("book.xlsx", sheets))


def test_an_age_without_a_sex_joins_the_other_ages_of_both_sexes():
    sexes = ["male", "female", "both", "male", "female", None]
    long = pd.DataFrame({"measure": "deaths", "location": "A", "year": 2020, "age": [0, 0, 0, 1, 1, 1], "sex": sexes})
    assert list(with_both_sexes(long, Journal())["sex"]) == ["male", "female", "both"] * 2

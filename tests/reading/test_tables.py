"""Made-up tables in the layouts that people use, against the values typed into them."""

import datetime
from math import inf
from pathlib import Path

import duckdb
import openpyxl
import pandas as pd
import pytest

from reading.support import cells, groups, read, refusal, rows, told, value, workbook, write

BY_SEX = {
    ("deaths", "male", 0): 12, ("deaths", "male", 5): 7, ("deaths", "female", 0): 9, ("deaths", "female", 5): 4,
    ("population", "male", 0): 1500, ("population", "male", 5): 2500,
    ("population", "female", 0): 1400, ("population", "female", 5): 2600,
}  # fmt: skip
LAYOUTS = {
    "wide": "sex,age,deaths,population\nM,0-4,12,1500\nM,5+,7,2500\nF,0-4,9,1400\nF,5+,4,2600\n",
    "across": "Age,Male deaths,Female deaths,pop_m,pop_f\n0-4,12,9,1500,1400\n5+,7,4,2500,2600\n",
    "two header rows": "Age,Deaths,,Population,\n,Men,Women,Men,Women\n0-4,12,9,1500,1400\n5+,7,4,2500,2600\n",
    "sexes on top": ",Males,,Females,\nAge,Deaths,Exposure,Deaths,Exposure\n0-4,12,1500,9,1400\n5+,7,2500,4,2600\n",
    "side by side": "Males,,,,Females,,\nage,deaths,pop,,age,deaths,pop\n0-4,12,1500,,0-4,9,1400\n5+,7,2500,,5+,4,2600",
    "long": "measure,age,male,female\nDeaths,0-4,12,9\nDeaths,5+,7,4\n"
    "Population,0-4,1500,1400\nPopulation,5+,2500,2600",
    "ages across": "sex,variable,0-4,5+\nm,deaths,12,7\nf,deaths,9,4\nm,population,1500,2500\nf,population,1400,2600\n",
    "on its side": "Age,0-4,5+\nMale deaths,12,7\nFemale deaths,9,4\nMale population,1500,2500\n"
    "Female population,1400,2600\n",
    "merged cells": "sex,age,deaths,population\nMale,0-4,12,1500\n,5+,7,2500\nFemale,0-4,9,1400\n,5+,4,2600\n",
    "blocks": "age,deaths,population\nMales,,\n0-4,12,1500\n5+,7,2500\n\nFemales,,\n0-4,9,1400\n5+,4,2600\n",
    "two tables": "Males\nage,deaths,population\n0-4,12,1500\n5+,7,2500\n\nFemales\nage,deaths,population\n"
    "0-4,9,1400\n5+,4,2600\n",
    "titles and notes": "Table 3. Deaths, by age\nPrinted,2024-01-05\n\nsex,age,deaths,population\nM,0-4,12,1500\n"
    "M,5+,7,2500\nM,Total,19,4000\n,,,\nF,0-4,9,1400\nF,5+,4,2600\nTotal,,32,8000\nSource: registry, 2020\n* draft",
    "row of units": "Sex,Age group,Deaths,Population\n,years,persons,thousands\nM,0-4,12,1.5\nM,5+,7,2.5\n"
    "F,0-4,9,1.4\nF,5+,4,2.6\n",
    "spaces": "Counts, by age\n\nsex age  deaths population\nM   0-4  12  1500\nM 5+ 7 2500\nF 0-4 9 1400\nF 5+ 4 2600",
    "from R": '"","X","sex","age","deaths","population"\n"1",1,"M","0-4",12,1500\n"2",2,"M","5+",7,2500\n'
    '"3",3,"F","0-4",9,1400\n"4",4,"F","5+",4,2600\n',
    "sep line": "sep=;\nsex;age;deaths;population\n1;0-4;12;1 500\n1;5+;7;2 500\n2;0-4;9;1 400\n2;5+;4;2 600\n",
    "Chinese": "性别,年龄组,死亡人数,人口数\n男,0-4岁,12,1500\n男,5岁及以上,7,2500\n"
    "女,0-4岁,9,1400\n女,5岁及以上,4,2600\n",
    "two age columns": "sex,age_from,age_to,Dx,Ex\nM,0,4,12,1500\nM,5,Inf,7,2500\nF,0,4,9,1400\nF,5,Inf,4,2600\n",
    "unknown headers": "Wer,age,deaths,population\nMännlich,0-4,12,1500\nMännlich,5+,7,2500\nWeiblich,0-4,9,1400\n"
    "Weiblich,5+,4,2600\n",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_typed_counts(layout):
    assert cells(read(write(LAYOUTS[layout])), "sex", "age") == BY_SEX


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_workbooks_with_a_sheet_for_each_sex_give_the_typed_counts(suffix):
    header = ["Age", "Deaths", "Population"]
    sheets = {
        "About": [["Made by the registry"], ["Version", 2]],
        "Males": [["Table 1"], [], header, ["0-4", 12, 1500], ["5+", 7, 2500]],
        "Females": [header, ["0-4", 9, 1400], ["5+", 4, 2600]],
    }
    name = workbook(f"book.{suffix}", sheets)
    assert cells(read(name), "sex", "age") == BY_SEX
    assert "About" in told(read(name))
    assert value(read(name), "deaths", "row", sex="male", age=5) == 5
    assert set(read(name, sheet="females").table["sex"]) == {"female"}
    assert "Did you mean Males" in refusal(name, sheet="Mals")


def test_sheets_named_for_places_give_the_location():
    sheets = {town: [["age", "mx"], [0, rate], [1, 0.5]] for town, rate in (("Leeds", 0.01), ("York", 0.02))}
    assert value(read(workbook("towns.xlsx", sheets)), "mx", location="York", age=0) == 0.02


def test_dates_in_a_workbook_are_the_groups_that_were_typed():
    ages = [0, datetime.date(2024, 1, 4), datetime.date(2024, 9, 5), datetime.date(2014, 10, 1), "15+"]
    reading = read(workbook("dates.xlsx", {"a": [["age", "ax"], *([age, 1.234] for age in ages)]}))
    assert groups(reading) == [(0, None), (1, 5), (5, 10), (10, 15), (15, inf)]
    assert set(reading.table["value"]) == {1.234}
    assert "turned into dates" in told(reading)


@pytest.mark.parametrize(("typed", "format"), [((5, 30), "0.0"), ((0.05, 0.3), "0%")])
def test_percentages_in_a_workbook_are_divided_once(typed, format):
    book = openpyxl.Workbook()
    for row in (["age", "Prevalence (%)"], [0, typed[0]], [65, typed[1]]):
        book.active.append(row)
    book.active["B2"].number_format = book.active["B3"].number_format = format
    book.save("survey.xlsx")
    assert cells(read("survey.xlsx"), "age") == {("prevalence", 0): 0.05, ("prevalence", 65): 0.3}


@pytest.mark.parametrize(
    ("encoding", "place"),
    [(name, "Côte d’Ivoire") for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")]
    + [("gb18030", "中国"), ("gb18030", "亳州市"), ("cp1252", "Zürich"), ("cp1252", "Île-de-France")],
)
def test_encodings_keep_the_name_that_was_typed(encoding, place):
    reading = read(write(f"location\tage\tmx\r\n{place}\t0\t0.5\r\n", encoding=encoding))
    assert cells(reading, "location") == {("mx", place): 0.5}


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("age;population;mx\n0;1.234;0,5\n", {}, 1234),
        ("age;population;mx\n0;1,234;0,5\n", {}, 1.234),
        ("age\tpopulation\tmx\n0\t1,234\t0.5\n", {}, 1234),
        ("age;population\n0;1,234\n1;1,000,000\n", {}, 1234),
        ("age;population\n0;1.234,5\n", {}, 1234.5),
        ("age,population\n0,1.234\n", {}, 1.234),
        ("age;population\n0;1,234\n", {"decimal": ","}, 1.234),
        ("age;population\n0;1,234\n", {"decimal": "."}, 1234),
    ],
)
def test_other_cells_settle_what_a_separator_means(text, options, expected):
    assert value(read(write(text), **options), "population", age=0) == expected


def test_a_separator_that_nothing_settles_is_called_ambiguous():
    for cell in ("1,234", "1.234"):
        message = refusal(write(f"age;deaths;population\n0;5;900\n1;3;{cell}\n"))
        assert "Row 3" in message and f"{cell} in the column 'population', which is ambiguous" in message
    reading = read(write('age,deaths,population\n0,5,"1,234"\n'))
    assert value(reading, "population") == 1234
    assert "ambiguous" in told(reading)


@pytest.mark.parametrize(
    ("text", "measure", "expected"),
    [
        ('age,"Deaths per 100,000"\n0,250\n', "mx", 0.0025),
        ("Death rates per 1000\nage,mx\n0,2.5\n", "mx", 0.0025),
        ("age,mx\n0,2.5\nNote: rates are per 1000.\n", "mx", 0.0025),
        ("单位：万人\n年龄,人口\n0,2.5\n", "population", 25_000),
        ("Population in thousands\nage,deaths,population\n0,7,2.5\n", "deaths", 7),
        ("age,prevalence (%)\n0,5%\n", "prevalence", 0.05),
        ("With 95% intervals\nage,prevalence\n0,0.05\n", "prevalence", 0.05),
        ("age,deaths,population,rate\n0,5,2000,2.5\n", "mx", 0.0025),
        ("indicator,unit,value\nu5mr,‰,12\n", "u5mr", 0.012),
        ("year,IID (per 100 000)\n2013,250\n", "iid", 0.0025),
    ],
)
def test_units_against_hand_conversion(text, measure, expected):
    assert value(read(write(text)), measure) == pytest.approx(expected, rel=1e-14)


def test_years_across_take_their_quantity_from_the_title():
    reading = read(write("Deaths of women\nAge,2016-18,2019\n0,5,6\n"))
    assert cells(reading, "year", "period", "sex") == {
        ("deaths", 2017, "2016-2018", "female"): 5,
        ("deaths", 2019, None, "female"): 6,
    }


def test_bounds_go_to_their_own_value_in_its_unit():
    text = "age,YLD rate per 1000,lower,upper,hale,hale_upper,hale_lower,ex\n0,50,40,60,70,72,68,80 (79-81)\n"
    table = read(write(text)).table.set_index("measure")[["value", "lower", "upper"]]
    assert table.T.to_dict("list") == {"yld_rate": [0.05, 0.04, 0.06], "hale": [70, 68, 72], "ex": [80, 79, 81]}


def test_own_indicators_keep_their_names():
    text = (
        "id,country,area,year,Child poverty,female_labour,income,low_income,le,population\n7,NA,824,2019,1,2,3,4,70,9"
    )
    names = ["child_poverty", "female_labour", "income", "low_income", "ex", "total_population"]
    assert cells(read(write(text)), "location", "age") == {
        (name, "NA", None): number for name, number in zip(names, [1, 2, 3, 4, 70, 9], strict=True)
    }


def test_survivors_and_years_lived_stay_apart_in_csv_and_parquet():
    expected = {("lx", 0): 100_000, ("Lx", 0): 99_620}
    for header in ("age,lx,Lx", "AGE,LX,LX"):
        assert cells(read(write(f"{header}\n0,100000,99620\n")), "age") == expected
    # DuckDB can't write two names that differ by case alone, so the second is changed in the file.
    duckdb.sql("select 0 as age, 100000 as lx, 99620 as Qz").write_parquet("t[1].parquet")
    with Path("t[1].parquet").open("r+b") as file:
        content = file.read().replace(b"Qz", b"Lx")
        file.seek(0)
        file.write(content)
    assert cells(read("t[1].parquet"), "age") == expected


def test_suppressed_cells_stay_as_blank_rows_and_are_counted():
    reading = read(write("age,deaths\n0,<5\n1,Suppressed\n5,\n10,12*\n"))
    assert list(cells(reading, "age").values()) == [None, None, None, 12]
    assert "2 cells are suppressed" in told(reading)


def test_a_further_key_is_refused_until_by_names_it():
    name = write("Ethnic group,age,mx\nA,0,0.1\nB,0,0.2\n")
    assert '--by "Ethnic group"' in refusal(name)
    assert cells(read(name, by=["ethnic_group"]), "by:ethnic_group") == {("mx", "A"): 0.1, ("mx", "B"): 0.2}


def test_a_study_file_maps_columns_units_and_constants():
    name = write("Tranche;Taux;Deaths\n0;2,5;1\n")
    columns = {"Tranche": "age", "taux": "mx", "Deaths": "ignore"}
    reading = read(name, columns=columns, units={"mx": "per 1,000"}, constants={"sex": "F", "year": 2020})
    assert cells(reading, "sex", "year", "age") == {("mx", "female", 2020, 0): 0.0025}
    assert "Did you mean Taux" in refusal(name, columns={"Tranche": "age", "Tau": "mx"})
    assert "no such quantity" in refusal(name, columns=columns, units={"qx": "%"})
    assert "not understood" in refusal(name, units={"mx": "furlongs"})
    assert "has already" in refusal(name, columns=columns, constants={"age": 0})
    assert "Did you mean table" in refusal(name, format="tabel")


def test_frames_with_indexes_and_stacked_columns_give_their_counts_and_stay_unchanged():
    frame = pd.read_csv(write(LAYOUTS["wide"])).pivot(index="age", columns="sex")
    before = frame.copy()
    assert cells(read(frame), "sex", "age") == BY_SEX
    pd.testing.assert_frame_equal(frame, before)
    assert read(frame).sha256 == read(before).sha256 != read(frame + 1).sha256


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("age,deaths\n", "no table"),
        ("0,17,7060\n1,9,35059\n", "no header"),
        ("<!DOCTYPE html><html>1,2</html>", "not in a form"),
        ("age,deaths\n0,5\n1,five\n", "Row 3 of input.csv has 'five' in the column 'deaths'"),
        ("age,deaths\n0,5\nadults,6\n", "Row 3 of input.csv has 'adults'"),
        ("age,deaths\n0,5\n,6\n5,7\n", "Row 3 of input.csv has deaths and no age"),
        ("sex,age,deaths\n0,0,5\n1,0,6\n", "not understood as a sex"),
        ("sex,age,deaths\nM,0,5\nM,1,5\n,5,6\n", "Row 4 of input.csv has no sex"),
        ("year,deaths\n2019,5\n", "no age column"),
        ("age,deaths,population\n0,1,234,5000\n", "Row 2 of input.csv has 4 cells"),
        ("age,deaths,population,\n0,1,234,5000\n", "no header"),
        ('age,deaths\n"0,5\n1,6\n5,7\n10,8\n', "quote"),
        ("age,deaths,Deaths\n0,5,6\n", "both hold deaths"),
        ("age,male,female\n0,5,6\n", "what quantity"),
        ("age;mx\n0;0,5\n1;0.25\n", "one decimal mark"),
        ("cause,age,deaths\nCancer,0,5\n", "only some causes"),
        ("sex,age,deaths,age,population\nM,0,5,0,9\nM,1,5,5,9\n", "differ in row 3"),
        ("Deaths and population (thousands)\nage,deaths,population\n0,5,9\n", "not clear which"),
        ("age,deaths,population,mx per 1000\n0,5,2000000,2.5\n", "1,000 times"),
    ],
)
def test_bad_tables_are_refused_with_their_cause(text, cause):
    assert cause in refusal(write(text))


def test_rows_are_numbered_as_in_the_file():
    assert list(rows(read(write(LAYOUTS["titles and notes"])), "deaths")["row"]) == [5, 6, 9, 10]


def test_a_delimiter_inside_every_name_is_not_the_file_s():
    lines = "".join(f'{age},"Leeds; North",0.1\n' for age in range(20))
    assert set(read(write(f"age,location,mx\n{lines}")).table["location"]) == {"Leeds; North"}


def test_x_is_the_age_only_in_a_life_table():
    assert cells(read(write("x,qx\n5,0.1\n")), "age") == {("qx", 5): 0.1}
    assert cells(read(write("year,x\n2020,0.1\n")), "age") == {("x", None): 0.1}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("u5mr\n0.01\n", {("u5mr", None): 0.01}),
        ("sex,age,deaths\nmale,Total,\nmale,0,5\n", {("deaths", 0): 5}),
        ("age,Smokers,\n,Light,Heavy\n0,5,6\n", {("smokers_light", 0): 5, ("smokers_heavy", 0): 6}),
        (",mx\r0,0.1\r1-4,0.2\r", {("mx", 0): 0.1, ("mx", 1): 0.2}),
    ],
)
def test_the_header_is_found_in_sparse_tables(text, expected):
    assert cells(read(write(text)), "age") == expected

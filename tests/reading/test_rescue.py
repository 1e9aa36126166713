"""What a study file can say of a file that can't be read by itself, and how `hale inspect` leads there."""

import re
from pathlib import Path

import pandas as pd
import pytest

from hale_framework.reading.opening import limits, text
from reading.support import cells, read, refusal, told, value, workbook, write

GRID = [
    ["Jadawali 3", "", "", ""],
    ["", "", "", ""],
    ["", "Shekaru", "Mutuwa", ""],
    ["", "", "Maza", "Mata"],
    ["", "jarirai", 12, 10],
    ["", "1-64", 1, 30],
    ["", "tsofaffi", 70, 80],
    ["", "duka", 83, 120],
    ["", "", "", ""],
    ["", "Jiha", 5, 6],
]
LABELS = {"jarirai": "0", "tsofaffi": "65+", "duka": "ignore", "Maza": "male", "Mata": "female"}
DEATHS = {
    ("deaths", sex, age): n
    for sex, row in (("male", (12, 1, 70)), ("female", (10, 30, 80)))
    for age, n in zip((0, 1, 65), row, strict=True)
}


def saved(name):
    if name.endswith(".csv"):
        return write("\n".join(",".join(map(str, row)) for row in GRID), name)
    return workbook(name, {"Data": GRID})


@pytest.mark.parametrize("name", ["t.csv", "t.xlsx", "t.ods"])
@pytest.mark.parametrize(
    "options",
    [
        {"header_rows": [3, 4], "range": "B3:D8", "columns": {"Shekaru": "age", "Mutuwa": "deaths"}},
        {"header_rows": [3, 4], "range": "B5:D8", "columns": {"B": "age", "C": "deaths", "$D": "deaths"}},
        {"range": "B3:D8", "columns": {"B": "age"}, "labels": {**LABELS, "Mutuwa": "deaths"}},
    ],
)
def test_rows_cells_letters_and_labels(name, options):
    reading = read(saved(name), **{"labels": LABELS} | options)
    assert cells(reading, "sex", "age") == DEATHS
    assert value(reading, "deaths", "row", sex="male", age=65) == 7
    assert "1 row was left out: those that the study file says to ignore" in told(reading)


def test_a_file_without_a_header_and_a_table_far_down():
    file = write("words\n" * 300 + "0:12:900\n5:3:800\n")
    columns = {"A": "age", "B": "deaths", "C": "population"}
    reading = read(file, header_rows=[], range="A301:C", delimiter=":", columns=columns)
    assert value(reading, "population", age=5) == 800


def test_one_file_can_be_given_twice_with_a_range_for_each_table(cli):
    write(
        "M,,,,W,,\nshekaru,mutuwa,mutane,,shekaru,mutuwa,mutane\n60,1,100,,60,1,100\n65+,10,100,,65+,5,100\n", "t.csv"
    )
    entry = """[[input]]
    path = "t.csv"
    range = "{0}2:{2}"
    columns = {{ {0} = "age", {1} = "deaths", {2} = "population" }}
    constants = {{ sex = "{3}" }}
    """
    write(entry.format(*"ABC", "male") + entry.format(*"EFG", "female"), "study.toml")
    out = cli("run study.toml --sampler none --ages 65 --format csv").out
    assert re.search(r",male,.*,le,10.0,", out)
    assert re.search(r",female,.*,le,20.0,", out)


def test_a_unit_above_the_range_does_not_go_unremarked():
    reading = read(write("Population in thousands\nage,population\n0,5\n5,6\n"), range="A2:B")
    assert value(reading, "population", age=0) == 5
    assert "'Population in thousands', is above the `range`" in told(reading)


def test_a_letter_keeps_the_headers_unit_and_yields_to_a_header_of_that_name():
    file = write("age,Mutane (thousands),B,Kiwango per 1000\n0,2,7,4\n")
    reading = read(file, columns={"$B": "population", "B": "deaths", "D": "qx"})
    assert cells(reading) == {("population",): 2000, ("deaths",): 7, ("qx",): 0.004}


@pytest.mark.parametrize("form", ["small", "bulk", "parquet"])
@pytest.mark.parametrize("column", ["sex", "A"])
def test_labels_of_one_column_leave_the_others_alone(monkeypatch, form, column):
    file = write("sex,age,deaths\n0,0,1\n1,0,0\n")
    monkeypatch.setattr(text, "BULK_BYTES", 0 if form == "bulk" else 10**6)
    if form == "parquet":
        import duckdb

        duckdb.from_df(pd.read_csv(file)).write_parquet(file := "t.parquet")
    reading = read(file, labels={column: {"0": "female", "1": "male"}})
    assert cells(reading, "sex", "age") == {("deaths", "female", 0): 1, ("deaths", "male", 0): 0}


def test_labels_come_before_an_agencys_reader():
    file = write("unit,sex,age,geo,TIME_PERIOD,OBS_VALUE\nNR,F,Y84,AT,2020,5\nNR,F,REST,AT,2020,9\n", "demo_magec.csv")
    reading = read(file, labels={"REST": "Y_OPEN"})
    assert (reading.format, value(reading, "deaths", age=85)) == ("eurostat", 9)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"range": "F9:A1"}, "top left cell"),
        ({"header_rows": 0}, "counted from 1"),
        ({"header_rows": 9}, "row 9"),
        ({"labels": {"5": "85+"}}, "would change values too"),
        ({"labels": {"old": "85+"}}, "no such cell"),
        ({"labels": {"sex": {"5": "male"}}}, "in a column 'sex'"),
        ({"columns": {"Z": "age"}}, "no such column"),
        ({"columns": {"A": "?"}}, "Fill it in"),
        ({"delimiter": "tab"}, "one character"),
    ],
)
def test_a_mistaken_entry_is_an_error(options, words):
    assert words in refusal(write("age,deaths\n0,5\n5,6\n"), **options)


def followed(printed, **answers):
    """The printed study file, with the lines for which there is an answer filled in."""
    study = printed[printed.index("# A study file") :]
    for key, answer in answers.items():
        study, count = re.subn(rf'# ("?{key}"?) = "\?"', rf'\1 = "{answer}"', study)
        assert count == 1, study
    Path("study.toml").write_text(study, encoding="utf-8")
    return "study.toml"


def test_following_inspect_step_by_step_reads_the_file(cli):
    write("Jadawali\nShekaru;Mutuwa;Mutane\njarirai;10;1000\n1-64;100;64000\ntsofaffi;500;10000\n", "t.csv")
    first = cli("inspect t.csv")
    assert re.search(r"row +A +B +C\n +1 +Jadawali\n +2 +Shekaru +Mutuwa +Mutane", first.out)
    assert re.search(r"B +Mutuwa +numbers of no known quantity", first.out)
    second = cli("inspect", followed(first.out, A="age", B="deaths", C="population"))
    assert second.status == 2
    outcome = cli("run", followed(second.out, jarirai="0", tsofaffi="65+"), "--sampler none --ages 65 --format csv")
    assert ",le,20.0," in outcome.out


def test_inspect_leads_through_a_file_without_a_header(cli):
    write("Made up\n0,10,1000\n1,100,64000\n65,500,10000\n", "t.csv")
    assert "`hale inspect` shows" in cli("run t.csv").err
    printed = cli("inspect t.csv")
    assert "`hale inspect` shows" not in printed.err
    assert (printed.status, "No header was found." in printed.out) == (2, True)
    study = followed(printed.out, A="age", B="deaths", C="population")
    assert ",le,20.0," in cli("run", study, "--sampler none --ages 65 --format csv").out


@pytest.mark.parametrize(
    "table",
    [
        '"age" "deaths"\n"7" "[65,70)" 150\n"9" "[70,75)" 210\n',
        "age\tdeaths\n1\t65-69\t150\n2\t70-74\t210\n",
        '"age";"deaths"\n"1";"65-69";150\n"2";"70-74";210\n',
    ],
)
def test_the_row_names_of_rs_write_table(table):
    assert cells(read(write(table)), "age") == {("deaths", 65): 150, ("deaths", 70): 210}


@pytest.mark.parametrize("table", ["age,deaths\n1,1,500\n2,2,100\n", "age deaths\n65 1 500\n70 2 100\n"])
def test_a_thousands_separator_does_not_pass_for_row_names(table):
    assert "3 cells" in refusal(write(table))


def test_a_space_aligned_file_is_counted_before_it_is_parsed(monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 1000)
    monkeypatch.setattr(text, "to_frame", None)
    assert "limit of 1,000 rows" in refusal(write("age   deaths\n" + "65    150\n" * 120_000))

"""Layouts, units and labels of files in the wild, held against the numbers that were typed into them."""

import datetime
import math
import zipfile

import pytest

from hale_framework.reading.parsing.ages import parse_age
from reading.support import cells, groups, read, refusal, told, value, workbook, write


@pytest.mark.parametrize(
    ("label", "start", "end"),
    [
        ('="1-4"', 1, 5),
        ("(1-4)", 1, 5),
        ("[<1]", 0, 1),
        ("[1,4]", 1, 5),
        ("[1,5)", 1, 5),
        ("[85+]", 85, math.inf),
        ("85+ (a)", 85, math.inf),
        ("90 and over [note 1]", 90, math.inf),
        ("Infants (<1)", 0, 1),
        ("unter 1 Jahr", 0, 1),
        ("Moins d'un an", 0, 1),
        ("Menores de 1 año", 0, 1),
        ("De 5 a 9 años", 5, 10),
        ("95 y más años", 95, math.inf),
    ],
)
def test_age_labels_mean_what_they_say(label, start, end):
    assert parse_age(label)[:2] == (start, end)


@pytest.mark.parametrize(
    ("header", "measure", "expected"),
    [
        ("Deaths [note 1]", "deaths", 2),
        ("Population (b)", "population", 2),
        ("死亡数(例)", "deaths", 2),
        ("户籍人口", "population", 2),
        ("人口数/万人", "population", 2e4),
        ("死亡人数/万人", "deaths", 2e4),
        ("医生数/万人", "医生数", 2e-4),
        ("人口(十万人)", "population", 2e5),
        ("人口(亿)", "population", 2e8),
        ("人口(×10⁴)", "population", 2e4),
        ("Population (10,000 persons)", "population", 2e4),
        ("Population (ten thousands)", "population", 2e4),
        ("Population (100,000s)", "population", 2e5),
        ("Bevölkerung in Tausend", "population", 2e3),
        ("死亡率(十万分之一)", "mx", 2e-5),
        ("Mortality rate (×10⁻⁵)", "mx", 2e-5),
        ("Death rate (per 100 thousand)", "mx", 2e-5),
        ("Death rate per lakh", "mx", 2e-5),
        ("Deaths per 1,000 population per year", "mx", 2e-3),
        ("Under-5 mortality rate (deaths per 1,000 live births)", "u5mr", 2e-3),
        ("甲乙类传染病发病率(1/10万)", "iid", 2e-5),
        ("Prevalence of chronic diseases (%)", "pcdpf", 0.02),
    ],
)
def test_headers_give_the_quantity_and_unit_worked_by_hand(header, measure, expected):
    assert value(read(write(f"age\t{header}\n0+\t2\n")), measure) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("measure,age,unit,value\npopulation,0+,万,3\n", 3e4),
        ("measure,age,unit,value\npopulation,0+,1000,3\n", 3e3),
        ("In thousands\nmeasure,age,unit,value\npopulation,0+,Number,3\n", 3e3),
        ("age,deaths,population\n,人,万\n0+,1,3\n", 3e4),
        ("MEASURE,AGE,OBS_VALUE,UNIT_MULT\nPopulation,Y_GE0,3,3\n", 3e3),
        ("MEASURE,AGE,OBS_VALUE,UNIT_MULT\nPopulation,Y_GE0,3,0\n", 3),
        ("REF_DATE,Age group,Statistics,UOM,SCALAR_FACTOR,VALUE\n2020,0+,Population,Persons,thousands,3\n", 3e3),
    ],
)
def test_multiples_in_cells_are_applied(text, expected):
    assert value(read(write(text)), "population") == expected


def test_an_unknown_unit_is_named():
    assert "'Index' of population is not known" in told(read(write("measure,age,unit,value\npopulation,0+,Index,3\n")))


@pytest.mark.parametrize("mark", [",", ";"])
def test_a_footnote_gives_each_indicator_its_own_unit(mark):
    note = f'"Note: iid is per 100,000{mark} pcdpf is in %{mark} u5mr is per 1,000."'
    found = cells(read(write(f"year,iid,pcdpf,u5mr\n2020,200,30,7\n{note}\n")))
    assert found == pytest.approx({("iid",): 0.002, ("pcdpf",): 0.3, ("u5mr",): 0.007})


@pytest.mark.parametrize("top", ["Deaths per 100,000 population\nage,male", "age,deaths per 100,000"])
def test_the_unquoted_comma_of_a_unit_parts_no_cells(top):
    assert value(read(write(f"{top}\n0,100\n1+,900\n")), "mx", age=0) == 0.001


@pytest.mark.parametrize(
    ("title", "cause"), [("Population by age (%)", "percentages"), ("Ratio of death rates", "what quantity")]
)
def test_shares_and_ratios_are_not_taken_for_the_quantity_in_their_title(title, cause):
    assert cause in refusal(write(f"{title}\nage,male,female\n0,1,1\n1+,99,99\n"))


def test_a_title_that_lists_units_without_their_quantities_is_refused():
    assert "not clear" in refusal(write("单位:人、万人\n年龄,死亡人数,人口\n0+,100,10\n"))


@pytest.mark.parametrize(("cause", "warned"), [("lung cancer", True), ("all causes", False)])
def test_a_title_that_names_one_cause_is_remarked_on(cause, warned):
    assert ("one cause" in told(read(write(f"Deaths from {cause}\nage,male,female\n0+,1,1\n")))) == warned


@pytest.mark.parametrize("cell", ["5.1% (4.0-6.0)", "5.1% (4.0%-6.0%)", "5.1%\uff084.0\uff5e6.0\uff09"])
def test_a_per_cent_sign_holds_for_the_bounds_in_its_cell(cell):
    reading = read(write(f"age,prevalence\n0+,{cell}\n"))
    found = [value(reading, "prevalence", column) for column in ("value", "lower", "upper")]
    assert found == pytest.approx([0.051, 0.04, 0.06])


def test_a_count_with_one_point_and_three_digits_is_called_ambiguous():
    assert "ambiguous" in told(read(write("age,population\n0+,10.500\n")))
    assert "ambiguous" in refusal(workbook("text.xlsx", {"a": [["age", "population"], ["0+", "10.500"]]}))
    number = workbook("number.xlsx", {"a": [["age", "population"], ["0+", 10.125]]})
    assert value(read(number), "population") == 10.125


@pytest.mark.parametrize(
    ("header", "year"), [("year_start,year_end", "2019,2021"), ("year", "1 Nov 2020"), ("year", "Census 2020")]
)
def test_years_as_written_stand_at_2020(header, year):
    assert cells(read(write(f"{header},age,deaths\n{year},0+,4\n")), "year") == {("deaths", 2020): 4}


@pytest.mark.parametrize(
    "text",
    [
        "2019\nage,male,female\n0+,1,2\n2020\nage,female,male\n0+,4,3\n",
        "age,male,,female,\n,2019,2020,2019,2020\n0+,1,,2,\nage,female,,male,\n,2019,2020,2019,2020\n0+,,4,,3\n",
        "sex,age,2019\nM,0+,1\nF,0+,2\nsex,age,2020\nM,0+,3\nF,0+,4\n",
    ],
)
def test_a_second_table_is_read_under_its_own_header(text):
    table = read(write(text, "deaths.csv")).table.dropna(subset="value").sort_values("value")
    assert table[["sex", "year"]].to_numpy().tolist() == [
        ["male", 2019],
        ["female", 2019],
        ["male", 2020],
        ["female", 2020],
    ]


def test_like_titles_give_each_stacked_table_its_sex_and_year():
    text = "Table 1: Females 2019\nage,deaths\n0+,1\n\nTable 2: Males 2020\nage,deaths\n0+,2\n"
    assert cells(read(write(text)), "sex", "year") == {("deaths", "female", 2019): 1, ("deaths", "male", 2020): 2}


def test_stacked_tables_keep_their_own_quantities_and_units():
    text = "Deaths\nage,male,female\n0+,1,2\n\nPopulation (thousands)\nage,male,female\n0+,3,4\n"
    reading = read(write(text))
    assert (value(reading, "deaths", sex="female"), value(reading, "population", sex="male")) == (2, 3000)


def test_captions_typed_over_the_middle_column_cover_their_three():
    text = "Age,,Deaths,,,Population,\n,Total,Male,Female,Total,Male,Female\n0+,3,1,2,70,30,40\n"
    reading = read(write(text))
    assert (value(reading, "deaths", sex="both"), value(reading, "population", sex="both")) == (3, 70)


def test_totals_beside_ages_or_years_are_left_out():
    ages = read(write("Deaths\nlocation,Male,,,Female,,\n,Total,0-4,5+,Total,0-4,5+\nA,3,1,2,7,3,4\n"))
    assert list(cells(ages, "sex", "age").values()) == [1, 2, 3, 4]
    years = read(write("Deaths\nage,2019,2020,Total\n0+,1,2,3\n"))
    assert cells(years, "year") == {("deaths", 2019): 1, ("deaths", 2020): 2}
    assert "Total" in told(years)


def test_ages_across_the_columns_come_back_from_dates():
    dates = [datetime.datetime(2024, 1, 4), datetime.datetime(2024, 5, 9), datetime.datetime(2014, 10, 1)]
    grid = [["measure", "year", "<1", *dates, "15+"], ["deaths", 2020, 1, 2, 3, 4, 5]]
    reading = read(workbook("dates.xlsx", {"a": grid}))
    assert groups(reading) == [(0, 1), (1, 5), (5, 10), (10, 15), (15, math.inf)]
    assert set(reading.table["year"]) == {2020}


def test_documents_in_a_zip_are_passed_over():
    with zipfile.ZipFile("data.zip", "w") as archive:
        archive.writestr("data.csv", "age,deaths\n0+,4\n")
        archive.writestr("methods.pdf", b"%PDF-1.4\0\0\0")
    assert value(read("data.zip"), "deaths") == 4

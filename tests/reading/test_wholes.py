"""The whole of a table, under a code, a sheet's name or no label at all."""

import pytest

from reading.support import read, refusal, rows, told, value, workbook, write

AGES = ("0-14", "15-64", "65+")


@pytest.mark.parametrize("header", ["Code", "", "Item"])
@pytest.mark.parametrize(
    "codes", [("A02.1", "C34.9", "I21.0"), ("C34", "I21", "J18"), ("A00-B99", "C00-D48", "I00-I99")]
)
def test_codes_of_diseases_are_no_places(header, codes):
    text = f"{header},0-14,15-64,65+\nTotal,30,60,900\n" + "".join(f"{code},10,20,300\n" for code in codes)
    reading = read(write(text, "deaths.csv"))
    assert list(rows(reading, "deaths")["value"]) == [30, 60, 900]
    assert reading.table["location"].isna().all()


def test_codes_of_the_classes_beside_them_are_no_places():
    classes = (("T", "Total", 30), ("S", "Single", 10), ("MA", "Married", 20))
    lines = "".join(f"{code},{name},{age},{count}\n" for code, name, count in classes for age in AGES)
    reading = read(write("Code,Marital status,age,deaths\n" + lines))
    assert list(rows(reading, "deaths")["value"]) == [30, 30, 30]
    assert reading.table["location"].isna().all()


def test_bare_codes_are_places_with_a_note():
    reading = read(write("Code,age,deaths\n" + "".join(f"{x},{age},5\n" for x in ("R11", "R24") for age in AGES)))
    assert value(reading, "deaths", location="R24", age=0) == 5
    assert "taken for places" in told(reading)


def test_unknown_names_with_a_total_are_places_with_a_note():
    text = ",0-14,15-64,65+\nTotal,30,60,900\nHill,10,20,300\nDale,20,40,600\n"
    assert "taken for places" in told(read(write(text, "deaths.csv")))


def _with_blanks(key, first, second, count):
    named = "".join(f"{age},{first},100\n{age},{second},200\n" for age in AGES)
    return write(f"age,{key},population\n{named}" + "".join(f"{age},,{count}\n" for age in AGES))


@pytest.mark.parametrize(
    "key, first, second, whole", [("location", "Hill", "Dale", "Total"), ("sex", "M", "F", "both")]
)
def test_an_empty_label_over_the_sums_is_the_whole(key, first, second, whole):
    reading = read(_with_blanks(key, first, second, 300))
    assert list(rows(reading, "population", **{key: whole})["value"]) == [300, 300, 300]


def test_an_empty_label_is_not_filled_down_into_a_clash():
    assert "Row 8 of input.csv has no location" in refusal(_with_blanks("location", "Hill", "Dale", 7))


@pytest.mark.parametrize("title", [[], [["Life expectancy at birth in the regions"]]])
def test_the_sheet_for_the_total_population_holds_what_its_sisters_do(title):
    def grid(years):
        return [["Region", 2019, 2020], ["Hill", years, years + 1], ["Dale", years + 2, years + 3]]

    sheets = {
        "Total population": [*title, *grid(72.5)],
        "Men": [["Life expectancy of men at birth in the regions"], *grid(70.5)],
        "Women": [["Life expectancy of women at birth in the regions"], *grid(75.5)],
    }
    assert value(read(workbook("book.xlsx", sheets)), "ex", sex="both", location="Hill", year=2019) == 72.5


def test_a_population_with_decimals_may_be_in_thousands():
    name = write("age,population\n" + "".join(f"{age},{170 - age}.4\n" for age in range(0, 90, 5)))
    assert "If it is in thousands" in told(read(name))
    cured = read(name, units={"population": "thousands"})
    assert value(cured, "population", age=0) == pytest.approx(170_400)
    assert "If it is in thousands" not in told(cured)


def test_the_cut_of_the_last_survivors_is_noted():
    reading = read(write("age,lx\n0,100000\n1,99000\n50,90000\n100,900\n105,60\n110,4\n"))
    assert "left out, from age 110" in told(reading)


def test_a_period_that_ends_in_2010_is_no_unit():
    reading = read(write("age,mx 2008/09,mx 2009/10\n0,0.004,0.003\n1,0.001,0.001\n70+,0.08,0.07\n"))
    assert sorted(rows(reading, "mx", age=0)["value"]) == [0.003, 0.004]

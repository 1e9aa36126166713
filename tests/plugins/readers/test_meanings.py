"""What the agencies' figures mean: their dates, their open age groups and their places."""

import math

import pytest

import hale_framework as hale
from hale_framework.reading.inputs import read_inputs
from reading.support import cells, read, readers, refusal, rows, told, value, workbook, write

pytestmark = pytest.mark.filterwarnings("ignore::hale_framework.HaleWarning")


def pjan(*years):
    lines = [f"NR,F,{age},AT,{2020 + at},{count}" for at, year in enumerate(years) for age, count in year.items()]
    return write("unit,sex,age,geo,TIME_PERIOD,OBS_VALUE\n" + "\n".join(lines), "demo_pjan.csv")


SHORT, LONG = {"Y84": 10, "Y_OPEN": 50}, {"Y84": 20, "Y85": 30, "Y86": 20, "Y_OPEN": 10}


@pytest.mark.parametrize("years", [(SHORT, LONG), (LONG, SHORT)])
def test_an_open_age_that_changes_is_summed_to_the_earlier(years):
    reading = read(pjan(*years))
    assert cells(reading, "year", "age") == {("population", 2020, 84): 15, ("population", 2020, 85): 55}
    assert value(reading, "population", "age_end", age=85) == math.inf


def test_a_blank_age_is_not_summed_as_zero():
    assert math.isnan(value(read(pjan(SHORT, {**LONG, "Y85": ":"})), "population", age=85))


def test_a_title_can_date_anyones_population_on_1_january():
    table = "year,age,population\n2020,0-64,100\n2020,65+,20\n2021,0-64,110\n2021,65+,30\n"
    reading = read(write(f"Population on 1 January\n{table}"))
    assert rows(reading, "population", age=65)["value"].tolist() == [25, 30]
    assert "stands in for the year's mean in 2021" in told(reading)
    plain = read(write(f"Mean population from 1 January to 31 December\n{table}"))
    assert rows(plain, "population", age=65)["value"].tolist() == [20, 30]


def test_the_data_browsers_workbook_has_a_sheet_for_each_sex_and_flags_beside_its_values():
    def sheet(sex, more):
        return [
            ["Data extracted on 01/02/2024 10:00:00 from [ESTAT]"],
            ["Dataset:", "Life expectancy by age and sex [demo_mlexpec__custom_123]"],
            ["Last updated:", "01/01/2024 23:00"],
            [],
            ["Time frequency", None, "Annual"],
            ["Unit of measure", None, "Year"],
            ["Sex", None, sex],
            ["Age class", None, "65 years"],
            [],
            ["TIME", "2019", None, "2020", None],
            ["GEO (Labels)"],
            ["Belgium", 18 + more, None, 17 + more, "p"],
            [],
            ["Malta", 19 + more, "b", ":", None],
            [],
            ["Special value"],
            [":", "not available"],
        ]

    sheets = {
        "Summary": [["Contents"], ["Sheet 1", "Males"]],
        "Sheet 1": sheet("Males", 0),
        "Sheet 2": sheet("Females", 3),
    }
    reading = read(workbook("download.xlsx", sheets))
    assert value(reading, "ex", location="Belgium", year=2020, sex="female", age=65) == 20
    assert value(reading, "ex", location="Malta", year=2019, sex="male", age=65) == 19
    assert "4 values carry a flag" in told(reading)


def wonder(years, query):
    lines = [f'\t"{year}"\t"{year[:4]}"\t"{age} years"\t"{age}"\t10\t1000' for year in years for age in ("1-4", "85+")]
    header = '"Notes"\t"Year"\t"Year Code"\t"Age Group"\t"Age Group Code"\tDeaths\tPopulation'
    return write("\n".join([header, *lines, '"---"', '"Query Parameters:"', f'"Year/Month: {query}"', '"---"']))


def test_wonders_partial_years_are_left_out():
    years = ["2023", "2024 (provisional)", "2025 (provisional and partial)"]
    reading = read(wonder(years, "; ".join(years)))
    assert set(reading.table["year"]) == {2023, 2024}
    assert "partial year" in told(reading)
    assert "provisional" in told(reading)
    assert set(read(wonder(["2019", "2020"], "2019; Jan., 2020; Feb., 2020")).table["year"]) == {2019}
    assert "only part of 2020" in refusal(wonder(["2020"], "Jan., 2020; Feb., 2020"))


def test_a_region_of_two_agencies_is_two_places_and_a_country_is_one():
    places = {"Oceania": 909, "Fiji": 242}
    un = "LocID,Location,Time,AgeGrp,ex\n" + "".join(f"{n},{x},2020,0,70\n" for x, n in places.items())
    gbd = "measure,location,metric,age,year,val\n" + "".join(
        f"HALE,{x},Years,<1 year,2020,60\n" for x in ("Oceania", "Fiji")
    )
    files = write(un, "un.csv"), write(gbd, "gbd.csv")

    def names(*inputs):
        return [set(reading.table["location"]) for reading in read_inputs(inputs, readers())]

    assert names(*files) == [{"Oceania (wpp)", "Fiji"}, {"Oceania (gbd)", "Fiji"}]
    assert "Oceania" in names(files[0], write("location,ex\nOceania,70\nFiji,68\n"))[0]
    assert "Oceania" in names(files[0], hale.InputFile(files[1], labels={"Oceania": "Oceania"}))[0]


@pytest.mark.parametrize(("last", "first"), [("1 200", 100), ("", 100), ("0.125", 100_000)])
def test_wpps_counts_are_thousands_unless_all_are_whole(last, first):
    lines = [f"404,Kenya,2019,{age},{100 + age}" for age in range(12)]
    text = "\n".join(["LocID,Location,Time,Age,DeathMale", *lines, "", f"404,Kenya,2019,12,{last}"])
    assert value(read(write(text)), "deaths", age=0) == first


def test_gbds_accent_tells_the_state_of_mexico_without_ids():
    text = "measure,location,metric,age,year,val\nDeaths,Mexico,Number,1-4,2020,9\nDeaths,México,Number,1-4,2020,2\n"
    assert cells(read(write(text)), "location") == {("deaths", "Mexico"): 9, ("deaths", "México (4657)"): 2}


def test_eurostats_population_workbook(data):
    reading = read(data / "agencies/eurostat_population.xlsx")
    assert set(reading.table["sex"]) == {"female"}
    # Belgium's cells for 1 January 2012 and 2013.
    assert value(reading, "population", location="Belgium", year=2012, age=0) == (62808 + 62560) / 2
    assert value(reading, "population", location="Belgium", year=2012, age=100, age_end=math.inf) == (1576 + 1614) / 2


def test_wpps_workbooks(data):
    reading = read(data / "agencies/wpp2019_life_expectancy.xlsx")
    assert value(reading, "ex", location="Japan", period="2015-2020", sex="both", age=0) == pytest.approx(
        84.43, abs=0.005
    )
    assert value(reading, "ex", location="Europe", period="1950-1955") == pytest.approx(63.6885, abs=1e-4)
    reading = read(data / "agencies/wpp2022_population.xlsx")
    assert value(reading, "population", location="WORLD", year=2019, sex="both", age=0) == pytest.approx(135_471_331.5)
    # Of 285 places, two are listed twice.
    assert reading.table["location"].nunique() == 283


def test_an_extract_of_wpp_in_persons(data):
    files = [data / f"agencies/wpp_india_{name}.csv" for name in ("deaths", "population")]
    assert value(read(files[0]), "deaths", year=1950, sex="male", age=0) == 1_392_723
    found = hale.run(files, where="year=2019", sampler="none").estimates.query("sex == 'both' and age == 0")
    assert found.query("measure == 'le'")["value"].item() == pytest.approx(70.75, abs=0.02)


def test_weekly_deaths_are_refused_for_being_weekly(data):
    assert "week" in refusal(data / "agencies/hmd_weekly_australia.csv").replace("hmd_weekly", "")


def test_whos_codes_and_its_european_gateway(data):
    reading = read(data / "agencies/who_codes_u5mr.csv")
    assert value(reading, "u5mr", location="WB_HI", year=1993) == pytest.approx(0.0135)
    assert value(reading, "u5mr", location="WPR", year=2007) == pytest.approx(0.0216)
    reading = read(data / "agencies/who_europe_life_expectancy.csv")
    assert value(reading, "ex", location="Uzbekistan", year=2010, age=0) == pytest.approx(72.96, abs=0.005)
    assert value(reading, "ex", location="NORDIC", year=2010, age=0) == pytest.approx(80.9, abs=0.05)

"""Made-up files in the layouts of downloads, held against the numbers that were typed into them."""

import pytest

from reading.support import cells, read, refusal, told, value, write

COMPARE = "Location,Year,Age,Sex,Cause of death or injury,{}Measure,Value,Lower bound,Upper bound\n"


def test_who_keeps_its_first_row_though_the_cells_say_year_and_country():
    header = "IND_CODE,DIM_TIME,DIM_TIME_TYPE,DIM_GEO_CODE_M49,DIM_GEO_CODE_TYPE,GEO_NAME_SHORT,DIM_SEX,AMOUNT_N\n"
    row = "WHOSIS_000002,2019,YEAR,148,COUNTRY,Chad,{},{}\n"
    reading = read(write(header + row.format("MALE", 50.5) + row.format("FEMALE", 52.5)))
    assert cells(reading, "sex") == {("hale", "male"): 50.5, ("hale", "female"): 52.5}


def test_gbd_with_years_across_keeps_its_rates_per_100000_and_drops_prevalence():
    text = (
        "measure,location,sex,age,cause,metric,2019\n"
        "YLDs,Chad,Male,<5,All causes,Rate,5000\nPrevalence,Chad,Male,<5,All causes,Percent,0.9\n"
    )
    assert cells(read(write(text)), "year") == {("yld_rate", 2019): 0.05}


def test_gbd_compare_has_the_metric_in_its_measure():
    rows = ['"Deaths per 100,000",500,400,600', "Percent of total deaths,1,1,1", "YLDs,70,60,80"]
    reading = read(write(COMPARE.format("") + "".join(f"Chad,2019,<5 years,Male,All causes,{row}\n" for row in rows)))
    assert cells(reading) == {("mx",): 0.005, ("yld",): 70}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (COMPARE.format("") + "Chad,2019,<5,Male,Stroke,Deaths,5,4,6\n", "only some causes"),
        (COMPARE.format("Risk factor,") + "Chad,2019,<5,Male,All causes,Smoking,Deaths,5,4,6\n", "attributable"),
        ("measure,age,cause,rei,metric,2019\nDeaths,<5,All causes,Smoking,Number,5\n", "attributable"),
        ("measure,age,cause,metric,year_start,year_end,val\nDeaths,<5,All causes,Rate,1990,2019,0.5\n", "changes"),
    ],
)
def test_parts_and_changes_are_not_taken_for_gbd_totals(text, cause):
    assert cause in refusal(write(text))


def test_wonder_keeps_georgia_apart_from_the_country_and_tells_of_skipped_years():
    text = (
        'Notes\tTen-Year Age Groups\tTen-Year Age Groups Code\tDeaths\tPopulation\n\t"< 1 year"\t"1"\t80\t12000\n'
        '"---"\n"Query Parameters:"\n"States: Georgia (13)"\n"Year/Month: 2019; 2021"\n'
    )
    reading = read(write(text))
    assert value(reading, "deaths", location="Georgia (533)") == 80
    assert "do not follow each other (2019, 2021)" in told(reading)

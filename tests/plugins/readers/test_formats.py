"""Made-up files in each publisher's layout, against the values typed into them."""

from math import inf

import pandas as pd
import pytest

import hale_framework as hale
from reading.support import cells, groups, read, refusal, told, value, workbook, write

STAMP = "\tLast modified: 03 Jun 2022;  Methods Protocol: v6 (2017)\n\n"
BY_SEX = "  Year   Age   Female   Male   Total\n"


def test_hmd_life_table_takes_place_and_sex_from_its_title():
    text = (
        f"England and Wales, Total Population, Life tables (period 1x5), Males{STAMP}"
        "  Year  Age  mx  qx  ax  lx  dx  Lx  Tx  ex\n"
        "  2000-2004  0  0.01  0.0099  0.1  100000  990  99109  7000000  70.00\n"
        "  2000-2004  110+  .  .  .  0  0  0  0  .\n"
    )
    reading = read(write(text, "any.txt"))
    found = cells(reading, "location", "period", "sex", "age")
    assert found["Lx", "England and Wales", "2000-2004", "male", 0] == 99109
    assert found["mx", "England and Wales", "2000-2004", "male", 110] is None
    assert set(reading.table["measure"]) == {"mx", "qx", "ax", "lx", "Lx", "ex"}
    assert value(read("any.txt", constants={"location": "EW"}), "ex", location="EW", age=0) == 70


@pytest.mark.parametrize(
    ("title", "measure"),
    [("Deaths (period 1x1)", "deaths"), ("Exposure to risk (period 1x1)", "population"), ("Death rates (1x1)", "mx")],
)
def test_hmd_counts_and_rates(title, measure):
    reading = read(write(f"Sweden, {title}, {STAMP}{BY_SEX}  2000  0  0.10  0.20  0.30\n"))
    assert cells(reading, "sex") == {(measure, "female"): 0.1, (measure, "male"): 0.2, (measure, "both"): 0.3}


def test_hmd_january_populations_are_averaged_within_one_territory():
    lines = "".join(f"{y}  0  {n}  {n}  {2 * n}\n" for y, n in ((1958, 10), ("1959-", 20), ("1959+", 40), (1960, 60)))
    reading = read(write(f"Sweden, Population size (1-year){STAMP}{BY_SEX}{lines}"))
    assert [value(reading, "population", sex="male", year=year) for year in (1958, 1959)] == [15, 50]


def test_hmd_cohorts_are_refused():
    assert "period data" in refusal(write(f"Sweden, Death rates (cohort 1x1){STAMP}{BY_SEX}  1900  0  0.1  0.2  0.3\n"))


def test_hmd_rates_that_end_early_close_the_table_there_with_a_note():
    ages = [(age, 0.1 if age < 105 else "." if age > 107 else "0.000000") for age in range(100, 110)] + [("110+", ".")]
    lines = "".join(f"1900  {age}  {rate}  {rate}  {rate}\n" for age, rate in ages)
    result = hale.run(write(f"Sweden, Death rates (period 1x1){STAMP}{BY_SEX}{lines}"), sampler="none")
    first = result.estimates.query("measure == 'le' and age == 100")
    # With a constant rate, life expectancy is its inverse.
    assert list(first["value"]) == pytest.approx([10] * 3, abs=0.01)
    assert result.notes["message"].str.contains("clos").any()


def test_wpp_package_files_take_quantity_and_sex_from_their_names():
    text = "country_code\tname\tage\t2015\t2020\n156\tChina\t0-4\t1.5\t2.5\n"
    assert value(read(write(text, "popM.txt")), "population", sex="male", year=2020) == 2500
    assert "only in their names" in refusal(write(text, "download.txt"))
    assert value(read("download.txt", constants={"measure": "deaths", "sex": "female"}), "deaths", year=2015) == 1.5


def test_wpp_csv_keeps_the_medium_variant_and_converts_thousands():
    start = "LocID,ISO3_code,Location,VarID,Variant,Time,MidPeriod,"
    text = f"{start}Sex,AgeGrp,AgeGrpStart,AgeGrpSpan,mx,px,lx,dx,Lx\n"
    text += "".join(
        f"156,CHN,China,2,{v},2030,2030.5,Total,100+,100,-1,0.5,0,900,900,1800\n" for v in ("Medium", "Low")
    )
    assert cells(read(write(text)), "sex", "age_end") == {
        ("mx", "both", inf): 0.5, ("lx", "both", inf): 900, ("Lx", "both", inf): 1800
    }  # fmt: skip
    text = f"{start}AgeGrp,PopMale,PopFemale,PopTotal\n156,CHN,China,2,Medium,2020,2020.5,0-4,1.5,2.5,4\n"
    assert value(read(write(text)), "population", sex="female") == 2500


def test_wpp_workbook_takes_sex_and_quantity_from_its_captions():
    keys = ["Index", "Variant", "Region, subregion, country or area *", "Location code", "Type", "Year"]
    rows = [
        ["United Nations"],
        [*[None] * 6, "Female deaths by five-year age group (thousands)"],
        [*keys, "0-4", "5+"],
        [1, "Estimates", "Regions", 1828, "Label/Separator", None, "...", "..."],
        [2, "Estimates", "China", 156, "Country/Area", 2020, 1.5, 2.5],
    ]
    reading = read(workbook("wpp.xlsx", {"Estimates": rows, "NOTES": [["(1) Including Hong Kong."]]}))
    assert cells(reading, "sex", "age") == {("deaths", "female", 0): 1500, ("deaths", "female", 5): 2500}


@pytest.mark.parametrize(
    "text",
    [
        "IndicatorCode,SpatialDim,TimeDim,Dim1,Dim2,Value,NumericValue,Low,High\n"
        "WHOSIS_000007,NAM,2019,SEX_FMLE,,13 [12-14],13.1,12,14\nOTHER,NAM,2019,SEX_FMLE,,1,1,,\n",
        "IndicatorCode,Location,Period,Dim1,FactValueNumeric,FactValueNumericLow,FactValueNumericHigh\n"
        "WHOSIS_000007,NAM,2019,Female,13.1,12,14\n",
        "IND_CODE,DIM_TIME,GEO_NAME_SHORT,DIM_SEX,AMOUNT_N,AMOUNT_NL,AMOUNT_NU\nWHOSIS_000007,2019,NAM,FEMALE,13.1,12,14",
    ],
)
def test_who_lists_give_hale_at_sixty(text):
    reading = read(write(text))
    assert cells(reading, "location", "year", "sex", "age", "lower") == {("hale", "NAM", 2019, "female", 60, 12): 13.1}


def test_who_life_tables_as_a_list_and_as_a_cross_table():
    text = "IndicatorCode,SpatialDim,TimeDim,Dim1,Dim2,NumericValue\n"
    text += "".join(f"LIFE_0000000029,SWE,2019,MLE,AGEGROUP_YEARS{age},0.1\n" for age in ("00-01", "01-04", "85PLUS"))
    assert groups(read(write(text))) == [(0, 1), (1, 5), (85, inf)]
    text = ",,2019,2015\nIndicator,Age Group,Male,Male\nnMx - age-specific death rate,<1 year,0.1,0.2\n"
    text += "ndx - number of people dying,<1 year,5,6\n"
    assert cells(read(write(text, "table_new_zealand.csv")), "location", "year") == {
        ("mx", "New Zealand", 2019): 0.1,
        ("mx", "New Zealand", 2015): 0.2,
    }
    assert "names no country" in told(read(write(text, "data.csv")))


def test_eurostat_bulk_file_ends_each_country_at_its_own_open_group():
    lines = {"Y0,EL": "5 p", "Y1,EL": ": ", "Y_OPEN,EL": "7 ", "TOTAL,EL": "12 ", "Y0,UK": "1 ", "Y1,UK": "2 "}
    lines |= {"Y_OPEN,UK": "3 be", "UNK,UK": "0 "}
    text = "freq,unit,sex,age,geo\\TIME_PERIOD\t2019 \n" + "".join(f"A,NR,F,{k}\t{v}\n" for k, v in lines.items())
    reading = read(write(text, "estat_demo_magec.tsv"))
    assert cells(reading, "location", "age", "age_end") == {
        ("deaths", "EL", 0, None): 5, ("deaths", "EL", 1, inf): 7,
        ("deaths", "UK", 0, None): 1, ("deaths", "UK", 1, None): 2, ("deaths", "UK", 2, inf): 3,
    }  # fmt: skip
    assert "2 values carry a flag" in told(reading)
    assert "does not say what it counts" in refusal(write(text, "download.tsv"))


def test_eurostat_flag_may_be_joined_to_its_number():
    text = "unit,sex,age,geo\\time\t2018 \t2017 \nYR,F,Y_LT1,EL\t84.6p\t83.9bep\nYR,F,Y_LT1,UK\t83.1 \t83.2 \n"
    reading = read(write(text, "demo_mlexpec.tsv"))
    assert cells(reading, "location", "year") == {
        ("ex", "EL", 2018): 84.6, ("ex", "EL", 2017): 83.9, ("ex", "UK", 2018): 83.1, ("ex", "UK", 2017): 83.2,
    }  # fmt: skip
    assert "2 values carry a flag" in told(reading)
    assert "'84.6k'" in refusal(write(text.replace("6p", "6k"), "demo_mlexpec.tsv"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "DATAFLOW,LAST UPDATE,freq,indic_de,sex,age,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n"
            "ESTAT:DEMO_MLIFETABLE(1.0),01/01/24,A,PYLIVED,M,Y_LT1,FR,2019,99700,p\n"
            "ESTAT:DEMO_MLIFETABLE(1.0),01/01/24,A,TOTPYLIVED,M,Y_LT1,FR,2019,8000000,\n",
            {("Lx", "male", 0): 99700},
        ),
        (
            "STRUCTURE,STRUCTURE_ID,STRUCTURE_NAME,unit,Unit of measure,sex,Sex,indic_he,Health indicator,geo,"
            "Geopolitical entity (reporting),TIME_PERIOD,Time,OBS_VALUE,Observation value\n"
            "dataflow,ESTAT:HLTH_HLYE(1.0),Healthy life years,YR,Year,F,Females,HLY_65,At 65,FR,France,2019,,11.5,\n",
            {("hale", "female", 65): 11.5},
        ),
        ("indic_he,geo\\time\t2019 \nM_65_LE,FR\t19.5 \nM_65_DFLEPC,FR\t50 \n", {("ex", "male", 65): 19.5}),
        (
            "DATAFLOW,unit,sex,age,geo,TIME_PERIOD,OBS_VALUE\n"
            "ESTAT:DEMO_PJAN(1.0),NR,T,Y5,FR,2019,100\nESTAT:DEMO_PJAN(1.0),NR,T,Y5,FR,2020,120\n",
            {("population", "both", 5): 110},
        ),
    ],
)
def test_eurostat_indicators(text, expected):
    assert cells(read(write(text)), "sex", "age") == expected


def test_ons_workbook_takes_periods_from_its_sheets():
    rows = [
        ["National life tables, Wales, period expectation of life, based on data for the years 2020-2022"],
        ["Males", None, None, None, "Females"],
        ["age", "qx", "ex", None, "age", "qx", "ex"],
        [0, 0.004, 77.5, None, 0, 0.003, 81.5],
    ]
    reading = read(workbook("nlt.xlsx", {"Notes": [["About these tables"]], "2020-2022": rows, "2019-2021": rows}))
    assert reading.format == "ons"
    assert value(reading, "ex", location="Wales", sex="female", period="2019-2021", year=2020) == 81.5


WONDER = (
    '"Notes"\t"Five-Year Age Groups"\t"Five-Year Age Groups Code"\tDeaths\tPopulation\tCrude Rate\n'
    '\t"< 1 year"\t"1"\t15\t3000\tUnreliable\n\t"1-4 years"\t"1-4"\tSuppressed\t12000\tSuppressed\n'
    '"Total"\t\t\t20\t15000\t133.3\n"---"\n"Query Parameters:"\n"Gender: Female"\n"States: Vermont (50)"\n'
    '"Year/Month: 2018; 2019;"\n"2020"\n"Group By: Five-Year Age Groups"\n"---"\n'
)


def test_cdc_wonder_takes_its_keys_from_the_query():
    found = cells(read(write(WONDER)), "location", "period", "sex", "age")
    assert found == {
        (measure, "Vermont", "2018-2020", "female", age): count
        for measure, age, count in (
            ("deaths", 0, 15),
            ("deaths", 1, None),
            ("population", 0, 3000),
            ("population", 1, 12000),
        )
    }


def test_cdc_wonder_query_of_some_causes_is_refused():
    assert "only some causes" in refusal(write(WONDER.replace("Gender: Female", "ICD-10 Codes: C00-D48 (Neoplasms)")))


def test_yearbook_of_the_cities_is_not_the_whole_country():
    text = (
        "表6-4a 全国分年龄、性别的死亡人口状况(2019.11.1-2020.10.31)(城市)\n单位：人、‰\n"
        "年 龄,平均人口,,,死亡人口,,,死亡率,,\n,合计,男,女,合计,男,女,合计,男,女\n7,300,100,200,2,2,,6.67,20.00,\n"
    )
    reading = read(write(text, encoding="gb18030"))
    assert value(reading, "deaths", location="China 城市", year=2020, sex="female") == 0
    assert set(reading.table["measure"]) == {"deaths", "population"}


@pytest.mark.parametrize("name", ["estimates.csv", "estimates.xlsx", "estimates.parquet"])
def test_our_exports_read_back_as_the_inverse_of_a_constant_rate(name):
    frame = pd.DataFrame({"year": "2016-18", "group": ["A", "B"], "mx": [0.02, 0.04], "yld_rate": 0.1})
    frame = pd.concat([frame.assign(age="0-9"), frame.assign(age="10+")])
    result = hale.run(frame, by="group", sampler="none")
    estimates = result.estimates
    hale.export(result, name)
    reading = read(name, by=["group"])
    assert reading.format == "estimates"
    found = cells(reading, "by:group", "period", "age")
    assert (found["ex", "A", "2016-2018", 10], found["hale", "B", "2016-2018", 10]) == pytest.approx((50, 22.5))
    rival = estimates.assign(yld="other", value=estimates["value"] + 1)
    assert "more than one yld: observed, other" in refusal(pd.concat([estimates, rival]), by=["group"])


@pytest.mark.parametrize(("ages", "kept"), [(None, True), ("0,20", False), ("0", False), ("0,10", False)])
def test_rates_of_a_run_with_chosen_ages_are_not_taken_for_broad_groups(ages, kept):
    frame = pd.DataFrame({"age": ["0-9", "10-19", "20+"], "mx": 0.02, "yld_rate": [0.05, 0.1, 0.2]})
    reading = read(hale.run(frame, ages=ages, sampler="none").estimates)
    assert ("yld_rate" in set(reading.table["measure"])) == kept
    assert ("--ages" in told(reading)) != kept

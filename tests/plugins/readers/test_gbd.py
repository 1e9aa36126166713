"""Made-up exports in GBD's layouts, against hand calculation."""

import zipfile

import pytest

from hale_framework.reading.inputs import read_inputs
from reading.support import cells, groups, read, readers, refusal, rows, told, value, write

HEADER = "measure,location,sex,age,cause,metric,year,val,upper,lower\n"
NUMBER = "Deaths,China,Male,95+ years,All causes,Number,2021,50,60,40\n"
RATE = "Deaths,China,Male,95+ years,All causes,Rate,2021,25000,30000,20000\n"
OTHERS = (
    "Deaths,China,Male,95+ years,All causes,Percent,2021,1,1,1\n"
    "Deaths,China,Male,95+ years,Stroke,Number,2021,9,10,8\n"
    "Deaths,China,Male,All ages,All causes,Number,2021,900,990,810\n"
    "Deaths,China,Male,Age-standardized,All causes,Rate,2021,700,770,630\n"
    "Prevalence,China,Male,95+ years,All causes,Rate,2021,99000,99900,98000\n"
)
EXPECTED = {("deaths", "male", 95): 50, ("mx", "male", 95): 0.25, ("population", "male", 95): 200}
EXPORTS = {
    "names": HEADER + NUMBER + OTHERS + RATE,
    "IDs": "measure_id,location_id,sex_id,age_id,cause_id,metric_id,year,val,upper,lower\n"
    "1,6,1,235,294,1,2021,50,60,40\n1,6,1,235,294,3,2021,25000,30000,20000\n1,6,1,235,494,1,2021,9,10,8\n",
    "IDs under bare headers": HEADER + "1,6,1,235,294,1,2021,50,60,40\n1,6,1,235,294,3,2021,25000,30000,20000\n",
    "Chinese": HEADER
    + "死亡,中国,男,>95岁,所有原因,数量,2021,50,60,40\n死亡,中国,男,>95岁,所有原因,率,2021,25000,30000,20000\n"
    "死亡,中国,男,>95岁,所有原因,百分比,2021,1,1,1\n死亡,中国,男,全部,所有原因,数量,2021,900,990,810\n",
    "both, in another language": "measure_id,measure_name,location_id,location_name,sex_id,sex_name,age_id,age_name,"
    "cause_id,cause_name,metric_id,metric_name,year,val,upper,lower\n"
    "1,Muertes,6,China,1,Varones,235,95 y más,294,Todas las causas,1,Número,2021,50,60,40\n"
    "1,Muertes,6,China,1,Varones,235,95 y más,294,Todas las causas,3,Tasa,2021,25000,30000,20000\n",
    "population groups": f"population_group,{HEADER}All Population,{NUMBER}All Population,{RATE}Urban,{NUMBER}",
    "pasted together": HEADER + NUMBER + HEADER + RATE,
}


@pytest.mark.parametrize("export", EXPORTS)
def test_each_layout_gives_deaths_rate_and_population(export):
    reading = read(write(EXPORTS[export]))
    assert reading.format == "gbd"
    assert cells(reading, "sex", "age") == EXPECTED
    assert set(reading.table["location"]) <= {"China", "中国"}
    assert (value(reading, "mx", "lower"), value(reading, "mx", "upper")) == (0.2, 0.3)


def test_number_and_rate_meet_across_the_parts_of_a_zip():
    with zipfile.ZipFile("download.zip", "w") as file:
        for number, part in enumerate((NUMBER, OTHERS, RATE + NUMBER)):
            file.writestr(f"IHME-{number}.csv", HEADER + part)
        file.writestr("citation.txt", "Global Burden of Disease Study 2021, 2022.")
    assert cells(read("download.zip"), "sex", "age") == EXPECTED


def test_number_and_rate_meet_across_files_and_a_part_of_single_causes_is_only_noted():
    parts = (NUMBER, RATE.replace("China", "People's Republic of China"), NUMBER.replace("All causes", "Stroke"))
    first, _, third = read_inputs([write(HEADER + part, f"{n}.csv") for n, part in enumerate(parts)], readers())
    assert value(first, "population") == 200
    assert third.table.empty and "only some causes" in told(third)


def test_population_comes_from_ylds_where_nobody_died_and_never_beside_a_given_one():
    nobody = NUMBER.replace("50,60,40", "0,0,0") + RATE.replace("25000,30000,20000", "0,0,0")
    name = write(HEADER + nobody + (NUMBER + RATE).replace("Deaths", "YLDs (Years Lived with Disability)"))
    assert value(read(name), "population") == 200
    census = write("location,year,sex,age,population\nCHN,2021,male,95+,210\n", "census.csv")
    assert rows(read_inputs([name, census], readers())[0], "population").empty


def test_infant_ids_tile_the_first_five_years():
    lines = [f"1,6,1,{age},294,1,2021,5,6,4\n" for age in (2, 3, 388, 389, 238, 34)]
    found = groups(read(write(HEADER + "".join(lines))))
    assert [0, *(end for _, end in found)] == [*(start for start, _ in found), 5]
    assert found[3] == (0.5, 1)


def test_life_tables_and_hale_for_all_ages():
    text = (
        "location_id,location_name,sex_name,age_group_name,year_id,measure_name,metric_name,val,upper,lower\n"
        "35,Georgia,both,<1 year,2019,Probability of death,Probability of death,0.008,0.009,0.007\n"
        "533,Georgia,both,All Ages,2019,HALE (Healthy life expectancy),Years,65,67,63\n"
    )
    assert cells(read(write(text)), "location", "age") == {
        ("qx", "Georgia", 0): 0.008,
        ("hale", "Georgia (533)", 0): 65,
    }


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"rei,{HEADER}Smoking,{NUMBER}", "attributable to a risk"),
        (HEADER + NUMBER.replace("Number", "Percent"), "only percentages"),
        (HEADER + RATE.replace("95+ years", "Age-standardized"), "age-standardised"),
        (HEADER + "1,6,1,9999,294,1,2021,5,6,4\n", "age IDs that are not known: 9999"),
        (f"population_group,{HEADER}Rural,{NUMBER}Migrants,{NUMBER}", "--by"),
    ],
)
def test_exports_without_totals_are_refused_with_their_cause(text, cause):
    assert cause in refusal(write(text))


def test_rural_and_urban_counts_are_added_up():
    reading = read(write(f"population_group,{HEADER}Rural,{NUMBER}Urban,{NUMBER}"))
    assert value(reading, "deaths") == 100
    assert "were taken to cover everyone" in told(reading)

"""Keys that no header names, or that a header runs together."""

from itertools import product

import pytest

from hale_framework.reading.parsing.crossed_headers import uncrossed
from tests.reading.support import cells, read, told, value, write

AGES = ("0-14", "15-44", "45-64", "65+")


def test_names_in_the_corner_belong_to_the_rows_of_the_header():
    text = "Population,,,,,,\nYear,,,2001,,2006,\nSex,,,Male,Female,Male,Female\nArea,Age,,,,,\n"
    reading = read(write(text + "Otago,0-64,,11,12,13,14\n,65+,,21,22,23,24\n"))
    assert value(reading, "population", location="Otago", year=2006, sex="male", age=65) == 23


def test_one_place_in_the_corner_rows_holds_for_every_column():
    text = "Deaths,,,\nCountry,,Australia,\nSex,,Men,Women\nAge,,,\n0-64,,11,12\n65+,,21,22\n"
    assert value(read(write(text)), "deaths", location="Australia", sex="female", age=0) == 12


@pytest.mark.parametrize("place", ["00 Sweden", "0180 Stockholm"])
def test_one_place_with_its_code_needs_no_header(place):
    text = f"Deaths by region and age,,,,\n,,,2019,2020\n{place},0-64,1 men,1,2\n,,2 women,3,4\n,65+,1 men,5,6\n"
    assert value(read(write(text + ",,2 women,7,8\n")), "deaths", location=place, year=2020, sex="male", age=65) == 6


def test_a_country_may_have_its_sexes_below_its_name():
    text = "Deaths,,,\nArea,,0-64,65+\nScotland,,,\nPersons,,30,70\nMales,,10,30\nFemales,,20,40\n"
    found = cells(read(write(text + "Angus,P,3,7\n,M,1,3\n,F,2,4\n")), "location", "sex", "age")
    assert (found["deaths", "Scotland", "female", 65], found["deaths", "Angus", "male", 0]) == (40, 1)
    assert len(found) == 12


def test_a_unit_at_the_right_is_no_caption():
    text = ",,,,in years\n,Life expectancy at birth,,Life expectancy at 60,\n,Men,Women,Men,Women\n"
    reading = read(write(text + "France,80,86,24,28\nSpain,81,87,25,29\n"))
    assert value(reading, "ex", location="Spain", sex="female", age=60) == 29


@pytest.mark.parametrize("gap", [" ", "_", " / "])
@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1), (1, 2, 0)])
def test_a_header_may_join_its_labels_in_any_order(order, gap):
    lists = [(("1 Menn", "2 Kvinner"), AGES, ("03 Oslo", "11 Rogaland"))[at] for at in order]
    headers = [gap.join([*labels, "Deaths"]) for labels in product(*lists)]
    reading = read(write(f"Year,{','.join(headers)}\n2020,{','.join(map(str, range(1, 17)))}\n"))
    assert value(reading, "deaths", location="03 Oslo", sex="male", age=0) == 1
    assert value(reading, "deaths", location="11 Rogaland", sex="female", age=65) == 16


def test_a_population_keeps_its_day_among_joined_labels():
    headers = [f"{sex} {age} Population 31 Dec" for sex in ("Males", "Females") for age in ("Total", *range(70))]
    first, second = ((f",{70 * count}" + f",{count}" * 70) * 2 for count in (10, 20))
    reading = read(write(f"Year,{','.join(headers)}\n2019{first}\n2020{second}\n"))
    assert value(reading, "population", year=2020, sex="female", age=31) == 15
    assert "31 December" in told(reading)


def test_a_total_before_an_open_age_is_both_sexes():
    ages = [*range(70), "70 y más"]
    headers = [f"{sex}_{age}" for sex in ("Hombres", "Mujeres", "Total") for age in ages]
    text = f"Población\n\n,SEXO Y EDAD SIMPLE{',' * 212}\nAño,{','.join(headers)}\n2020{',1' * 142}{',2' * 71}\n"
    assert value(read(write(text)), "population", sex="both", age=70) == 2


@pytest.mark.parametrize("names", [("smoking", "obesity"), ("1", "2", "3", "4")])
def test_names_that_are_not_known_stay_whole(names):
    assert uncrossed([f"{name} {sex}" for name in names for sex in ("men", "women")], by_place=False) == []


def test_an_expectancy_may_have_a_few_bare_ages_in_its_headers():
    headers = [f"{sex} {age} Life expectancy" for sex in ("Males", "Females") for age in (0, 65)]
    reading = read(write(f"Year,{','.join(headers)}\n2020,79.1,18.4,84.5,22.1\n"))
    assert value(reading, "ex", sex="female", age=65) == 22.1


def test_headings_of_blocks_may_be_places_with_codes():
    text = (
        "Defunciones,,\n,Hombres,Mujeres\nTotal Nacional,,\n0-64,10,20\n65+,30,40\n02 Albacete,,\n0-64,1,2\n65+,3,4\n"
    )
    found = cells(read(write(text)), "location", "sex", "age")
    assert (found["deaths", "Total Nacional", "male", 65], found["deaths", "02 Albacete", "male", 65]) == (30, 3)


def test_a_dated_population_is_what_a_title_of_population_speaks_of():
    text = "Population in 2020,,\nAge,Males Population 31 Dec,Females Population 31 Dec\n0-64,1,2\n65+,3,4\n"
    assert value(read(write(text)), "population", sex="female", age=65) == 4


def test_a_total_of_ages_may_stand_under_the_total_of_the_sexes():
    ages, names = ",".join(("Total", *AGES) * 2), ",Population 31 Dec" * 10
    text = f",Total,,,,,Males,,,,\n,{ages}\n{names}\n2020,1000,200,300,400,100,500,100,150,200,50\n"
    assert value(read(write(text.replace("\n,Pop", "\nYear,Pop"))), "population", sex="both", age=45) == 400

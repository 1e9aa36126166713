"""Columns whose headers say little, with made-up figures."""

from reading.support import cells, read, refusal, told, value, write


def test_a_files_name_makes_no_population_of_negative_trends():
    text = "age,qx male,Male\n0,0.004,-0.04\n1,0.0003,-0.03\n2,0.0002,-0.02\n3,0.0001,-0.01\n"
    name = write(text, "population_forecast.csv")
    assert "negative, so it is not population" in refusal(name)
    assert value(read(name, columns={"Male": "ignore"}), "qx", age=0, sex="male") == 0.004


def test_total_may_head_the_ages_beside_columns_for_each_sex():
    reading = read(write("Total,M_2019,F_2019\n0-39,11,12\n40-79,21,22\n80+,31,32\n", "population.csv"))
    assert value(reading, "population", sex="female", year=2019, age=40) == 22
    assert len(reading.table) == 6


def test_numbers_of_footnotes_are_no_indicator():
    reading = read(write("location,year,Note,ex\nNorthby,2019,4,71.5\nSouthby,2019,4,72.5\n"))
    assert cells(reading, "location") == {("ex", "Northby"): 71.5, ("ex", "Southby"): 72.5}


def test_a_cohort_table_is_said_to_be_one():
    body = "\nage,qx\n0,0.1\n1,0.2\n2,1\n"
    assert "cohort table" in told(read(write("Cohort life table for men born in 1900" + body)))
    assert "cohort table" not in told(read(write("Life table for men in 1900" + body)))

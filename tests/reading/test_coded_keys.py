"""Codes for totals and widths of age groups, with made-up figures."""

import pytest

from reading.support import groups, read, refusal, told, value, write


def census(total):
    lines = ["SEX,AGE,POPESTIMATE2018,POPESTIMATE2019"]
    for sex, times in ((0, 5), (1, 2), (2, 3)):
        lines += [f"{sex},{age},{n * times},{n * times * 2}" for age, n in ((0, 10), (1, 20), (2, 30), (999, total))]
    return write("\n".join(lines))


def test_codes_whose_counts_are_sums_are_totals():
    reading = read(census(60))
    assert groups(reading) == [(0, None), (1, None), (2, None)]
    assert value(reading, "population", sex="both", age=1, year=2019) == 200
    assert value(reading, "population", sex="female", age=2, year=2018) == 90
    assert "The age 999 was read as the total" in told(reading)


def test_a_code_whose_counts_are_no_sums_is_refused():
    assert "'999'" in refusal(census(7))
    assert "as a sex" in refusal(write("sex,age,deaths\n0,0,4\n1,0,5\n2,0,9\n"))


@pytest.mark.parametrize(
    ("header", "last", "end"),
    [
        ("n,mx", "5,0.1", 85),
        ("width,qx", "5,0.4", 85),
        ("n,qx", "5,1", None),
        ("n,mx", "-1,0.1", None),
        ("n,mx", "30,0.1", None),
        ("n,mx", ",0.1", None),
    ],
)
def test_a_width_closes_the_last_group_unless_all_die_in_it(header, last, end):
    text = f"age,{header}\n65,5,0.02\n70,5,0.03\n75,5,0.05\n80,{last}\n"
    assert groups(read(write(text)))[-1] == (80, end)


def test_every_group_has_its_width_in_any_order_of_rows():
    rows = [f"{sex},{age},{n},0.01\n" for age, n in ((0, 1), (1, 4), (5, 5), (10, 5)) for sex in "MF"]
    assert groups(read(write("sex,age,n,mx\n" + "".join(rows)))) == [(0, 1), (1, 5), (5, 10), (10, 15)]

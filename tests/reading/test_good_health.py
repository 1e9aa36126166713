"""A prevalence of good health, and the sample size beside a prevalence."""

import pytest

from reading.support import read, refusal, rows, told, value, write

GOOD, ILL = "65-74,0.9\n75-84,0.7\n85+,0.4\n", "65-74,0.1\n75-84,0.3\n85+,0.6\n"


@pytest.mark.parametrize(
    ("top", "body", "turned"),
    [
        ("Prevalence of good health by age\nAge,Persons", GOOD, True),
        ("Proportion in good health\nAge,Persons", GOOD, True),
        ("People without disability\nage,prevalence", GOOD, True),
        ("age,Prevalence of good health", GOOD, True),
        ("age,proportion_healthy", GOOD, True),
        ("age,Disability-free prevalence", GOOD, True),
        ("Prevalence of absence of disability\nAge,Persons", GOOD, True),
        ("Prevalence of fair or better health\nAge,Persons", GOOD, True),
        ("Personen ohne Behinderung\nage,prevalence", GOOD, True),
        ("Prevalence of less than good health\nAge,Persons", ILL, False),
        ("Not in good health\nage,prevalence", ILL, False),
        ("Inputs for healthy life expectancy\nage,prevalence", ILL, False),
        ("Good health survey\nage,prevalence of disability", ILL, False),
    ],
)
def test_the_prevalence_that_is_read_is_of_ill_health(top, body, turned):
    reading = read(write(f"{top}\n{body}"))
    assert list(rows(reading, "prevalence")["value"]) == pytest.approx([0.1, 0.3, 0.6])
    assert ("of good health" in told(reading)) == turned


def test_the_bounds_change_places():
    reading = read(write("age,prevalence of good health (%),lower,upper\n65+,80,70,85\n"))
    found = [value(reading, "prevalence", column) for column in ("lower", "value", "upper")]
    assert found == pytest.approx([0.15, 0.2, 0.3])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"age,prevalence\n{GOOD}", "falls from 90%"),
        (f"Disability survey: able to walk\nage,prevalence\n{GOOD}", "speaks of ill health, but"),
        ("age,prevalence\n65-84,0.65\n85+,0.4\n", "falls from 65%"),
        ("age,prevalence\n65-74,0.95\n75-84,0.9\n85+,0.85\n", "falls from 95%"),
        (f"Good health\nage,prevalence\n{ILL}", "rises from 10%"),
        (f"Good health and disability\nage,prevalence\n{ILL}", "could be of either"),
    ],
)
def test_a_doubtful_prevalence_stops_until_the_study_file_says(text, cause):
    assert cause in refusal(write(text))
    given = value(read("input.csv", columns={"prevalence": "prevalence of disability"}), "prevalence", age=85)
    turned = value(read("input.csv", columns={"prevalence": "prevalence of good health"}), "prevalence", age=85)
    assert given == float(text.split(",")[-1]) == pytest.approx(1 - turned)


@pytest.mark.parametrize("header", ["n", "N", "Unweighted base"])
def test_n_beside_a_prevalence_is_its_sample_size(header):
    assert value(read(write(f"age,prevalence,{header}\n65+,0.2,400\n")), "sample_size") == 400


def test_n_that_is_the_width_of_the_groups_is_no_sample_size():
    assert rows(read(write("age,n,prevalence\n0,1,0.1\n1,4,0.1\n5,5,0.1\n10,,0.2\n")), "sample_size").empty

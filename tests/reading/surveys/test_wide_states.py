"""States within wide age groups, and years up to the age at which a survey stops."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import hale_framework as hale
from made_up import told, value, values
from made_up_surveys import life_table

TABLE = life_table(list(range(20, 95, 5)), ["male"])
SURVEY = pd.DataFrame({"age": ["20-44", "45-64", "65+"], "mild": [0.08, 0.15, 0.25], "severe": [0.02, 0.07, 0.22]})
STATES = ("years_in_none of these", "years_in_mild", "years_in_severe")


def run(survey=SURVEY, **options):
    return hale.run([TABLE, survey.assign(n=900).eval("ill = mild + severe")], **{"sampler": "none"} | options)


def test_the_years_in_states_agree_with_hale_inside_wide_groups():
    states = run(states="mild,severe")
    assert_allclose(values(states, STATES[0]), values(run(ill="ill"), "hale"))
    assert_allclose(sum(values(states, state) for state in STATES[:2]), values(run(ill="severe"), "hale"))
    assert "withheld after age 85" in told(states)


@pytest.mark.parametrize("sampler", ["analytic", "monte-carlo"])
def test_their_intervals_hold_the_error_of_the_rise(sampler):
    states, healthy = run(states="mild,severe", sampler=sampler), run(ill="ill", sampler=sampler)
    for limit in ("lower", "upper"):
        assert value(states, STATES[0], limit, 80) == pytest.approx(value(healthy, "hale", limit, 80), abs=0.1)


def test_a_rare_state_has_no_negative_years_and_the_starts_of_groups_do_not_move():
    survey = SURVEY.assign(mild=[0.2, 0.2, 0.002], severe=[0.01, 0.02, 0.5])
    risen, flat = (run(survey, states="mild,severe", calculator=f"sullivan:rise={rise}") for rise in ("true", "false"))
    for state in STATES:
        assert (values(risen, state) >= 0).all()
        assert_allclose(*([value(own, state, age=age) for age in (20, 45, 65)] for own in (risen, flat)))


def test_a_survey_that_stops_gives_the_years_until_then():
    result = run(SURVEY.iloc[:2], ill="ill", states="mild,severe", calculator="sullivan:until=65")
    table = result.life_tables.query("age < 65")
    years = table["nLx"] / table["lx"].iloc[0]
    assert value(result, "hale", age=20) == pytest.approx(years @ np.where(table["age"] < 45, 0.9, 0.78))
    assert value(result, "years_in_severe", age=20) == pytest.approx(years @ np.where(table["age"] < 45, 0.02, 0.07))

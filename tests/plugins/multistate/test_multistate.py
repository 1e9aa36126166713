"""Multistate life tables."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import hale_framework as hale
from made_up import counts, rows, told, value, yld_rates

STEP = {"healthy": {"healthy": 0.7, "ill": 0.2, "dead": 0.1}, "ill": {"healthy": 0.1, "ill": 0.5, "dead": 0.4}}


def transitions(ages=(60, 61), step=STEP):
    table = [(age, origin, *pair) for age in ages for origin in step for pair in step[origin].items()]
    return pd.DataFrame(table, columns=["age", "from", "to", "probability"])


def test_expectancies_match_dtms_and_riffe(data):
    folder = data / "oracles" / "multistate"
    inputs = [folder / "input.csv", folder / "input_start.csv"]
    result = hale.run(inputs, strict=True)
    for row in pd.read_csv(folder / "expected.csv").itertuples():
        start = "" if row.start == "mixed" else f"from_{row.start}_"
        found = [value(result, start + name, age=row.age, sex=row.sex) for name in ("hale", "years_in_ill", "le")]
        assert_allclose(found, [row.healthy, row.ill, row.total], atol=1e-10, rtol=0)
    whole = hale.run(inputs, calculator="multistate:timing=end")
    for row in pd.read_csv(folder / "expected_whole_years.csv").itertuples():
        found = [value(whole, name, age=50, sex=row.sex) for name in ("hale", "gap", "le")]
        assert_allclose(found, [row.healthy, row.ill, row.total], atol=1e-10, rtol=0)


@pytest.mark.parametrize("width", [1, 2])
def test_two_steps_by_hand(width):
    # From healthy, the shares healthy are 1, 0.7 and 0.51, and those ill are 0, 0.2 and 0.24.
    result = hale.run(transitions((60, 60 + width)))
    assert value(result, "hale", age=60) == approx(width * (0.5 + 0.7 + 0.51))
    assert value(result, "gap", age=60) == approx(width * (0.2 + 0.24))
    assert value(result, "from_ill_hale", age=60) == approx(width * (0.1 + 0.12))
    assert value(result, "hale", age=60 + width) == approx(width * (7 * 1.2 + 2 * 0.1) / 9)
    assert "taken to be healthy at age 60" in told(result)
    assert "leave out their later years" in told(result)


def test_an_open_last_age_holds_for_ever():
    # (I − P)⁻¹ has the first row (0.5, 0.2) / 0.13.
    result = hale.run(transitions(("60", "61+")))
    assert [value(result, name, age=60) for name in ("hale", "gap")] == approx([0.5 / 0.13 - 0.5, 0.2 / 0.13])
    assert "later years" not in told(result)


def test_the_mix_may_be_given_at_a_later_age():
    start = pd.DataFrame({"age": 61, "state": ["Healthy", "Ill"], "share": [0.6, 0.4]})
    result = hale.run([transitions(), start])
    assert rows(result, "hale")[["age", "value"]].to_numpy().tolist() == [[61, approx(0.6 * 1.2 + 0.4 * 0.1)]]


def test_percentages_and_a_missing_chance_of_staying():
    table = transitions().query("`from` != to")
    table = table.assign(probability=table["probability"] * 100).rename(columns={"probability": "Probability (%)"})
    assert value(hale.run(table), "hale", age=60) == approx(1.71)


def test_states_with_other_names_need_the_healthy_one_named():
    numbered = transitions().replace({"healthy": "1", "ill": "2", "dead": "3"})
    with pytest.raises(hale.InputError, match="multistate:healthy=1"):
        hale.run(numbered)
    assert value(hale.run(numbered, calculator="multistate:healthy=1+2"), "hale", age=60) == approx(2.15)


def test_limits_of_a_probability_reach_the_interval():
    table = transitions((60,)).assign(lower=np.nan, upper=np.nan)
    table.loc[1, ["lower", "upper"]] = 0.16, 0.25
    result = hale.run(table, draws=4000)
    assert [value(result, "gap", end, age=60) for end in ("lower", "upper")] == approx([0.16, 0.25], abs=0.005)


def test_it_stands_beside_sullivan():
    sullivan = counts(prevalence=yld_rates())
    result = hale.run([sullivan, transitions()], calculator=["sullivan", "multistate"], sampler="none")
    assert value(result, "hale", age=60, calculator="sullivan") == approx(value(hale.run(sullivan), "hale", age=60))
    assert value(result, "le", age=60, calculator="multistate") == approx(2.15)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda t: t.replace(0.4, 0.3), "at age 60, the transition probabilities from ill add up to 0.9, not 1"),
        (lambda t: t.replace({0.4: 1.0, 0.5: -0.1}), "not all from 0 to 1"),
        (lambda t: t.assign(probability=t["probability"] * 100), "percentages"),
        (lambda t: t.query("to != 'dead'"), "which of them is death"),
        (lambda t: t.query("`from` != 'ill'"), "No transition leads out of the state ill"),
        (lambda t: t.drop(index=1), "at age 60, the rows from healthy to ill"),
        (lambda t: t.query("age == 60").drop(columns="age"), "have no age"),
    ],
)
def test_faulty_transitions_get_one_message(change, words):
    with pytest.raises(hale.InputError, match=words):
        hale.run(change(transitions()))


def test_populations_beside_the_transitions_serve_to_pool_them():
    other = STEP | {"healthy": {"healthy": 0.5, "ill": 0.2, "dead": 0.3}}
    steps = pd.concat([transitions().assign(location="A"), transitions(step=other).assign(location="B")])
    people = pd.DataFrame({"location": list("AABB"), "age": [60, 61] * 2, "population": [300, 300, 100, 100]})
    result = hale.run([steps, people], pool="location=all", strict=True)
    # Together 0.65 stay healthy, so the shares healthy are 1, 0.65 and 0.65² + 0.2 × 0.1.
    assert value(result, "hale", age=60, location="All") == approx(0.5 + 0.65 + 0.4425)

"""Life expectancies that can't be true are skipped with their cause, or mended where chance explains them."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import hale_framework as hale
from made_up import AGES, counts, death_rates, rows, told, value

SOUND = counts(location="Sound")


def skipped(frame):
    result = hale.run([SOUND, frame.assign(location="Odd")], sampler="none")
    assert set(result.estimates["location"]) == set(result.life_tables["location"]) == {"Sound"}
    assert set(result.notes.query("kind == 'skip'")["location"]) == {"Odd"}
    return told(result, "skip")


@pytest.mark.parametrize("deaths", [11, 40])
def test_one_age_group_gives_no_life_expectancy_even_if_it_looks_plausible(deaths):
    assert "only one age group" in skipped(pd.DataFrame({"age": [0], "deaths": deaths, "population": 3000}))


def test_a_table_that_stops_at_a_young_age_is_skipped():
    assert "open group 40+ has too few deaths" in skipped(counts()[:10])


def test_many_deaths_at_too_low_a_rate_are_not_taken_for_chance():
    assert "open group 85+ has too few deaths" in skipped(counts(level=0.1))


def test_a_life_expectancy_over_100_is_skipped():
    frame = counts().assign(deaths=np.where(np.array(AGES) < 85, 0.01, 2100))
    assert "past age 100" in skipped(frame)


def test_an_open_group_with_one_death_by_chance_is_opened_earlier():
    frame = counts(people=100.0)
    frame.loc[len(AGES) - 1, "deaths"] = 1
    result = hale.run(frame, sampler="none")
    assert rows(result, "le")["age"].max() == 80 and "impossibly long" in told(result)
    assert value(result, "le", age=80) == approx(200 / (1 + frame["deaths"].iloc[-2]))


def test_a_stray_rate_at_an_age_that_few_reach_closes_the_table_earlier():
    ages = [*AGES, 90, 95, 100, 105]
    mx = np.append(death_rates(ages)[:-1], 0.02)
    result = hale.run(pd.DataFrame({"age": ages, "mx": mx}))
    assert value(result, "le", age=100) == approx(1 / mx[-2]) and "impossibly low" in told(result)


def test_tiny_populations_store_nothing_impossible_and_few_are_lost():
    random, people = np.random.default_rng(0), np.linspace(200, 25, len(AGES)).round()
    frame = pd.DataFrame({"location": np.repeat([f"A{i}" for i in range(300)], len(AGES)), "age": AGES * 300})
    frame["population"] = np.tile(people, 300)
    frame["deaths"] = random.poisson(np.tile(people * death_rates(), 300))
    found = rows(hale.run(frame, sampler="none"), "le")
    assert (found["age"] + found["value"]).max() <= 110 and found.query("age == 0")["value"].max() <= 100
    assert found["location"].nunique() >= 0.95 * 300

"""Rates from another place carry the error of borrowing."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from scipy.special import expit, logit

import hale_framework as hale
from hale_framework import AgeGrid
from hale_framework.core.borrowing import new_place_sd
from made_up import AGES, counts, death_rates, rows, told, value, yld_rates


def place(name, level=1.0, **columns):
    return pd.DataFrame({"location": name, "age": AGES, "mx": death_rates(level=level), **columns})


REFERENCE = place("There", yld_rate=yld_rates())


def limits(result, measure="yld_rate", age=60):
    return [value(result, measure, end, age) for end in ("lower", "upper")]


@pytest.mark.parametrize("sampler", ["monte-carlo", "analytic"])
def test_the_references_rate_has_the_spread_between_countries(sampler):
    result = hale.run(place("Here"), reference=REFERENCE, yld="reference", sampler=sampler, draws=4000)
    assert limits(result) == approx(expit(logit(yld_rates([60])) + np.array([-1.96, 1.96]) * 0.08), abs=0.002)
    assert "error of borrowing" in told(result)


@pytest.mark.parametrize("level", [0.6, 1.6])
def test_who_indirects_interval_reaches_back_to_the_references_own_rates(level):
    result = hale.run(place("Here", level), reference=REFERENCE, yld="who-indirect", draws=4000)
    (theirs,) = yld_rates([60])
    sd = np.hypot(0.08, 0.55 * (logit(level * theirs) - logit(theirs)))
    assert limits(result) == approx(expit(logit(level * theirs) + np.array([-1.96, 1.96]) * sd), rel=0.04)
    lower, upper = limits(result, "hale", 0)
    assert lower < value(hale.run(place("Here", level, yld_rate=yld_rates())), "hale") < upper


@pytest.mark.parametrize("yld", ["reference", "who-indirect"])
def test_nothing_is_borrowed_from_oneself_or_on_request(yld):
    unnamed = REFERENCE.drop(columns="location")
    for inputs, reference, method in (
        (place("there"), REFERENCE, yld),
        (unnamed, unnamed, yld),
        (place("Here"), REFERENCE, f"{yld}:error=false"),
    ):
        result = hale.run(inputs, reference=reference, yld=method, draws=20)
        assert rows(result, "hale")["lower"].isna().all() and "borrowing" not in told(result)


def test_a_populations_error_does_not_depend_on_the_reference_being_in_the_run():
    def run(*names):
        inputs = pd.concat(counts(location=name) for name in names)
        return hale.run(inputs, reference=REFERENCE, yld="reference", draws=200)

    together = run("Here", "There")
    for name in ("Here", "There"):
        alone = run(name)
        assert value(together, "hale", "lower", location=name) == approx(value(alone, "hale", "lower"))


def test_a_models_error_at_a_new_place_by_hand():
    ages, held_out = AgeGrid([55, 65], 75), np.array([0.01, 0.5])
    pooled = np.sqrt((2 * 0.08**2 + held_out**2) / 3)
    expected = np.maximum(pooled * stats.t.ppf(0.975, 3) / 1.96, held_out)
    assert new_place_sd(held_out, 2, ages) == approx(expected)
    assert new_place_sd(held_out, 5000, ages) == approx(held_out, rel=0.02)


def test_a_model_of_two_like_places_is_sure_of_those_only():
    def rows_of(name, year):
        rates = expit(logit(yld_rates()) + 0.01 * (year - 2000) + 0.002 * np.sin(year + len(name)))
        return place(name, year=year, yld_rate=rates)

    model = hale.fit(pd.concat(rows_of(n, y) for n in ("A", "Bb") for y in range(2000, 2010)), covariate="year")
    known, new = (hale.run(place(name, year=2005), yld=model, draws=200) for name in ("A", "C"))
    assert np.ptp(limits(known, "hale", 0)) < 0.2 and 2 < np.ptp(limits(new, "hale", 0)) < 5
    assert "error is widened" in told(new) and "widened" not in told(known)


def test_global_flags_the_years_of_the_pandemic():
    result = hale.run(pd.concat(counts(year=year) for year in range(2019, 2024)), yld="global", sampler="none")
    assert set(result.notes.loc[result.notes["message"].str.contains("COVID"), "year"]) == {2020, 2021, 2022}

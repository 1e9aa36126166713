"""Wide and open age groups, against a population that is known at every age."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose
from pytest import approx
from scipy.optimize import brentq
from scipy.special import expit, logit

import hale_framework as hale
from docs_support import follow
from hale_framework import AgeGrid, ByAge, LifeTable
from hale_framework.core.old_ages import extended
from hale_framework.core.wide_groups import risen
from made_up import AGES, rows, told, value, values

STEP = 0.01
AGE = np.arange(0, 130, STEP) + STEP / 2
HAZARD = 0.0003 + 0.00003 * np.exp(0.095 * AGE)
ILL = 0.03 + 0.9 / (1 + np.exp(-0.075 * (AGE - 74)))
TO_65 = [0, 15, 25, 35, 45, 55, 65]


def alive(level=1.0):
    return np.exp(-(np.cumsum(HAZARD) - HAZARD / 2) * STEP * level)


def grouped(name, rate, starts, level=1.0):
    edges = [round(start / STEP) for start in starts]
    means = np.add.reduceat(rate * alive(level), edges) / np.add.reduceat(alive(level), edges)
    return pd.DataFrame({"age": AgeGrid(starts).labels, name: means})


def mortality(last=85, level=1.0):
    return grouped("mx", HAZARD * level, [0, 1, *range(5, last + 1, 5)], level)


def survey(starts=TO_65, level=1.0):
    return grouped("prevalence", ILL, starts, level)


def expectancy(age, share=1.0, level=1.0):
    start = round(age / STEP)
    return (alive(level) * share)[start:].sum() * STEP / np.interp(age, AGE, alive(level))


def hale_at_80(slope, mean):
    """If the log odds have this slope, and the rate has this mean from age 65."""
    level = brentq(lambda c: np.average(expit(c + slope * AGE[6500:]), weights=alive()[6500:]) - mean, -20, 20)
    return expectancy(80, 1 - expit(level + slope * AGE))


def test_hale_inside_an_open_group_is_near_the_truth_and_flat_on_request():
    result = hale.run([mortality(), survey()], sampler="none")
    flat = hale.run([mortality(), survey()], calculator="sullivan:rise=false", sampler="none")
    for age in (70, 75, 80, 85):
        assert value(result, "hale", age=age) == approx(expectancy(age, 1 - ILL), abs=0.2)
        assert value(flat, "hale", age=age) == approx(value(flat, "le", age=age) * (1 - survey()["prevalence"][6]))
    for age in [*TO_65, 20, 60]:
        assert value(result, "hale", age=age) == approx(value(flat, "hale", age=age), abs=1e-10)
    assert "is modelled" in told(result) and "is modelled" not in told(flat)


@pytest.mark.parametrize("sampler", ["monte-carlo", "analytic"])
def test_the_error_of_the_rise_widens_the_interval_inside_the_group_only(sampler):
    def limits(calculator, age):
        found = rows(results[calculator], "hale", age=age).iloc[0]
        return found["lower"], found["upper"]

    inputs = [mortality(), survey().assign(sample_size=1e6)]
    results = {name: hale.run(inputs, calculator=name, sampler=sampler) for name in ("sullivan", "sullivan:rise=false")}
    lower, upper = limits("sullivan", 80)
    assert lower < expectancy(80, 1 - ILL) < upper
    younger, older = survey()["prevalence"][5:]
    slope = (logit(older) - logit(younger)) / (np.average(AGE[6500:], weights=alive()[6500:]) - 60)
    margin = 1.96 * (0.012 + 0.2 * slope)
    assert [lower, upper] == approx([hale_at_80(slope + margin, older), hale_at_80(slope - margin, older)], abs=0.15)
    assert np.ptp(limits("sullivan:rise=false", 80)) < 0.03
    assert limits("sullivan", 65) == approx(limits("sullivan:rise=false", 65), abs=1e-5)
    assert rows(hale.run([mortality(), survey()], sampler=sampler), "hale")["lower"].isna().all()


@pytest.mark.parametrize(("starts", "last"), [([0, 15, 45], 65), (TO_65, 85), ([0], 0), ([0, 45, 65, 80], 100)])
@pytest.mark.parametrize("sampler", ["monte-carlo", "analytic"])
def test_ages_far_into_the_open_group_are_withheld(starts, last, sampler):
    inputs = [mortality(105), survey(starts).assign(sample_size=500)]
    result = hale.run(inputs, sampler=sampler, draws=50)
    assert rows(result, "hale")["age"].max() == rows(result, "gap")["age"].max() == last
    assert rows(result, "le")["age"].max() == 105 and rows(result, "hale")["lower"].notna().all()
    assert f"withheld after age {last}, as the health data lumps together all ages from {starts[-1]}" in told(result)
    assert rows(hale.run(inputs, calculator="sullivan:rise=false", sampler="none"), "hale")["age"].max() == 105


def table_of(last=85, level=1.0):
    found = hale.run(mortality(last, level), sampler="none").life_tables
    return LifeTable(AgeGrid(found["age"]), *(found[name].to_numpy()[None] for name in ("qx", "ax")))


TABLE = table_of()


@given(st.lists(st.floats(0, 1), min_size=4, max_size=4), st.floats(-4, 4))
def test_rising_rates_keep_each_groups_mean_and_stay_between_0_and_1(given_rates, tilt):
    rates = ByAge(AgeGrid([0, 18, 50, 70]), np.array([given_rates]))
    found = risen(TABLE, rates, np.array([[tilt]]))
    assert_allclose(TABLE.average(found, rates.ages), rates.values, atol=1e-9)
    assert found.values.min() >= 0 and found.values.max() <= 1 + 1e-12
    assert (np.diff(risen(TABLE, rates).at([70, 75, 80, 85])) >= -1e-12).all()


def test_rates_that_are_linear_in_their_log_odds_come_back():
    middle = np.append(np.array(AGES[:-1]) + np.diff(AGES) / 2, 85 + 0.73 * TABLE.ex[0, -1])
    fine = ByAge(TABLE.ages, 1 / (1 + np.exp(3.5 - 0.03 * middle[None])))
    groups = AgeGrid([0, 15, 50, 70])
    assert_allclose(risen(TABLE, ByAge(groups, TABLE.average(fine, groups))).values, fine.values, rtol=0.02)


@given(st.floats(0.2, 60), st.floats(0, 0.999), st.sampled_from([1, 5, 10]), st.sampled_from([50, 72, 85, 89]))
def test_an_extended_table_is_valid_and_keeps_its_life_expectancies(open_ex, qx, width, last):
    table = LifeTable(AgeGrid([0, last - width, last]), np.array([[0.1, qx, 1]]), np.array([[20, width / 2, open_ex]]))
    longer = extended(table)
    assert longer.ages.starts[-1] >= 110
    assert_allclose(longer.ex[:, :3], table.ex, rtol=1e-10)
    assert ((longer.qx >= 0) & (longer.qx <= 1) & (longer.ax > 0) & (longer.ax < longer.ages.n)).all()


@pytest.mark.parametrize("last", [65, 75, 85])
def test_inequality_does_not_depend_on_where_the_table_is_open(last):
    def run(last, metric):
        return hale.run([mortality(last), survey([0, 1, *range(5, last + 1, 5)])], metric=metric, sampler="none")

    deaths = (alive() * HAZARD)[round(65 / STEP) :]
    truth = np.sqrt(np.cov(AGE[round(65 / STEP) :], aweights=deaths, ddof=0))
    result, textbook, full = run(last, "sd"), run(last, "sd:extend=false"), run(110, "sd")
    assert value(result, "li_sd", age=65) == approx(truth, abs=0.35)
    assert value(result, "hli_sd") == approx(value(full, "hli_sd"), abs=0.15)
    assert value(textbook, "li_sd", age=65) < truth - 0.5 and value(textbook, "li_sd", age=last) == 0
    assert list(values(result, "le")) == list(values(textbook, "le"))
    assert f"open group {last}+ was extended" in told(result) and "extended" not in told(textbook) + told(full)


def test_inequality_from_a_table_that_is_open_at_45():
    truth = np.sqrt(np.cov(AGE, aweights=alive() * HAZARD, ddof=0))
    assert value(hale.run(mortality(45), metric="sd", sampler="none"), "li_sd") == approx(truth, abs=0.35)


@pytest.mark.parametrize(("last", "starts"), [(75, [*TO_65, 75]), (85, TO_65)])
def test_a_plan_on_an_early_open_group_finds_the_true_fall_and_the_true_hale(last, starts):
    inputs, target = [mortality(last), survey(starts)], expectancy(0, level=0.6)
    found = hale.plan(inputs, le=target, sampler="none").plans.iloc[0]
    assert found["mortality_factor"] == approx(0.6, abs=0.015)
    assert found["hale"] == approx(expectancy(0, 1 - ILL, level=0.6), abs=0.15)
    textbook = hale.plan(inputs, le=target, sampler="none", extend=False)
    assert list(textbook.rates["mx"]) == approx(list(inputs[0]["mx"] * textbook.plans["mortality_factor"][0]))


def test_longer_lives_inside_an_open_survey_group_are_not_taken_for_more_disability():
    levels = {2000: 1.0, 2020: 0.7}
    inputs = [
        pd.concat(make(level=level).assign(year=year) for year, level in levels.items()) for make in (mortality, survey)
    ]
    result = hale.decompose(inputs, between="year=2000,2020", sampler="none")
    (found,) = result.totals.to_dict("records")
    assert found["disability"] == approx(0, abs=0.12)
    assert found["mortality"] == approx(expectancy(0, 1 - ILL, 0.7) - expectancy(0, 1 - ILL), abs=0.12)
    assert "imply" not in told(result)


def test_the_page_gives_what_it_says(cli):
    follow("docs/age-groups.md", cli)
    result = hale.load()
    (rising_65, rising_80), (flat_65, flat_80) = (
        values(result, "hale", calculator=name) for name in ("sullivan", "sullivan:rise=false")
    )
    assert rising_65 == approx(flat_65) and flat_80 > rising_80 + 1

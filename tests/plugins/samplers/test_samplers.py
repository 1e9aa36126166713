"""Each sampler against published variances, or against what its inputs' bounds imply."""

import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import hale_framework as hale
from made_up import AGES, areas, counts, rows, told, value, values, yld_rates

Z = 1.959964
TABLE = pd.DataFrame({"age": [60, 70], "lx": [1, 0.5], "Lx": [7, 10]})


def standard_errors(result, measure, **keys):
    return (values(result, measure, "upper", **keys) - values(result, measure, **keys)) / Z


def test_analytic_matches_jaggers_total_standard_errors(data):
    folder = data / "oracles" / "jagger_abridged"
    result = hale.run(folder / "input.csv", life_table="chiang:a0=0.2", sampler="analytic")
    assert_allclose(
        standard_errors(result, "hale"), pd.read_csv(folder / "expected.csv")["var_total_pdf2014"] ** 0.5, atol=0.003
    )


@pytest.mark.parametrize("suffix", ["", "_institutions"])
def test_analytic_without_counts_matches_jaggers_prevalence_errors(data, suffix):
    folder = data / "oracles" / "jagger_abridged"
    given = pd.read_csv(folder / f"input{suffix}.csv")
    rates = given.assign(mx=given["deaths"] / given["population"]).drop(columns=["deaths", "population"])
    result = hale.run(rates, life_table="chiang:a0=0.2", sampler="analytic")
    assert_allclose(
        standard_errors(result, "hale"), pd.read_csv(folder / f"expected{suffix}.csv")["se_prevalence"], rtol=1e-6
    )


def test_analytic_by_hand():
    frame = pd.DataFrame(
        {"age": [60, 70], "deaths": [20, 100], "population": 1000, "prevalence": [0.1, 0.3], "sample_size": 50}
    )
    result = hale.run(frame, life_table="chiang", sampler="analytic")
    q = 0.2 / 1.1
    var_q, p = q**2 * (1 - q) / 20, 1 - q
    assert standard_errors(result, "le")[0] == approx(math.sqrt(15**2 * var_q + p**2 / (100 * 0.1**2)))
    survey = (10 * p + 5 * q) ** 2 * 0.09 / 50 + (10 * p) ** 2 * 0.21 / 50
    mortality = (5 * 0.9 + 7) ** 2 * var_q + p**2 * 0.7**2 / (100 * 0.1**2)
    assert standard_errors(result, "hale")[0] == approx(math.sqrt(survey + mortality))


@pytest.mark.parametrize("sampler", ["analytic", "monte-carlo"])
def test_a_survey_group_that_is_spread_over_several_rows_counts_once(sampler):
    survey = pd.DataFrame({"age": ["60+"], "prevalence": [0.5], "sample_size": [2500]})
    result = hale.run([TABLE, survey], sampler=sampler, draws=20_000)
    assert standard_errors(result, "hale")[0] == approx(17 * 0.01, rel=0.03)


@pytest.mark.parametrize("sampler", ["analytic", "monte-carlo"])
def test_bounds_of_rates_move_together_across_ages(sampler):
    rates = TABLE.assign(yld_rate=0.5, yld_rate_lower=0.48, yld_rate_upper=0.52)
    assert standard_errors(hale.run(rates, sampler=sampler, draws=20_000), "hale")[0] * Z == approx(17 * 0.02, rel=0.03)


def test_independent_ages_add_in_squares():
    rates = TABLE.assign(yld_rate=0.5, yld_rate_lower=0.48, yld_rate_upper=0.52)
    result = hale.run(rates, sampler="monte-carlo:age_correlation=0", draws=20_000)
    assert standard_errors(result, "hale")[0] * Z == approx(math.hypot(7, 10) * 0.02, rel=0.03)


@pytest.mark.parametrize("sampler", ["monte-carlo", "truncated-normal"])
def test_published_bounds_come_back_as_the_interval(sampler):
    table = hale.run(counts(yld_rate=yld_rates()), sampler="none")
    frame = table.life_tables[["age", "qx", "ex"]].assign(hale=values(table, "hale"))
    for name, margin in (("qx", 0.1), ("ex", 0.01), ("hale", 0.03)):
        frame[f"{name}_lower"], frame[f"{name}_upper"] = frame[name] * (1 - margin), frame[name] * (1 + margin)
    frame.loc[len(AGES) - 1, ["qx_lower", "qx_upper"]] = 1
    result = hale.run(frame, sampler=sampler, metric="sd", draws=20_000, ages=[0, 65])
    for measure, name in (("le", "ex"), ("hale", "hale")):
        given = frame[frame["age"].isin([0, 65])]
        assert_allclose(
            rows(result, measure)[["lower", "upper"]], given[[f"{name}_lower", f"{name}_upper"]], rtol=0.002
        )
    inequality = rows(result, "hli_li_sd")
    assert ((inequality["lower"] < inequality["value"]) & (inequality["value"] < inequality["upper"])).all()


@pytest.mark.parametrize("sampler", ["monte-carlo", "analytic", "truncated-normal", "none"])
def test_with_nothing_uncertain_there_is_no_interval(sampler):
    estimates = hale.run(TABLE.assign(yld_rate=0.1), sampler=sampler, metric="sd").estimates
    assert estimates[["lower", "upper", "level"]].isna().all(axis=None)
    assert set(estimates["sampler"]) == {sampler}


def test_the_value_is_the_point_estimate_under_every_sampler():
    result = hale.run(areas(1), sampler=["none", "monte-carlo", "analytic"], metric="sd")
    assert len(set(values(result, "hale", age=0))) == 1
    assert len(values(result, "hale", age=0)) == 3


def test_an_interval_that_leaves_out_the_health_data_says_so():
    assert "reflects mortality alone" in told(hale.run(counts(yld_rate=0.1)))


def test_swapped_bounds_and_values_outside_them_are_mended_with_notes():
    good = TABLE.assign(yld_rate=0.2, yld_rate_lower=[0.1, 0.2], yld_rate_upper=0.3)
    bad = hale.run(good.assign(yld_rate_lower=[0.3, 0.25], yld_rate_upper=[0.1, 0.3]))
    pd.testing.assert_frame_equal(bad.estimates, hale.run(good).estimates)
    assert "swapped" in told(bad)
    assert "outside its bounds" in told(bad)


def test_wide_bounds_never_draw_an_impossible_rate():
    result = hale.run(TABLE.assign(yld_rate=[0.02, 0.9], yld_rate_lower=[0, 0.5], yld_rate_upper=[0.4, 1]), level=0.999)
    limits = rows(result, "yld_rate")[["lower", "upper"]].to_numpy()
    assert ((limits >= 0) & (limits <= 1)).all()
    assert "capped" not in told(result)


def test_one_death_in_the_open_group_gives_a_finite_interval():
    frame = counts().assign(population=lambda table: np.where(table["age"] == 85, 5, table["population"]))
    frame.loc[frame["age"] == 85, "deaths"] = 1
    assert np.isfinite(value(hale.run(frame), "le", "upper"))

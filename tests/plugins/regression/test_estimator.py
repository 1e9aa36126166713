import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, strategies as st

import hale_framework as hale
from hale_framework.analyses.fit.calculation import fit
from hale_plugins.regression.least_squares import Design, square_root
from made_up_fits import PUBLISHED, TRUE, by_age, error, gamma_of, indicators, rates

ORACLE = ["schooling", "co2", "adolescent_births"]


@pytest.fixture
def singapore(data):
    return [data / "derived" / "singapore_yld.csv", data / "derived" / "singapore_indicators.csv"]


def test_coefficients_errors_and_inflation_match_r(cli, data, singapore):
    def printed(flags):
        outcome = cli("fit", *singapore, "--covariate", ",".join(ORACLE), "--name sg --format csv", flags)
        return pd.read_csv(io.StringIO(outcome.out))

    expected = pd.read_csv(data / "oracles/yld_regression/expected.csv").set_index(["sex", "age"]).sort_index()
    coefficients = printed("").pivot(index=["sex", "age"], columns="term", values="value")
    terms = ["intercept", *ORACLE]
    np.testing.assert_allclose(coefficients[terms], expected[terms], rtol=1e-8, atol=0)

    errors = printed("--table errors").dropna(subset="age").set_index(["check", "sex", "age"]).sort_index()
    np.testing.assert_allclose(errors.loc["in_sample", ["mae", "mape"]], expected[["mae", "mape"]], rtol=1e-8)
    np.testing.assert_allclose(errors.loc["years", "mae"], expected["mae_leave_one_year_out"], rtol=1e-8)

    factors = printed("--table inflation").merge(
        pd.read_csv(data / "oracles/yld_regression/expected_vif.csv"), on="covariate"
    )
    assert len(factors) == 6
    np.testing.assert_allclose(factors["vif_x"], factors["vif_y"], rtol=1e-10)


def test_gaps_are_filled_by_the_spline_of_r_and_extrapolation_is_noted(cli, data, singapore):
    expected = pd.read_csv(data / "oracles/yld_regression/expected_spline.csv")
    expected[["year", "given"]].rename(columns={"given": "co2"}).to_csv("gaps.csv", index=False)
    outcome = cli("fit", singapore[0], "gaps.csv --covariate co2 -o m.json")
    filled = json.loads(Path("m.json").read_text(encoding="utf-8"))["sexes"]["male"]["state"]["covariates"]
    np.testing.assert_allclose(np.ravel(filled), expected["filled"], rtol=1e-10)
    assert "co2 is given for 2008 to 2017, and was extrapolated by the spline fill. [Singapore 2007" in outcome.err


def test_rates_from_the_published_china_coefficients_refit_to_them():
    series = indicators()
    both = fit([rates(series), series], covariate=TRUE).coefficients.merge(PUBLISHED, on=["sex", "age", "term"])
    assert len(both) == 252
    np.testing.assert_allclose(both["value_x"], both["value_y"], atol=1e-9, rtol=0)


def test_such_a_refit_runs_to_the_same_rates_as_china_3p(tmp_path):
    series = indicators()
    fit([rates(series), series], covariate=TRUE).write(tmp_path / "m.json")
    found = hale.run(indicators(1).assign(sex="female"), yld=[tmp_path / "m.json", "china-3p"], sampler="none")
    ours, theirs = (rows["value"].to_numpy() for _, rows in found.estimates.groupby("yld"))
    np.testing.assert_allclose(ours, theirs, rtol=1e-10)


@pytest.mark.parametrize(("name", "scale"), [("logit", gamma_of), ("log", np.log), ("identity", np.asarray)])
def test_each_transform_matches_statsmodels(name, scale):
    series = indicators()
    given = rates(series, ["male"], noise=0.02)
    model = fit([given, series], covariate=["u5mr", "income"], yld=f"regression:transform={name}")
    theirs = sm.OLS(scale(by_age(given)[:, 7]), sm.add_constant(series[["u5mr", "income"]])).fit()
    np.testing.assert_allclose(model.coefficients.query("age == 30")["value"], theirs.params, rtol=1e-8)
    fitted = {"logit": lambda g: 1 / (1 + np.exp(2 * g)), "log": np.exp, "identity": np.asarray}[name]
    miss = fitted(theirs.fittedvalues.to_numpy()) - by_age(given)[:, 7]
    assert error(model, "in_sample", sex="male", age=30, column="rmse") == pytest.approx(np.sqrt(np.mean(miss**2)))


def test_a_rate_of_zero_is_named_and_identity_fits_it():
    series = indicators()
    given = rates(series, ["male"])
    given.loc[23, "yld_rate"] = 0
    with pytest.raises(hale.InputError, match=r"0 for Atlantis 1991 male at age 5-9.*transform=identity"):
        fit([given, series], covariate=TRUE)
    assert np.isfinite(fit([given, series], covariate=TRUE, yld="regression:transform=identity").errors["mape"]).all()


def test_monte_carlo_interval_far_from_the_data_is_statsmodels_prediction_interval(tmp_path):
    series = indicators()
    given = rates(series, ["male"], noise=0.02)
    fit([given, series], covariate=TRUE).write(tmp_path / "m.json")
    far = pd.DataFrame({"sex": ["male"], "iid": 0.006, "pcdpf": 0.6, "u5mr": 0.1})
    row = hale.run(far, yld=tmp_path / "m.json", draws=40_000, ages=30).estimates.iloc[0]
    theirs = sm.OLS(gamma_of(by_age(given)[:, 7]), sm.add_constant(series[TRUE].to_numpy())).fit()
    sd = theirs.get_prediction([1, 0.006, 0.6, 0.1]).se_obs.item()
    assert gamma_of(row["lower"]) - gamma_of(row["upper"]) == pytest.approx(3.92 * sd, rel=0.02)


@given(st.integers(0, 1000), st.integers(0, 3), st.integers(3, 12))
def test_closed_form_for_held_out_folds_equals_refitting(seed, count, fold_count):
    random = np.random.default_rng(seed)
    covariates, outcomes = random.normal(size=(24, count)), random.normal(size=(24, 2))
    folds = random.permutation(np.arange(24) % fold_count) - 1
    found, design = Design.of(covariates).held_out(outcomes, folds), np.column_stack([np.ones(24), covariates])
    assert np.isnan(found[folds < 0]).all()
    for out in (folds == fold for fold in range(fold_count - 1)):
        np.testing.assert_allclose(found[out], design[out] @ np.linalg.lstsq(design[~out], outcomes[~out])[0])


@given(st.integers(0, 1000), st.integers(1, 8))
def test_square_root_gives_back_a_singular_covariance(seed, rank):
    factors = np.random.default_rng(seed).normal(size=(rank, 6)) * [1e-6, 1, 1, 0, 1e3, 1]
    covariance = factors.T @ factors
    root = square_root(covariance)
    np.testing.assert_allclose(root.T @ root, covariance, rtol=1e-6, atol=0)

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import hale_framework as hale
from hale_framework.analyses.fit.calculation import fit
from made_up import CENSUS, INDICATORS, rows, told, values
from made_up_fits import AGES, TRUE, by_age, gamma_of, indicators, mortality, places, rates

SERIES = indicators()
DESIGN = sm.add_constant(SERIES[TRUE].to_numpy())


def half_widths(model):
    """Shaped (ages, terms)."""
    table = model.coefficients
    return ((table["upper"] - table["lower"]) / 2).to_numpy().reshape(len(AGES), -1)


@pytest.mark.parametrize("correlation", [0, 0.5, 1])
def test_coefficient_intervals_match_the_closed_form_for_least_squares(correlation):
    sd = np.linspace(0.12, 0.04, 30)
    sampler = f"logit-mvn:year_correlation={correlation}"
    model = fit([rates(SERIES, ["male"], sd=sd), SERIES], covariate=TRUE, sampler=sampler, draws=50_000)
    solver = np.linalg.inv(DESIGN.T @ DESIGN) @ DESIGN.T
    errors = np.outer(sd, sd) * (correlation + (1 - correlation) * np.eye(30))
    expected = 1.96 * np.sqrt(np.diag(solver @ errors @ solver.T))
    np.testing.assert_allclose(half_widths(model), np.tile(expected, (21, 1)), rtol=0.02)
    table = model.coefficients
    assert (abs((table["upper"] + table["lower"]) / 2 - table["value"]) < 0.025 * half_widths(model).ravel()).all()


def test_errors_are_shared_within_a_place_and_not_between_places():
    given, series = places(4, sexes=["male"], sd=0.08)
    model = fit([given, series], covariate=TRUE, sampler="logit-mvn:year_correlation=1", draws=50_000)
    solver = np.linalg.pinv(sm.add_constant(series[TRUE].to_numpy()))
    errors = 0.08**2 * np.kron(np.eye(4), np.ones((8, 8)))
    np.testing.assert_allclose(half_widths(model)[0], 1.96 * np.sqrt(np.diag(solver @ errors @ solver.T)), rtol=0.02)


def test_without_bounds_the_intervals_are_statsmodels_standard_errors():
    given = rates(SERIES, ["male"], noise=0.02)
    model = fit([given, SERIES], covariate=TRUE, draws=50_000, level=0.8)
    theirs = sm.OLS(gamma_of(by_age(given)[:, 3]), DESIGN).fit()
    np.testing.assert_allclose(half_widths(model)[3], 1.2816 * theirs.bse, rtol=0.02)
    assert "took their spread from the residuals" in told(model)


def test_intervals_of_rates_and_hale_match_the_papers_refit_on_each_draw(tmp_path):
    given = rates(SERIES, ["male"], noise=0.01, sd=0.08)
    fit([given, SERIES], covariate=TRUE).write(tmp_path / "m.json")
    result = hale.run([mortality([2019], ["male"]), SERIES], yld=tmp_path / "m.json", sampler="logit-mvn", draws=20_000)

    gamma = gamma_of(by_age(given))
    covariance = 0.08**2 * np.corrcoef(gamma.T)
    drawn = gamma + np.random.default_rng(1).multivariate_normal(np.zeros(21), covariance, (20_000, 30))
    drawn_rates = 1 / (1 + np.exp(2 * DESIGN[-1] @ np.linalg.pinv(DESIGN) @ drawn))
    table = result.life_tables
    drawn_hale = (1 - drawn_rates) @ table["nLx"].to_numpy()[:, None] / table["lx"].iloc[0]
    for measure, draws, keys in (("yld_rate", drawn_rates, {}), ("hale", drawn_hale, {"age": 0})):
        expected = np.quantile(draws, [0.025, 0.975], axis=0)
        found = np.array([values(result, measure, bound, **keys) for bound in ("lower", "upper")])
        assert (abs(found - expected) < 0.025 * (expected[1] - expected[0])).all()
    assert rows(result, "le")["lower"].isna().all()


def test_fully_shared_errors_give_the_rates_their_own_bounds_back(tmp_path):
    given = rates(SERIES, ["male"], sd=0.08)
    fit([given, SERIES], covariate=TRUE).write(tmp_path / "m.json")
    for sampler in ("logit-mvn:year_correlation=1", "monte-carlo"):
        result = hale.run([given, SERIES], yld=tmp_path / "m.json", sampler=sampler, where="year=2000", draws=50_000)
        for bound in ("lower", "upper"):
            expected = by_age(given, f"yld_rate_{bound}")[10]
            np.testing.assert_allclose(values(result, "yld_rate", bound), expected, rtol=0.01)


def test_a_populations_interval_depends_on_no_other_population_or_worker(tmp_path):
    given = rates(SERIES, ["male"], noise=0.01, sd=0.08)
    fit([given, SERIES], covariate=TRUE).write(tmp_path / "m.json")
    options = {"yld": tmp_path / "m.json", "sampler": "logit-mvn"}
    alone = hale.run([given, SERIES], where="year=2005", **options)
    among = rows(hale.run([given, SERIES], workers=2, **options), "yld_rate", year=2005)
    pd.testing.assert_frame_equal(alone.estimates, among.reset_index(drop=True), check_exact=True)


def test_china_gets_the_inherited_sd_of_0_083_and_a_note():
    result = hale.run([CENSUS, INDICATORS], yld="china-3p", sampler="logit-mvn", fill="nearest", draws=20_000)
    found = rows(result, "yld_rate")
    np.testing.assert_allclose(gamma_of(found["lower"]) - gamma_of(found["upper"]), 3.92 * 0.083, rtol=0.03)
    assert "can't refit china-3p: its published intervals are marginal" in told(result)


def test_observed_rates_get_no_interval_and_a_note():
    result = hale.run([mortality([2019]), rates(SERIES, sd=0.08)], sampler="logit-mvn")
    assert result.estimates["lower"].isna().all()
    assert "gives no interval for observed" in told(result)

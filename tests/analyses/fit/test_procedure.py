import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from statsmodels.stats.outliers_influence import variance_inflation_factor

import hale_framework as hale
from hale_framework.analyses.fit.calculation import fit
from made_up import values
from made_up_fits import DECOYS, TRUE, YEARS, by_age, error, gamma_of, indicators, mortality, places, rates, told

SERIES = indicators()
NOISY = rates(SERIES, ["male"], noise=0.01)


def refitted(given, series, folds):
    """Rates for each fold's rows by a plain refit without them; NaN for rows of no fold."""
    design, gamma = sm.add_constant(series[TRUE].to_numpy()), gamma_of(by_age(given))
    predicted = np.full(gamma.shape, np.nan)
    for out in folds:
        predicted[out] = design[out] @ np.linalg.lstsq(design[~out], gamma[~out])[0]
    return 1 / (1 + np.exp(2 * predicted))


@pytest.mark.parametrize("noise", [0, 1e-6, 0.003])
@pytest.mark.parametrize("seed", range(3))
def test_screening_finds_the_true_covariates_among_decoys(noise, seed):
    series = indicators(seed)
    model = fit([rates(series, ["female"], noise, seed=seed), series], candidate=[*DECOYS, *TRUE], sampler="none")
    assert model.covariates == tuple(TRUE)
    assert len(model.screening) == 64


def test_inflation_matches_statsmodels_and_a_subset_over_10_is_dropped():
    series = SERIES.assign(twin=SERIES["u5mr"] + 0.001 * SERIES["rain"] / 300, flat=1.5)
    model = fit([NOISY, series], covariate=TRUE, candidate=["twin", "flat"])
    table = model.screening.set_index("covariates")
    design = sm.add_constant(series[[*TRUE, "twin"]].to_numpy())
    expected = max(variance_inflation_factor(design, column) for column in range(1, 5))
    assert table.loc["iid + pcdpf + u5mr + twin", "vif"] == pytest.approx(expected)
    assert list(table["verdict"]) == ["chosen", "dropped: VIF over 10", *2 * ["dropped: constant or exactly collinear"]]
    assert "fixed covariates are collinear" in told(fit([NOISY, series], covariate=["u5mr", "twin"]))


def test_correlations_match_numpy():
    found = fit([NOISY, SERIES], covariate="iid", candidate="income").correlations.query("covariate == 'income'")
    np.testing.assert_allclose(found["r"], np.corrcoef(SERIES["income"], by_age(NOISY).T)[0, 1:])


def test_pooled_held_out_errors_match_plain_refits():
    given, series = places(6, sexes=["male"], noise=0.02)
    model = fit([given.sample(frac=1, random_state=0), series], covariate=TRUE)
    year, place = series["year"].to_numpy(), series["location"].to_numpy()
    folds = {"years": [year == y for y in set(year)], "places": [place == p for p in set(place)]}
    for check, outs in (folds | {"last_years": [year >= 1996]}).items():
        miss = abs(refitted(given, series, outs) - by_age(given))
        assert error(model, check) == pytest.approx(np.nanmean(miss))
        assert error(model, check, column="mape") == pytest.approx(100 * np.nanmean(miss / by_age(given)))


def test_a_cross_section_of_one_year_is_tested_on_places_alone():
    model = fit(places(12, years=[2019], sexes=["male"], noise=0.001), candidate=TRUE)
    assert set(model.errors["check"]) == {"in_sample", "places"}
    assert "pcdpf" in model.covariates


def test_hale_errors_match_runs_on_given_and_refitted_rates_where_there_is_a_life_table():
    deaths = mortality([2000, 2010, 2019, 2021], ["male"])
    model = fit([NOISY, SERIES, deaths], covariate=TRUE, life_table="chiang")
    held_out = NOISY.assign(yld_rate=refitted(NOISY, SERIES, np.eye(30, dtype=bool)).ravel())
    given, predicted = (values(hale.run([deaths, r], life_table="chiang"), "hale", age=0) for r in (NOISY, held_out))
    assert error(model, "years", "hale", "male", 0) == pytest.approx(abs(predicted - given).mean())
    assert error(model, "years", "hale", "male", 0, "values") == 3
    assert error(model, "years", "yld_rate", "male", 0, "values") == 30
    assert "errors of HALE leave out" in told(model)


def test_mortality_of_other_years_costs_only_the_hale_errors():
    model = fit([NOISY, SERIES, mortality([2021])], covariate=TRUE, where={"year": YEARS[:20]})
    assert set(model.errors["measure"]) == {"yld_rate"}
    assert "no errors of HALE" in told(model)


def test_too_few_years_are_warned_of_and_30_for_three_are_not():
    with pytest.warns(hale.HaleWarning, match="Too few years: 12 for 3 covariates"):
        fit([NOISY, SERIES], covariate=TRUE, where={"year": YEARS[:12]})
    assert "Too few" not in told(fit([NOISY, SERIES], covariate=TRUE))


def test_a_check_that_the_rows_cannot_bear_is_left_out_and_noted():
    step = SERIES.assign(reform=(SERIES["year"] > 2016) + 1.0)
    model = fit([NOISY, step], covariate="reform")
    assert set(model.errors["check"]) == {"in_sample", "years"}
    assert "no error on the last years" in told(model)


def test_rows_that_lack_only_a_rejected_candidate_are_still_fitted():
    given, series = places(6, sexes=["male"])
    series.loc[series["location"] == "Place 0", "rain"] = np.nan
    series.loc[series["location"] == "Place 1", "iid"] = np.nan
    model = fit([given, series], covariate=TRUE, candidate="rain")
    assert error(model, "in_sample", sex="male", age=0, column="values") == 40
    assert "Left out of the fit: No iid joined this place" in told(model)
    assert "Left out of the screening: No rain joined this place" in told(model)


def test_a_year_with_a_blank_rate_or_other_age_groups_is_left_out_by_name():
    given = NOISY.drop(index=20)
    given.loc[30, "yld_rate"] = np.nan
    model = fit([given, SERIES], covariate=TRUE)
    assert error(model, "in_sample", sex="male", age=0, column="values") == 28
    assert all(f"[Atlantis {year} male]" in told(model) for year in (1990, 1991))


def test_counts_give_a_model_of_both_sexes_too():
    given = rates(SERIES, ["male", "female"])
    counts = given.assign(yld=given["yld_rate"] * 1000, population=1000).drop(columns="yld_rate")
    assert list(fit([counts, SERIES], covariate=TRUE).coefficients["sex"].unique()) == ["male", "female", "both"]


def test_year_is_a_covariate_as_in_numpys_polyfit(tmp_path):
    fit(NOISY, covariate="year").write(tmp_path / "trend.json")
    result = hale.run(mortality([2025], ["male"]), yld=tmp_path / "trend.json")
    slope, intercept = np.polyfit(YEARS, gamma_of(by_age(NOISY)), 1)
    np.testing.assert_allclose(gamma_of(values(result, "yld_rate")), intercept + 2025 * slope)


def test_a_covariate_may_be_named_by_its_header():
    series = SERIES.assign(u5mr=SERIES["u5mr"] * 1000).rename(columns={"u5mr": "U5MR (per 1,000)", "rain": "Rain fall"})
    assert fit([NOISY, series], covariate=["U5MR (per 1,000)", "Rain fall"]).covariates == ("u5mr", "rain_fall")


@pytest.mark.parametrize("typed", ["u5mr,year", "U5MR, Year", ["u5mr,", "year"]])
def test_commas_separate_covariates(typed):
    assert fit([NOISY, SERIES], covariate=typed).covariates == ("u5mr", "year")


def test_strata_are_pooled_and_held_out_as_places():
    given, series = (t.rename(columns={"location": "setting"}) for t in places(3, sexes=["male"], noise=0.01))
    model = fit([given, series], covariate=TRUE, by="setting")
    assert "places" in set(model.errors["check"])
    assert "strata were pooled" in told(model)


def test_diagnostics_hold_every_point_or_at_most_5000():
    points = pd.DataFrame(fit([NOISY, SERIES], covariate=TRUE)._document["diagnostics"]["fitted"])
    assert list(points["observed"]) == list(NOISY["yld_rate"])
    theirs = sm.OLS(gamma_of(by_age(NOISY)[:, 0]), sm.add_constant(SERIES[TRUE])).fit()
    np.testing.assert_allclose(gamma_of(points.query("age == 0")["fitted"]), theirs.fittedvalues)
    thinned = fit(places(12), covariate=TRUE)._document["diagnostics"]
    assert 4_800 < len(thinned["fitted"]["age"]) <= 5_000
    assert "of 6,048 points" in thinned["thinned"]


@pytest.mark.parametrize(
    ("inputs", "options", "message"),
    [
        ([NOISY, SERIES], {}, "no covariates"),
        ([NOISY, SERIES], {"covariate": "u5mrr"}, "Did you mean u5mr"),
        ([SERIES], {"covariate": "u5mr"}, "no YLD rates to fit"),
        ([NOISY, SERIES], {"covariate": "yld_rate"}, "input by age"),
        ([NOISY.assign(smoking=NOISY["age"] / 200)], {"covariate": "smoking"}, "input by age"),
        ([NOISY, SERIES], {"covariate": TRUE, "where": "year=1990,1991,1992,1993"}, "too few years.* at least 5"),
        (
            [NOISY.assign(yld_rate=lambda t: t["yld_rate"].where(t.eval("year > 2016 or age != 30"))), SERIES],
            {"covariate": TRUE},
            "too few years.*Left out",
        ),
        ([NOISY, SERIES.assign(iid=0.002)], {"covariate": TRUE}, "iid has the same value"),
        ([NOISY, SERIES.iloc[[0, -1]]], {"covariate": TRUE}, "exact linear functions"),
        ([NOISY, SERIES.assign(location="Elsewhere")], {"covariate": TRUE}, "No population has.*spelling"),
        ([NOISY, SERIES], {"covariate": TRUE, "name": "china-3p"}, "name of a method"),
        ([NOISY, SERIES], {"covariate": TRUE, "name": "a.json"}, "can't be a model's name"),
        ([NOISY, SERIES], {"covariate": TRUE, "yld": "china-3p"}, "can't be fitted. These can: regression"),
        ([NOISY, SERIES], {"covariate": TRUE, "yld": "regression:transform=probit"}, "logit or log or identity"),
        ([NOISY, SERIES], {"covariate": TRUE, "sampler": "monte-carlo"}, "choose from: logit-mvn, none"),
        ([NOISY, SERIES], {"covariate": TRUE, "life_table": "chiang"}, "no mortality data"),
    ],
)
def test_a_mistake_gets_its_cause_and_cure(inputs, options, message):
    with pytest.raises(hale.InputError, match=message):
        fit(inputs, **options)

import numpy as np
import pandas as pd
import pytest

from analyses.made_up import panel
from hale_framework.analyses.gap import mixed_model
from hale_framework.analyses.gap.mixed_model import FitError, fit_mixed_model


def arrays(frame):
    design = np.column_stack([np.ones(len(frame)), frame["year"] - 2010, frame["poverty"]])
    return (frame["le"] - frame["hale"]).to_numpy(), design, pd.factorize(frame["location"])[0]


def test_balanced_intercept_model_equals_the_analysis_of_variance_by_hand():
    y, ones = np.array([1.0, 3, 5, 7, 12, 14]), np.ones((6, 1))
    fit = fit_mixed_model(y, ones, ones, np.arange(6) // 2)
    # The means are 2, 6 and 13, so the mean squares are 62 between and 2 within.
    assert [fit.beta[0], fit.residual, fit.covariance[0, 0]] == pytest.approx([7, 2, (62 - 2) / 2], rel=1e-5)
    assert fit.se[0] == pytest.approx(np.sqrt(62 / 6), rel=1e-5)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("effects", [1, 2])
def test_unbalanced_fit_matches_statsmodels_and_dense_generalised_least_squares(effects):
    from statsmodels.regression.mixed_linear_model import MixedLM

    frame = panel(areas=20, years=6).sample(frac=0.75, random_state=1)
    y, design, groups = arrays(frame[(frame["location"] != "Area 00") | ~frame["location"].duplicated()])
    random = design[:, :effects]
    fit = fit_mixed_model(y, design, random, groups)
    model = MixedLM(y, design, groups, random)
    theirs, by_likelihood = (model.fit(reml=reml, method="bfgs", gtol=1e-9) for reml in (True, False))
    assert fit.beta == pytest.approx(theirs.fe_params, abs=1e-4)
    assert fit.covariance == pytest.approx(np.asarray(theirs.cov_re), rel=2e-3)
    assert [fit.aic, fit.bic] == pytest.approx([by_likelihood.aic, by_likelihood.bic], abs=1e-4)
    v = (random @ fit.covariance @ random.T) * (groups[:, None] == groups) + fit.residual * np.eye(len(y))
    assert fit.se == pytest.approx(np.sqrt(np.diag(np.linalg.inv(design.T @ np.linalg.solve(v, design)))))


def test_equal_area_means_are_singular_and_give_the_plain_variance():
    y, ones = np.array([1.0, 3, 0, 4, 2.5, 1.5]), np.ones((6, 1))
    fit = fit_mixed_model(y, ones, ones, np.arange(6) // 2)
    assert fit.singular
    assert [fit.covariance[0, 0], fit.residual] == pytest.approx([0, y.var(ddof=1)])


def test_a_search_that_stops_short_is_refused(monkeypatch):
    search = mixed_model.minimize
    monkeypatch.setattr(mixed_model, "minimize", lambda f, start, **_: search(f, start, options={"maxiter": 0}))
    y, design, groups = arrays(panel())
    with pytest.raises(FitError, match="did not converge"):
        fit_mixed_model(y, design, design[:, :2], groups)


def test_models_that_the_data_cannot_identify_say_why():
    y, design, groups = arrays(panel(areas=3))
    with pytest.raises(FitError, match="collinear"):
        fit_mixed_model(y, design[:, [0, 1, 1]], design[:, :1], groups)
    with pytest.raises(FitError, match="too few areas"):
        fit_mixed_model(y, np.column_stack([design[:, 0], groups, groups**2]), design[:, :1], groups)
    with pytest.raises(FitError, match="exactly"):
        fit_mixed_model(groups + design[:, 1], design[:, :2], design[:, :1], groups)

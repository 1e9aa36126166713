"""An outside estimator that implements only `fit` and `predict`."""

from pathlib import Path

import attrs
import numpy as np
import pandas as pd
import pytest

import hale_framework as hale
from hale_framework.analyses.fit.calculation import fit
from hale_framework.contracts.fittable import FittableEstimator
from made_up_fits import TRUE, indicators, mortality, places, rates

SERIES = indicators()
RATES = rates(SERIES, ["male"], noise=0.01, sd=0.08)
PLUGIN = """
import numpy as np
from hale_framework import FittableEstimator

class Outside(FittableEstimator):
    name = "outside"

    def fit(self, training):
        design = np.column_stack([np.ones(len(training)), training.covariates])
        return {"beta": np.linalg.lstsq(design, np.log(training.rates))[0]}

    def predict(self, state, covariates):
        return np.exp(state["beta"][0] + covariates @ state["beta"][1:])
"""


def test_its_refits_give_the_errors_of_the_regressions_closed_forms(tmp_path):
    (tmp_path / "outside.py").write_text(PLUGIN, encoding="utf-8")
    inputs = [*places(4, sexes=["male"], noise=0.01), mortality([1990, 1997], ["male"], "Place 1")]
    options = {"covariate": "u5mr", "candidate": ["pcdpf", "rain"], "plugin": tmp_path / "outside.py"}
    theirs, ours = (fit(inputs, yld=name, **options) for name in ("outside", "regression:transform=log"))
    assert len(theirs.errors.groupby(["measure", "check"])) == 8
    pd.testing.assert_frame_equal(theirs.errors, ours.errors, rtol=1e-6)
    pd.testing.assert_frame_equal(theirs.screening, ours.screening, rtol=1e-6)


def test_it_is_stored_and_runs_with_drawn_indicators_and_a_changed_plugin_is_noted(cli):
    Path("outside.py").write_text(PLUGIN, encoding="utf-8")
    RATES.to_csv("rates.csv", index=False)
    SERIES.assign(u5mr_lower=SERIES["u5mr"] * 0.9, u5mr_upper=SERIES["u5mr"] * 1.1).to_csv("series.csv", index=False)
    assert cli("fit rates.csv series.csv --covariate u5mr --plugin outside.py --yld outside --name mine").status == 0
    assert "from outside.py, which is not at hand" in cli("run rates.csv series.csv --yld mine").err
    Path("outside.py").write_text(PLUGIN + "\n", encoding="utf-8")
    assert "another version of outside.py" in cli("run rates.csv series.csv --yld mine --plugin outside.py").err
    assert hale.load().estimates.eval("lower < value < upper").all()


@pytest.mark.parametrize(
    ("state", "predicted", "message"),
    [
        ({"model": object()}, 0.1, "a dict with a object, which JSON can't hold"),
        ({"mean": np.array([np.nan])}, 0.1, "not finite"),
        ([0.1], 0.1, "returned list from fit"),
        ({}, np.zeros(3), r"shape \(3,\) from predict"),
        ({}, np.full(21, np.nan), "not finite"),
    ],
)
def test_one_that_breaks_the_contract_is_named(state, predicted, message):
    @attrs.frozen
    class Broken(FittableEstimator):
        name = "broken"

        def fit(self, training):
            return state

        def predict(self, state, covariates):
            return predicted

    with pytest.raises(hale.PluginError, match=f"broken.*{message}"):
        fit([RATES, SERIES], covariate=TRUE, yld=Broken())

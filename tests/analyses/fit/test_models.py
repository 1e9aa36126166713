"""Model files and stored models, from `hale fit` to `hale run`."""

import io
import json
import re
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pytest

import hale_framework as hale
from hale_framework.analyses.fit import result as fitted
from hale_framework.analyses.fit.calculation import fit
from made_up import rows, told, value
from made_up_fits import TRUE, by_age, indicators, mortality, rates

SERIES = indicators()
RATES = rates(SERIES, ["male", "female"], sd=0.08)
FIT = "fit rates.csv series.csv --covariate iid,pcdpf,u5mr"
#: Written by hand, in the first version of the format. Every release must run it: never change it.
VERSION_1 = """{
  "format": "hale-model", "format_version": 1, "name": "old", "estimator": "regression",
  "parameters": {"transform": "logit"}, "covariates": ["dose"],
  "limits": {"dose": [0.2, 15]}, "reach": {"dose": [0.2, 15]},
  "training": {"locations": ["Atlantis"], "rates_sha256": "0"},
  "sexes": {"both": {
    "ages": [0, 50], "age_end": null, "ranges": {"dose": [1, 3]},
    "inherited_sd": [0.3, 0.3], "prediction_sd": [0.4, 0.4],
    "state": {"terms": ["intercept", "dose"], "coefficients": [[1.2, 0.7], [-0.1, -0.1]], "residual_sd": [0, 0],
      "covariates": [[1], [2], [3]], "places": [0, 0, 0], "sd": [[0.15, 0.15], [0.15, 0.15], [0.15, 0.15]],
      "age_correlation": [[1, 1], [1, 1]]}}}
}"""


@pytest.fixture
def cli(cli):
    RATES.to_csv("rates.csv", index=False)
    SERIES.to_csv("series.csv", index=False)
    return cli


@pytest.fixture(scope="module")
def model_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "mine.json"
    fit([RATES, SERIES], covariate=TRUE, name="mine").write(path)
    return path


def one(**changes):
    return pd.DataFrame([{"sex": "male", "iid": 0.0023, "pcdpf": 0.35, "u5mr": 0.03} | changes])


@pytest.mark.parametrize(("sampler", "sd"), [("monte-carlo", 0.5), ("logit-mvn", 0.3 / 3**0.5)])
def test_a_version_1_file_gives_the_figures_worked_by_hand(tmp_path, sampler, sd):
    (tmp_path / "old.json").write_text(VERSION_1, encoding="utf-16")
    doses = pd.DataFrame({"year": [2000], "dose": 2.0})
    result = hale.run(doses, yld=tmp_path / "old.json", sampler=sampler, draws=50_000)
    assert value(result, "yld_rate") == pytest.approx(1 / (1 + np.exp(2)))
    assert value(result, "yld_rate", "upper") == pytest.approx(1 / (1 + np.exp(2 - 1.96 * sd)), rel=0.02)


def test_name_and_file_give_back_the_fitted_rates_and_the_run_repeats_without_the_file(cli):
    assert cli(FIT, "--name mine -o m.json").status == 0
    printed = pd.read_csv(io.StringIO(cli("run rates.csv series.csv --yld mine --yld m.json --format csv").out))
    for label in ("mine", "m.json"):
        np.testing.assert_allclose(by_age(printed[printed["yld"] == label], "value"), by_age(RATES), rtol=1e-9)
    document = json.loads(Path("m.json").read_text(encoding="utf-8"))
    assert [source["name"] for source in document["training"]["sources"]] == ["rates.csv", "series.csv"]
    assert document["sexes"]["male"]["ranges"]["iid"] == pytest.approx([SERIES["iid"].min(), SERIES["iid"].max()])
    Path("m.json").unlink()
    assert "The numbers are the same" in cli("run --repeat 1").out


def test_a_fit_runs_from_python_on_indicators_without_sex_and_repeats(tmp_path):
    model = fit([RATES, SERIES], covariate=TRUE, name="mine")
    result = hale.run(SERIES, yld=model)
    np.testing.assert_allclose(by_age(rows(result, "yld_rate", yld="mine"), "value"), by_age(RATES), rtol=1e-9)
    assert hale.repeat(result.save(tmp_path / "a.duckdb"), tmp_path / "a.duckdb").same
    with pytest.raises(hale.InputError, match="Two models are named mine"):
        hale.run(SERIES, yld=[model, fit([RATES, SERIES], covariate="iid", name="mine")])


@pytest.mark.parametrize(
    "words",
    [
        "rates.csv series.csv --covariate iid --covariate pcdpf --candidate u5mr --candidate rain",
        "rates.csv series.csv --covariate iid pcdpf --candidate u5mr rain",
        "--candidate=u5mr rain --covariate iid, pcdpf rates.csv series.csv",
    ],
)
def test_covariates_may_be_repeated_or_listed(cli, words):
    printed = json.loads(cli("fit", words, "--name mine --format json").out)
    assert [row["term"] for row in printed[:5]] == ["intercept", *TRUE, "intercept"]


def test_the_printed_fit_has_every_table(cli):
    mortality([2019]).to_csv("deaths.csv", index=False)
    out = cli(FIT, "deaths.csv --candidate rain --name mine").out
    for words in (
        "Pearson",
        "Screening",
        "inflation",
        "95% intervals by logit-mvn",
        "held-out 2014 to 2019",
        "of HALE",
    ):
        assert words in out


def test_refitting_takes_the_name_and_keeps_the_older_row(cli):
    cli(FIT, "--name mine")
    assert "earlier one is still" in cli("fit rates.csv series.csv --covariate rain --name mine").err
    with duckdb.connect("hale.duckdb") as connection:
        assert connection.sql("select count(*) from models where name = 'mine'").fetchall() == [(2,)]
    assert "rain" in cli("run rates.csv --yld mine").err
    assert "Did you mean mine" in cli("run rates.csv --yld mines").err


def test_a_method_that_hides_a_model_is_noted_and_the_model_stays_in_reach(cli):
    cli(FIT, "--name mine")
    Path("mine.py").write_text(
        "import hale_framework as hale\nclass Mine(hale.YldEstimator):\n    name = 'mine'\n"
        "    needs_life_table = False\n    def estimate(self, data, table):\n"
        "        return hale.ByAge(hale.AgeGrid([0]), [0.5])\n",
        encoding="utf-8",
    )
    outcome = cli("run rates.csv series.csv --plugin mine.py --yld mine --yld model:mine --format csv")
    assert "write --yld model:mine" in outcome.err
    assert pd.read_csv(io.StringIO(outcome.out)).groupby("yld")["age"].max().to_dict() == {"mine": 0, "model:mine": 95}


def test_a_fit_is_kept_in_a_file_when_the_database_is_busy(cli, monkeypatch):
    def busy(db, write):
        raise hale.StorageError(f"{db} is in use.", "Close it.")

    monkeypatch.setattr(fitted, "registry", busy)
    outcome = cli(FIT, "--name mine")
    assert (outcome.status, "Coefficients" in outcome.out) == (2, True)
    assert cli("run rates.csv series.csv", re.search(r'--yld ".*"', outcome.err).group()).status == 0
    assert "kept in m.json" in cli(FIT, "-o m.json").err


def test_a_fit_is_stored_when_its_file_cannot_be_written(cli):
    Path("m.json").mkdir()
    outcome = cli(FIT, "--name mine -o m.json")
    assert (outcome.status, "Stored as the model mine" in outcome.err) == (2, True)
    assert not list(Path().glob("*.partial"))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (FIT, "no name"),
        (f"{FIT} -o model.txt", "does not end in .json"),
        (f"{FIT} -o nowhere/m.json", "does not exist"),
        ("run series.csv --yld regression", "hale fit"),
        ("run rates.csv series.csv --yld regression:transform=log", "hale fit"),
        ("run series.csv --yld gone.json", "can't be read"),
    ],
)
def test_a_mistake_at_the_command_line_exits_2(cli, words, message):
    outcome = cli(words)
    assert (outcome.status, message in outcome.err) == (2, True)


@pytest.mark.parametrize("factor", [100, 1_000, 100_000, 0.01, 0.001])
def test_an_indicator_in_another_unit_gives_no_number(model_file, factor):
    with pytest.raises(hale.InputError, match=r"u5mr is .* wrong unit.*mine was fitted in"):
        hale.run(one(u5mr=0.03 * factor), yld=model_file)


def test_honest_extrapolation_and_another_place_get_a_number_and_notes(model_file):
    result = hale.run(one(u5mr=0.005, location="Lemuria"), yld=model_file)
    assert len(result.estimates) == 21
    assert "mine is extrapolating: u5mr is outside" in told(result)
    assert "fitted on Atlantis, and not on this place" in told(result)
    assert "mine" not in told(hale.run(one(location="atlantis"), yld=model_file), "note")


def test_far_years_of_the_training_file_do_not_refuse_the_file_and_get_no_number():
    series = pd.concat([SERIES, one(year=1900, location="Atlantis", u5mr=0.45).drop(columns="sex")])
    result = hale.run([mortality([1900, 2019], ["male"]), series], yld=fit([RATES, series], covariate=TRUE))
    assert set(rows(result, "hale")["year"]) == {2019}
    assert "u5mr is far outside" in told(result, "skip")


def test_a_sex_that_the_model_lacks_is_skipped_with_the_reason(model_file):
    result = hale.run([mortality([2019]), SERIES], yld=model_file)
    assert set(rows(result, "hale")["sex"]) == {"male", "female"}
    assert "no model for the sex 'both', only for male and female" in told(result, "skip")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format_version": 1', '"format_version": 2', "format version 2.*Upgrade"),
        ('"hale-model"', '"geojson"', "not a model of hale"),
        ("}}}\n}", "", "not whole, valid JSON"),
        ('"reach"', '"other"', "damaged: it lacks 'reach'"),
        ("[-0.1, -0.1]", "[-0.1]", "damaged: coefficients must hold 2 by 2"),
        ("[-0.1, -0.1]", "[-0.1, NaN]", "damaged: coefficients"),
        ("[-0.1, -0.1]", '[-0.1, "x"]', "damaged: coefficients"),
        ("[0, 50]", "[50, 0]", "damaged: ages must be"),
        ("[0.3, 0.3]", "[0.3, -0.3]", "damaged: a standard deviation"),
        ('"logit"', '"probit"', "damaged: .*transform"),
        ('"regression"', '"kenya"', "needs the fittable estimator kenya.*--plugin"),
        ('"regression"', '"china-3p"', "needs the fittable estimator china-3p"),
    ],
)
def test_a_newer_foreign_or_damaged_file_is_refused(tmp_path, old, new, message):
    assert old in VERSION_1
    (tmp_path / "bad.json").write_text(VERSION_1.replace(old, new), encoding="utf-8")
    with pytest.raises(hale.InputError, match=message):
        hale.run(pd.DataFrame({"year": [2000], "dose": 2.0}), yld=tmp_path / "bad.json")

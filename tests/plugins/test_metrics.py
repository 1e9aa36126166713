"""Morbidity curves and inequality metrics."""

import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import hale_framework as hale
from hale_framework.core.morbidity import repair_ax
from hale_plugins import metrics
from made_up import counts, rows, value, values, yld_rates

ALL = ["sd", "cov", "gini", "gini-absolute"]
WORLD = {"life_table": "qx-ex", "calculator": "published", "metric": "sd", "ages": [0, 65]}


def test_values_and_bounds_match_permanyers_code(data):
    folder = data / "oracles" / "healthy_lifespan_inequality"
    result = hale.run(folder / "input.csv", **WORLD, sampler="truncated-normal", draws=10_000, level=0.8)
    expected = pd.read_csv(folder / "expected.csv")
    both = expected.merge(result.estimates, on=["location", "year", "sex", "age", "measure"], suffixes=("", "_ours"))
    assert len(both) == len(expected) == 72
    assert_allclose(both["value_ours"], both["value"], atol=1e-6)
    for end in ("lower", "upper"):
        assert ((both[f"{end}_ours"] - both[end]).abs() <= 0.08 * (both["upper"] - both["lower"])).all()


def test_the_whole_world_has_no_gap_and_is_within_01_of_the_paper(data):
    inputs = [data / "gbd2019" / "life_expectancy.parquet", data / "derived" / "world_qx_hale.parquet"]
    result = hale.run(inputs, **WORLD, sampler="none", strict=True)
    assert result.estimates["value"].count() == 20_790 * 2 * 6
    assert values(result, "hli_sd", location="Global", sex="both", age=0)[[0, -1]] == approx([24.74, 21.92], abs=0.1)


@pytest.mark.parametrize("grid", ["single", "abridged"])
def test_metrics_match_lifeineq(data, grid):
    folder = data / "oracles" / "lifeineq_canada_2016"
    given, expected = (pd.read_csv(folder / f"{name}_{grid}.csv") for name in ("input", "expected"))
    columns = {
        "sd": metrics.StandardDeviation,
        "cov_aad": metrics.CoefficientOfVariation,
        "gini_aad": metrics.Gini,
        "aid": metrics.AbsoluteGini,
    }
    for start, row in expected.iterrows():
        rest = given[start:]
        t, w = (rest["age"] + rest["ax"]).to_numpy(), (rest["dx"] / rest["dx"].sum()).to_numpy()
        lifespans = hale.Lifespans(row["age"], t, w, np.array([row["age"] + rest["ex"].iloc[0]]))
        for column, metric in columns.items():
            if not np.isnan(row[column]):
                assert metric().measure(lifespans) == approx(row[column], abs=1e-4), (column, row["age"])


@pytest.mark.parametrize("grid", ["single", "abridged"])
def test_a_run_on_the_hmd_table_matches_lifeineq_at_birth(data, grid):
    folder = data / "oracles" / "lifeineq_canada_2016"
    given, expected = (pd.read_csv(folder / f"{name}_{grid}.csv") for name in ("input", "expected"))
    # LifeIneq weighs by the table's rounded dx, so the run gets the qx that they imply.
    table = given[["age", "ax"]].assign(qx=given["dx"] / given["dx"][::-1].cumsum())
    result = hale.run(table, metric=ALL)
    ours = [value(result, name) for name in ("li_sd", "li_cov", "li_gini", "li_gini_absolute")]
    assert_allclose(ours, expected.loc[0, ["sd", "cov_aad", "gini_aad", "aid"]], rtol=1e-4)


def test_the_further_indices_match_lifeineq_at_every_age(data):
    folder = data / "oracles" / "lifeineq_more"
    columns = {"variance": "var", "e-dagger": "edag", "keyfitz": "H_rl", "theil": "theil_aad", "mld": "mld_aad"}
    given = pd.read_csv(folder / "input.csv").drop(columns=["dx", "lx", "Lx", "ex"])
    keys = ["location", "year", "sex", "age"]
    ours = hale.run(given, metric=[*columns, "iqr"]).estimates.pivot(index=keys, columns="measure", values="value")
    expected = pd.read_csv(folder / "expected.csv").set_index(keys)
    for metric, column in columns.items():
        found = ours.loc[expected.index, "li_" + metric.replace("-", "_")]
        assert_allclose(found, expected[column], rtol=1e-10, atol=1e-10, err_msg=metric)
    quartiles = pd.read_csv(folder / "expected_quantiles.csv").set_index(keys)
    assert_allclose(ours.loc[quartiles.index, "li_iqr"], quartiles["iqr"], atol=1e-3)


def test_the_further_indices_by_hand():
    # Half die at 4, with 17 + 0.4·(20 − 17) years left, and half at 30, where the open group's 20 years count.
    table = pd.DataFrame({"age": [0, 10], "qx": [0.5, 1], "ex": [17, 20], "hale": [12, 16]})
    result = hale.run(table, metric=["variance", "e-dagger", "keyfitz", "theil", "mld"])
    shares = np.array([4, 30]) / 17
    assert [value(result, f"li_{name}") for name in ("variance", "e_dagger", "keyfitz", "theil", "mld")] == approx(
        [169, 19.1, 19.1 / 17, (shares * np.log(shares)).mean(), -np.log(shares).mean()]
    )
    assert value(result, "hli_li_e_dagger") == approx((14 * 13.6 + 8 * 16) / 22 / 19.1)


@pytest.mark.parametrize("last", [110, 85])
def test_the_interquartile_range_of_a_gompertz_curve_in_five_year_groups(last):
    def survival(age):
        return np.exp(-1e-5 / 0.11 * np.expm1(0.11 * age))

    ages, fine = np.arange(0, last + 1, 5), np.arange(0.005, 130, 0.01)
    lived = np.add.reduceat(survival(fine), ages * 100) / 100
    result = hale.run(pd.DataFrame({"age": ages, "lx": 1e5 * survival(ages), "Lx": 1e5 * lived}), metric="iqr")
    first, third = np.log1p(-np.log([0.75, 0.25]) * 0.11 / 1e-5) / 0.11
    assert value(result, "li_iqr") == approx(third - first, abs=0.05)


def test_two_equal_halves_by_hand():
    # Half die at 4 and half at 30. HALE of 12 and 16 gives q* = (26 − 12)/(26 − 4), at the ages 4 and 26.
    table = pd.DataFrame({"age": [0, 10], "qx": [0.5, 1], "ex": [17, 20], "hale": [12, 16]})
    result = hale.run(table, metric=ALL)
    q = 14 / 22
    assert [value(result, f"li_{name}") for name in ("sd", "cov", "gini_absolute", "gini")] == approx(
        [13, 13 / 17, 6.5, 6.5 / 17]
    )
    assert value(result, "hli_sd") == approx(22 * math.sqrt(q * (1 - q)))
    assert value(result, "hli_li_gini_absolute") == approx(22 * q * (1 - q) / 6.5)
    assert_allclose(result.morbidity_curves[["qx", "lx", "ex"]], [[q, 100_000, 12], [1, 100_000 * (1 - q), 16]])
    assert rows(result, "hli_li_sd")["age"].tolist() == [0]


def test_gini_in_one_pass_equals_the_double_sum():
    result = hale.run(counts(), metric="gini-absolute:extend=false", sampler="none")
    table = result.life_tables.query("age >= 65")
    t, w = (table["age"] + table["ax"]).to_numpy(), (table["dx"] / table["dx"].sum()).to_numpy()
    assert value(result, "li_gini_absolute", age=65) == approx((np.outer(w, w) * np.abs(t[:, None] - t)).sum() / 2)


def test_the_two_repairs_of_ax_follow_the_paper():
    ax = np.array([[2.4, 2.0, 1.9, 9.0], [2.4, 2.2, 2.0, 9.0]])
    healthy = np.array([[5.0, 3.0, 1.8, 1.2], [2.0, 1.5, 1.2, 1.0]])
    repaired, _ = repair_ax(ax, healthy)
    assert_allclose(repaired[:, :3], [[2.4, 2.0, (2.0 + 1.2) / 2], [0.673 * 2.0, 0.771 * 1.5, 0.846 * 1.2]])


def test_the_curve_gives_back_hale_on_a_coarser_grid():
    fine = hale.run(counts(ages=list(range(90)), yld_rate=yld_rates(range(90))), sampler="none")
    coarse = rows(fine, "hale").query("age % 5 == 0")[["age", "value"]].rename(columns={"value": "hale"})
    result = hale.run([counts(ages=list(range(90))), coarse], metric="sd", sampler="none")
    assert_allclose(result.morbidity_curves["ex"], coarse["hale"])

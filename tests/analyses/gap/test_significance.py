import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import hale_framework as hale
from analyses.made_up import panel
from hale_framework.analyses.gap import summary
from hale_framework.analyses.gap.mixed_model import MixedFit
from hale_framework.analyses.gap.significance import clustered, holm, term_tests


def test_two_groups_of_areas_give_the_t_test_of_their_means():
    y = np.random.default_rng(0).normal(size=(12, 4)).cumsum(axis=1)
    areas = np.repeat(np.arange(12), 4)
    found = [part[1] for part in clustered(y.ravel(), np.column_stack([np.ones(48), areas >= 6]), areas)]
    means = y.mean(axis=1)
    difference, expected = means[6:].mean() - means[:6].mean(), stats.ttest_ind(means[6:], means[:6])
    assert found == approx([difference, difference / expected.statistic, 10, expected.pvalue])


def test_the_year_of_a_balanced_panel_is_tested_as_the_mean_of_the_areas_slopes():
    frame = panel()
    slopes = [np.polyfit(rows["year"], rows["le"] - rows["hale"], 1)[0] for _, rows in frame.groupby("location")]
    tests = hale.gap(frame).tests.set_index(["model", "term"])
    for model in ("II", "III"):
        found = tests.loc[(model, "year"), ["se_robust", "df", "p_value"]]
        assert list(found) == approx([stats.sem(slopes), len(slopes) - 1, stats.ttest_1samp(slopes, 0).pvalue])


def test_holm_by_hand():
    assert list(holm(np.array([0.04, 0.01, 0.03, 0.6]))) == approx([0.09, 0.04, 0.09, 0.6])


@pytest.mark.parametrize("shared", [0, 0.5])
def test_unrelated_random_walks_are_seldom_a_finding(shared):
    random, (areas, years) = np.random.default_rng(1), np.indices((15, 10)).reshape(2, -1)
    found = []
    for _ in range(150):
        steps = random.normal(size=(15, 10, 4)) + random.normal(0, shared * 3, (10, 4))
        y, *scores = steps.cumsum(axis=1).reshape(-1, 4).T
        # The tests must hold whatever variances the model found.
        fit = MixedFit(np.zeros(5), np.ones(5), np.array([[2.0]]), 1.0, False, 0, 0, 0, 0)
        tests = term_tests(fit, y, np.column_stack([np.ones(150), years, *scores]), areas, list("abcde"))
        found.append(tests["p_adjusted"].min() < 0.05)
    assert np.mean(found) <= 0.08


def test_an_indicator_that_is_the_same_in_every_area_is_no_finding():
    frame = panel()[["location", "year", "le", "hale"]]
    frame["pandemic"] = (frame["year"] == 2012) * 1.0
    result = hale.gap(frame.assign(hale=frame["hale"] - 3 * frame["pandemic"]))
    (row,) = result.tests.query("term == 'pc1'").to_dict("records")
    assert row["p_value"] < 0.001 and pd.isna(row["p_within_years"]) and row["p_adjusted"] == 1
    assert "clearest association" not in result.answer and "No component" in result.answer


def test_a_clear_effect_is_announced_stored_and_reported(tmp_path):
    result = hale.gap(panel(areas=30))
    assert "clearest association is with component 1" in result.answer and "adjusted p" in repr(result)
    stored = hale.load(result.save(tmp_path / "hale.duckdb"), tmp_path / "hale.duckdb")
    pd.testing.assert_frame_equal(stored.tests, result.tests, check_dtype=False)
    assert "Tests of the components" in hale.report(stored, tmp_path / "gap.html").read_text(encoding="utf-8")
    untested = summary.answer(result.terms, result.tests[:0], result.panel, result.loadings)
    assert "no tests" in untested and "clearest association" not in untested

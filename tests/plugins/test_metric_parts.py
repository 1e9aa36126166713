"""Inequality between and within groups, against the textbook forms on a handful of people."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import hale_framework as hale
from hale_plugins import metrics, survival_metrics
from made_up import value

GROUPS = [np.array([62.0, 66, 73]), np.array([78.0, 81, 85, 90, 96])]
ALL = np.concatenate(GROUPS)
AT_THEIR_MEANS = np.concatenate([np.full(len(group), group.mean()) for group in GROUPS])
PARTS = hale.Lifespans(60, np.array([group.mean() for group in GROUPS]), np.array([3, 5]) / 8, np.array([ALL.mean()]))
INDICES = {
    metrics.Variance: np.var,
    metrics.StandardDeviation: np.std,
    metrics.CoefficientOfVariation: lambda t: t.std() / t.mean(),
    metrics.Theil: lambda t: np.mean(t / t.mean() * np.log(t / t.mean())),
    metrics.MeanLogDeviation: lambda t: np.mean(np.log(t.mean() / t)),
}


@pytest.mark.parametrize("metric", INDICES)
def test_the_part_between_groups_is_the_index_with_everybody_at_their_groups_mean(metric):
    index = INDICES[metric]
    between, _ = metric().split(np.array(index(ALL)), np.array([index(group) for group in GROUPS]), PARTS)
    assert between == approx(index(AT_THEIR_MEANS))


def test_keyfitzs_entropy_within_groups_is_their_mean_disparity_over_the_whole_life_expectancy():
    disparities = np.array([4.0, 9.0])
    own = disparities / (PARTS.t - 60)
    between, within = survival_metrics.KeyfitzEntropy().split(np.array(0.5), own, PARTS)
    assert within == approx((3 * 4 + 5 * 9) / 8 / (ALL.mean() - 60))
    assert between + within == approx(0.5)


def test_a_quartile_inside_the_open_group_follows_the_gompertz_curve():
    slope = survival_metrics.GOMPERTZ_SLOPE

    def survival(age):
        return np.exp(-2e-5 / slope * np.expm1(slope * age))

    ages, fine = np.arange(0, 81, 5), np.arange(0.005, 130, 0.01)
    lived = np.add.reduceat(survival(fine), ages * 100) / 100
    table = pd.DataFrame({"age": ages, "lx": 1e5 * survival(ages), "Lx": 1e5 * lived})
    first, third = np.log1p(-np.log([0.75, 0.25]) * slope / 2e-5) / slope
    assert first < 80 < third
    assert value(hale.run(table, metric="iqr:extend=false"), "li_iqr") == approx(third - first, abs=0.05)

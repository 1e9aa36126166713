"""The design's rules for random numbers."""

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import hale_framework as hale
from hale_framework.core.data import Population
from made_up import counts, yld_rates

A, B = Population(identity="a"), Population(identity="b")
DRAWS = 20_000
#: Four standard errors of a correlation between independent draws.
NOISE = 4 / DRAWS**0.5


def test_normals_are_normal_by_kolmogorov_smirnov():
    z = hale.Streams(0, [A], DRAWS).normal("x", 10).ravel()
    assert stats.kstest(z, "norm").pvalue > 0.01
    assert_allclose([z.std(), stats.kurtosis(z)], [1, 0], atol=0.03)


def test_truncated_normals_follow_scipys():
    z = hale.Streams(0, [A], DRAWS).truncated_normal("x", np.array([[1.0]]), np.array([[2.0]]), 0, 4).ravel()
    assert z.min() >= 0
    assert z.max() <= 4
    assert stats.kstest(z, stats.truncnorm(-0.5, 1.5, 1, 2).cdf).pvalue > 0.01


def test_truncated_normals_of_populations_inputs_and_ages_are_uncorrelated():
    mean, sd = np.ones((2, 3)), np.ones((2, 3))
    columns = [hale.Streams(0, [A, B], DRAWS + 1).truncated_normal(name, mean, sd, 0, 9) for name in "xy"]
    correlation = np.corrcoef(np.concatenate(columns, axis=2).reshape(DRAWS + 1, -1).T)
    assert np.abs(correlation - np.eye(12)).max() < NOISE


def test_populations_inputs_ages_and_seeds_are_uncorrelated():
    columns = [hale.Streams(seed, [A, B], DRAWS).normal(name, 3).reshape(DRAWS, -1) for seed in (0, 1) for name in "xy"]
    correlation = np.corrcoef(np.concatenate(columns, axis=1).T)
    assert np.abs(correlation - np.eye(24)).max() < NOISE


def test_a_population_draws_the_same_alone_and_among_others():
    assert_array_equal(hale.Streams(0, [B], 99).normal("x", 3)[:, 0], hale.Streams(0, [A, B], 99).normal("x", 3)[:, 1])


def test_the_hale_draws_of_two_identical_areas_are_uncorrelated():
    seen = []

    class Spy(hale.Calculator):
        name = "spy"

        def calculate(self, data, table, rates):
            healthy = table.expectancy(1 - rates)
            if healthy.ndim == 3:
                seen.extend(healthy[..., 0].T)
            return healthy

    twins = [counts(location=name, prevalence=yld_rates(), sample_size=100) for name in ("East", "West")]
    hale.run(twins, calculator=Spy(), draws=DRAWS)
    assert len(seen) == 2
    assert abs(np.corrcoef(seen)[0, 1]) < NOISE

"""The transformed normals against the distributions that they stand for."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from hale_framework import Streams
from hale_framework.core.data import Population
from hale_framework.core.sampling import shapes_of
from hale_framework.core.uncertainty import sample_errors

LEVELS = np.array([0.025, 0.1, 0.5, 0.9, 0.975])


@pytest.mark.parametrize(("cases", "asked"), [(1, 50), (2, 9), (3, 400), (6, 12), (9, 30), (9, 9000), (97, 100)])
def test_a_rare_outcome_has_the_betas_percentiles(cases, asked):
    share = cases / asked
    (error,) = sample_errors(np.array(["a"], object), np.array([[share]]), np.array([[asked]]))
    shapes, beta = shapes_of(error.source), stats.beta(share * (asked - 2), (1 - share) * (asked - 2))
    assert not shapes.few.any()
    drawn = share + shapes.moves(stats.norm.ppf(LEVELS).astype(np.float32)[None, None])
    assert_allclose(np.sort(drawn.ravel()), beta.ppf(LEVELS), atol=0.035 * beta.std())


def test_truncated_normals_have_their_distribution_and_are_independent():
    streams = Streams(0, [Population(identity=str(i)) for i in range(500)], 4000)
    mean = np.tile([0.0, 0.2, -2.0], (500, 1))
    drawn = streams.truncated_normal("x", mean, np.ones_like(mean), 0, 3)
    for column, own in zip(drawn.T, mean[0], strict=True):
        wanted = stats.truncnorm(-own, 3 - own, own)
        assert_allclose(np.quantile(column, LEVELS), wanted.ppf(LEVELS), atol=0.01)
        assert column.sum(axis=0).var() == pytest.approx(500 * wanted.var(), rel=0.07)
    correlations = np.corrcoef(drawn.reshape(4000, -1).T)[np.triu_indices(1500, 1)]
    assert correlations.std() == pytest.approx(4000**-0.5, rel=0.02)
    assert np.abs(correlations).max() < 0.3

"""The compiled loops against NumPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hale_framework.core import kernels


@pytest.mark.parametrize("draws", [1000, 1003])
def test_the_generator_is_numpys_sfc64(draws):
    generator = np.random.SFC64(7)
    state = generator.state["state"]["state"][None].copy()
    zero, one = np.zeros((1, 1), np.float32), np.ones((1, 1), np.float32)
    ranks = np.empty((1, 1, draws), np.float32)
    whole = (zero.astype(np.uint64), one.astype(np.uint64) * 65_536)
    kernels.fill_normals(state, np.arange(65_536, dtype=np.float32), *whole, zero, one, ranks)
    assert_array_equal(ranks.ravel(), generator.random_raw(251).astype("<u8").view("<u2")[:draws])


def test_exponentiate_is_numpys_exp():
    x = np.linspace(-40, 5, 100_000, dtype=np.float32).reshape(10, -1)
    expected = np.exp(x.astype(float))
    kernels.exponentiate(x)
    assert_allclose(x, expected, rtol=3e-6)


def test_deaths_are_survivors_times_qx():
    qx = np.random.default_rng(0).random((20, 5000), np.float32)
    deaths = np.empty_like(qx)
    kernels.fill_deaths(qx, deaths)
    assert_array_equal(deaths[1:], np.cumprod(1 - qx, axis=0)[:-1] * qx[1:])

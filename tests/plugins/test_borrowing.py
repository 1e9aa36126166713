"""The step before batching, as an outside plugin uses it."""

import attrs
import numpy as np
import pytest
from pytest import approx

import hale_framework as hale
from hale_framework.conformance import assert_conforms, check
from made_up import areas, told, value


@attrs.frozen
class Common(hale.YldEstimator):
    """The mean prevalence of all populations."""

    name = "common"
    needs = ("prevalence",)
    needs_life_table = False

    times: float = 1.0

    def mean(self, batches):
        return np.concatenate([data["prevalence"] for data in batches]).mean(axis=0)

    def borrow(self, everyone):
        for data in everyone.batches:
            values = np.tile(self.times * self.mean(everyone.batches), (len(data), 1))
            data.note("All areas have one prevalence.")
            error = (["all"] * len(data), np.full((len(data), 1, values.shape[1]), 0.1))
            yield hale.Borrowed(data.populations, data.ages("prevalence"), values, [error], "log")

    def estimate(self, data, table):
        return self.borrowed(data)


@attrs.frozen
class FirstBatchOnly(Common):
    """Forgets that there are several batches."""

    def mean(self, batches):
        return super().mean(batches[:1])


@attrs.frozen
class WrongShape(Common):
    """Gives one row for all."""

    def borrow(self, everyone):
        data = everyone.batches[0]
        return [hale.Borrowed(data.populations, data.ages("prevalence"), data["prevalence"][0])]


def test_a_plugin_borrows_from_populations_that_where_leaves_out():
    table = areas(3)
    table["prevalence"] = table["location"].map({"Area 0": 0.1, "Area 1": 0.2, "Area 2": 0.6})
    result = hale.run(table, yld=[Common(), Common(times=0.5)], where="location=Area 0", draws=4000)
    assert value(result, "yld_rate", yld="common") == approx(0.3)
    assert value(result, "yld_rate", yld="common:times=0.5") == approx(0.15)
    limits = [value(result, "yld_rate", end, yld="common") for end in ("lower", "upper")]
    assert limits == approx(0.3 * np.exp([-0.196, 0.196]), rel=0.015)
    assert "one prevalence" in told(result)


def test_the_suite_passes_a_sound_step():
    assert_conforms(Common)


@pytest.mark.parametrize(("method", "words"), [(FirstBatchOnly, "cut into batches"), (WrongShape, "values of shape")])
def test_the_suite_finds_a_faulty_step(method, words):
    (failure,) = [finding for finding in check(method) if finding.status == "failed"]
    assert failure.check == "borrowing"
    assert words in failure.message


def test_a_faulty_step_stops_a_run_with_the_methods_name():
    with pytest.raises(hale.PluginError, match=r"common \(WrongShape\) gave, from `borrow`"):
        hale.run(areas(3), yld=WrongShape())

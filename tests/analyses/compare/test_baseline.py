import io
from pathlib import Path

import attrs
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import hale_framework as hale
from hale_framework.analyses.compare.calculation import compare
from made_up import areas, counts, rows, values, yld_rates

PLUGIN = """
import attrs
import hale_framework as hale

@attrs.frozen
class Share(hale.YldEstimator):
    name = "share"
    rate: float = 0.1

    def estimate(self, data, table):
        return table.qx * 0 + self.rate * {factor}

@hale.hookimpl
def hale_yld_estimators():
    return [Share]
"""


@pytest.fixture
def shares(cli):
    Path("share.py").write_text(PLUGIN.format(factor=1), encoding="utf-8")
    counts(people=500.0).to_csv("deaths.csv", index=False)
    assert cli("run deaths.csv --plugin share.py --yld share --yld share:rate=0.3 --draws 200").status == 0


def test_with_constant_rates_the_interval_of_the_difference_is_a_fifth_of_life_expectancys(cli, shares):
    # HALE is 0.9 and 0.7 of life expectancy in every shared draw. Draws of their own would give over five times this.
    found = pd.read_csv(io.StringIO(cli("compare --baseline share:rate=0.3 --format csv").out))
    le = rows(hale.load(), "le", yld="share")
    for ours, theirs in (("difference", "value"), ("lower", "lower"), ("upper", "upper")):
        assert list(found.query("measure == 'hale'")[ours]) == approx(list(0.2 * le[theirs]), rel=1e-4)
    assert set(found["measure"]) == {"hale", "gap", "yld_rate"}


def test_a_plugin_that_has_changed_gives_an_error_and_no_intervals(cli, shares):
    Path("share.py").write_text(PLUGIN.format(factor=1.5), encoding="utf-8")
    assert "--plugin" in cli("compare --baseline share").err
    outcome = cli("compare --baseline share --plugin share.py")
    assert (outcome.status, outcome.out) == (2, "")
    assert "no longer the same" in outcome.err
    Path("moved.py").write_text(PLUGIN.format(factor=1), encoding="utf-8")
    assert cli("compare --baseline share --plugin moved.py").status == 0


def test_rates_002_apart_put_hale_002_of_life_expectancy_apart(rivals):
    result = rivals()
    found = compare(result, baseline="observed").differences.query("measure == 'hale'")
    assert list(found["difference"]) == approx(list(-0.02 * values(result, "le", yld="observed")))
    assert ((found["lower"] < found["difference"]) & (found["difference"] < found["upper"])).all()


def test_workers_give_the_same_intervals(rivals):
    result = rivals()
    one, two = (compare(result, baseline="observed", workers=n, keep=False).differences for n in (1, 2))
    pd.testing.assert_frame_equal(one, two)


def test_a_life_table_as_baseline_gives_life_expectancy_once_and_hale_for_each_estimator(rivals):
    result = rivals(life_table=["chiang:a0=0.9", "coale-demeny"])
    found = compare(result, baseline="chiang").differences.query("age == 0 and location == 'Area 0'")
    assert found.query("measure == 'hale'")[["method", "baseline"]].to_numpy().tolist() == [
        [f"coale-demeny + {name}", f"chiang:a0=0.9 + {name}"] for name in ("observed", "reference")
    ]
    chiang, other = values(result, "le", age=0, location="Area 0", yld="observed")
    (le,) = found.query("measure == 'le'").itertuples()
    assert le.difference == approx(other - chiang)
    assert le.lower < le.difference < le.upper
    assert "yld_rate" not in set(found["measure"])


@pytest.mark.parametrize(("baseline", "sign"), [("calculator=published", 1), ("sullivan", -1), ("observed", -1)])
def test_published_hale_is_a_rival_of_sullivans(baseline, sign):
    inputs = counts(yld_rate=yld_rates())
    own = values(hale.run(inputs), "hale")
    result = hale.run(inputs.assign(hale=own - 0.5), calculator=["sullivan", "published"], draws=20)
    found = compare(result, baseline=baseline).differences.query("measure == 'hale'")
    assert list(found["difference"]) == approx([0.5 * sign] * len(own))
    assert found["lower"].notna().all()


@pytest.mark.parametrize(("sampler", "note"), [("analytic", "makes no draws"), ("none", "has no intervals")])
def test_without_draws_differences_have_no_interval_and_a_note_says_so(rivals, sampler, note):
    found = compare(rivals(sampler=sampler), baseline="observed")
    assert found.differences["lower"].isna().all()
    assert note in " ".join(found.notes)


def test_a_sampler_as_baseline_compares_widths():
    result = hale.run(areas(1), sampler=["monte-carlo", "analytic"])
    drawn, analytic = values(result, "hale", "upper", age=0) - values(result, "hale", "lower", age=0)
    found = compare(result, baseline="analytic")
    (row,) = found.differences.query("measure == 'hale' and age == 0").itertuples()
    assert (row.difference, row.width_ratio) == approx((0, drawn / analytic))
    assert f"{drawn / analytic:.2f} times as wide with monte-carlo" in repr(found)


def test_a_method_object_can_be_compared():
    @attrs.frozen
    class Tenth(hale.YldEstimator):
        name = "tenth"

        def estimate(self, data, table):
            return np.full_like(table.qx, 0.1)

    result = hale.run(counts(yld_rate=0.2), yld=[Tenth(), "observed"], draws=50)
    found = compare(result, baseline="observed").differences.query("measure == 'hale'")
    assert list(found["upper"]) == approx(list(0.1 * values(result, "le", "upper", yld="tenth")), rel=1e-4)


@pytest.mark.parametrize(
    ("baseline", "message"),
    [("observd", "Did you mean observed"), ("sullivan", "no rival.*can be: observed, reference"), ("sd", "a metric")],
)
def test_a_baseline_that_cannot_serve_is_refused(rivals, baseline, message):
    with pytest.raises(hale.InputError, match=message):
        compare(rivals(metric="sd", sampler="none"), baseline=baseline)

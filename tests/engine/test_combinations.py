"""Which methods run, how often, and what happens when one can't or misbehaves."""

from collections import Counter

import attrs
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import hale_framework as hale
from hale_plugins.life_tables.from_rates import Chiang
from made_up import AGES, areas, counts, rows, told, value, values


@attrs.frozen
class Flat(hale.YldEstimator):
    name = "flat"
    rate: float = 0.1

    def estimate(self, data, table):
        return np.full(len(table.ages), self.rate)


def test_every_combination_runs_and_is_labelled_as_typed():
    result = hale.run(
        counts(), life_table=["chiang:a0=0.1", "coale-demeny"], yld=[Flat(), Flat(0.2)], sampler=["none", "analytic"]
    )
    found = rows(result, "hale", age=0)
    assert len(found.drop_duplicates(["life_table", "yld", "sampler"])) == len(found) == 8
    assert set(found["life_table"]) == {"chiang:a0=0.1", "coale-demeny"}
    assert set(found["yld"]) == {"flat", "flat:rate=0.2"}


def test_shared_stages_are_computed_once():
    calls = Counter()

    class Counted(Chiang):
        def build(self, data):
            calls["point table"] += 1
            return super().build(data)

        def rebuild(self, data, point):
            calls["drawn table"] += 1
            return super().rebuild(data, point)

    class NoTable(hale.YldEstimator):
        name = "no-table"
        needs_life_table = False

        def estimate(self, data, table):
            calls["rates"] += 1
            return hale.ByAge(hale.AgeGrid([0]), [0.1])

    hale.run(
        areas(3),
        life_table=[Counted(), "coale-demeny"],
        yld=["observed", Flat(), NoTable()],
        sampler=["monte-carlo", "none"],
    )
    assert calls == {"point table": 1, "drawn table": 1, "rates": 2}


def test_outside_estimators_and_metrics_get_intervals_with_no_code_of_their_own():
    class Variance(hale.InequalityMetric):
        name = "variance"

        def measure(self, lifespans):
            return (lifespans.w * (lifespans.t - lifespans.mean) ** 2).sum(axis=-1)

    result = hale.run(counts(), yld=Flat(), metric=["sd", Variance()])
    for end in ("value", "lower", "upper"):
        assert value(result, "hale", end) == approx(0.9 * value(result, "le", end))
        assert value(result, "hli_variance", end) == approx(value(result, "hli_sd", end) ** 2, rel=1e-6)


def test_defaults_are_chosen_for_each_population_and_printed():
    result = hale.run([counts(location="A"), pd.DataFrame({"location": "B", "age": [0, 1, 5], "ex": [70, 70.5, 66.6]})])
    assert dict(rows(result, "le", age=0)[["location", "life_table"]].to_numpy()) == {
        "A": "andreev-kingkade",
        "B": "ex-only",
    }
    assert "--life-table andreev-kingkade --life-table ex-only" in told(result, "choice")


def test_a_run_gives_what_its_inputs_allow():
    assert set(hale.run(counts(), metric="sd").estimates["measure"]) == {"le", "li_sd"}
    assert set(hale.run(pd.DataFrame({"age": AGES, "yld_rate": 0.1})).estimates["measure"]) == {"yld_rate"}
    assert set(hale.run(pd.DataFrame({"age": [0], "hale": [70]})).estimates["measure"]) == {"hale"}


def test_a_population_that_cannot_be_computed_is_skipped_or_under_strict_stops_the_run():
    frame = areas(3)
    frame.loc[(frame["location"] == "Area 1") & (frame["age"] == 10), "deaths"] = None
    result = hale.run(frame)
    assert set(result.estimates["location"]) == {"Area 0", "Area 2"}
    (skip,) = result.notes.query("kind == 'skip'").to_dict("records")
    assert skip["location"] == "Area 1"
    assert "deaths is blank, suppressed or missing at age 10-14" in skip["message"]
    with pytest.raises(hale.InputError, match=r"--strict.*Area 1"):
        hale.run(frame, strict=True)


def test_an_estimator_can_skip_some_populations_which_keep_their_life_expectancy():
    class Choosy(Flat):
        def estimate(self, data, table):
            odd = np.array([population.location == "Area 1" for population in data.populations])
            data.skip("Not for this area.", odd)
            return np.where(odd[:, None], np.nan, super().estimate(data, table))

    result = hale.run(areas(3), yld=Choosy())
    assert set(rows(result, "hale")["location"]) == {"Area 0", "Area 2"}
    assert rows(result, "le", age=0)["yld"].tolist() == ["flat", None, "flat"]
    assert np.isfinite(values(result, "hale", "lower")).all()


def test_notes_reach_python_users_as_a_typed_warning():
    with pytest.warns(hale.HaleWarning, match="divided by their completeness"):
        hale.run(counts(completeness=0.9))


@pytest.mark.parametrize(
    ("estimate", "complaint"),
    [
        (lambda data, table: table.mx * np.nan, "a YLD rate = nan"),
        (lambda data, table: table.mx + 2, "from 0 to 1"),
        (lambda data, table: table.mx[..., :3], "of shape"),
        (lambda data, table: 0.1, "of shape"),
        (lambda data, table: None, "not an array"),
        (lambda data, table: data["income"], "income is not at hand"),
        (lambda data, table: data["population"].fill(0), "read-only"),
        (lambda data, table: table.qx.fill(0), "read-only"),
        (lambda data, table: table.ex.fill(0), "read-only"),
    ],
)
def test_nonsense_from_a_plugin_is_an_error_that_names_it(estimate, complaint):
    class Nonsense(hale.YldEstimator):
        name = "nonsense"

    Nonsense.estimate = staticmethod(estimate)
    with pytest.raises(hale.PluginError, match=f"nonsense.*({complaint})"):
        hale.run(areas(2), yld=Nonsense())


def test_a_calculator_may_not_pass_life_expectancy():
    class Generous(hale.Calculator):
        name = "generous"

        def calculate(self, data, table, rates):
            return table.ex + 1

    with pytest.raises(hale.PluginError, match=r"generous.*gave HALE"):
        hale.run(areas(1), calculator=Generous())


@pytest.mark.parametrize("priority", [None, 1000])
def test_a_broken_method_that_nobody_asked_for_is_named_and_stops_nothing(tmp_path, priority):
    plugin = tmp_path / "broken.py"
    plugin.write_text(
        "import hale_framework as hale\n"
        "class Broken(hale.YldEstimator):\n"
        f"    name, priority = 'broken', {priority}\n"
        "    def lacks(self, data):\n"
        "        return 1 / 0\n",
        encoding="utf-8",
    )
    result = hale.run(counts(), plugin=plugin, sampler="none")
    assert len(values(result, "le")) == len(AGES)
    assert "The method broken (Broken) raised ZeroDivisionError" in told(result)

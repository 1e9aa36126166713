"""Results do not depend on where, or beside what, a population is computed."""

import os

import numpy as np
import pandas as pd
import pytest

import hale_framework as hale
from hale_framework.engine import evaluation as schedule, head_start, intervals, workers
from hale_framework.studies.study_file import make_study
from made_up import areas, counts, values, yld_rates

PLUGIN = """
import hale_framework as hale

class FromMortality(hale.YldEstimator):
    name = "from-mortality"

    def estimate(self, data, table):
        return table.mx / (1 + table.mx)
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    plugin = tmp_path_factory.mktemp("plugin") / "mine.py"
    plugin.write_text(PLUGIN, encoding="utf-8")
    table = hale.run(counts(yld_rate=yld_rates()), sampler="none")
    published = table.life_tables[["age", "qx", "ex"]].assign(hale=values(table, "hale"))
    for name in ("qx", "ex", "hale"):
        published[f"{name}_lower"], published[f"{name}_upper"] = published[name] * 0.97, published[name]
    return {
        "inputs": [areas(7), *(published.assign(location=f"Area {i}") for i in range(7))],
        "life_table": ["andreev-kingkade:closure=kannisto", "qx-ex", "ex-only"],
        "yld": ["observed", "from-mortality"],
        "calculator": ["sullivan", "published"],
        "sampler": ["monte-carlo", "truncated-normal", "analytic"],
        "metric": ["sd", "gini"],
        "ages": [0, 65],
        "plugin": plugin,
        "draws": 200,
    }


@pytest.fixture(scope="module")
def one_worker(study):
    return hale.run(**study, workers=1).estimates


@pytest.fixture
def small_tasks(monkeypatch):
    monkeypatch.setattr(schedule, "TASK_POPULATIONS", 2)


def assert_identical(first, second):
    assert first["lower"].notna().any()
    pd.testing.assert_frame_equal(first.reset_index(drop=True), second.reset_index(drop=True), check_exact=True)


def test_two_workers_give_what_one_gives(study, one_worker, small_tasks):
    assert_identical(hale.run(**study, workers=2).estimates, one_worker)


def test_threads_give_what_one_worker_gives(study, one_worker, small_tasks, monkeypatch):
    monkeypatch.setattr(workers, "_processes", None)
    found = hale.run(**study | {"yld": "observed"}, workers=3).estimates
    assert_identical(found, one_worker[one_worker["yld"] != "from-mortality"])


def test_processes_that_are_started_early_serve_the_run_and_no_other(monkeypatch):
    alone, started, new = hale.run(areas(3), draws=50).estimates, [], workers._new_processes
    for module in (schedule, head_start):
        monkeypatch.setattr(module, "PASSES_WORTH_PROCESSES", 1)
    monkeypatch.setattr(workers, "_new_processes", lambda count: started.append(count) or new(count))
    assert_identical(hale.run(areas(3), draws=50, workers=2).estimates, alone)
    assert (started, workers._early) == ([2], {})


@pytest.mark.parametrize(
    ("size", "options", "expected"),
    [
        (6_000_000, {}, [2]),
        (5_999_000, {}, []),
        (6_000_000, {"workers": 1}, []),
        (6_000_000, {"sampler": "none"}, []),
        (6_000_000, {"where": {"location": "Peru"}}, []),
    ],
)
def test_only_a_large_file_that_is_drawn_whole_starts_workers_early(tmp_path, monkeypatch, size, options, expected):
    """Six million bytes are 30,000 values or more, so 200 populations, which have 20 million draws."""
    started, file = [], tmp_path / "large.csv"
    file.write_bytes(b" " * size)
    monkeypatch.setattr(head_start, "start_early", lambda count, _: started.append(count))
    head_start.expect_by_size(make_study([file, "missing.csv"], **{"draws": 100_000, "workers": 2} | options))
    assert started == expected


def test_tasks_cover_each_population_once_and_grow_smaller(monkeypatch):
    done = []
    monkeypatch.setattr(schedule, "TASK_PASSES", 11)
    found = hale.run(areas(40), draws=10, workers=1, progress=lambda count, _: done.append(count)).estimates
    sizes = np.diff([0, *done])
    assert (sizes[0], sizes[-1]) == (8, 1)
    monkeypatch.undo()
    assert_identical(found, hale.run(areas(40), draws=10, workers=1).estimates)


def test_a_plugin_is_never_run_in_threads():
    class Where(hale.YldEstimator):
        name = "where"

        def estimate(self, data, table):
            data.note(f"In {os.getpid()}.")
            return table.mx * 0

    notes = hale.run(areas(2), yld=Where(), workers=2, draws=5).notes["message"]
    assert notes.str.fullmatch(r"In \d+\.").any()
    assert not notes.eq(f"In {os.getpid()}.").any()


def test_a_dask_cluster_gives_what_one_worker_gives(study, one_worker, small_tasks):
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address=None,
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        assert_identical(hale.run(**study, scheduler=cluster.scheduler_address).estimates, one_worker)


def test_a_population_alone_gives_what_it_gives_among_others(study, one_worker):
    alone = hale.run(**study, where={"location": "Area 3"}).estimates
    assert_identical(alone, one_worker[one_worker["location"] == "Area 3"])


def test_the_size_of_blocks_changes_nothing(study, one_worker, monkeypatch):
    monkeypatch.setattr(intervals, "BLOCK_VALUES", 15_000)
    assert_identical(hale.run(**study).estimates, one_worker)


def test_a_method_gives_the_same_beside_other_methods_and_ages(study, one_worker):
    alone = {"life_table": "qx-ex", "calculator": "published", "sampler": "truncated-normal"}
    among = one_worker[(one_worker[list(alone)] == pd.Series(alone)).all(axis=1) & (one_worker["age"] == 65)]
    assert_identical(hale.run(**study | alone | {"yld": None, "ages": [65, 70]}).estimates.query("age == 65"), among)


def test_the_spelling_of_a_place_does_not_change_its_draws():
    first, second = (values(hale.run(counts(location=name)), "le", "lower") for name in ("China", "CHN"))
    assert (first == second).all()


def test_another_seed_gives_other_draws():
    first, second = (values(hale.run(counts(), seed=seed), "le", "lower") for seed in (0, 1))
    assert (first != second).all()


def test_an_error_in_a_worker_names_the_method():
    class Broken(hale.YldEstimator):
        name = "broken"

        def estimate(self, data, table):
            return 1 / 0

    with pytest.raises(hale.PluginError, match=r"broken.*ZeroDivisionError"):
        hale.run(areas(2), yld=Broken(), workers=2)


def test_progress_counts_every_population(small_tasks):
    calls = []
    hale.run(areas(5), draws=10, progress=lambda done, total: calls.append((done, total)))
    assert calls == [(2, 5), (4, 5), (5, 5)]


@pytest.mark.parametrize("count", [2, 3, 4, 11, 1000])
@pytest.mark.parametrize("level", [0.01, 0.5, 0.8, 0.95, 0.9999])
def test_percentiles_are_numpys(count, level):
    draws = np.random.default_rng(count).normal(size=(count, 3, 2))
    np.testing.assert_allclose(
        intervals.percentiles(draws, level), np.quantile(draws, [0.5 - level / 2, 0.5 + level / 2], axis=0), atol=1e-12
    )

"""A large run uses compiled loops. That changes nothing but rounding, and a small run never loads them."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import hale_framework as hale
from hale_framework.engine import evaluation, intervals
from made_up import areas

OPTIONS = {"metric": ["sd", "gini"], "pool": ["location=all"], "draws": 300, "workers": 1}


@pytest.fixture
def large(monkeypatch):
    return lambda: monkeypatch.setattr(evaluation, "PASSES_WORTH_COMPILING", 0)


def test_compiled_runs_agree_with_numpy_and_do_not_depend_on_blocks(large, monkeypatch):
    pytest.importorskip("numba")
    defined = hale.run(areas(4), **OPTIONS).estimates
    large()
    compiled = hale.run(areas(4), **OPTIONS).estimates
    assert defined["lower"].notna().any()
    assert not compiled.equals(defined)
    pd.testing.assert_frame_equal(compiled, defined, rtol=1e-6, atol=1e-9)
    monkeypatch.setattr(intervals, "BLOCK_VALUES", 1)
    monkeypatch.setattr(evaluation, "TASK_POPULATIONS", 3)
    reordered = hale.run(areas(4).iloc[::-1], **OPTIONS).estimates
    np.testing.assert_array_equal(reordered[["lower", "upper"]], compiled[["lower", "upper"]])


SCRIPT = """
import sys
import hale_framework as hale
from hale_framework.engine import evaluation

small = hale.run("areas.csv", metric="sd", draws=50).estimates
assert not {"numba", "scipy"} & set(sys.modules)
sys.modules["numba"] = None  # as on a platform without it
evaluation.PASSES_WORTH_COMPILING = 0
assert hale.run("areas.csv", metric="sd", draws=50).estimates.equals(small)
"""


def test_a_small_run_loads_no_compiler_and_a_large_one_does_without(tmp_path):
    areas(2).to_csv(tmp_path / "areas.csv", index=False)
    done = subprocess.run([sys.executable, "-c", SCRIPT], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr

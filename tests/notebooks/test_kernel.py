"""The Python API in a real Jupyter kernel that has no ipywidgets."""

import json
import sys
from pathlib import Path

import duckdb
import pytest
from jupyter_client import KernelManager
from jupyter_client.kernelspec import KernelSpec

from made_up import counts, yld_rates

CELLS = [
    # The kernel is bare even where the tests' environment has widgets.
    "import sys; sys.modules['ipywidgets'] = None",
    "import hale_framework as hale; result = hale.run('counts.csv', draws=20); result",
    "result.save()",
    "len(hale.sql('select * from estimates')) == len(result.estimates)",
    "hale.load().estimates.equals(result.estimates)",
    "hale.export(1, 'results.xlsx'); hale.export(1, 'results.csv'); hale.report(1, 'results.html');",
    "len(hale.run('rates.parquet').life_tables) == 19",
]


class ThisPython(KernelManager):
    @property
    def kernel_spec(self):
        return KernelSpec(argv=[sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"])


@pytest.fixture
def cell(tmp_path, monkeypatch):
    """Runs a cell, and gives what it shows, by media type."""
    for name in ("IPYTHONDIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(tmp_path / "jupyter"))
    manager = ThisPython()
    manager.start_kernel(cwd=str(tmp_path))
    client = manager.client()
    client.start_channels()

    def run(code):
        messages = []
        reply = client.execute_interactive(code, timeout=300, output_hook=messages.append)["content"]
        assert reply["status"] == "ok", (code, reply.get("evalue"))
        return {kind: shown for message in messages for kind, shown in message["content"].get("data", {}).items()}

    try:
        client.wait_for_ready(timeout=120)
        yield run
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def test_a_run_is_shown_saved_queried_loaded_and_exported(cell, tmp_path):
    counts(yld_rate=yld_rates()).to_csv(tmp_path / "counts.csv", index=False)
    duckdb.from_df(counts()).write_parquet(str(tmp_path / "rates.parquet"))
    shown = [cell(code) for code in CELLS]
    assert "<table" in shown[1]["text/html"]
    assert [found.get("text/plain") for found in shown[2:]] == ["1", "True", "True", None, "True"]
    assert all((tmp_path / f"results.{kind}").stat().st_size > 1000 for kind in ("xlsx", "csv", "html"))


def test_the_example_notebook_runs_and_ends_in_the_atlas(cell, tmp_path):
    notebook = json.loads((Path(__file__).parents[2] / "docs/examples/districts.ipynb").read_text(encoding="utf-8"))
    shown = [cell("".join(one["source"])) for one in notebook["cells"] if one["cell_type"] == "code"]
    assert all(shown)
    assert sum("image/svg+xml" in one for one in shown) == 2
    assert "boundaries.geojson" in (tmp_path / "atlas.html").read_text(encoding="utf-8")
    # The notebook's own run, from DataFrames, is the demo's.
    assert (
        cell("(result.estimates['value'] - example.estimates['value']).abs().max() < 1e-9")["text/plain"] == "np.True_"
    )

"""What was released keeps working. Never edit the recorded files to make these pass."""

import io
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import hale_framework as hale
from compatibility.surface import surface
from made_up import CENSUS, INDICATORS

HERE = Path(__file__).parent
DATABASES = sorted(HERE.glob("schema-*.zip"))


def test_the_public_surface_is_the_recorded_one(cli):
    hale.run(CENSUS, sampler="none").save()
    recorded, now = set((HERE / "surface.txt").read_text(encoding="utf-8").splitlines()), surface("hale.duckdb")
    assert sorted(recorded - now) == [], "these were released, and must keep working"
    assert sorted(now - recorded) == [], "these would be public for ever; if that is meant, run record.py"


@pytest.fixture(params=DATABASES, ids=lambda path: path.stem)
def released(request, cli):
    with zipfile.ZipFile(request.param) as archive:
        archive.extractall()


def in_order(frame):
    return frame.sort_values(list(frame), ignore_index=True)


def test_every_view_of_a_released_database_has_the_rows_that_it_had(released):
    files = list(Path().glob("*.csv"))
    assert len(files) > 20
    for file in files:
        then = pd.read_csv(file)
        now = pd.read_csv(io.StringIO(hale.sql(f"from {file.stem}").to_csv(index=False)))
        assert len(then) > 0, file.stem
        pd.testing.assert_frame_equal(in_order(now[list(then)]), in_order(then), rtol=1e-12, obj=file.stem)


def test_a_released_database_can_be_reported_on_repeated_and_added_to(released, cli):
    for run in hale.runs()["run_id"]:
        assert cli(f"report {run} -o {run}.html").status == 0
        assert cli(f"export {run} -o {run}.xlsx").status == 0
    stored = hale.load("demo").estimates
    assert_allclose(hale.repeat("demo").result.estimates["value"], stored["value"], rtol=1e-9)
    assert cli("run", CENSUS, INDICATORS, "--fill nearest --yld refit").status == 0
    pd.testing.assert_frame_equal(hale.load("demo").estimates, stored)


@pytest.mark.parametrize("model", sorted(HERE.glob("model-*.json")), ids=lambda path: path.stem)
def test_a_released_model_file_gives_the_rates_that_it_gave(model):
    then = pd.read_csv(model.with_suffix(".csv"))
    result = hale.run(INDICATORS, yld=model, sampler=["monte-carlo", "logit-mvn"], draws=50)
    for _, now in result.estimates.groupby("sampler"):
        assert_allclose(now["value"], then["value"], rtol=1e-12)
        assert now["lower"].notna().all()

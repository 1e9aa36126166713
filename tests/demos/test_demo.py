"""The made-up districts: their files, their run and their atlas."""

import json
from collections import Counter
from io import StringIO
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hale_framework as hale
from hale_framework.demos import districts, study_of


def test_the_districts_end_in_an_atlas_that_says_it_is_made_up(cli):
    status, out, err = cli("demo districts")
    assert status == 0
    assert "Example T" in out
    assert "made up" in err
    assert {path.name for path in Path("hale-districts").iterdir()} == set(districts.files())
    page = Path("hale-districts.html").read_text(encoding="utf-8")
    assert districts.TITLE in page
    assert "The boundaries are from boundaries.geojson" in page
    assert "did not join" not in page
    # The life expectancy at 90 of one open group is its people over its deaths.
    deaths = pd.read_csv("hale-districts/deaths.csv").query("year >= 2021 and age == '90+' and sex == 'male'")
    found = hale.load("districts").estimates.query("location == 'All' and year == 2022 and sex == 'male' and age == 90")
    assert found.query("measure == 'le'")["value"].item() == pytest.approx(
        deaths["population"].sum() / deaths["deaths"].sum()
    )
    suggested = [line.strip() for line in err.splitlines() if line.startswith("  hale ")]
    assert len(suggested) == 3
    assert [cli(line.removeprefix("hale "), "--draws 20").status for line in suggested] == [0, 0, 0]


def test_the_files_are_the_same_every_time_and_deprivation_costs_lives():
    files = districts.files()
    assert files == districts.files()
    sums = pd.read_csv(StringIO(files["deaths.csv"])).groupby("deprivation_quintile")[["deaths", "population"]].sum()
    assert (sums["deaths"] / sums["population"]).is_monotonic_decreasing


def test_neighbours_share_their_borders_and_rings_run_anticlockwise():
    features = json.loads(districts.files()[districts.BOUNDARIES])["features"]
    rings = [feature["geometry"]["coordinates"][0] for feature in features]
    sides = Counter(frozenset(map(tuple, pair)) for ring in rings for pair in pairwise(ring))
    # A grid of 5 by 4 has 18 sides on its coast and 31 inside it, and each is drawn in 12 steps.
    assert Counter(sides.values()) == {1: 18 * 12, 2: 31 * 12}
    for x, y in (np.array(ring).T for ring in rings):
        assert (x[:-1] * y[1:] - x[1:] * y[:-1]).sum() > 0


def test_a_changed_template_is_never_overwritten(cli):
    study = study_of("districts", "mine")
    assert study_of("districts", "mine") == study
    study.write_text("# my own")
    status, _, err = cli("demo districts --folder mine")
    assert (status, study.read_text()) == (2, "# my own")
    assert "--folder" in err


@pytest.mark.parametrize(
    ("arguments", "said"),
    [("district", "Did you mean districts?"), ("--folder x", "needs no folder"), ("districts --folder file", "file")],
)
def test_slips_get_one_message(cli, arguments, said):
    Path("file").touch()
    status, _, err = cli("demo", arguments)
    assert status == 2
    assert said in err


def test_in_python_the_default_is_china_and_nothing_is_written(cli):
    assert set(hale.demo().estimates["location"]) == {"China"}
    assert not list(Path().iterdir())

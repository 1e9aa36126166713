"""A run can be recomputed from the database alone."""

import json
from pathlib import Path

import duckdb
import pandas as pd

import hale_framework as hale
from made_up import CENSUS, INDICATORS, counts

PLUGIN = """
import hale_framework as hale

class Tenth(hale.YldEstimator):
    name = "tenth"
    priority = 1000

    def estimate(self, data, table):
        return table.qx * 0 + 0.1
"""


def test_a_run_repeats_exactly_after_its_files_are_gone(cli):
    parts = [
        counts(level=level, sex=sex, year="2016-18", school=school)
        for sex in ("male", "female")
        for school, level in (("low", 2), ("high", 1))
    ]
    pd.concat(parts).to_csv("in.csv", index=False)
    counts(yld_rate=0.1, yld_rate_lower=0.05, yld_rate_upper=0.2).to_csv("reference.csv", index=False)
    flags = (
        "--by school --where school=low --reference reference.csv --yld who-indirect --metric gini --seed 5 --level 0.8"
    )
    assert cli("run in.csv --name mine", flags).status == 0
    for file in ("in.csv", "reference.csv"):
        Path(file).unlink()
    status, out, _ = cli("run --repeat mine")
    assert (status, "same" in out, "exactly" in out) == (0, True, True)
    assert len(hale.runs()) == 1


def test_changed_numbers_and_versions_are_named(cli):
    cli("run", CENSUS, INDICATORS, "--fill nearest --draws 20")
    with duckdb.connect("hale.duckdb") as connection:
        versions = json.loads(connection.execute("select versions from runs").fetchone()[0]) | {"numpy": "0.1"}
        connection.execute("update hale_store.runs set versions = ?", [json.dumps(versions)])
        connection.execute("update hale_store.estimates set value = value + 0.5 where measure = 'hale' and age = 0")
    status, out, _ = cli("run --repeat 1")
    assert status == 1
    assert "The numbers differ: 3 of" in out
    assert "largest difference is 0.5" in out
    assert "numpy was 0.1, and is now" in out


def test_code_is_never_run_from_the_database(cli):
    Path("tenth.py").write_text(PLUGIN, encoding="utf-8")
    cli("run", CENSUS, "--plugin tenth.py --yld tenth --draws 20")
    assert cli("run --repeat 1").status == 0
    Path("tenth.py").rename("moved.py")
    status, _, err = cli("run --repeat 1")
    assert (status, "--plugin" in err) == (2, True)
    assert cli("run --repeat 1 --plugin moved.py").status == 0


def test_a_default_that_came_later_does_not_replace_the_one_that_ran(cli):
    cli("run", CENSUS, INDICATORS, "--fill nearest --draws 20")
    Path("tenth.py").write_text(PLUGIN, encoding="utf-8")
    assert hale.repeat(plugin="tenth.py").same


def test_repeat_takes_no_options_that_would_change_the_run(cli):
    assert "takes everything from the stored run" in cli("run --repeat 1 --seed 0").err

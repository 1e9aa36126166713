"""`hale run`, `demo`, `methods`, `datasets` and `runs`, as a user meets them."""

import io
import json
import os
import subprocess
import sys
from pathlib import Path

import duckdb
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import hale_framework as hale
from made_up import CENSUS, INDICATORS, areas, counts, value

VIEW = "run_id location year period sex strata age measure value lower upper level life_table yld calculator sampler"


def stored(query, db="hale.duckdb"):
    with duckdb.connect(db, read_only=True) as connection:
        return connection.execute(query).df()


def test_the_demo_prints_methods_side_by_side_with_caveats_and_stores_them(cli):
    status, out, err = cli("demo")
    assert status == 0
    header = next(line for line in out.splitlines() if "china-3p" in line)
    assert "china-4p" in header
    assert "under-registers" in err
    assert "Stored as run 1 in hale.duckdb" in err
    estimates = stored("select * from estimates")
    assert list(estimates) == VIEW.split()
    assert {"le", "hale", "gap", "yld_rate", "hli_sd", "hli_li_gini"} <= set(estimates["measure"])
    at_birth = estimates.query("measure == 'hale' and age == 0 and sex == 'both' and yld == 'china-3p'").iloc[0]
    assert f"{at_birth['value']:.2f} ({at_birth['lower']:.2f} to {at_birth['upper']:.2f})" in out
    assert "china-4p" in cli("sql", ["select * from estimates"]).out


def test_the_command_line_gives_what_python_gives(cli):
    out = cli("run", CENSUS, INDICATORS, "--fill nearest --metric sd --ages 0,65 --seed 3 --format csv").out
    expected = hale.run([CENSUS, INDICATORS], fill="nearest", metric="sd", ages=[0, 65], seed=3).estimates
    printed = pd.read_csv(io.StringIO(out))
    assert list(printed) == list(expected) == VIEW.split()
    assert_allclose(printed[["value", "lower", "upper"]], expected[["value", "lower", "upper"]], rtol=1e-12)


def test_a_study_file_counts_paths_from_itself_and_gives_way_to_flags(cli):
    Path("study").mkdir()
    counts().rename(columns={"deaths": "décès"}).to_csv("study/d.csv", index=False)
    text = 'life-table = "chiang"\nlevel = 0.8\ndraws = 50\n[[input]]\npath = "d.csv"\ncolumns = {"décès" = "deaths"}\n'
    Path("study/s.toml").write_text(text, encoding="utf-8-sig")
    first = json.loads(cli("run study/s.toml --level 0.9 --format json").out)[0]
    assert (first["life_table"], first["level"]) == ("chiang", 0.9)
    assert first["value"] == approx(value(hale.run(counts(), life_table="chiang"), "le"))


def test_a_large_run_prints_a_short_table_and_one_line_for_its_skips(cli):
    frame = areas(40)
    frame.loc[frame["location"].str.endswith("7") & (frame["age"] == 5), "deaths"] = None
    frame.to_csv("areas.csv", index=False)
    _, out, err = cli("run areas.csv --draws 20")
    assert "of the run's 36 populations" in out
    assert len(out.splitlines()) < 40
    assert err.count("deaths is blank") == 1
    assert "4 of 40 populations" in err


def test_methods_lists_every_kind_with_needs_and_parameters(cli):
    listed = pd.read_csv(io.StringIO(cli("methods --format csv").out))
    assert set(listed["kind"]) == {"life-table", "yld", "calculator", "sampler", "metric", "reader"}
    assert listed["summary"].notna().all()
    assert "a0=0.1" in cli("methods").out


def test_every_bundled_file_is_listed_with_a_source(cli):
    listed = json.loads(cli("datasets --format json").out)
    shipped = {path.resolve() for path in CENSUS.parent.iterdir()}
    assert shipped <= {Path(entry["path"]).resolve() for entry in listed if entry["source"]}
    assert "doi:10.1186" in cli("datasets").out


def test_runs_lists_shows_and_deletes(cli):
    for name in ("first", "second"):
        cli("run", CENSUS, f"--name {name} --sampler none")
    assert [run["name"] for run in json.loads(cli("runs --format json").out)] == ["first", "second"]
    shown = cli("runs first").out
    assert "china_census_2020.csv" in shown
    assert "life expectancy" in shown
    assert cli("runs --delete second").status == 0
    assert cli("runs second").status == 2
    cli("run", CENSUS)
    for view in ("runs", "estimates", "inputs", "notes", "life_tables"):
        assert set(stored(f"select run_id from {view}")["run_id"]) == {1, 3}


@pytest.mark.parametrize(
    "name", ["[bold]x", "<script>alert(1)</script>", "O'Brien\"; DROP TABLE runs", "=1+1", "广州市"]
)
def test_names_stay_text(cli, name):
    counts(location=name).to_csv("in.csv", index=False)
    assert name in cli("run in.csv --name", [name], "--db", [f"it's {len(name)}.duckdb"]).out
    assert stored("select location, name from estimates join runs using (run_id)", f"it's {len(name)}.duckdb").iloc[
        0
    ].tolist() == [name, name]


def test_control_characters_in_a_name_do_not_reach_the_terminal(cli):
    counts(location="a\x1b[2Jb").to_csv("in.csv", index=False)
    outcome = cli("run in.csv")
    assert outcome.status == 0
    assert "\x1b" not in outcome.out + outcome.err


def test_a_console_that_is_not_utf_8_gets_the_results(tmp_path):
    counts(location="广州市").to_csv(tmp_path / "in.csv", index=False, encoding="utf-8")
    legacy = {"PYTHONIOENCODING": "cp1252", "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-m", "hale_framework", "run", "in.csv"]
    table, csv = (
        subprocess.run(command + flags, cwd=tmp_path, env=os.environ | legacy, capture_output=True, check=True).stdout
        for flags in ([], ["--format", "csv"])
    )
    assert b"life expectancy" in table
    assert "广州市" in csv.decode("utf-8")


def test_help_imports_nothing_heavy():
    code = (
        "import sys; from hale_framework.cli import main\n"
        "try: main(['--help'])\n"
        "finally: print({'pandas', 'duckdb', 'numpy', 'scipy', 'altair'} & set(sys.modules))"
    )
    out = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "demo" in out
    assert out.splitlines()[-1] == "set()"

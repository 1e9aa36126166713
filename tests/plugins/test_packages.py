"""`hale plugin new`, plugins/example, and the check of a package's folder."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import hale_datasets
import hale_framework as hale
import made_up
from docs_support import ROOT
from hale_framework import scaffold
from hale_framework.conformance import assert_conforms

EXAMPLE = ROOT / "plugins" / "example"


def its_own_tests(folder, site=None):
    paths = os.pathsep.join(filter(None, [site and str(site), os.environ.get("PYTHONPATH")]))
    environment = os.environ | {"PYTHONPATH": paths, "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider"]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, encoding="utf-8", errors="replace")
    assert done.returncode == 0, done.stdout


def edit(file, old, new):
    text = Path(file).read_text(encoding="utf-8")
    assert old in text
    Path(file).write_text(text.replace(old, new), encoding="utf-8")


def test_a_new_package_is_listed_and_runs_on_the_demos_inputs_beside_a_built_in(cli, install):
    assert cli("plugin new ruritania").status == 0
    its_own_tests("ruritania")
    install(Path("ruritania"))
    assert "from: hale-ruritania" in cli("methods").out
    result = hale.run(hale_datasets.DEMO_STUDY, yld=["ruritania", "china-3p"], draws=20)
    assert len(made_up.rows(result, "hale", age=0, yld="ruritania")) == 3
    assert "ruritania has placeholder coefficients" in made_up.told(result)


@pytest.mark.parametrize("name", ["south-africa", "my_model2", "true", "class", "hale", "numpy"])
def test_any_allowed_name_gives_a_package_that_conforms(tmp_path, name):
    assert_conforms(scaffold.new(name, tmp_path))


@pytest.mark.parametrize("name", ["Kenya", "../up", "a b", "", "2x", "côte", "x" * 51, "global", "framework", "nul"])
def test_a_bad_name_is_refused_and_nothing_is_written(cli, name):
    outcome = cli("plugin new", [name])
    assert outcome.status == 2
    assert outcome.err.startswith("Error: ")
    assert not list(Path().iterdir())


def test_nothing_is_overwritten(cli):
    cli("plugin new ruritania")
    Path("ruritania/README.md").write_text("Mine", encoding="utf-8")
    outcome = cli("plugin new ruritania")
    assert (outcome.status, Path("ruritania/README.md").read_text(encoding="utf-8")) == (2, "Mine")


def test_the_folder_is_checked_and_not_its_installed_copy(cli, install):
    cli("plugin new ruritania")
    install(Path("ruritania"))
    assert cli("plugin check ruritania").status == 0
    edit("ruritania/src/hale_ruritania/estimator.py", "return 1 /", "return 100 /")
    assert "[ranges]" in cli("plugin check ruritania").out
    assert cli("run", made_up.CENSUS, "--yld ruritania --sampler none").status == 0


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("pyproject.toml", "entry-points.hale", "entry-points.other", "no entry point"),
        ("pyproject.toml", '= "hale_ruritania"', '= "hale_other"', "hale_other, which is not in"),
        ("src/hale_ruritania/__init__.py", "[Ruritania]", "[]", "adds no method"),
        ("src/hale_ruritania/estimator.py", "import attrs", "import atrs", "atrs"),
    ],
)
def test_a_package_that_would_not_load_fails(cli, file, old, new, words):
    edit(scaffold.new("ruritania") / file, old, new)
    outcome = cli("plugin check ruritania")
    assert outcome.status == 1
    assert words in outcome.out


def test_the_example_conforms_and_passes_its_own_tests(install):
    assert_conforms(EXAMPLE)
    its_own_tests(EXAMPLE, install(EXAMPLE))

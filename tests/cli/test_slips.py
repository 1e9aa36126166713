"""A newcomer's slips get the cure for that slip, and change no file."""

from pathlib import Path

import pytest

import hale_framework as hale
from made_up import counts


@pytest.fixture
def result(cli):
    counts().to_csv("deaths.csv", index=False)
    result = hale.run("deaths.csv", sampler="none", name="riverton")
    result.save()
    return result


def files():
    return {path: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [
        ("run deaths.csv --metric sd,gini", "--metric sd --metric gini"),
        ("run deaths.csv --yld observed,global", "--yld observed --yld global"),
        ("run deaths.csv --metric sd gini", "--metric gini"),
        ("run hale.duckdb", "with --db"),
        ("report rivertn", "Did you mean riverton?"),
        ("export out.xlsx", "after -o"),
        ("sql select run_id from runs", "in quotes"),
        ("runs --import deaths.csv", "`hale run`"),
        ("runs --import hale.duckdb", "into itself"),
    ],
)
def test_a_slip_is_one_line_with_its_cure(cli, result, arguments, cure):
    before = files()
    status, out, err = cli(arguments)
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert cure in err
    assert files() == before


@pytest.mark.parametrize(
    ("slip", "words"),
    [
        (lambda result: result.save("out.csv"), "hale.export"),
        (lambda result: hale.compare(result.estimates), "DataFrame does not name a run"),
        (lambda result: hale.report(result.estimates), "DataFrame does not name a run"),
        (lambda result: hale.sql(result), "SQL text"),
        (lambda _: hale.plan("deaths.csv", le=85, sampler="none").write_rates("deaths.csv"), "would be overwritten"),
    ],
)
def test_a_slip_in_python_is_an_input_error(result, slip, words):
    before = files()
    with pytest.raises(hale.InputError, match=words):
        slip(result)
    assert files() == before


def test_a_run_is_named_by_its_result_or_by_a_number_from_the_listing(result):
    assert hale.repeat(result).same
    assert hale.export(hale.runs()["run_id"].iloc[0], "out.csv").exists()


def test_only_public_views_are_offered(cli, result):
    offered = cli("sql", ["select * from nothing"]).err
    assert "by_population" in offered
    assert "point_values" not in offered


def test_an_analysis_shows_its_notes_in_a_notebook(result):
    assert "raises death rates" in hale.plan("deaths.csv", le=40, sampler="none")._repr_html_()


def test_a_study_files_warning_is_said_once(cli, tmp_path):
    (tmp_path / "slip.toml").write_text('inputs = ["missing.csv"]\nstrict = "true"\n')
    assert cli("run", tmp_path / "slip.toml").err.count("Warning: `strict`") == 1

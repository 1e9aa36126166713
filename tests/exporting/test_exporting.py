import codecs
import json
import os
import shutil
import zipfile
from pathlib import Path

import duckdb
import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

import hale_framework as hale
from hale_framework import compare, export
from hale_framework.exporting import sheets
from made_up import areas, counts, yld_rates

NAMES = [
    *("<script>alert(1)</script>", "=1+1", "O'Brien\"; DROP TABLE runs", "[bold]x", "广州市"),
    *("@SUM(A1)", "-2+3", "<r>x</r>", "{=1+1}", "http://example.invalid", "_x0041_"),
]
KEYS = ["location", "measure", "age"]


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    path = tmp_path_factory.mktemp("exporting") / "hale.duckdb"
    inputs = areas(len(NAMES)).replace({f"Area {i}": name for i, name in enumerate(NAMES)})
    result = hale.run(inputs, draws=20, name="=2+2")
    result.save(path)
    return path, result


@pytest.fixture
def result(stored, cli):
    shutil.copy(stored[0], "hale.duckdb")
    return stored[1]


def same(table, result, tolerance=0.0):
    expected = result.estimates.sort_values(KEYS)
    table = table.sort_values(KEYS)
    assert list(table.columns) == list(expected.columns)
    assert table[KEYS].to_numpy().tolist() == expected[KEYS].to_numpy().tolist()
    numbers = ["value", "lower", "upper"]
    np.testing.assert_allclose(table[numbers].map(float), expected[numbers], rtol=tolerance)


def sheet(path, name):
    return pd.read_excel(path, name, engine="calamine")


def test_csv_has_a_byte_order_mark_every_digit_and_no_formula(cli, result):
    outcome = cli("export -o out.csv")
    assert Path("out.csv").read_bytes().startswith(codecs.BOM_UTF8 + b"run_id,location,")
    table = pd.read_csv("out.csv", encoding="utf-8-sig", dtype=dict.fromkeys(["value", "lower", "upper"], str))
    assert set(table["location"]) - set(NAMES) == {"'=1+1", "'@SUM(A1)", "'-2+3"}
    same(table.assign(location=table["location"].str.removeprefix("'")), result)
    for told in ("leading '", "disability-free", "also has input_files, life_tables, notes"):
        assert told in outcome.err


def test_parquet_is_exact_and_carries_notes_and_provenance(cli, result):
    assert cli("export -o", ["it's [1].PARQUET"]).status == 0
    Path("it's [1].PARQUET").rename("out.parquet")
    same(duckdb.sql("from 'out.parquet'").df(), result)
    about = dict(duckdb.sql("select decode(key), decode(value) from parquet_kv_metadata('out.parquet')").fetchall())
    assert {note["message"] for note in json.loads(about["hale.notes"])} == set(result.notes["message"])
    assert json.loads(about["hale.runs"])[0]["name"] == "=2+2"


def test_a_workbook_has_every_table_and_its_text_stays_text(cli, result):
    assert cli("export -o out.xlsx").status == 0
    same(sheet("out.xlsx", "estimates"), result, 1e-15)
    assert set(sheet("out.xlsx", "notes")["message"]) == set(result.notes["message"])
    assert len(sheet("out.xlsx", "input_files")["sha256"][0]) == 64
    workbook = openpyxl.load_workbook("out.xlsx")
    assert workbook.sheetnames[:4] == ["Summary", "estimates", "by_population", "life_tables"]
    assert workbook["Summary"]["A1"].value.startswith("=2+2")
    assert set(NAMES[:5]) <= {cell.value for cell in workbook["Summary"]["A"]}
    table = workbook["estimates"]
    assert (table.freeze_panes, table.auto_filter.ref) == ("A2", f"A1:P{len(result.estimates) + 1}")
    assert table.column_dimensions["B"].width > 10
    with zipfile.ZipFile("out.xlsx") as archive:
        assert not any(b"<f>" in (xml := archive.read(name)) or b"<f " in xml for name in archive.namelist())


def test_rows_beyond_a_sheets_limit_go_on_in_the_next(cli, result, monkeypatch):
    monkeypatch.setattr(sheets, "MOST_ROWS", 300)
    assert "spread over 3 sheets" in cli("export -o out.xlsx").err
    parts = [sheet("out.xlsx", name) for name in ("estimates", "estimates (2)", "estimates (3)")]
    same(pd.concat(parts), result, 1e-15)


def test_text_beyond_a_cells_limit_is_told_of(cli):
    plugin = "import hale_framework\nclass Mine(hale_framework.Sampler):\n    name = 'mine'\n"
    Path("long.py").write_text(plugin + "#" * 40_000, encoding="utf-8")
    hale.run(counts(), plugin="long.py", sampler="none").save()
    assert "--view plugin_files" in cli("export -o out.xlsx").err
    assert sheet("out.xlsx", "plugin_files")["source"][0].endswith("[cut short]")


def test_an_unsaved_result_is_written_with_its_comparison_and_stays_unsaved(cli):
    result = hale.run(counts(yld_rate=0.1), sampler="none")
    error = compare(result, against=pd.DataFrame({"age": [0], "hale": [60]})).ranking["mae"][0]
    assert export(result, "out.xlsx") == Path("out.xlsx")
    assert sheet("out.xlsx", "comparison_errors")["mae"][0] == approx(error)
    assert sheet("out.xlsx", "estimates")["run_id"].isna().all()
    assert (result.run_id, [path.name for path in Path().iterdir()]) == (None, ["out.xlsx"])


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_an_export_can_serve_as_a_benchmark(cli, suffix):
    result = hale.run(counts(yld_rate=yld_rates()), sampler="none")
    ranking = compare(result, against=export(result, f"out.{suffix}")).ranking
    assert list(ranking["measure"]) == ["hale", "le", "yld_rate"]
    assert list(ranking["mae"]) == approx([0, 0, 0], abs=1e-12)


def test_analyses_export_their_own_views(cli):
    pd.concat([counts(year=2000, level=2), counts(year=2020)]).assign(yld_rate=0.1).to_csv("in.csv", index=False)
    random = np.random.default_rng(0)
    panel = pd.DataFrame({"location": np.repeat(list("ABCDEFGHIJKL"), 4), "year": list(range(2015, 2019)) * 12})
    panel.assign(le=80, hale=65 + random.normal(size=12).repeat(4) + random.normal(size=48)).to_csv(
        "p.csv", index=False
    )
    for command, view, column in (
        ("decompose in.csv --between year=2000,2020", "decompositions", "component"),
        ("plan in.csv --le 85", "plans", "mortality_factor"),
        ("gap p.csv", "gap_terms", "term"),
    ):
        assert cli(command).status == cli("export -o out.csv").status == cli("export -o out.xlsx").status == 0
        assert len(pd.read_csv("out.csv")[column]) == len(sheet("out.xlsx", view)) > 0


def test_view_picks_another_table(cli, result):
    assert cli("export -o out.csv --view by_population").status == 0
    assert len(pd.read_csv("out.csv")) == len(NAMES)
    assert "Did you mean life_tables?" in cli("export -o out.csv --view lifetables").err
    assert "no rows for this run" in cli("export -o out.csv --view plans").err


def test_neither_a_database_nor_an_input_is_written_over(cli):
    counts().to_csv("deaths.csv", index=False)
    Path("truth.csv").write_text("age,ex\n0,70\n", encoding="utf-8")
    cli("run deaths.csv --db db.csv")
    cli("compare --against truth.csv --db db.csv")
    shutil.copy("deaths.csv", "moved.csv")
    counts(level=2).to_csv("deaths.csv", index=False)
    before = {path: path.read_bytes() for path in Path().iterdir()}
    for target in ("db.csv", Path("deaths.csv").resolve(), "moved.csv", "truth.csv"):
        outcome = cli("export --db db.csv -o", [target])
        assert (outcome.status, "left untouched" in outcome.err) == (2, True)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx", "out.parquet"])
def test_a_locked_file_stays_as_it_was_and_no_draft_is_left(cli, result, monkeypatch, name):
    def locked(*_):
        raise PermissionError(13, "Access is denied")

    Path(name).write_bytes(b"earlier")
    monkeypatch.setattr(os, "replace", locked)
    outcome = cli("export -o", name)
    assert (outcome.status, "open in Excel" in outcome.err) == (2, True)
    assert Path(name).read_bytes() == b"earlier"
    assert {path.name for path in Path().iterdir()} == {name, "hale.duckdb"}


@pytest.mark.parametrize(
    ("target", "message"), [("out.txt", "End it in"), ("no/out.csv", "does not exist"), ("dir.csv", "is a folder")]
)
def test_a_target_that_cannot_serve_is_refused(cli, result, target, message):
    Path("dir.csv").mkdir()
    outcome = cli("export -o", target)
    assert (outcome.status, message in outcome.err) == (2, True)

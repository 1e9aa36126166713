import json
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import hale_framework as hale
from docs_support import follow
from hale_framework.analyses.compare.calculation import compare
from hale_framework.analyses.compare.result import comparisons_of
from hale_framework.store.sql import sql
from hale_registry import Registry
from made_up import areas, values

TRUTH = pd.DataFrame({"location": ["Area 0", "Area 1", "Area 2"], "hale": [70.0, 69.0, 68.0]})
NAMES = ["<script>alert(1)</script>", "=1+1", "O'Brien\"; DROP TABLE runs", "[bold]x", "广州市"]


def count(view, db="hale.duckdb"):
    return sql(f"select count(*) from {view}", db).iloc[0, 0]


def test_repeating_a_comparison_or_mending_its_file_replaces_it(cli, rivals):
    rivals().save()
    for years in (70, 70, 71):
        TRUTH.assign(hale=years).to_csv("truth.csv", index=False)
        assert cli("compare --against truth.csv").status == cli("compare --baseline observed").status == 0
    Path("truth.csv").rename("renamed.csv")
    cli("compare --against renamed.csv")
    assert list(sql("select name from comparisons order by comparison_id")["name"]) == ["observed", "renamed.csv"]
    assert list(sql("select benchmark from comparison_pairs")["benchmark"]) == [71] * 6
    assert count("comparison_differences") == 3 * 19 * 3
    assert count("runs") == 1


def test_comparisons_are_saved_copied_and_deleted_with_their_run(cli, rivals):
    result = rivals()
    for _ in range(2):
        against, baseline = compare(result, against=TRUTH), compare(result, baseline="observed")
    assert not Path("hale.duckdb").exists()
    result.save()
    hale.import_runs("hale.duckdb", "copy.duckdb")
    loaded = comparisons_of(hale.load(db="copy.duckdb"))
    assert [each.answer for each in loaded] == [against.answer, baseline.answer]
    for name, index, original in (("errors", 0, against), ("pairs", 0, against), ("differences", 1, baseline)):
        pd.testing.assert_frame_equal(getattr(loaded[index], name), getattr(original, name), check_dtype=False)
        assert list(getattr(original, name).columns) == list(sql(f"from comparison_{name}").columns)
    compare(result, baseline="reference")
    assert count("comparisons") == len(comparisons_of(result)) == 3
    hale.delete_run(1)
    assert count("comparisons") == count("comparison_errors") == count("hale_store.comparison_pairs") == 0
    with pytest.raises(hale.StorageError, match="no longer in"):
        compare(result, against=TRUTH)


def test_a_failure_while_storing_keeps_the_earlier_comparison_and_still_prints(cli, rivals, monkeypatch):
    rivals().save()
    TRUTH.to_csv("truth.csv", index=False)
    cli("compare --against truth.csv")
    before, insert = sql("from comparison_errors"), Registry.insert

    def failing(self, table, frame, **constants):
        if table == "comparison_errors":
            raise OSError("No space left on device")
        insert(self, table, frame, **constants)

    monkeypatch.setattr(Registry, "insert", failing)
    outcome = cli("compare --against truth.csv")
    assert outcome.status == 2
    assert "MAE" in outcome.out
    pd.testing.assert_frame_equal(sql("from comparison_errors"), before)


def test_side_by_side_has_a_column_for_each_method_and_their_spread(cli, rivals):
    result = rivals()
    result.save()
    table = pd.DataFrame(json.loads(cli("compare --format json").out)).query("measure == 'hale'")
    assert list(table["reference"]) == list(values(result, "hale", yld="reference"))
    assert list(table["observed_upper"]) == list(values(result, "hale", "upper", yld="observed"))
    assert list(table["spread"]) == approx(list(0.02 * values(result, "le", yld="observed")))
    mean = 0.02 * values(result, "le", yld="observed", age=0).mean()
    assert f"the highest and the lowest method differ by {mean:.2f} years on average" in cli("compare").out


def test_one_method_alone_is_shown_with_a_hint(cli):
    hale.run(areas(16), sampler="none").save()
    outcome = cli("compare")
    assert "the first 15 of 16 populations" in outcome.out
    assert "no rival methods" in outcome.err
    assert cli("compare --baseline observed --against x.csv").status == 2


def test_awkward_names_stay_text_in_the_terminal_sql_and_notebooks(cli, rivals):
    inputs = areas(5).replace({f"Area {i}": name for i, name in enumerate(NAMES)})
    rivals(inputs).save()
    pd.DataFrame({"location": NAMES, "hale": 70}).to_csv("truth.csv", index=False, encoding="utf-8")
    assert "5 populations matched" in cli("compare --against truth.csv").out
    for command in ("compare", "compare --baseline observed", 'sql "from comparison_pairs"'):
        out = cli(command).out
        assert all(name in out for name in NAMES)
    assert "<script>" not in compare(baseline="observed")._repr_html_()
    assert count("runs") == 1


def test_the_manual_page_runs(cli):
    outcomes, variables = follow("docs/compare.md", cli)
    (ranked,) = [outcome for outcome in outcomes if "MAE" in outcome.out]
    assert "under-registers deaths" in ranked.err
    assert list(variables["comparison"].ranking["rank"]) == [1, 2]

"""What a new user tries first either works, or gets a message that says what to write."""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hale_framework as hale

AGES = np.array([0, 40, 65, 80])
KINDS = {"Hill": "urban", "Mill": "urban", "Port": "rural"}


def counts(years=(2020,)):
    """Hill has the deaths below, Mill twice as many, and Port three times. Their populations are the same."""
    one = pd.DataFrame({"age": AGES, "population": [40000, 30000, 12000, 4000]})
    return pd.concat(
        one.assign(district=name, kind=KINDS[name], year=year, deaths=np.array([30, 150, 330, 440]) * times)
        for times, name in enumerate(KINDS, start=1)
        for year in years
    ).reset_index(drop=True)


def le_of(times):
    table = counts().query("district == 'Hill'").drop(columns="kind")
    return hale.run(table.assign(deaths=table["deaths"] * times), sampler="none").by_population["le"].item()


def with_a_place_to_skip():
    return counts().assign(deaths=lambda rows: rows["deaths"].where(rows.index != 1))


def test_text_for_a_switch_is_true_with_a_warning():
    said = r"`strict` of run\(\) is the text 'no', and was taken as true"
    with pytest.warns(hale.HaleWarning, match=said), pytest.raises(hale.InputError, match="Under --strict"):
        hale.run(with_a_place_to_skip(), strict="no", sampler="none")


def test_empty_text_for_a_switch_is_false():
    with pytest.warns(hale.HaleWarning) as caught:
        assert len(hale.run(with_a_place_to_skip(), strict="", sampler="none").by_population) == 2
    assert "taken as false" in str(caught[0].message)
    assert caught[0].filename == __file__


def test_the_command_warns_of_text_for_a_switch_in_a_study_file(cli):
    with_a_place_to_skip().to_csv("a.csv", index=False)
    Path("study.toml").write_text('inputs = ["a.csv"]\nstrict = "no"\n')
    said = cli("run", "study.toml").err
    assert "Warning: `strict` in the study file study.toml is the text 'no', and was taken as true" in said
    assert "Under --strict" in said


def test_deleting_none_deletes_the_latest_run_after_a_warning(tmp_path):
    db = tmp_path / "runs.duckdb"
    for _ in range(2):
        hale.run(counts(), sampler="none").save(db)
    with warnings.catch_warnings(action="error", category=hale.HaleWarning), pytest.raises(hale.HaleWarning):
        hale.delete_run(None, db)
    with pytest.warns(hale.HaleWarning, match="latest run, so it deletes run 2"):
        assert hale.delete_run(None, db) == 2
    assert hale.runs(db)["run_id"].tolist() == [1]


def test_all_places_can_be_asked_for_without_pool():
    whole = hale.run(counts(), where={"location": "All"}, sampler="none").by_population
    assert whole["le"].tolist() == pytest.approx([le_of(2)])


def test_a_place_that_is_named_all_is_not_replaced():
    own = hale.run(counts().replace({"Port": "All"}), where={"location": "All"}, sampler="none").by_population
    assert own["le"].tolist() == pytest.approx([le_of(3)])


def test_the_groups_of_places_need_be_in_one_table_only():
    tables = [counts().drop(columns="population"), counts().drop(columns=["deaths", "kind"])]
    found = hale.contrast(tables, between={"kind": ["urban", "rural"]}, draws=20).statistics
    difference = found.query("age == 0 and statistic == 'difference'")["value"].item()
    assert difference == pytest.approx(le_of(3) - le_of(1.5))


def test_deaths_of_a_part_of_each_place_still_need_its_population():
    tables = [counts().drop(columns="population").assign(kind="urban"), counts().drop(columns=["deaths", "kind"])]
    with pytest.raises(hale.InputError, match="population is not"):
        hale.run(tables, by="kind")


@pytest.mark.parametrize("order", [1, -1])
def test_one_of_several_sheets_may_be_a_survey_by_age(order):
    shares = pd.DataFrame({"age": AGES, "Disability (%)": 20.0, "Sample size": 200})
    sheets = dict([("Deaths", counts()), ("Health", shares)][::order])
    found = hale.run(sheets, ill="Disability (%)", sampler="none").by_population
    assert found["hale"].tolist() == pytest.approx([0.8 * le_of(times) for times in (1, 2, 3)])


def test_a_key_under_the_name_of_its_column_is_explained():
    with pytest.raises(hale.InputError, match="Write location in place of district"):
        hale.run(counts(), where={"district": "Hill"})
    with pytest.raises(TypeError, match=r"where=\{'location': 'Hill'\}"):
        hale.trend(counts(), location="Hill")


def test_a_result_says_where_its_files_are_written():
    with pytest.raises(AttributeError, match=r"hale\.export\(result"):
        hale.run(counts(), sampler="none").to_excel("results.xlsx")


def test_fit_takes_a_result_or_a_stored_run_with_further_indicators(cli):
    rows = counts(range(2010, 2016)).drop(columns="kind")
    indicators = rows[["district", "year"]].drop_duplicates().assign(smoking=np.linspace(0.1, 0.3, 18))
    gamma = 1.5 - 0.01 * rows["age"] - 2 * rows.merge(indicators)["smoking"]
    result = hale.run(rows.assign(yld_rate=1 / (1 + np.exp(2 * gamma))), sampler="none", name="rates")
    model = hale.fit([result, indicators], covariate="smoking", sampler="none")
    assert model.coefficients.query("term == 'smoking'")["value"].tolist() == pytest.approx([-2] * 4)
    result.save()
    indicators.to_csv("smoking.csv", index=False)
    assert cli("fit smoking.csv --run rates --covariate smoking --sampler none -o model.json").status == 0
    assert Path("model.json").exists()


def test_a_run_of_several_places_that_has_only_the_options_of_release_1_0_gets_a_report(tmp_path):
    result = hale.run(counts(), draws=20)
    row = result._run["runs"]
    then = ("inputs", "where", "by", "fill", "ages", "draws", "level", "seed", "strict", "reference_location")
    study = {name: value for name, value in json.loads(row["study"].item()).items() if name in then}
    result._run.frames["runs"] = row.assign(study=json.dumps(study))
    stored = hale.load(result.save(tmp_path / "old.duckdb"), tmp_path / "old.duckdb")
    page = hale.report(stored, tmp_path / "old.html").read_text(encoding="utf-8")
    assert f"{le_of(3):.1f} years (Port) to {le_of(1):.1f} years (Hill)" in page


def test_flags_of_other_commands_work_or_are_explained(cli):
    for name in ("first", "second"):
        hale.run(counts(), sampler="none", name=name).save()
    assert "Run 1 is in" in cli("export --run first -o first.csv").err
    refused = cli("rank --run first -o ranks.xlsx")
    assert refused.status == 2 and "hale export --table" in refused.err

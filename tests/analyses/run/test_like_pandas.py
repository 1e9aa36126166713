"""The Python API as a pandas user tries it."""

import pickle

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import hale_framework as hale
from hale_framework.store.run_views import run_view_names
from made_up import areas, counts, value, yld_rates


@pytest.fixture
def result(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return hale.run(areas(3), draws=20, name="three")


def test_every_view_is_an_attribute_with_only_this_runs_rows(result):
    unsaved = result.by_population
    assert unsaved["run_id"].isna().all()
    at_birth = unsaved.set_index("location")["hale"]
    assert at_birth["Area 1"] == value(result, "hale", location="Area 1")
    assert result.run_id is None
    result.save()
    hale.run(counts(), draws=20).save()
    assert {*run_view_names(), "models"} == set(hale.sql("show tables")["name"])
    assert set(run_view_names()) <= set(dir(result))
    stored = hale.load("three")
    pd.testing.assert_frame_equal(stored.by_population, unsaved.assign(run_id=pd.array([1, 1, 1], dtype="Int64")))
    assert all(set(getattr(stored, name)["run_id"]) <= {1} for name in run_view_names())
    assert set(stored.latest["location"]) == {"Area 0", "Area 1", "Area 2"}


def test_a_mistyped_attribute_gets_a_hint_and_a_result_still_pickles(result):
    with pytest.raises(AttributeError, match="Did you mean estimates"):
        result.estimate  # noqa: B018
    with pytest.raises(AttributeError, match=r"\.estimates"):
        result.to_csv("x.csv")
    assert pickle.loads(pickle.dumps(result)).estimates.equals(result.estimates)


def test_sql_queries_a_result_alone_and_leaves_no_file(result, tmp_path):
    query = "select value from estimates where measure = 'le' and age = 0 and location = ?"
    assert hale.sql(query, result, parameters=["Area 2"])["value"].item() == value(result, "le", location="Area 2")
    assert not list(tmp_path.iterdir())
    hale.run(counts(), draws=20).save()
    result.save()
    assert hale.sql("select run_id, name from runs", hale.load(2)).to_numpy().tolist() == [[2, "three"]]
    with pytest.raises(hale.InputError, match="only reads"):
        hale.sql("delete from runs", result)


def test_an_analysis_takes_a_result_or_a_stored_run_first(result):
    expected = hale.rank(result).statistics["value"]
    result.save()
    for run in (1, "1", "three"):
        assert_allclose(hale.rank(run).statistics["value"], expected)
    with pytest.raises(hale.InputError, match="More than one run"):
        hale.rank([result, result])
    with pytest.raises(hale.InputError, match="Both inputs"):
        hale.rank([result, areas(3)])


def test_the_gap_takes_a_result_among_its_inputs():
    panel = pd.concat(
        counts(level=1 + area / 9 - year / 50, yld_rate=yld_rates() * (1 + (area * year % 5) / 20)).assign(
            location=f"Area {area}", year=2010 + year
        )
        for area in range(6)
        for year in range(5)
    )
    result = hale.run(panel, sampler="none")
    pd.testing.assert_frame_equal(hale.gap(result).terms, hale.gap(run=result).terms)


@pytest.mark.parametrize(
    ("names", "titled", "header"),
    [(("Males", "Females"), False, 0), (("2019", "2020"), True, 0), (("Kenya", "Uganda"), True, None)],
)
def test_a_dict_of_sheets_is_read_like_its_workbook(tmp_path, names, titled, header):
    path = tmp_path / "book.xlsx"
    with pd.ExcelWriter(path, engine="openpyxl") as book:
        for level, name in enumerate(names, start=1):
            counts(level=level).to_excel(book, sheet_name=name, index=False, startrow=2 * titled)
            if titled:
                book.sheets[name]["A1"] = "Registered deaths and population"
    found = hale.run(pd.read_excel(path, sheet_name=None, header=header, engine="calamine"), sampler="none").estimates
    assert len(found.drop_duplicates(["location", "year", "sex"])) >= 2
    pd.testing.assert_frame_equal(found, hale.run(path, sampler="none").estimates)


def test_one_sheet_may_hold_survey_records():
    people = pd.DataFrame({"age": [*range(90)] * 8, "health": ["bad"] * 180 + ["good"] * 540})
    found = hale.run({"deaths": counts(), "survey": people}, ill="health=bad", sampler="none")
    assert value(found, "hale") == pytest.approx(0.75 * value(found, "le"))


def test_figures_take_several_places(result, tmp_path):
    figure = hale.figures.years_by_age(result, location=["Area 2", "Area 0"])
    alone = [hale.figures.years_by_age(result, location=name).data for name in ("Area 2", "Area 0")]
    pd.testing.assert_frame_equal(figure.data, pd.concat(alone, ignore_index=True))
    drawn = figure.save(tmp_path / "two.svg").read_text(encoding="utf-8")
    assert ["Area 0" in drawn, "Area 1" in drawn, "Area 2" in drawn] == [True, False, True]
    assert len(figure.chart.concat) == 2
    marked = hale.figures.places(result, location=["Area 2", "Area 0"])._rows
    assert list(marked.loc[marked["chosen"], "location"]) == ["Area 0", "Area 2"]
    with pytest.raises(hale.InputError, match="Area 9"):
        hale.figures.years_by_age(result, location=["Area 0", "Area 9"])


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda result: hale.run({"age": [0, 1]}), r"pd\.DataFrame"),
        (lambda result: hale.run(3), "Input 1 is an int"),
        (lambda result: hale.run(counts(), by=[3]), "`by` of run.. holds an int.*Give text or a list"),
        (lambda result: hale.run(counts(), progress=True), "`progress`.*Give a function"),
        (lambda result: hale.sql("select 1", result.estimates), "`db`.*a DataFrame.*a path or a result"),
        (lambda result: hale.report(result, 3), "`output`"),
        (lambda result: hale.gradient(result, over=["decile"]), "`over`.*a list.*Give text"),
        (lambda result: result.save(None), "`db`.*is None"),
    ],
)
def test_a_wrong_type_gets_our_own_message(result, call, said):
    with pytest.raises(hale.InputError, match=said):
        call(result)


def test_a_fault_of_ours_is_not_blamed_on_an_argument(cli, monkeypatch):
    def broken(*_):
        raise KeyError("ours")

    monkeypatch.setattr("hale_framework.analyses.run.calculation.prepare", broken)
    with pytest.raises(KeyError, match="ours"):
        cli("run a.csv --by x --yld y --where year=2020 --draws 5 --level 0.9 --strict")

"""Each figure as a Python function. What it draws is held against the stored results."""

from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import hale_framework as hale
from analyses.made_up_causes import by_cause
from hale_framework import figures
from made_up import AGES, counts, value, values, yld_rates
from report_support import AWKWARD_NAMES, compared_run, fitted_model, full_run, gap_analysis, panel, svg_texts


def two_years():
    return pd.concat([by_cause().assign(year=2000), by_cause().assign(year=2020, mx=lambda rows: 0.9 * rows["mx"])])


SOURCES = {
    lambda: fitted_model()[0]: ["fit_by_age", "fit_over_years"],
    compared_run: ["ranking", "agreement", "residuals", "differences"],
    gap_analysis: ["gap_panel", "gap_models", "gap_components", "gap_loadings"],
    lambda: hale.decompose(panel(), between="sex=male,female"): ["decomposition"],
    lambda: hale.causes(by_cause(), draws=20): ["causes"],
    lambda: hale.decompose(two_years(), between="year=2000,2020", causes=True, draws=20): ["decomposition_causes"],
    lambda: hale.contrast(panel(), between="sex=male,female", ages=0, draws=20): ["contrast"],
    lambda: hale.rank(panel(years=[2020]), ages=0, draws=20): ["rank"],
    lambda: hale.trend(panel(["North"]), ages=0, draws=20): ["trend"],
    lambda: hale.gradient(panel(years=[2020]), over="location=West,South,North", ages=0, draws=20): ["gradient"],
    lambda: hale.plan(panel(["North"], [2020], ["male"]), le=82, draws=20): ["plan"],
    lambda: hale.run(counts(mild=yld_rates(), sample_size=200), states="mild", draws=20): ["states"],
}
SOURCES[full_run] = sorted(set(figures.__all__) - {"Figure"} - {name for names in SOURCES.values() for name in names})


@pytest.mark.parametrize("source", SOURCES, ids=[names[0] for names in SOURCES.values()])
def test_every_figure_draws_and_is_valid_by_vega_lite_s_schema(source):
    result = source()
    for name in SOURCES[source]:
        figure = getattr(figures, name)(result)
        svg = figure._repr_svg_()
        assert "role-mark" in svg and "NaN" not in svg and "undefined" not in svg, name
        assert figure.chart.to_dict(validate=True)["title"]["text"] in svg_texts(svg)


@pytest.mark.parametrize(("name", "start"), [("a.svg", b"<svg"), ("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_saves_in_the_format_that_the_name_says(tmp_path, name, start):
    assert figures.healthy_years(full_run()).save(tmp_path / name).read_bytes().startswith(start)


def test_keywords_choose_the_stored_estimates():
    result = full_run()
    keys = {"location": "South", "sex": "male", "age": 65}
    drawn = figures.inequality(result, method="coale-demeny", metric="gini", **keys).data
    assert drawn["year"].tolist() == [2000, 2010, 2020]
    for column, end in (("hli", "value"), ("hli_lower", "lower")):
        assert drawn[column].tolist() == values(result, "hli_gini", end, life_table="coale-demeny", **keys).tolist()


def test_bars_are_as_long_as_the_years_that_they_stand_for():
    result = hale.run(panel(["North"], [2020], ["male"]), sampler="none")
    marks = ElementTree.fromstring(figures.healthy_years(result)._repr_svg_()).iter()
    bars = [mark.get("d") for mark in marks if mark.get("aria-roledescription") == "bar"]
    healthy, lost = (float(path.split("h")[1].split("v")[0]) for path in bars)
    assert lost / healthy == pytest.approx(value(result, "gap") / value(result, "hale"), rel=1e-4)


def test_curves_start_together_and_their_distributions_sum_to_one():
    result = hale.run([counts(), pd.DataFrame({"age": AGES, "prevalence": yld_rates()})[5:]], metric="sd", draws=20)
    curves = figures.distributions(result).data.groupby("curve", observed=True)
    assert curves.ngroups == 2
    for _, curve in curves:
        assert (curve["age"].iloc[0], curve["share"].iloc[0]) == (20, 1)
        closed = (curve["density"] * (curve["age_end"] - curve["age"])).sum()
        assert closed + curve["share"].iloc[-1] == pytest.approx(1, abs=1e-12)
    lx = result.life_tables.set_index("age")["lx"]
    np.testing.assert_allclose(curves.get_group("Alive")["share"], lx.loc[20:] / lx.loc[20], rtol=1e-12)


def test_a_trend_keeps_periods_apart_from_single_years():
    result = hale.run(panel(["North"], ["2014-2016", "2017-2019", "2016", "2019"], ["male"]), sampler="none")
    assert figures.trends(result, year="2014-2016").data["period"].tolist() == ["2014-2016", "2017-2019"]
    assert figures.trends(result, year=2016).data["period"].tolist() == ["2016", "2019"]


def test_a_stored_run_draws_as_it_did_in_memory(tmp_path):
    result = compared_run()
    names = ("healthy_years", "survival", "ranking", "differences")
    before = [getattr(figures, name)(result)._repr_svg_() for name in names]
    result.save(tmp_path / "a.duckdb")
    assert [getattr(figures, name)(hale.load(db=tmp_path / "a.duckdb"))._repr_svg_() for name in names] == before


def test_residuals_of_a_fit_give_its_own_mean_absolute_error():
    model, _ = fitted_model()
    stated = model.errors.query("sex == 'all' and measure == 'yld_rate' and check == 'in_sample'")["mae"].item()
    assert figures.residuals(model).data["error"].abs().mean() == pytest.approx(stated, rel=1e-3)


def test_awkward_names_stay_text_in_a_saved_figure(tmp_path):
    result = hale.run(panel(AWKWARD_NAMES[:5], [2020], ["male"]), sampler="none")
    nodes = list(ElementTree.parse(figures.places(result).save(tmp_path / "a.svg")).iter())
    assert set(AWKWARD_NAMES[:5]) <= {node.text for node in nodes}
    assert not any(node.tag.endswith("script") for node in nodes)
    for name in AWKWARD_NAMES[:5]:
        assert f"{name} · 2020 · At birth" in svg_texts(figures.healthy_years(result, location=name)._repr_svg_())


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda run: figures.trends(run, location="Nort"), "Did you mean North"),
        (lambda run: figures.places(run, year=1990), "Choose from: 2000, 2010, 2020"),
        (lambda run: figures.trends(run, age=3), "no results for the age 3"),
        (lambda run: figures.trends(run, strata="rich"), "Leave strata out"),
        (lambda run: figures.trends(run, place="North"), "no keyword place"),
        (lambda run: figures.ranking(run), "hale compare --against"),
        (lambda run: figures.plan(run), "Pass one of `hale plan`"),
        (lambda run: figures.trends(run.estimates), "not from a DataFrame"),
        (lambda run: figures.trends(run).save("a.jpg"), r"\.svg, \.png or \.pdf"),
        (lambda run: figures.inequality(hale.run(counts(), sampler="none")), "--metric sd"),
    ],
)
def test_a_mistake_says_its_cure(call, said):
    with pytest.raises(hale.InputError, match=said):
        call(full_run())

import re

import pytest

import hale_framework as hale
from made_up import counts, yld_rates


@pytest.mark.parametrize(
    ("column", "options", "name"),
    [
        ("prevalence", {}, "disability-free life expectancy"),
        ("limited", {"ill": "limited"}, "disability-free life expectancy"),
        ("poor_health", {"ill": "poor_health"}, "healthy life expectancy"),
        ("eq5d", {"utility": "eq5d"}, "quality-adjusted life expectancy"),
    ],
)
def test_results_figures_and_reports_name_what_was_measured(tmp_path, column, options, name):
    table = counts(**{column: 1 - yld_rates() if column == "eq5d" else yld_rates()})
    result = hale.run(table, sampler="none", **options)
    assert name in repr(result)
    assert name in repr(hale.figures.years_by_age(result)).lower()
    assert "YLD" not in str(hale.figures.yld_rates(result)._spec())
    page = hale.report(result, tmp_path / "a.html").read_text(encoding="utf-8")
    assert f"<h1>{name.capitalize()}</h1>" in page
    assert re.findall(r".{0,30}(?:YLD rate|YLDs).{0,30}", page) == []


def test_an_analysis_is_worded_too_and_ylds_keep_their_names():
    survey, ylds = (
        hale.plan(counts(**{name: yld_rates()}), hale=75, sampler="none") for name in ("prevalence", "yld_rate")
    )
    assert "A disability-free life expectancy of 75 needs prevalences to fall" in survey.answer
    assert "A HALE of 75 needs YLD rates to fall" in ylds.answer


def test_the_states_are_stacked_in_their_order():
    result = hale.run(counts(mild=yld_rates(), severe=yld_rates() / 2), states="mild,severe", sampler="none")
    figure = hale.figures.states(result)
    assert figure.data["state"].tolist() == ["none of these", "mild", "severe"]
    assert f">{figure.data['years'].sum():.1f}<" in figure._repr_svg_()

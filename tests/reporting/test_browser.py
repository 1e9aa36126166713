"""The report in headless Chromium, offline. Its numbers are held against the stored results."""

import re
from pathlib import Path

import pandas as pd
import pytest

import hale_framework as hale
from hale_framework import reporting
from made_up import AGES, CENSUS, INDICATORS, counts, rows, value, yld_rates
from report_support import AWKWARD_NAMES, compared_run, fitted_model, full_run, gap_analysis, panel, svg_texts

CURVES = ["survival", "distributions"]
INEQUALITY = ["inequality", "inequality_ratio"]


def spelled(result, measure, **keys):
    return "{:.2f} {:.2f} to {:.2f}".format(
        *(value(result, measure, end, **keys) for end in ("value", "lower", "upper"))
    )


def test_demo_ends_with_a_report_that_draws_on_a_phone_and_has_its_caveats_by_the_answer(cli, show):
    Path("kept").mkdir()
    outcome = cli("demo --db kept/my.duckdb")
    path = Path("kept", "hale-demo.html")
    assert outcome.status == 0 and str(path) in outcome.err.splitlines()[-1]
    shown = show(path, width=360)
    assert shown.figures == ["healthy_years", "years_by_age", "yld_rates", "methods", *CURVES, *INEQUALITY]
    healthy = value(hale.load(db="kept/my.duckdb"), "hale", sex="both", yld="china-3p")
    assert f"{healthy:.1f} of them in good health" in shown.answer
    assert "under-registers deaths" in shown.page.locator("section").first.locator(".caveat").first.inner_text()


def test_selectors_give_the_stored_estimates_in_the_sentence_the_tables_and_the_charts(show):
    result = full_run()
    shown = show(result)
    assert shown.selectors[-6:] == ["location", "when", "sex", "age", "method", "metric"]
    before = {name: shown.svg(name) for name in shown.figures}
    assert len(before) == 12
    shown.choose(
        location="West", when=2010, sex="male", age=65, method="Coale–Demeny life table", metric="Gini coefficient"
    )
    keys = {"location": "West", "year": 2010, "sex": "male", "age": 65, "life_table": "coale-demeny"}
    le, healthy, gap = (value(result, measure, **keys) for measure in ("le", "hale", "gap"))
    lower, upper = (value(result, "hale", end, **keys) for end in ("lower", "upper"))
    assert shown.answer == (
        f"At age 65, males in West in 2010 could expect to live another {le:.1f} years, {healthy:.1f} of them free of "
        f"disability (95% interval {lower:.1f} to {upper:.1f}). That leaves {gap:.1f} years with disability."
    )
    expected = ["Males", "At age 65", *(spelled(result, measure, **keys) for measure in ("le", "hale", "gap"))]
    assert shown.table("Years still to be lived")[-1] == expected
    assert shown.table("Inequality")[0][2] == spelled(result, "hli_sd", **keys)
    assert {f"{le:.1f}", f"{healthy:.1f}"} <= set(svg_texts(shown.svg("healthy_years")))
    assert "Inequality: Gini coefficient" in svg_texts(shown.svg("inequality"))
    for name in shown.figures:
        assert re.findall(r' d="[^"]*"|translate[^"]*', shown.svg(name)) != re.findall(
            r' d="[^"]*"|translate[^"]*', before[name]
        )


def test_script_opens_on_the_answer_that_python_wrote_into_the_file(browser, show, tmp_path):
    path = hale.report(full_run(), tmp_path / "report.html")
    context = browser.new_context(offline=True, java_script_enabled=False)
    page = context.new_page()
    page.goto(path.as_uri())
    written = page.locator(".answer, .grid td, .grid .about").all_text_contents()
    context.close()
    assert len(written) > 30
    assert show(path).page.locator(".answer, .grid td, .grid .about").all_text_contents() == written


def test_awkward_names_stay_text_in_the_page_and_in_its_charts(show):
    result = compared_run(AWKWARD_NAMES)
    result._run["runs"]["name"] = AWKWARD_NAMES[0]
    shown = show(result, width=2000)
    assert sorted(shown.options("location")) == sorted(AWKWARD_NAMES)
    assert set(AWKWARD_NAMES) <= set(svg_texts(shown.svg("places")))
    for name in AWKWARD_NAMES:
        shown.choose(location=name)
        assert f"people in {name} in 2020" in shown.answer or f"females in {name} in 2020" in shown.answer
    seen = []
    for dot in shown.page.locator("[data-figure=places] .role-mark.mark-symbol path").all():
        dot.hover(force=True)
        seen.append(shown.page.locator("#vg-tooltip-element .value").first.text_content())
    assert sorted(seen) == sorted(AWKWARD_NAMES)
    assert AWKWARD_NAMES[0] in shown.page.locator("header").inner_text()
    assert shown.page.locator("script").count() == 3 and shown.page.locator("img").count() == 0


SHAPES = {
    "mortality alone, with no keys": (
        lambda: hale.run(counts(), sampler="none"),
        ["healthy_years", "years_by_age", *CURVES],
        r"At birth, people could expect to live [\d.]+ years\.",
    ),
    "rates alone": (
        lambda: hale.run(
            pd.concat(pd.DataFrame({"age": AGES, "yld_rate": yld_rates(), "year": y}) for y in (1, 2)).replace(
                {"year": {1: 2001, 2: 2002}}
            )
        ),
        ["yld_rates", "trends"],
        r"In the age group that starts at 0, people in 2002 had a YLD rate of 0\.0300: .*",
    ),
    "HALE alone": (
        lambda: hale.run(pd.DataFrame({"age": [20, 65], "hale": [50.0, 12.0], "location": "World"})),
        ["healthy_years"],
        r"At age 20, people worldwide could expect to live another 50\.0 years in good health\.",
    ),
    "health from age 20": (
        lambda: hale.run([counts(), pd.DataFrame({"age": AGES, "prevalence": yld_rates()})[5:]], metric="sd", draws=20),
        ["healthy_years", "years_by_age", "yld_rates", *CURVES, *INEQUALITY],
        r"At age 20, people could expect to live another .* free of disability .*",
    ),
    "periods, at two ages": (
        lambda: hale.run(panel(["North"], ["2014-2016", "2017-2019"], ["male"]), ages=[0, 65], draws=20),
        ["healthy_years", "yld_rates", "trends", "gap_trends", *CURVES],
        r"At birth, males in North in 2017-2019 could .*",
    ),
    "strata": (
        lambda: hale.run(panel(["poor", "rich"], [2020]).rename(columns={"location": "income"}), by="income", draws=20),
        ["healthy_years", "years_by_age", "yld_rates", "places", *CURVES],
        r"At birth, \w+ \(income: poor\) in 2020 could .*",
    ),
}


@pytest.mark.parametrize(("run", "figures", "answer"), SHAPES.values(), ids=SHAPES)
def test_a_section_appears_only_where_the_run_has_its_data(show, run, figures, answer):
    shown = show(run())
    assert shown.figures == figures
    assert re.fullmatch(answer, shown.answer)


def test_a_place_without_health_data_shows_its_own_note_and_never_another_place_s_chart(show):
    shown = show(
        hale.run([panel(["North"], [2020], ["male"]), counts(location="South", year=2015, sex="male")], draws=20)
    )
    shown.choose(location="South")
    assert "South in 2015" in shown.answer and "good health" not in shown.answer
    assert "There is no HALE" in shown.page.locator("section").first.inner_text()
    assert "yld_rates" not in shown.figures
    assert not re.search("HALE|[Hh]ealth", " ".join(shown.page.locator("figure:visible").all_inner_texts()[:2]))
    shown.choose(location="North")
    assert "There is no HALE" not in shown.page.locator("section").first.inner_text()


def test_a_report_that_had_to_shrink_says_so_and_keeps_every_headline(show, monkeypatch):
    result = hale.run(panel([f"Area {i}" for i in range(32)], range(2001, 2011), ["male"]), metric="sd", draws=10)
    monkeypatch.setattr(reporting, "ROOM", 50_000)
    shown = show(result)
    assert "results by age are shown only for" in shown.page.locator(".omission").inner_text()
    assert "places" in shown.figures
    shown.choose(location="Area 31", when=2003)
    assert shown.table("Years still")[1][3] == spelled(result, "hale", location="Area 31", year=2003, age=65)
    assert "years_by_age" not in shown.figures
    assert "Area 31" in svg_texts(shown.svg("places"))


def test_comparisons_show_the_errors_worked_out_by_hand(show):
    result = compared_run()
    shown = show(result, width=360)
    assert shown.figures[-4:] == ["ranking", "agreement", "residuals", "differences"]
    errors = {row[1]: row[2] for row in shown.table("Errors in disability-free")}
    for method, error in (("chiang", errors["Chiang life table"]), ("coale-demeny", errors["Coale–Demeny life table"])):
        found = rows(result, "hale", age=0, sex="female", life_table=method).sort_values("location")["value"]
        assert error == f"{(found - [60, 61, 62]).abs().mean():.2f}"
    assert len(errors) == 2
    shown.choose(location="West", sex="male")
    rival, base = (value(result, "hale", location="West", sex="male", life_table=m) for m in ("coale-demeny", "chiang"))
    assert shown.table("Differences")[0][1].split()[0] == f"{rival - base:z.2f}".replace("-", "−")


def test_gbd_2016_comparison_draws_and_ranks_the_three_estimators(data, show):
    folder = data / "gbd2016"
    england, estimators = folder / "england_deaths_ylds.csv", ["observed", "reference", "who-indirect"]
    result = hale.run([folder / "deaths_ylds.csv", england], reference=england, yld=estimators[::-1], draws=20)
    hale.compare(result, against=folder / "published_hale.csv")
    shown = show(result)
    assert shown.figures[-3:] == ["ranking", "agreement", "residuals"]
    assert [row[1] for row in shown.table("Errors in HALE")] == [
        "Observed rates",
        "Reference area’s rates",
        "WHO indirect method",
    ]
    assert "“WHO indirect method” assumes" in shown.page.locator("section").first.inner_text()


def test_a_fitted_model_shows_its_fit_and_its_held_out_errors(show):
    model, known = fitted_model()
    shown = show(hale.run(known, yld=model, where={"year": 2011}, draws=20))
    assert shown.figures == ["yld_rates", "agreement", "residuals"]
    held_out = model.errors.query("sex == 'all' and measure == 'yld_rate' and check == 'years'")["mae"].item()
    assert ["YLD rate (per person)", "Held-out years", f"{held_out:.4f}"] in [
        row[:3] for row in shown.table("Errors of")
    ]


def test_gap_leads_with_its_answer_and_tabulates_its_terms(show):
    gap = gap_analysis((*AWKWARD_NAMES, "H"))
    shown = show(gap, width=360)
    assert shown.figures == ["gap_panel", "gap_models", "gap_components", "gap_loadings"]
    assert shown.answer == gap.answer
    term = gap.terms.query("model == 'IV' and term == 'pc1'").iloc[0]
    assert ["Component 1", "", "", "", f"{term.value:.3f} ({term.se:.3f})".replace("-", "−")] in shown.table(
        "The models"
    )


def test_decomposition_leads_with_the_difference_between_the_stored_estimates(show):
    found = hale.decompose(panel(), between="year=2000,2020", measure=["hale", "le"])
    shown = show(found, width=360)
    assert shown.figures[0] == "decomposition"
    shown.choose(location="South", sex="male")
    a, b = (value(found, "hale", location="South", sex="male", year=year) for year in (2000, 2020))
    assert f"at birth from {a:.2f} to {b:.2f} years, a difference of {b - a:.2f}." in shown.answer
    shown.choose(metric="life expectancy (years)")
    assert shown.answer.endswith("All of it is due to mortality.")


@pytest.mark.parametrize(
    ("targets", "words"),
    [
        (
            {"le": 80, "hale": 72},
            r"they live 80\.0 years, .* does not keep pace .* HALE of 72\.0 years, YLD rates must fall",
        ),
        ({"hale": 79}, r"live 78\.0 years\. Under the plan, .* A HALE of 79\.0 years is out of reach"),
        ({"hale": 60}, r"target of 60\.0 healthy years is met"),
    ],
)
def test_plan_leads_with_what_it_gives(show, targets, words):
    shown = show(hale.plan([CENSUS, INDICATORS], fill="nearest", draws=20, **targets), width=390)
    assert shown.page.locator(".scroll").evaluate_all("all => all.every(one => one.scrollWidth <= one.clientWidth)")
    assert shown.figures[0] == "plan" and "estimated by “China three-indicator model”" in shown.answer
    assert re.search(words, shown.answer)


def test_plan_of_mortality_alone_says_nothing_of_health(show):
    shown = show(hale.plan(counts(), le=82, sampler="none"))
    assert shown.figures[0] == "plan" and shown.answer.endswith("Under the plan they live 82.0 years.")


def test_figures_download_and_are_redrawn_to_fit_paper(show):
    shown = show(hale.run(counts(location="North"), sampler="none"))
    with shown.page.expect_download() as download:
        shown.page.get_by_label("Save as SVG").first.click()
    assert "North · At birth" in svg_texts(Path(download.value.path()).read_text(encoding="utf-8"))
    shown.page.evaluate("dispatchEvent(new Event('beforeprint'))")
    shown.settle()
    assert set(shown.page.locator("figure svg").evaluate_all("all => all.map(svg => svg.getAttribute('width'))")) == {
        "660"
    }

import shlex

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

from analyses.made_up import ABRIDGED, counts, population, told, value
from hale_framework import AgeGrid, InputError, LifeTable, load, run
from hale_framework.analyses.plan.calculation import plan
from hale_framework.analyses.plan.scaling import scaled_table

RATES = population()
HEALTH = RATES[["age", "yld_rate"]]
INDICATORS = pd.DataFrame({"iid": [0.0022], "pcdpf": 0.4, "u5mr": 0.012})
SEXES = pd.concat([counts(level=1.3, sex="male"), counts(level=0.8, illness=1.1, sex="female")])


def row(result, **keys):
    rows = result.plans
    for name, wanted in keys.items():
        rows = rows[rows[name] == wanted]
    assert len(rows) == 1
    return rows.iloc[0]


@pytest.fixture(scope="module")
def baselines():
    """Inputs, with the life-table method that reads them."""
    source = run(RATES)
    table = source.life_tables
    hale = source.estimates.query("measure == 'hale'")[["age", "value"]].rename(columns={"value": "hale"})
    broad = pd.DataFrame({"age": ["0-14", "15-49", "50-69", "70+"], "yld_rate": [0.03, 0.08, 0.15, 0.27]})
    return {
        "completeness": ([counts().assign(completeness=0.8)], "andreev-kingkade"),
        "kannisto": ([counts()], "coale-demeny:closure=kannisto"),
        "single years": ([population(list(range(106)))], "chiang"),
        "broad rates": ([RATES[["age", "mx"]], broad], "chiang:a0=0.2"),
        "finer rates": ([RATES[["age", "mx"]], population(list(range(100)))[["age", "yld_rate"]]], "chiang"),
        "no deaths": ([RATES.assign(mx=RATES["mx"].mask(RATES["age"] == 10, 0))], "chiang"),
        "qx": ([table[["age", "qx"]], HEALTH], "andreev-kingkade"),
        "ex": ([table[["age", "ex"]].round(1), HEALTH], "ex-only"),
        "qx and ex": ([table[["age", "qx", "ex"]].round(4), HEALTH], "qx-ex"),
        "lx and Lx": ([table[["age", "lx", "nLx"]].round(), HEALTH], "published"),
        "given HALE": ([table[["age", "ex"]], hale.query("age in (0, 20, 65)")], "ex-only"),
        "rounded HALE": ([table[["age", "ex"]], hale.round(0)], "ex-only"),
    }


@pytest.mark.parametrize(("le", "hale", "same_method"), [(84, 77.5, True), (62, 57, False)])
def test_run_reads_the_scaled_rates_back_to_the_targets(baselines, tmp_path, le, hale, same_method):
    for name, (inputs, method) in baselines.items():
        result = plan(inputs, le=le, hale=hale, life_table=method, sampler="none")
        result.write_rates(tmp_path / "rates.csv")
        again = run(result.rates, life_table=method) if same_method else run(tmp_path / "rates.csv")
        assert [value(again, "le"), value(again, "hale")] == pytest.approx([le, hale], abs=1e-6), name


def test_the_command_that_plan_prints_reads_back_every_method_and_stratum(cli):
    strata = [SEXES.assign(location="=Zürich, Stadt", year="2018-2020", school=school) for school in ("low", "high")]
    pd.concat(strata).to_csv("in.csv", index=False, encoding="utf-8")
    flags = "--by school --life-table chiang --life-table coale-demeny --sampler none --sampler analytic"
    outcome = cli("plan in.csv --le 21 --hale 17 --age 65 -o out.csv", flags)
    assert cli(shlex.split(outcome.err.rpartition("To check them: hale ")[2])).status == 0
    both = load().estimates.query("sex == 'both' and age == 65")
    assert list(both.query("measure in ('le', 'hale')")["value"]) == pytest.approx([21, 17] * 4, abs=1e-6)
    assert set(zip(both["location"], both["period"], strict=True)) == {("=Zürich, Stadt", "2018-2020")}
    assert "would be overwritten" in cli("plan in.csv --by school --le 80 -o in.csv").err


def test_two_age_groups_match_a_calculation_by_hand():
    frame = pd.DataFrame({"age": ["60-69", "70+"], "mx": [0.04, 0.1], "yld_rate": [0.1, 0.3]})
    # Halved, m is 0.02 and 0.05. Then q = 0.2/1.1, and the groups' years are 10/1.1 and 20·0.9/1.1.
    le, hale, old_le, old_hale = 28 / 1.1, (9 + 12.6) / 1.1, 18 / 1.2, (9 + 5.6) / 1.2
    found = row(plan(frame, le=le, hale=22, life_table="chiang", extend=False))
    pace = old_hale * le / old_le
    assert [found["mortality_factor"], found["hale"], found["pace_hale"]] == pytest.approx([0.5, hale, pace])
    assert found["yld_fall"] == pytest.approx((22 - hale) / (le - hale))
    assert found["pace_yld_fall"] == pytest.approx((pace - hale) / (le - hale))
    assert not found["keeps_pace"] and found["outcome"] == "needs a fall"


@given(st.floats(0.01, 200))
def test_scaling_multiplies_every_death_rate_and_leaves_a_valid_table(factor):
    table = LifeTable(AgeGrid([0, 1, 5, 60]), np.array([[0.05, 0, 0.6, 1]]), np.array([[0.1, 2, 35, 12.0]]))
    scaled = scaled_table(table, np.array([[factor]]))
    assert scaled.mx == pytest.approx(table.mx * factor) and (scaled.qx[:, :-1] < 1).all()


def test_disability_that_is_flat_with_age_keeps_pace_exactly():
    result = plan(RATES.assign(yld_rate=0.1), le=85)
    assert row(result)["hale"] == pytest.approx(76.5) and row(result)["keeps_pace"]
    assert "HALE keeps pace" in result.answer


def test_a_hale_above_life_expectancy_is_out_of_reach_and_a_low_one_is_met():
    result = plan(RATES, le=82, hale=82.5, extend=False)
    assert row(result)["outcome"] == "out of reach" and np.isnan(row(result)["yld_fall"])
    assert "can't be reached" in result.answer and list(result.rates["yld_rate"]) == list(RATES["yld_rate"])
    assert row(plan(RATES, le=82, hale=82))["yld_fall"] == pytest.approx(1)
    met = plan(RATES, hale=60)
    assert row(met)["outcome"] == "already met" and value(run(met.rates), "hale") == pytest.approx(60, abs=1e-6)


def test_set_gives_the_run_with_that_indicator_interval_and_all():
    deaths = counts().drop(columns="yld_rate")
    result = plan([deaths, INDICATORS], set="u5mr=0.006", draws=200)
    expected = run([deaths, INDICATORS.assign(u5mr=0.006)], draws=200).estimates
    columns = ["age", "measure", "value", "lower", "upper"]
    pd.testing.assert_frame_equal(result.planned[columns], expected[columns], rtol=1e-6)
    assert "Under the plan: china-3p is extrapolating: u5mr" in told(result)
    assert result.indicators[["baseline", "target"]].to_numpy().tolist() == [[0.012, 0.006]]


@pytest.mark.parametrize("sampler", ["monte-carlo", "analytic"])
def test_interval_is_that_of_a_run_on_the_same_deaths_among_more_people(sampler):
    frame = counts(people=5000).rename(columns={"yld_rate": "prevalence"}).assign(sample_size=400)
    found = row(plan(frame, le=83, hale=77, life_table="chiang", sampler=sampler, draws=500, extend=False))
    more = frame.assign(population=5000 / found["mortality_factor"])
    rows = run(more, life_table="chiang", sampler=sampler, draws=500).estimates.query("age == 0 and measure == 'hale'")
    expected = rows[["value", "lower", "upper"]].to_numpy()[0]
    assert [found["hale"], found["hale_lower"], found["hale_upper"]] == pytest.approx(expected, abs=1e-6)
    assert found["yld_fall_upper"] == pytest.approx((77 - expected[1]) / (83 - expected[1]))


@pytest.mark.parametrize("sampler", ["monte-carlo", "truncated-normal"])
def test_a_target_at_the_baseline_keeps_the_interval_of_published_hale(sampler):
    source = run(RATES)
    frame = source.life_tables[["age", "qx", "ex"]].assign(
        hale=source.estimates.query("measure == 'hale'")["value"].array
    )
    for name in ("qx", "ex", "hale"):
        frame[f"{name}_lower"], frame[f"{name}_upper"] = frame[name] * 0.98, (frame[name] * 1.02)
    frame.loc[len(ABRIDGED) - 1, ["qx_lower", "qx_upper"]] = 1
    found = row(plan(frame, le=value(source, "le"), sampler=sampler, metric="sd", draws=200))
    assert found["baseline_hale_upper"] - found["baseline_hale_lower"] > 1
    for name in ("hale", "hale_lower", "hale_upper"):
        assert found[name] == pytest.approx(found[f"baseline_{name}"], abs=1e-4)


def test_a_populations_interval_does_not_depend_on_the_others():
    frames = [counts(people=9000, level=1 + i / 9, location=f"Area {i}") for i in range(4)]
    together, alone = (plan(inputs, le=83, draws=5000) for inputs in (pd.concat(frames), frames[3]))
    for name in ("hale_lower", "hale_upper"):
        assert row(together, location="Area 3")[name] == pytest.approx(row(alone)[name], abs=1e-9)


def test_rates_derived_from_mortality_fall_with_it():
    result = plan(RATES[["age", "mx"]], le=84, yld="who-indirect", reference=RATES, extend=False)
    assert list(result.rates["yld_rate"]) == pytest.approx(list(RATES["yld_rate"] * row(result)["mortality_factor"]))
    assert "moves them too" in told(result)


def test_men_and_women_follow_the_factors_of_both_sexes(tmp_path):
    result = plan(SEXES, le=82, hale=75, draws=50)
    assert [row(result, sex="both")["le"], row(result, sex="both")["final_hale"]] == pytest.approx([82, 75])
    assert result.plans[["mortality_factor", "yld_fall", "solved_for"]].nunique().tolist() == [1, 1, 1]
    assert row(result, sex="male")["le"] < 82 < row(result, sex="female")["le"] and "Both sexes:" in result.answer
    apart = plan(SEXES, le=82, where="sex=male,female", sampler="none")
    assert list(apart.plans["le"]) == pytest.approx([82, 82]) and "each sex is brought" in told(apart)

    stored = load(result.save(tmp_path / "hale.duckdb"), tmp_path / "hale.duckdb")
    for name in ("plans", "planned", "rates"):
        pd.testing.assert_frame_equal(getattr(stored, name), getattr(result, name), check_dtype=False)
    assert repr(stored) == repr(result) and stored.indicators.empty


def test_mortality_alone_gives_the_factor_and_no_hale(tmp_path):
    result = plan(RATES[["age", "mx"]], le=83)
    assert value(run(result.rates), "le") == pytest.approx(83, abs=1e-6) and "no HALE" in result.answer
    assert repr(load(result.save(tmp_path / "hale.duckdb"), tmp_path / "hale.duckdb")) == repr(result)


@pytest.mark.parametrize(
    ("inputs", "options", "words"),
    [
        (RATES, {}, "no target"),
        (RATES, {"le": -1}, "above 0"),
        (RATES, {"hale": float("nan")}, "not a number"),
        (RATES, {"le": 85, "age": 65}, "years still to be lived at 65"),
        (RATES, {"le": 20, "age": 63}, "Give --age one of"),
        (RATES, {"set": "u5mr=0.006"}, "no indicator of the estimators that ran"),
        (RATES, {"set": "u5mr=0,006"}, "decimal point"),
        (RATES[["age", "mx"]], {"hale": 70}, "no HALE to plan for"),
        (INDICATORS, {"le": 80}, "needs a life table"),
        ([RATES[["age", "mx"]], HEALTH.query("age >= 20")], {"le": 80}, "no HALE at age 0"),
        ([RATES[["age", "mx"]], pd.DataFrame({"age": [0], "hale": 68})], {"le": 80}, "by construction"),
        ([RATES[["age", "mx"]], INDICATORS], {"set": {"u5mr": 6}}, "wrong unit"),
        ([RATES[["age", "mx"]], INDICATORS], {"set": {"twpip": 0.004}}, "Set one of: iid, pcdpf, u5mr"),
    ],
)
def test_mistakes_are_named(inputs, options, words):
    with pytest.raises(InputError, match=words):
        plan(inputs, **options)

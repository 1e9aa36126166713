"""Inputs that do not quite fit each other give the right number or a plain refusal, and never a plausible wrong one."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import hale_framework as hale
from made_up import AGES, counts, death_rates, rows, told, value, values, yld_rates

SEXES = ("male", "female")


def run(*inputs, **options):
    return hale.run(list(inputs), **{"sampler": "none"} | options)


def by_sex(**columns):
    return pd.concat([counts(sex=sex, **columns) for sex in SEXES], ignore_index=True)


def rates_of(result, **keys):
    table = result.life_tables
    return table.loc[(table[list(keys)] == pd.Series(keys)).all(axis=1), "mx"]


def test_completeness_by_sex_corrects_a_total_that_the_file_has():
    shares = pd.DataFrame({"sex": SEXES, "completeness": [0.5, 0.8]})
    result = run(by_sex(), counts(sex="both", people=100_000), shares)
    assert_allclose(rates_of(result, sex="both"), death_rates() * (1 / 0.5 + 1 / 0.8) / 2)


def test_completeness_of_both_sexes_serves_each():
    result = run(by_sex(), pd.DataFrame({"sex": ["both"], "completeness": [0.8]}))
    assert_allclose(rates_of(result, sex="male"), death_rates() / 0.8)


def test_a_year_without_completeness_is_named():
    result = run(counts(year=2019), counts(year=2020), pd.DataFrame({"year": [2019], "completeness": [0.8]}))
    assert result.notes[result.notes["message"].str.contains("NOT corrected")]["year"].tolist() == [2020]


def spreadsheet(*columns):
    """Counts, with columns of the life table that was made from them."""
    table = run(counts()).life_tables.rename(columns={"nLx": "Lx"})
    return counts().join(table[list(columns)])


WORKED_COLUMNS = [["qx"], ["ax"], ["qx", "ax"], ["qx", "ex"], ["lx", "Lx"]]


@pytest.mark.parametrize("columns", WORKED_COLUMNS)
def test_completeness_is_applied_though_the_sheet_has_life_table_columns(columns):
    assert_allclose(run(spreadsheet(*columns).assign(completeness=0.7)).life_tables["mx"], death_rates() / 0.7)


def test_completeness_is_never_ignored_by_a_table_from_published_columns():
    with pytest.raises(hale.InputError, match="completeness"):
        run(spreadsheet("ex")[["age", "ex"]].assign(completeness=0.7))


@pytest.mark.parametrize("columns", WORKED_COLUMNS)
def test_counts_give_their_interval_though_the_sheet_has_life_table_columns(columns):
    plain, worked = (rows(hale.run(frame), "le")[["lower", "upper"]] for frame in (counts(), spreadsheet(*columns)))
    assert_allclose(worked, plain, rtol=1e-9)


def test_rates_by_sex_over_everybody_are_refused():
    rates = by_sex(mx=death_rates())[["sex", "age", "mx"]]
    with pytest.raises(hale.InputError, match="mx is given by sex, but population is not"):
        run(rates, counts()[["age", "population"]])


def test_one_population_for_several_places_is_noted():
    deaths = pd.concat([counts(location=place) for place in "AB"]).drop(columns="population")
    assert "population has no location" in told(run(deaths, counts()[["age", "population"]]))


def test_institutions_without_a_sex_reach_both_sexes_at_their_own_ages_only():
    result = run(by_sex(prevalence=0.2), pd.DataFrame({"age": ["80+"], "institutionalised": [0.5]}))
    assert_allclose(values(result, "yld_rate", sex="both"), np.where(np.array(AGES) >= 80, 0.6, 0.2))


def test_totals_in_one_file_only_meet_the_other_files_grid():
    single = [
        pd.DataFrame({"sex": sex, "age": range(86), "population": people})
        for sex, people in (("male", 1e4), ("female", 1e4), ("both", 2e4))
    ]
    result = run(by_sex().drop(columns="population"), *single)
    assert_allclose(rates_of(result, sex="both"), rates_of(result, sex="male"))


def test_rates_of_men_and_women_on_unlike_grids_are_mixed():
    rates = pd.DataFrame(
        {"sex": ["male", "male", "female", "female"], "age": [0, 50, 0, 70], "yld_rate": [0.1, 0.3, 0.2, 0.4]}
    )
    result = run(by_sex(), rates, calculator="sullivan:rise=false")
    assert_allclose(values(result, "yld_rate", sex="both"), [0.15, 0.25, 0.35])


def test_a_blank_at_an_age_that_many_reach_is_no_reason_to_close_early():
    frame = counts(ages=[*AGES, 90], level=0.5)
    rates = frame.assign(mx=frame["deaths"] / frame["population"])
    frame.loc[frame["age"] == 90, "deaths"] = rates.loc[rates["age"] == 90, "population"] = None
    with pytest.raises(hale.InputError, match=r"deaths is blank, suppressed or missing at age 90\+"):
        run(frame)
    assert_allclose(run(rates.drop(columns="deaths")).life_tables["mx"], rates["mx"])


def test_a_blank_in_the_open_groups_person_years_loses_no_years():
    frame = spreadsheet("lx", "Lx")[["age", "lx", "Lx"]]
    frame.loc[len(AGES) - 1, "Lx"] = None
    with pytest.raises(hale.InputError, match="Lx is blank"):
        run(frame)


@pytest.mark.parametrize("health", [{"yld": 5000.0}, {"prevalence": 0.1, "sample_size": 100}])
def test_an_area_with_nobody_in_the_oldest_group_keeps_its_hale(health):
    frame = by_sex(**health)
    oldest_men = (frame["age"] == 85) & (frame["sex"] == "male")
    frame.loc[oldest_men, ["deaths", "population", *health]] = 0
    frame.loc[oldest_men, list({"prevalence"} & set(health))] = None
    result = run(frame, strict=True)
    assert_allclose(values(result, "hale", age=0), 0.9 * values(result, "le", age=0))


def test_hale_at_two_ages_gives_no_healthy_lifespan_inequality():
    result = run(counts(), pd.DataFrame({"age": [0, 60], "hale": [66, 14]}), metric="sd")
    assert set(result.estimates["measure"]) == {"le", "hale", "gap", "li_sd"}
    assert "too few ages" in told(result, "skip")


@pytest.mark.parametrize("sampler", ["monte-carlo", "analytic"])
def test_of_a_sample_size_and_a_standard_error_the_less_precise_counts(sampler):
    def lower(**columns):
        return value(run(counts(prevalence=yld_rates(), **columns), sampler=sampler), "hale", "lower")

    se = (yld_rates() * (1 - yld_rates()) / 100) ** 0.5
    assert lower(sample_size=100, prevalence_se=se / 2) == approx(lower(sample_size=100))
    assert lower(sample_size=100, prevalence_se=se * 2) == approx(lower(sample_size=25))


def test_a_crude_death_rate_is_not_passed_off_as_a_life_expectancy():
    with pytest.raises(hale.InputError, match="one death rate gives no life expectancy"):
        run(pd.DataFrame({"age": ["0+"], "deaths": [12], "population": [1000]}))


def test_an_age_that_no_bounds_reach_has_no_interval():
    frame = spreadsheet("ex")[["age", "ex"]]
    frame.loc[0, ["ex_lower", "ex_upper"]] = frame["ex"][0] - 0.1, frame["ex"][0] + 0.1
    assert rows(hale.run(frame), "le").dropna(subset="lower")["age"].tolist() == [0]


def test_a_filler_ax_does_not_close_the_table():
    assert run(counts(ax=[0.1, 2, *[2.5] * (len(AGES) - 2)])).life_tables["ex"].iloc[-1] == approx(
        1 / death_rates()[-1]
    )


def test_single_ages_that_just_stop_are_not_taken_for_an_open_group_unnoticed():
    whole = counts(ages=list(range(86)))
    assert "everybody older" in told(run(whole[:80]))
    assert "everybody older" not in told(run(whole))


def test_a_year_and_a_period_around_it_are_told_apart_from_other_duplicates():
    with pytest.raises(hale.InputError, match="middle year"):
        run(counts(year="2019"), counts(year="2018-2020", level=2))


def test_a_column_that_nothing_reads_is_named():
    assert "were not used: prevalance" in told(run(counts(prevalance=yld_rates())))


def test_counts_under_unknown_names_do_not_pass_for_a_run_without_mortality():
    frame = counts(completeness=0.7, yld_rate=0.1).rename(columns={"deaths": "dd", "population": "pp"})
    with pytest.raises(hale.InputError, match="deaths and population"):
        run(frame)

"""Inputs for periods beside inputs by year, and members that lack something."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import hale_framework as hale
from made_up import AGES, counts, death_rates, rows, told, value

YEARS = (2019, 2020, 2021)


def run(*inputs, **options):
    return hale.run(list(inputs), **{"sampler": "none"} | options)


def yearly(years=YEARS, **columns):
    return pd.concat([counts(year=year, **columns) for year in years], ignore_index=True)


def survey(**columns):
    return pd.DataFrame({"age": AGES, "prevalence": 0.2, **columns})


def rates(result, **keys):
    return result.life_tables.query(" and ".join(f"{key} == {own!r}" for key, own in keys.items()))["mx"]


def test_a_completeness_for_a_period_corrects_all_its_years():
    result = run(yearly(), pd.DataFrame({"year": ["2019-2021"], "completeness": [0.8]}))
    assert_allclose(result.life_tables["mx"], np.tile(death_rates() / 0.8, 3))


def test_each_rolling_period_keeps_its_own_completeness():
    shares = pd.DataFrame({"year": ["2018-2020", "2019-2021", "2020-2022"], "completeness": [0.9, 0.6, 0.9]})
    assert_allclose(rates(run(yearly(range(2018, 2023)), shares), year=2020), death_rates() / 0.6)


def test_a_completeness_for_a_period_leaves_the_years_single():
    deaths = pd.concat([counts(year=year, level=1 + (year == 2020)) for year in YEARS])
    result = run(deaths, pd.DataFrame({"year": ["2019-2021"], "completeness": [0.8]}))
    assert_allclose(rates(result, year=2020), 2 * death_rates() / 0.8)


def test_a_survey_names_the_period_and_a_correction_does_not():
    share = pd.DataFrame({"year": ["2018-2022"], "completeness": [0.8]})
    result = run(yearly(range(2018, 2023)), share, survey(year="2019-2021"))
    assert set(rows(result, "hale")["period"]) == {"2019-2021"}


def test_corrections_serve_without_their_middle_year():
    both = pd.DataFrame({"age": AGES, "year": "2011-2020", "completeness": 0.8, "institutionalised": 0.1})
    result = run(counts(year=2019, prevalence=0.2), both)
    assert_allclose(result.life_tables["mx"], death_rates() / 0.8)
    assert value(result, "hale") == approx(0.9 * 0.8 * value(result, "le"))
    assert "used for each of its years" in told(result)


def test_a_pooled_period_that_spans_two_corrections_has_each_for_its_years():
    shares = pd.concat(
        pd.DataFrame({"age": AGES, "year": year, "completeness": share, "institutionalised": inside})
        for year, share, inside in (("2018-2019", 0.5, 0.0), ("2020-2021", 1.0, 0.3))
    )
    result = run(yearly(range(2018, 2022), prevalence=0.2), shares, pool="year=3")
    for year, true_deaths, inside in ((2019, (2 + 2 + 1) / 3, 0.1), (2020, (2 + 1 + 1) / 3, 0.2)):
        assert_allclose(rates(result, year=year), true_deaths * death_rates())
        assert value(result, "hale", year=year) == approx((1 - inside) * 0.8 * value(result, "le", year=year))


def test_counts_for_periods_of_unlike_length_are_told_of():
    def said(year):
        places = counts(location="A", year="2019-2021"), counts(location="B", year=year, level=2)
        return told(run(*places, pool="location=all"))

    assert "too much weight" in said(2020)
    assert "too much weight" not in said("2019-2021")


def test_a_period_says_that_some_of_its_years_were_not_corrected():
    assert "NOT corrected" in told(run(yearly(), pd.DataFrame({"year": [2020], "completeness": [0.8]}), pool="year=3"))


@pytest.mark.parametrize("year", [2019, "2019-2021"])
def test_people_in_institutions_are_not_thinned_out_over_a_period(year):
    inside = pd.DataFrame({"age": AGES, "institutionalised": 0.1, "year": year})
    result = run(yearly(prevalence=0.2), inside, pool="year=3")
    assert value(result, "hale") == approx(0.9 * 0.8 * value(result, "le"))


def test_a_place_whose_years_were_pooled_for_its_survey_keeps_its_weight():
    deaths = pd.concat([yearly(location="A"), yearly(location="B", level=2)])
    result = run(deaths, survey(location="A", year="2019-2021"), pool="location=all")
    assert_allclose(rates(result, location="All", year=2020), 1.5 * death_rates())


@pytest.mark.parametrize("year", [2020, "2019-2021"])
def test_a_population_of_the_middle_year_alone_serves_that_year(year):
    people = counts(year=year).drop(columns="deaths")
    result = run(yearly().drop(columns="population"), people, survey(year="2019-2021"))
    assert_allclose(rates(result, year=2020), death_rates())
    assert rows(result, "hale")["period"].isna().all()


@pytest.mark.parametrize("column", ["mx", "qx"])
def test_a_blank_population_is_not_a_weight_of_zero(column):
    places = pd.concat([counts(location="A"), counts(location="B", level=2)], ignore_index=True)
    places[column] = run(places).life_tables[column].to_numpy()
    places.loc[len(AGES) + 10, "population"] = np.nan
    result = run(places.drop(columns="deaths"), pool="location=all")
    assert set(rows(result, "le", age=0)["location"]) == {"A", "B"}


def test_a_place_with_no_whole_period_is_named_for_the_region():
    places = pd.concat([yearly(location="A"), yearly(location="B", level=2), yearly(YEARS[:2], location="C")])
    assert "not in the pool: C." in told(run(places, pool=["year=3", "location=all"], where="location=All"))


def test_a_place_with_a_blank_region_is_named():
    places = pd.concat([counts(location="A", county="N"), counts(location="B", level=2)])
    assert "have no county, so they are not pooled into any: B." in told(run(places, pool="location=county"))


def test_a_member_with_no_sample_size_is_told_of():
    surveys = survey(location="A", sample_size=100), survey(location="B")
    result = run(counts(location="A"), counts(location="B", level=2), *surveys, where="location=All")
    assert "pooled interval is too narrow" in told(result)

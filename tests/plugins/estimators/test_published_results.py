"""Whole runs against GBD's published figures."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import hale_framework as hale
from made_up import INDICATORS, rows, value, values


@pytest.fixture(scope="module")
def gbd2016(data):
    return [data / "gbd2016" / "deaths_ylds.csv", data / "gbd2016" / "england_deaths_ylds.csv"]


@pytest.fixture(scope="module")
def china(data):
    inputs = [data / "gbd2019" / "life_expectancy.parquet", INDICATORS]
    return hale.run(
        inputs, yld=["china-3p", "china-4p"], where={"location": "China", "year": [2013, 2019], "sex": "both"}
    )


def test_hale_from_gbd_2016_deaths_and_ylds_is_within_015_of_gbds_own(data, gbd2016):
    result = hale.run(gbd2016, sampler="none")
    published = pd.read_csv(data / "gbd2016" / "published_hale.csv")
    ours = [value(result, "hale", location=place, sex="both") for place in published["location_name"]]
    assert len(ours) == 4
    assert_allclose(ours, published["val"], atol=0.15)


@pytest.mark.parametrize(
    ("year", "model", "gbd"), [(2013, "china-3p", 67.50), (2013, "china-4p", 67.50), (2019, "china-3p", 68.53)]
)
def test_china_models_are_within_010_of_gbd_2019(china, year, model, gbd):
    assert value(china, "hale", year=year, yld=model) == approx(gbd, abs=0.10)


def test_china_3p_interval_is_within_04_of_gbds(china):
    limits = [value(china, "hale", end, year=2013, yld="china-3p") for end in ("lower", "upper")]
    assert limits == approx([65.04, 69.74], abs=0.4)


def gbd_rows(path, place, metric, measure):
    table = pd.read_csv(path).query("location == @place and sex == 'Male' and cause == 'All causes'")
    return table[(table["metric"] == metric) & table["measure"].str.startswith(measure)].set_index("age")["val"]


def test_who_indirect_gives_england_its_own_rates_and_london_the_value_by_hand(gbd2016):
    result = hale.run(gbd2016, yld="who-indirect", reference=gbd2016[1], sampler="none")
    own = gbd_rows(gbd2016[1], "England", "Rate", "YLDs") / 100_000
    assert_allclose(values(result, "yld_rate", location="England", sex="male"), own, rtol=1e-6)

    # Men aged 65-69: each death loses 25.68 years.
    england = {name: gbd_rows(gbd2016[1], "England", "Number", name)["65 to 69"] for name in ("YLDs", "Deaths")}
    deaths, rate = (
        gbd_rows(gbd2016[0], "Greater London", metric, "Deaths")["65 to 69"] for metric in ("Number", "Rate")
    )
    ylds = england["YLDs"] / (england["Deaths"] * 25.68) * deaths * 25.68
    by_hand = ylds / (deaths / rate * 100_000)
    assert value(result, "yld_rate", age=65, location="Greater London", sex="male") == approx(by_hand, rel=1e-6)


def test_a_reference_without_infants_gives_hale_from_the_first_age_that_it_covers(data, gbd2016):
    result = hale.run(gbd2016[0], yld="who-indirect", reference=data / "gbd2016" / "england_ylls_no_infants.csv")
    assert rows(result, "hale")["age"].min() == 5
    assert result.notes["message"].str.contains("reported from age 5").any()

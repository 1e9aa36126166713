import pandas as pd
import pytest

import hale_framework as hale
from made_up import counts, told, value

pytestmark = pytest.mark.filterwarnings("ignore::hale_framework.HaleWarning")
ONE_YEAR = counts().round()


def run(deaths, of, people=1, in_=2020):
    files = ONE_YEAR[["age", "deaths"]], ONE_YEAR[["age", "population"]]
    return hale.run(
        [
            files[0].assign(deaths=ONE_YEAR["deaths"] * deaths, year=of),
            files[1].assign(population=ONE_YEAR["population"] * people, year=in_),
        ],
        sampler="none",
    )


@pytest.mark.parametrize(("years", "period"), [(2, "2020-2021"), (3, "2019-2021"), (5, "2018-2022")])
def test_sums_over_a_period_are_not_divided_by_one_years_population(years, period):
    with pytest.raises(hale.InputError, match=f"would be {years} times too high.*label it {period} too.*year, 2020"):
        run(years, period)
    cured = run(years, period, people=years, in_=period)
    assert value(cured, "le") == pytest.approx(value(run(1, 2020), "le"), abs=1e-9)


@pytest.mark.parametrize(("deaths", "period"), [(1.001, "2019-2021"), (1, "2016-2025")])
def test_fractions_and_deaths_too_few_for_a_sum_are_yearly_means(deaths, period):
    found = run(deaths, period)
    assert value(found, "le") == pytest.approx(value(run(deaths, 2020), "le"), abs=1e-9)
    assert "yearly means" in told(found)


@pytest.mark.parametrize(("in_", "said"), [(None, "has no year"), ("2019-2021", "is for 2019-2021")])
def test_sums_are_not_divided_by_a_population_of_no_year_or_another_period(in_, said):
    with pytest.raises(hale.InputError, match=f"deaths are for 2018-2022, and the population {said}"):
        run(5, "2018-2022", in_=in_)


def test_fractions_in_one_place_do_not_excuse_the_sums_of_another():
    both = pd.concat([ONE_YEAR.assign(location="A"), counts(location="B")])
    deaths = both.drop(columns="population").assign(deaths=both["deaths"] * 3, year="2019-2021")
    with pytest.raises(hale.InputError, match="3 times too high"):
        hale.run([deaths, both.drop(columns="deaths").assign(year=2020)], sampler="none")


def test_one_years_deaths_beside_the_population_of_a_period_are_pointed_out():
    assert "both yearly means, or both sums" in told(run(1, 2020, in_="2019-2021"))

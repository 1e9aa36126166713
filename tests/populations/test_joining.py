"""How files are joined, completed and filled."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import hale_framework as hale
from made_up import AGES, counts, death_rates, rows, told, value, values


class Echo(hale.YldEstimator):
    """Shows the indicator that a population was given."""

    name = "echo"
    needs = ("score",)

    def estimate(self, data, table):
        return data["score"] + 0 * table.qx


def echoed(indicators, years, **options):
    result = hale.run(
        [*(counts(year=year) for year in years), pd.DataFrame(indicators)], yld=Echo(), sampler="none", **options
    )
    return values(result, "yld_rate", age=0), told(result)


def test_wide_and_long_give_the_same():
    wide = counts(yld_rate=0.1, yld_rate_lower=0.05, yld_rate_upper=0.2)
    long = wide.melt("age", ["deaths", "population", "yld_rate"], "measure")
    long.loc[long["measure"] == "yld_rate", ["lower", "upper"]] = 0.05, 0.2
    pd.testing.assert_frame_equal(hale.run(wide).estimates, hale.run(long).estimates)


def test_a_file_without_a_key_applies_to_all_of_its_values():
    mortality = [counts(location=place, year=2020, sex="male") for place in "AB"]
    result = hale.run([*mortality, pd.DataFrame({"age": AGES, "yld_rate": 0.25})], sampler="none")
    assert_allclose(values(result, "hale"), 0.75 * values(result, "le"))
    assert set(rows(result, "hale")["location"]) == {"A", "B"}


def test_mortality_without_a_year_serves_each_year_of_the_health_data_with_a_note():
    result = hale.run(
        [counts(), *(pd.DataFrame({"year": year, "age": AGES, "yld_rate": 0.1}) for year in (2000, 2010))]
    )
    assert rows(result, "hale", age=0)["year"].tolist() == [2000, 2010]
    assert "deaths has no year" in told(result)


def test_by_adds_a_key_that_where_can_pick():
    frame = pd.concat([counts(level=level, education=name) for name, level in (("low", 2), ("high", 1))])
    result = hale.run(frame, by="education", where="education=low", sampler="none")
    assert set(result.estimates["strata"]) == {"education=low"}
    assert_allclose(result.life_tables["mx"], death_rates(level=2))


def test_where_takes_lists_other_spellings_and_names_with_commas():
    frame = pd.concat([counts(location=place) for place in ("Bristol, City of", "China", "Leeds")])
    assert set(hale.run(frame, where="location=Bristol, City of,CHN").estimates["location"]) == {
        "Bristol, City of",
        "China",
    }


def test_places_join_across_spellings_and_the_rest_are_named():
    health = [pd.DataFrame({"location": place, "age": AGES, "yld_rate": 0.1}) for place in ("CHN", "Atlantis")]
    result = hale.run([counts(location="China"), *health])
    assert set(rows(result, "hale")["location"]) == {"China"}
    assert "China = CHN" in told(result)
    assert "did not join, as they have no mortality data: Atlantis" in told(result)


def test_both_sexes_are_added_from_counts():
    men = counts(sex="male", people=3000, level=2, prevalence=0.1, sample_size=100, completeness=0.5)
    women = counts(sex="female", people=1000, prevalence=0.3, sample_size=100, completeness=1)
    result = hale.run([men, women], sampler="analytic", where={"sex": "both"})
    assert_allclose(result.life_tables["mx"], death_rates() * (3000 * 2 / 0.5 + 1000) / 4000)
    assert value(result, "yld_rate") == approx(0.15)
    variance = (0.75**2 * 0.1 * 0.9 + 0.25**2 * 0.3 * 0.7) / 100
    assert value(result, "yld_rate", "upper") == approx(0.15 + 1.959964 * variance**0.5)


def test_both_sexes_are_not_made_from_rates_and_a_given_total_is_kept():
    rates = [pd.DataFrame({"sex": sex, "age": AGES, "mx": death_rates()}) for sex in ("male", "female")]
    assert set(hale.run(rates).estimates["sex"]) == {"male", "female"}
    given = hale.run([counts(sex="male"), counts(sex="female"), counts(sex="both", level=2)], where="sex=both")
    assert_allclose(given.life_tables["mx"], death_rates(level=2))


def test_populations_may_have_different_grids():
    result = hale.run([counts(location="A"), counts(ages=list(range(50, 100)), location="B")])
    assert result.life_tables.groupby("location")["age"].agg(["min", "max"]).to_numpy().tolist() == [[0, 85], [50, 99]]


def test_deaths_and_population_meet_on_the_grid_that_they_share():
    deaths = pd.DataFrame({"age": ["0", "1-4", "5+"], "deaths": [8, 2, 100]})
    people = pd.DataFrame({"age": ["0-4", "5-49", "50+"], "population": [1000, 3000, 2000]})
    assert_allclose(hale.run([deaths, people]).life_tables[["age", "mx"]], [[0, 0.01], [5, 0.02]])


def test_overlapping_groups_give_way_to_the_finest_complete_set():
    ages = ["0-4", "0", "1", "2", "3", "4", "5-9", "5-14", "10-14", "15+"]
    result = hale.run(pd.DataFrame({"age": ages, "deaths": 2, "population": 100}))
    assert result.life_tables["age"].tolist() == [0, 1, 2, 3, 4, 5, 10, 15]
    assert "leaves out 0-4, 5-14" in told(result)


def test_infant_groups_are_put_together():
    ages = ["0-6 days", "7-27 days", "1-5 months", "6-11 months", "1-4", "5+"]
    frame = pd.DataFrame({"age": ages, "deaths": [5, 2, 2, 1, 1, 100], "population": [20, 60, 420, 500, 4000, 7000]})
    assert hale.run(frame).life_tables["mx"][0] == approx(10 / 1000)


def test_zero_deaths_in_the_open_group_pool_it_with_the_one_before():
    frame = pd.DataFrame({"age": [70, 80, 90], "deaths": [0, 30.5, 0], "population": [500, 200, 44]})
    result = hale.run(frame)
    assert_allclose(result.life_tables[["age", "mx"]], [[70, 0], [80, 30.5 / 244]])
    assert "pooled into one open group, 80+" in told(result)


@pytest.mark.parametrize("tail", [[0, 0], [None, 6.0], [0, None]])
def test_missing_or_zero_rates_at_the_oldest_ages_close_the_table_earlier(tail):
    result = hale.run(pd.DataFrame({"age": [90, 95, 100, 105, 110], "mx": [0.2, 0.3, 0.5, *tail]}))
    assert result.life_tables.iloc[-1][["age", "ex"]].tolist() == approx([100, 2])
    assert "closes earlier, at 100+" in told(result)


def test_a_period_is_kept_beside_its_middle_year():
    found = hale.run([counts(year="2016-2018", sex=sex) for sex in ("male", "female")]).estimates
    assert found[["year", "period"]].drop_duplicates().to_numpy().tolist() == [[2017, "2016-2018"]]


@pytest.mark.parametrize(
    ("fill", "expected"),
    # The natural spline through (0, .1), (2, .3), (4, .1) is .1 + .15·t − .0125·t³ on its first piece.
    [("nearest", [0.1, 0.3, 0.3]), ("linear", [0.2, 0.3, 0.2]), ("spline", [0.2375, 0.3, 0.2375])],
)
def test_indicator_years_are_filled_with_a_note(fill, expected):
    found, notes = echoed({"year": [2000, 2002, 2004], "score": [0.1, 0.3, 0.1]}, [2001, 2002, 2003], fill=fill)
    assert found == approx(expected)
    assert "score was" in notes


def test_where_does_not_thin_the_indicators_and_extrapolation_is_noted():
    found, notes = echoed({"year": [2000, 2002], "score": [0.1, 0.2]}, [2000, 2004], fill="linear", where="year=2004")
    assert found == approx([0.3])
    assert "score is given for 2000 to 2002, and was extrapolated" in notes


def test_without_fill_a_missing_year_is_skipped_and_the_cure_is_named():
    found, notes = echoed({"year": [2000], "score": [0.1]}, [2000, 2001])
    assert found == approx([0.1])
    assert "--fill" in notes


def test_a_fill_that_goes_below_zero_is_skipped():
    found, notes = echoed({"year": [2000, 2001], "score": [0.2, 0.1]}, [2001, 2010], fill="linear")
    assert found == approx([0.1])
    assert "impossible score" in notes


def test_an_indicator_may_stand_beside_every_age_in_one_sheet():
    assert value(hale.run(counts(score=0.2), yld=Echo()), "yld_rate") == 0.2


def test_the_spline_matches_pracma(data):
    expected = pd.read_csv(data / "oracles" / "yld_regression" / "expected_spline.csv")
    found, _ = echoed({"year": expected["year"], "score": expected["given"] / 100}, expected["year"], fill="spline")
    assert_allclose(found * 100, expected["filled"], rtol=1e-10)

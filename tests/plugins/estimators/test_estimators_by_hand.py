"""YLD estimators, and the matching of their grids to the life table's, against arithmetic done by hand."""

import math

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import hale_framework as hale
from made_up import CENSUS, INDICATORS, counts, rows, told, value, values

#: q = .5 and L = 7 in the first group; L = 10 in the second, per person born.
TABLE = pd.DataFrame({"age": [60, 70], "lx": [1, 0.5], "Lx": [7, 10]})
CHINA = {"sex": "male", "iid": 0.0022, "pcdpf": 0.31, "u5mr": 0.012}


def test_sullivan_weighs_person_years():
    result = hale.run(TABLE.assign(yld_rate=[0.1, 0.3]))
    assert_allclose(values(result, "hale"), [7 * 0.9 + 10 * 0.7, 14])
    assert_allclose(values(result, "gap"), [3.7, 6])


def test_people_in_institutions_count_as_disabled():
    result = hale.run(TABLE.assign(prevalence=[0.1, 0.3], institutionalised=[None, 0.2]))
    assert_allclose(values(result, "yld_rate"), [0.1, 0.8 * 0.3 + 0.2])


def test_observed_prefers_yld_rates_and_says_so():
    both = TABLE.assign(yld_rate=0.1, prevalence=0.2)
    result = hale.run(both, yld=["observed", "observed:source=prevalence"])
    assert_allclose(values(result, "hale", age=60), [17 * 0.9, 17 * 0.8])
    assert "yld_rate was used, not prevalence" in told(result)


def test_a_broad_rate_is_spread_with_a_note():
    result = hale.run([TABLE, pd.DataFrame({"age": ["50+"], "yld_rate": [0.2]})])
    assert value(result, "hale", age=60) == approx(17 * 0.8)
    assert "spread" in told(result)


def test_finer_rates_are_averaged_by_person_years():
    # In the open group the hazard is 1/20, so exp(−10/20) of its years are lived after age 80.
    result = hale.run([TABLE, pd.DataFrame({"age": [60, 70, 80], "yld_rate": [0, 0.2, 0.6]})])
    late = math.exp(-0.5)
    assert value(result, "hale", age=70) == approx(20 * (1 - 0.2 * (1 - late) - 0.6 * late))


def test_hale_starts_at_the_first_age_with_a_rate():
    result = hale.run(TABLE.assign(yld_rate=[None, 0.3]))
    assert rows(result, "hale")["age"].tolist() == [70]
    assert "reported from age 70" in told(result)


def test_rates_that_stop_short_of_old_age_give_no_hale():
    result = hale.run([TABLE, pd.DataFrame({"age": ["60-69"], "yld_rate": [0.2]})])
    assert rows(result, "hale").empty
    assert "Give rates up to an open last group" in told(result, "skip")


def test_life_expectancy_at_birth_alone_is_not_passed_off_as_a_life_table():
    inputs = [pd.DataFrame({"age": [0], "ex": [80]}), pd.DataFrame({"age": [0, 50, 70], "yld_rate": [0.05, 0.1, 0.3]})]
    assert set(hale.run(inputs, metric="sd").estimates["measure"]) == {"le", "yld_rate"}


def test_china_3p_for_male_infants_follows_table_2():
    gamma = 1.8615 + 8.9296 * 0.0022 + 0.0749 * 0.31 - 3.4638 * 0.012
    assert value(hale.run(pd.DataFrame([CHINA])), "yld_rate") == approx(1 / (1 + math.exp(2 * gamma)))


def test_china_3p_interval_is_its_stated_error_on_gamma():
    result = hale.run(pd.DataFrame([CHINA]), draws=40_000)
    gamma = [math.log(1 / value(result, "yld_rate", end) - 1) / 2 for end in ("lower", "upper")]
    assert gamma[0] - gamma[1] == approx(3.92 * 0.083, rel=0.02)


def test_china_notes_extrapolation():
    assert "u5mr is outside 0.0078 to 0.061" in told(hale.run(pd.DataFrame([CHINA | {"u5mr": 0.004}])))


@pytest.mark.parametrize(
    ("name", "wrong"), [("iid", 225.8), ("iid", 0.2258), ("u5mr", 12), ("u5mr", 0.78), ("pcdpf", 33.07)]
)
def test_an_indicator_in_the_wrong_unit_never_gives_a_number(name, wrong):
    with pytest.raises(hale.InputError, match=f"{name} is {wrong}.*wrong unit"):
        hale.run(pd.DataFrame([CHINA | {name: wrong}]), yld="china-3p")


def test_the_bundled_census_has_about_the_official_life_expectancy():
    result = hale.run([CENSUS, INDICATORS], fill="nearest", sampler="none")
    assert value(result, "le", sex="both") == approx(77.93, abs=0.05)
    assert "under-registers" in told(result, "caveat")


def area(**columns):
    return pd.DataFrame({"age": [60, 70, 80], "population": 1000, **columns})


def test_who_indirect_from_a_reference_with_ylls():
    result = hale.run(
        area(deaths=[10, 0, 200]), yld="who-indirect", reference=area(yld=[100, 200, 300], yll=[500, 400, 600])
    )
    assert_allclose(values(result, "yld_rate"), [100 / 500 * 10 * 30.25 / 1000, 0, 1])
    assert "YLD rate of 0" in told(result)
    assert "capped at 1" in told(result)


def test_who_indirect_pools_the_study_area_to_a_broader_reference():
    reference = pd.DataFrame({"age": [60, 80], "population": 1000, "deaths": [20, 100], "yld": [100, 300]})
    result = hale.run(area(deaths=[10, 50, 150]), yld="who-indirect", reference=reference)
    assert_allclose(values(result, "yld_rate"), [0.1 * 0.03 / 0.02, 0.3 * 1.5])


def test_a_year_that_the_reference_lacks_takes_its_latest_earlier_year():
    reference = pd.concat([area(year=year, yld=yld) for year, yld in ((2010, 100), (2015, 200), (2025, 300))])
    study = pd.concat([area(year=year, deaths=50) for year in (2005, 2015, 2020)])
    result = hale.run(study, yld="reference", reference=reference)
    assert rows(result, "yld_rate", age=60)[["year", "value"]].to_numpy().tolist() == [[2015, 0.2], [2020, 0.2]]
    assert "latest earlier year, 2015" in told(result)
    assert "only later years" in told(result, "skip")


def test_a_reference_of_several_places_needs_a_choice():
    reference = pd.concat([area(location="A", yld=100), area(location="B", yld=200)])
    with pytest.raises(hale.InputError, match="--reference-location"):
        hale.run(area(deaths=50), reference=reference)
    assert_allclose(values(hale.run(area(deaths=50), reference=reference, reference_location="B"), "yld_rate"), 0.2)


def test_published_hale_is_taken_as_given_and_checked_against_life_expectancy():
    assert_allclose(values(hale.run(TABLE.assign(hale=[12, 15])), "gap"), [5, 5])
    with pytest.raises(hale.InputError, match="longer than life expectancy"):
        hale.run(counts().assign(hale=99), calculator="published")

"""The shipped model, on made-up populations."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

import hale_datasets
import hale_framework as hale
import made_up
from hale_framework import AgeGrid, Data, LifeTable
from hale_framework.core.data import Population
from hale_plugins.global_model import mortality
from hale_plugins.global_model.estimator import Global
from hale_plugins.global_model.model import Model, shipped

SINGLE_YEARS = AgeGrid(range(111))


def table_of(*levels):
    mx = np.array([made_up.death_rates(SINGLE_YEARS.starts, level) for level in levels])
    qx, ax = -np.expm1(-mx), np.full(mx.shape, 0.5)
    qx[:, -1], ax[:, -1] = 1, 1 / mx[:, -1]
    return LifeTable(SINGLE_YEARS, qx, ax)


def data_of(*places, sex="both"):
    return Data(sex, tuple(Population(place) for place in places), {})


def hale_of(table, sex="both"):
    return table.expectancy(1 - Global().estimate(data_of("Peru", sex=sex), table))[0]


def run(inputs, yld="global", **options):
    return hale.run(inputs, yld=yld, **{"sampler": "none", **options})


def test_indices_match_a_constant_hazard_by_hand():
    ages = mortality.STANDARD_AGES
    table = mortality.Standard(np.full(len(ages), np.log(0.04)), np.ones(len(ages))).table(ages, np.zeros(1))
    found = {name: values.item() for name, values in mortality.indices(table).items()}
    assert found == pytest.approx({"child": 0.2**0.5, "adult": 1.2**0.5, "old": 25})


def test_the_equation_matches_a_calculation_by_hand():
    coefficients = {"intercept": [0, 0, 0, 0.1, 0.3], "old": [0.2] * 5, "old_squared": [0.4] * 5}
    equations = {"old": {"with_region": {"coefficients": coefficients, "regions": {"Oceania": [-0.05] * 5}}}}
    model = Model({"age_pattern": [-1.0] * 20, "ranges": {"old": [10, 20]}, "equations": equations})
    rates = model.rates({"old": np.array([17.5, 30])}, ["Oceania"] * 2, AgeGrid([65, 75]))
    # Age 70 is half-way between two knots. z is 0.5, and then 1 at the edge of the range.
    log_odds = np.array([-1 + 0.2 + 0.1 + 0.1 - 0.05, -1 + 0.2 + 0.2 + 0.4 - 0.05])
    assert rates[:, 0] == pytest.approx(1 / (1 + np.exp(-log_odds)))


def test_refining_keeps_survival_and_the_open_groups_expectancy():
    coarse = table_of(1, 3).collapsed(AgeGrid([0, 18, 50, 72]))
    fine = mortality.refined(coarse, shipped("both").standard)
    kept = fine.ages.positions(coarse.ages.starts)
    assert fine.lx[:, kept] == pytest.approx(coarse.lx)
    assert fine.ex[:, kept[-1]] == pytest.approx(coarse.ex[:, -1], abs=0.01)


@pytest.mark.parametrize("sex", ["male", "female", "both"])
@pytest.mark.parametrize(
    "starts", [made_up.AGES, range(0, 70, 5), [0, 5, 15, 50, 70], [0, 1, *range(3, 95, 7)], range(91)], ids=str
)
def test_hale_on_any_grid_is_that_of_single_years(sex, starts):
    fine = table_of(1.5)
    assert hale_of(fine.collapsed(AgeGrid(starts)), sex)[0] == pytest.approx(hale_of(fine, sex)[0], abs=0.05)


@pytest.mark.parametrize("first", [1, 16, 20, 30, 65, 80, 105])
def test_a_table_from_a_later_age_is_within_the_models_error_of_the_whole_one(first):
    fine = table_of(1.5)
    assert hale_of(fine.collapsed(AgeGrid(range(first, 111))))[0] == pytest.approx(hale_of(fine)[first], abs=0.3)


def test_the_life_table_method_hardly_moves_the_rates():
    result = run(made_up.CENSUS, life_table=["andreev-kingkade", "coale-demeny", "chiang"])
    rates = made_up.rows(result, "yld_rate").groupby(["sex", "age"], observed=True)["value"]
    assert (rates.max() / rates.min()).max() < 1.005


@given(st.lists(st.floats(0.01, 30), min_size=2, max_size=9), st.sets(st.integers(0, 110), min_size=1, max_size=25))
def test_rates_are_plausible_and_bit_for_bit_those_of_a_population_alone(levels, starts):
    places, ages = ["Chad", None, "Japan"] * 3, AgeGrid(sorted(starts))
    table = table_of(*levels).collapsed(ages)
    together = Global().estimate(data_of(*places[: len(levels)]), table)
    assert ((together > 0.005) & (together < 0.6)).all()
    for row in range(len(levels)):
        alone = LifeTable(ages, table.qx[row : row + 1], table.ax[row : row + 1])
        assert Global().estimate(data_of(places[row]), alone)[0].tobytes() == together[row].tobytes()


def test_intervals_are_bit_for_bit_those_of_a_population_alone():
    def bounds(**options):
        result = run(made_up.areas(5), sampler="monte-carlo", draws=101, **options)
        return made_up.rows(result, "hale", location="Area 3")[["value", "lower", "upper"]].to_numpy().tolist()

    assert bounds() == bounds(where={"location": "Area 3"})


def test_a_small_area_with_no_young_deaths_is_near_the_large_one_and_is_noted():
    large = made_up.counts(level=0.7)
    small = run(large.assign(deaths=large["deaths"].where(large["age"] >= 30, 0)))
    assert made_up.values(small, "yld_rate")[5:] == pytest.approx(made_up.values(run(large), "yld_rate")[5:], rel=0.15)
    assert "mortality under 5 is outside the range" in made_up.told(small)


def test_a_war_is_noted_and_ordinary_mortality_is_not():
    peace = made_up.counts(sex="male")
    war = peace.assign(deaths=peace["deaths"] + 500 * peace["age"].between(20, 45))
    assert "extrapolating" not in made_up.told(run(peace))
    assert "as in a war" in made_up.told(run(war))


def test_tables_that_say_little_are_noted():
    assert "lumps together all ages from 0" in made_up.told(run(pd.DataFrame({"age": ["0+"], "ex": [70.0]})))
    assert "do not depend on its mortality" in made_up.told(run(made_up.counts([70, 75, 80, 85])))


def test_notes_name_the_region_or_its_lack_for_each_population():
    notes = run([made_up.counts(location="KEN"), made_up.counts(location="Kisumu")]).notes

    def places(words):
        return set(notes.loc[notes["message"].str.contains(words), "location"])

    assert places("GBD region Eastern sub-Saharan Africa") == {"KEN"}
    assert places("used no region") == {"Kisumu"}
    assert notes["message"].str.contains("global is a model").any()


def test_the_region_parameter_stands_in_for_the_location_and_no_country_has_an_effect():
    def at_birth(location, yld):
        return made_up.value(run(made_up.counts(location=location), yld), "hale")

    kenya = at_birth("Kenya", "global")
    assert kenya == at_birth("Malawi", "global") == at_birth("Kisumu", "global:region=Kenya")
    assert kenya == at_birth("Japan", "global:region=eastern sub-saharan africa")
    assert kenya != at_birth("Kenya", "global:region=none") == at_birth("Kisumu", "global")


@pytest.mark.parametrize(("region", "words"), [("Keyna", "did you mean Kenya"), ("Sub-Saharan Africa", "21 regions")])
def test_a_wrong_region_is_refused(region, words):
    with pytest.raises(hale.InputError, match=words):
        run(made_up.counts(), f"global:region={region}")


@pytest.mark.parametrize("sex", ["male", "female", "both"])
def test_the_error_exceeds_gbds_own_and_is_larger_without_a_region(sex):
    ages = AgeGrid(made_up.AGES)
    known, unknown = Global().error_sd(data_of("Peru", None, sex=sex), hale.ByAge(ages, np.zeros((2, len(ages)))))
    assert (unknown > known).all()
    assert (known > shipped(sex).inherited_sd(ages)).all()


def test_the_demo_agrees_with_chen_et_als_model_of_china():
    result = hale.run(hale_datasets.DEMO_STUDY, sampler="none", ages=0)
    ours, theirs = (made_up.values(result, "hale", yld=name) for name in ("global", "china-3p"))
    assert len(ours) == 3
    assert ours == pytest.approx(theirs, abs=0.5)


def test_it_is_suggested_and_never_chosen():
    result = hale.run(made_up.counts(), sampler="none")
    assert made_up.rows(result, "hale").empty
    assert "--yld global" in made_up.told(result)

"""Where members have the same mortality and size, their aggregate's HALE is the mean of theirs, whatever their ages."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import hale_framework as hale
from made_up import AGES, counts, death_rates, told, value, values

WIDE = [0, 15, 45, 65]


def survey(ages):
    ill = 1 / (1 + np.exp(3.4 - 0.045 * (np.array(ages) + np.diff(ages, append=max(ages[-1] + 10, 90)) / 2)))
    return pd.DataFrame({"age": ages, "ill": ill, "mild": 0.7 * ill, "severe": 0.3 * ill, "sample_size": 300})


def pooled(key, first, second, **options):
    """The estimates of two members, and of their aggregate."""
    names = ("A", "B") if key == "location" else (2019, 2020)
    surveys = pd.concat([survey(ages).assign(**{key: n}) for n, ages in zip(names, (first, second), strict=True)])
    inputs = [pd.concat([counts(**{key: name}) for name in names]), surveys]
    options = {"ill": "ill", "states": "mild,severe", "sampler": "none"} | options
    own = hale.run(inputs, **options).estimates
    whole = hale.run(inputs, pool={key: "all" if key == "location" else 2}, **options).estimates
    return [own[own[key] == name] for name in names], whole[~whole["location"].isin(names)]


def column(estimates, measure, name="value"):
    return estimates.loc[estimates["measure"] == measure, name].to_numpy()


@pytest.mark.parametrize("key", ["location", "year"])
@pytest.mark.parametrize(
    ("first", "second", "options"),
    [
        (WIDE, AGES, {}),
        (WIDE, AGES, {"calculator": "sullivan:rise=false"}),
        (AGES[4:], AGES[11:], {"fill_ages": "half"}),
    ],
)
def test_each_member_counts_with_the_rates_of_its_own_result(key, first, second, options):
    members, whole = pooled(key, first, second, **options)
    for measure in ("hale", "years_in_severe"):
        assert_allclose(column(whole, measure), sum(column(own, measure) for own in members) / 2, atol=0.01)


def test_the_error_of_a_members_rise_reaches_the_pool():
    members, whole = pooled("location", WIDE, AGES, sampler="analytic", ages=80)
    first, second, both = (column(own, "hale", "upper") - column(own, "hale") for own in (*members, whole))
    assert both == approx(np.hypot(first, second) / 2, rel=0.03)


def test_death_rates_are_pooled_with_the_earliest_open_group():
    fine = pd.DataFrame({"age": AGES, "mx": death_rates(), "year": 2019})
    alone = hale.run(fine, sampler="none")
    coarse = fine[fine["age"] <= 65].assign(year=2020)
    coarse.loc[coarse["age"] == 65, "mx"] = 1 / value(alone, "le", age=65)
    result = hale.run([fine, coarse], pool="year=2", sampler="none")
    assert_allclose(values(result, "le"), values(alone, "le")[: len(coarse)], atol=0.03)
    assert "different open age groups" in told(result)


def five_places(frames):
    return pd.concat([frame.assign(location=name) for name, frame in zip("ABCDE", frames, strict=True)])


def test_smoothed_rates_are_filled_in_for_each_member():
    surveys = [survey(AGES[start:]).assign(sample_size=200 + start) for start in (4, 5, 6, 11, 12)]
    inputs = [five_places([counts()] * 5), five_places(surveys)]
    result = hale.run(inputs, ill="ill", yld="smoothed", fill_ages="half", pool="location=all", sampler="none")
    members = [value(result, "hale", location=name) for name in "ABCDE"]
    assert value(result, "hale", location="All") == approx(np.mean(members), abs=0.01)


def test_smoothed_death_rates_are_pooled_with_the_earliest_open_group():
    people = hale.run(counts(), sampler="none").life_tables["nLx"].to_numpy()
    fine = counts(people=people)
    coarse = fine.groupby(fine["age"].clip(upper=65))[["deaths", "population"]].sum().reset_index()
    inputs = five_places([fine, fine, fine, coarse, coarse])
    result = hale.run(inputs, life_table="empirical-bayes", pool="location=all", sampler="none")
    members = [value(result, "le", age=65, location=name) for name in "ABCDE"]
    assert value(result, "le", age=65, location="All") == approx(np.mean(members), abs=0.05)

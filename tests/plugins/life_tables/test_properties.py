"""What holds for every life table, on seeded random mortality and age grids."""

from itertools import pairwise

import numpy as np
import pandas as pd
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose

import hale_framework as hale
from made_up import death_rates, values

METHODS = st.sampled_from(["andreev-kingkade", "coale-demeny", "chiang"])


@st.composite
def populations(draw):
    first, last = draw(st.sampled_from([0, 0, 1, 20, 65])), draw(st.sampled_from([85, 95, 110]))
    inner = draw(st.sampled_from([[1, *range(5, 115, 5)], range(5, 115, 5), range(111), [1, *range(5, 115, 10)]]))
    ages = np.array([first, *(age for age in inner if first < age <= last)])
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    population = random.uniform(200, 50_000, len(ages))
    mx = np.minimum(death_rates(ages, draw(st.floats(0.3, 8))), np.where(ages < 80, 0.4, 0.9))
    deaths = random.poisson(mx * population) + (ages == ages[-1])
    labels = [f"{a}-{b - 1}" for a, b in pairwise(ages)] + [f"{ages[-1]}+"]
    sex = draw(st.sampled_from(["male", "female", "both"]))
    rates = random.uniform(0, 1, len(ages))
    return pd.DataFrame({"sex": sex, "age": labels, "deaths": deaths, "population": population, "yld_rate": rates})


@given(populations(), METHODS)
def test_deaths_sum_to_the_radix_and_rates_come_back(frame, method):
    table = hale.run(frame, life_table=method, sampler="none").life_tables
    assert_allclose(table["dx"].sum(), 100_000)
    assert_allclose(table["dx"] / table["nLx"], frame["deaths"] / frame["population"], rtol=1e-7)
    assert_allclose(table["ex"], table["nLx"][::-1].cumsum()[::-1] / table["lx"], rtol=1e-9)


@given(populations(), METHODS, st.sampled_from(["1/m", "kannisto"]))
def test_hale_lies_between_zero_and_life_expectancy(frame, method, closure):
    result = hale.run(frame, life_table=[method, f"{method}:closure={closure}"], metric="gini", draws=20)
    healthy, whole = values(result, "hale"), values(result, "le")
    assert ((healthy >= 0) & (healthy <= whole)).all()
    assert_allclose(values(result, "gap"), whole - healthy)
    assert ((values(result, "hli_gini") >= 0) & (values(result, "hli_gini") <= 1)).all()


@given(populations(), METHODS)
def test_zero_yld_gives_life_expectancy_and_its_inequality(frame, method):
    result = hale.run(frame.assign(yld_rate=0), life_table=method, sampler="none", metric="sd")
    assert_allclose(values(result, "hale"), values(result, "le"), rtol=1e-12)
    if "ax was lowered" not in " ".join(result.notes["message"]):
        assert_allclose(values(result, "hli_sd"), values(result, "li_sd"), atol=1e-6)


@given(populations(), st.integers(0, 2**32 - 1))
def test_row_order_changes_nothing(frame, seed):
    both = pd.concat([frame.assign(location="A"), frame.assign(location="B", deaths=frame["deaths"] * 0.5)])
    in_order, shuffled = (hale.run(rows, draws=20).estimates for rows in (both, both.sample(frac=1, random_state=seed)))
    pd.testing.assert_frame_equal(in_order, shuffled, check_exact=True)


@given(populations(), st.sampled_from([("qx-ex", ["qx", "ex"]), ("ex-only", ["ex"]), ("published", ["lx", "Lx"])]))
def test_tables_from_published_columns_return_their_ex(frame, case):
    method, columns = case
    table = hale.run(frame, sampler="none").life_tables.rename(columns={"nLx": "Lx"})
    published = table[columns].assign(age=frame["age"], sex=frame["sex"])
    assert_allclose(values(hale.run(published, life_table=method), "le"), table["ex"], rtol=1e-9)

import pandas as pd
import pytest

import hale_framework as hale

AGES = [0, 1, *range(5, 90, 5)]


@pytest.fixture(scope="module")
def inputs():
    return pd.DataFrame(
        {"year": year, "sex": sex, "age": age, "mx": level * 1e-4 * 1.085**age, "yld_rate": 0.02 + age / 400}
        for year in (2010, 2020)
        for sex, level in (("male", 1.5), ("female", 1))
        for age in AGES
    )


def test_inputs_a_result_and_a_stored_run_give_one_plan(inputs, tmp_path):
    db = tmp_path / "a.duckdb"
    result = hale.run(inputs, life_table="chiang", name="first")
    result.save(db)
    where = {"year": 2020, "sex": "male"}
    direct = hale.plan(inputs, life_table="chiang", le=80, where=where).plans
    assert len(direct) == 1
    for how in ({"inputs": result}, {"run": result}, {"run": "first"}, {"run": 1}):
        pd.testing.assert_frame_equal(hale.plan(**how, le=80, where=where, db=db).plans, direct)
    hale.plan(run=1, le=80, db=db).save(db)
    stored = hale.sql("select name, parent_id from runs where run_id = 2", db=db)
    assert stored["parent_id"].tolist() == [1]
    assert stored["name"].isna().all()


def test_where_adds_to_the_runs_own(inputs):
    plans = hale.plan(hale.run(inputs, where={"sex": "male"}), le=80, where={"year": 2010}).plans
    assert plans[["year", "sex"]].to_numpy().tolist() == [[2010, "male"]]


def test_a_run_that_now_gives_other_numbers_is_noted(inputs):
    result = hale.run(inputs)
    assert not hale.plan(result, le=80).notes["message"].str.contains("computed again").any()
    result._run["estimates"]["value"] += 0.5
    assert hale.plan(result, le=80).notes["message"].str.contains("changed by up to 0.5 years").any()


def test_slips(inputs):
    result = hale.run(inputs)
    with pytest.raises(hale.InputError, match="Both inputs and --run"):
        hale.plan(inputs, run=result, le=80)
    with pytest.raises(hale.InputError, match="--by changes how the inputs are read"):
        hale.plan(result, by="decile", le=80)
    with pytest.raises(hale.InputError, match="no inputs"):
        hale.plan(le=80)

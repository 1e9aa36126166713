"""A run of release 1.0 is repeated and compared, though its draws and some of its results were others."""

import duckdb
import pandas as pd
import pytest

import hale_framework as hale
from made_up import AGES, counts, yld_rates


def as_of_first_release(*changes):
    """Makes the stored run look as 1.0 left it: with no kinds of error, and drawn in another way."""
    with duckdb.connect("hale.duckdb") as connection:
        connection.execute("update hale_store.input_files set errors = null")
        connection.execute("update hale_store.runs set study = json_merge_patch(study, '{\"seed\": 1}')")
        for change in changes:
            connection.execute(f"update hale_store.estimates set {change}")


@pytest.fixture
def stored(cli):
    limits = {"prevalence_lower": yld_rates() - 0.02, "prevalence_upper": yld_rates() + 0.02}
    hale.run(counts(prevalence=yld_rates(), **limits), life_table=["chiang", "coale-demeny"]).save()
    return cli


def test_other_draws_are_no_difference(stored):
    as_of_first_release()
    status, out, _ = stored("run --repeat 1")
    assert (status, "only as other random draws would" in out) == (0, True)


def test_other_draws_are_a_difference_in_a_run_of_this_release(stored):
    with duckdb.connect("hale.duckdb") as connection:
        connection.execute("update hale_store.runs set study = json_merge_patch(study, '{\"seed\": 1}')")
    assert stored("run --repeat 1").status == 1


def test_limits_that_a_correction_moved_are_told_from_other_draws(stored):
    as_of_first_release("lower = value - 1.6 * (value - lower) where measure = 'hale'")
    status, out, _ = stored("run --repeat 1")
    assert (status, "Confidence limits are sampling error" in out, "No known" in out) == (1, True, False)


def test_a_value_is_not_explained_by_a_correction_of_limits(stored):
    as_of_first_release("value = value + 0.001 where measure = 'le' and age = 0")
    assert [*hale.repeat().corrections.items()] == [
        ("No known correction explains these. A plugin or a package may have changed.", 2)
    ]


def test_a_corrected_value_is_named(cli):
    survey = pd.DataFrame({"year": "2019-2021", "age": AGES, "prevalence": 0.1})
    hale.run([*(counts(year=year) for year in (2019, 2020, 2021)), survey], sampler="none").save()
    as_of_first_release("value = value - 1 where measure = 'hale'")
    assert "has the deaths of all its years. (19 estimates)" in cli("run --repeat 1").out


def test_it_is_compared_with_a_baseline_except_where_its_values_have_moved(stored):
    as_of_first_release("value = value + 1 where measure = 'le' and age = 0 and combination_id = 0")
    differences = hale.compare(baseline="chiang").differences
    assert differences.loc[differences["lower"].isna(), ["measure", "age"]].to_numpy().tolist() == [["le", 0]]

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

from analyses.made_up import ABRIDGED, population, told, value
from hale_framework import AgeGrid, InputError, run
from hale_framework.analyses.decompose.calculation import decompose
from hale_framework.analyses.run.result import load

MEASURES = ["hale", "le", "gap", "li_sd", "hli_sd", "hli_gini", "hli_li_sd"]
YEARS = pd.concat([population(year=1990), population(level=0.7, illness=1.1, year=2019)])


def parts(result, component):
    return result.contributions.query("component == @component")["value"].to_numpy()


def test_united_states_matches_both_of_demodecomps_methods(data, cli):
    folder = data / "oracles/dfle_decomposition_us"
    there, back = (
        pd.read_csv(io.StringIO(cli("decompose", folder / "input.csv", flags, "--life-table chiang --format csv").out))
        for flags in ("--between year=1970,1990", "--between year=1990,1970")
    )
    expected, totals = pd.read_csv(folder / "expected.csv"), pd.read_csv(folder / "expected_totals.csv")
    assert list(there)[-3:] == ["component", "age", "value"]
    assert there[["component", "age"]].equals(expected[["component", "age"]])
    for method in ("horiuchi_n20", "stepwise_up_symmetric"):
        np.testing.assert_allclose(there["value"], expected[method], rtol=0, atol=0.002)
    assert there["value"].sum() == pytest.approx(totals["dfle65"].diff().iloc[-1], abs=1e-9)
    assert list(back["value"]) == list(-there["value"])


def test_one_open_group_splits_as_kitagawas_formula_by_hand():
    frame = pd.DataFrame({"year": [1, 2], "age": "85+", "mx": [0.2, 0.1], "yld_rate": [0.5, 0.3]})
    result = decompose(frame.assign(year=frame["year"] + 2000), between=("year", 2001, 2002))
    # Life expectancy goes from 5 to 10, and the healthy share from 0.5 to 0.7.
    assert list(result.contributions["value"]) == pytest.approx([5 * 0.6, 7.5 * 0.2])


def test_life_expectancy_matches_pressats_formula_and_is_the_default_without_health():
    result = decompose(YEARS.drop(columns="yld_rate"), between="year=1990,2019")
    a, b = (result.life_tables.query("year == @year").reset_index() for year in (1990, 2019))
    ahead = (a["lx"] + b["lx"]) / 2e5 * (b["ex"] - a["ex"])
    assert set(result.contributions["component"]) == {"mortality"} and "--measure le" in told(result)
    assert parts(result, "mortality") == pytest.approx(ahead - ahead.shift(-1, fill_value=0), abs=1e-10)


def test_a_change_at_one_age_is_found_at_that_age_alone():
    later = population(year=2019)
    later.loc[later["age"] == 40, "yld_rate"] += 0.1
    result = decompose([population(year=1990), later], between="year=1990,2019")
    years = result.life_tables.query("year == 1990 and age == 40")["nLx"].item() / 1e5
    assert parts(result, "disability") == pytest.approx(np.where(np.array(ABRIDGED) == 40, -0.1 * years, 0), abs=1e-10)
    assert parts(result, "mortality") == pytest.approx(0, abs=1e-10)
    assert "disability at age 40-44" in result.answer


@settings(max_examples=4)
@given(
    st.sampled_from([ABRIDGED, [*range(0, 80, 5)], [*range(12), 15, 30, 45, 60, 70, 80, 90]]),
    st.floats(0.3, 3),
    st.floats(0.3, 2),
    st.sampled_from([0, 60]),
)
def test_parts_add_up_to_the_runs_difference_and_flip_on_swapping(ages, level, illness, age):
    other = population(ages, level, illness, sex="female")
    other["age"] = AgeGrid(ages).labels
    frames = [population(sex="male"), other]
    there = decompose(frames, between="sex=male,female", measure=MEASURES, age=age)
    back = decompose(frames, between="sex=women,men", measure=MEASURES, age=age)
    sums = there.contributions.groupby("measure")["value"].sum()
    for measure in MEASURES:
        difference = value(there, measure, age, sex="female") - value(there, measure, age, sex="male")
        assert sums[measure] == pytest.approx(difference, abs=1e-11)
    assert list(back.contributions["value"]) == list(-there.contributions["value"])
    assert there.contributions["age"].min() == age


@pytest.mark.parametrize("measure", ["gap", "li_sd", "hli_sd"])
def test_equal_young_ages_get_no_part_of_any_measure(measure):
    later = population(year=2019)
    later.loc[later["age"] >= 60, ["mx", "yld_rate"]] *= 0.8
    result = decompose([population(year=1990), later], between="year=1990,2019", measure=measure, life_table="chiang")
    assert result.contributions.query("age < 60")["value"].abs().max() < 1e-10


def test_single_years_summed_are_the_parts_of_life_expectancy_on_the_broader_grid():
    fine = [population(list(range(101)), level, year=year) for level, year in ((1, 1990), (0.6, 2019))]
    by_year = decompose(fine, between="year=1990,2019", measure="le")
    columns = by_year.life_tables.query("year == 2019").assign(group=lambda rows: rows["age"] // 10)
    broad = columns.groupby("group").agg({"year": "first", "age": "first", "lx": "first", "nLx": "sum"})
    mixed = decompose([fine[0], broad], between="year=1990,2019", measure="le")
    assert parts(mixed, "mortality") == pytest.approx(np.add.reduceat(parts(by_year, "mortality"), range(0, 101, 10)))
    assert "age groups differ" in told(mixed) and "andreev-kingkade / published" in told(mixed)


def test_published_hale_splits_as_the_rates_that_made_it():
    direct = decompose(YEARS, between="year=1990,2019")
    hale = direct.estimates.query("measure == 'hale'")[["year", "age", "value"]].rename(columns={"value": "hale"})
    published = decompose([YEARS.drop(columns="yld_rate"), hale], between="year=1990,2019")
    assert list(published.contributions["value"]) == pytest.approx(list(direct.contributions["value"]), abs=1e-10)
    assert "imply" in told(published)
    sparse = decompose([YEARS.drop(columns="yld_rate"), hale.query("age in (0, 65)")], between="year=1990,2019")
    assert list(sparse.contributions["age"]) == [0, 65, 0, 65]
    assert sparse.contributions["value"].sum() == pytest.approx(direct.totals["difference"].item())


def test_rates_that_follow_mortality_are_held_and_count_as_disability():
    deaths, reference = YEARS.drop(columns="yld_rate"), population()
    result = decompose(deaths, between="year=1990,2019", yld=["who-indirect", "reference"], reference=reference)
    as_given = YEARS.assign(yld_rate=np.concatenate([reference["yld_rate"], 0.7 * reference["yld_rate"]]))
    expected = decompose(as_given, between="year=1990,2019").contributions["value"]
    assert list(result.contributions.query("yld == 'who-indirect'")["value"]) == pytest.approx(list(expected))
    assert result.totals.query("yld == 'reference'")["disability"].item() == pytest.approx(0, abs=1e-12)
    assert "were held" in told(result)


def test_every_pair_is_covered_and_equals_its_own_decomposition(tmp_path):
    places = ["Bristol, City of", "Kingston upon Hull, City of"]
    frame = pd.concat(
        population(level=1 + i / 10 + j / 7 + year % 10 / 9, location=place, year=year, school=school)
        for i, place in enumerate(places)
        for j, school in enumerate(["low", "high"])
        for year in (2010, 2015, 2019)
        if (i, year) != (1, 2019)
    )
    result = decompose(frame, between=f"location={places[1]},{places[0]}", by="school", metric="sd")
    assert len(result.totals) == 4 and set(result.totals["measure"]) == {"hli_sd"} and "to compare" in told(result)
    one = decompose(
        frame, between=("location", *places[::-1]), by="school", metric="sd", where=["year=2015", "school=low"]
    )
    among = result.contributions.query("year == 2015 and strata == 'school=low'")
    assert list(among["value"]) == pytest.approx(list(one.contributions["value"]))
    assert len(decompose(frame, between="School=low,high", by="school").totals) == 5
    with pytest.raises(InputError, match="strict"):
        decompose(frame, between="year=2010,2019", by="school", strict=True)

    stored = load(result.save(tmp_path / "hale.duckdb"), tmp_path / "hale.duckdb")
    pd.testing.assert_frame_equal(stored.contributions, result.contributions, check_dtype=False)
    assert repr(stored) == repr(result)
    assert value(stored, "hale", location=places[0], year=2010, strata="school=low") == pytest.approx(
        value(run(population()), "hale")
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"between": "year=1990"}, "not KEY=A,B"),
        ({"between": "year=1990,1990"}, "against itself"),
        ({"between": "year=1990,2020"}, "--between asks for the year '2020'"),
        ({"between": "yaer=1990,2019"}, "Did you mean year"),
        ({"between": "sex=male,female,both"}, "needs two values"),
        ({"between": "year=1990,2019", "age": 63}, "Give --age one of"),
        ({"between": "year=1990,2019", "measure": "yld_rate"}, "can't be decomposed"),
    ],
)
def test_mistakes_are_named(options, words):
    with pytest.raises(InputError, match=words):
        decompose(YEARS, **options)

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from pytest import approx

import hale_framework as hale
from hale_framework.analyses.compare.age_groups import on_shared_groups
from hale_framework.analyses.compare.calculation import compare
from made_up import AGES, areas, counts, value, values, yld_rates

PLACES = ["Area 0", "Area 1", "Area 2"]


def published(places=PLACES, **columns):
    return pd.DataFrame({"location": places, "year": 2020, "sex": "both", "age": 0, **columns})


def flat(levels):
    """Places with given HALE and nothing else, so that errors can be worked out by hand."""
    rows = [
        {"location": place, "sex": sex, "age": age, "hale": years, "hale_lower": years - 2, "hale_upper": years + 2}
        for (place, sex), pair in levels.items()
        for age, years in zip((0, 65), pair, strict=True)
    ]
    return pd.DataFrame(rows)


def test_gbd_2016_ranking_and_errors_equal_those_worked_out_from_the_published_file(cli, data):
    folder = data / "gbd2016"
    inputs = [folder / "deaths_ylds.csv", folder / "england_deaths_ylds.csv"]
    methods = "--yld who-indirect --yld reference --yld observed --format csv"
    estimates = pd.read_csv(io.StringIO(cli("run", inputs, "--reference", inputs[1], methods).out))
    outcome = cli("compare --format csv --against", folder / "published_hale.csv")
    errors = pd.read_csv(io.StringIO(outcome.out))
    totals = errors[errors["sex"].isna() & errors["age"].isna()]
    assert list(totals["method"]) == ["observed", "reference", "who-indirect"]
    assert list(totals["rank"]) == [1, 2, 3]

    truth = pd.read_csv(folder / "published_hale.csv").set_index("location_name")["val"]
    at_birth = estimates.query("measure == 'hale' and age == 0 and sex == 'both'").set_index(["yld", "location"])
    for row in totals.itertuples():
        ours = at_birth.loc[row.method].loc[truth.index]
        error = ours["value"] - truth
        inside = (ours["lower"] <= truth) & (truth <= ours["upper"])
        by_hand = [error.abs().mean(), (error.abs() / truth).mean() * 100, (error**2).mean() ** 0.5, error.mean()]
        assert [row.mae, row.mape, row.rmse, row.bias] == approx(by_hand, rel=1e-12)
        assert (row.coverage, row.populations, row.pairs) == (inside.mean(), 4, 4)
    assert totals["mae"].iloc[0] < 0.15
    assert "no benchmark for 11 of the run's populations" in outcome.err


def test_errors_by_sex_age_and_in_total_equal_a_calculation_by_hand():
    result = hale.run(flat({("A", "male"): (60, 10), ("A", "female"): (70, 16), ("B", "male"): (50, 8)}))
    truth = flat({("A", "male"): (64, 10), ("A", "female"): (70, 15), ("B", "male"): (40, 8), ("C", "male"): (1, 1)})
    found = compare(result, against=truth[["location", "sex", "age", "hale"]])
    errors = found.errors.fillna({"sex": "all", "age": -1}).set_index(["sex", "age"])
    statistics = ["pairs", "mae", "mape", "rmse", "bias", "coverage"]
    # The errors are -4, 0 and 10 at birth, and 0, 1 and 0 at 65.
    total = [6, 15 / 6, (6.25 + 25 + 100 / 15) / 6, (117 / 6) ** 0.5, 7 / 6, 4 / 6]
    assert list(errors.loc[("all", -1), statistics]) == approx(total)
    assert list(errors.loc[("male", 0), statistics]) == approx([2, 7, 15.625, 58**0.5, 3, 0])
    assert (errors.loc[("female", -1), "mae"], errors.loc[("all", 65), "bias"]) == approx((0.5, 1 / 3))
    assert found.matches.iloc[0, 2:].tolist() == ["hale", 3, 3, 0, 1]


def test_a_method_gains_nothing_by_skipping_the_hard_population(rivals):
    inputs = areas(3, year=2020)
    inputs.loc[inputs["location"] == "Area 2", ["prevalence", "sample_size"]] = np.nan
    result = rivals(inputs)
    near = [value(result, "hale", location=place, yld="reference") + 0.1 for place in PLACES[:2]]
    found = compare(result, against=published(hale=[*near, 30]))
    assert found.ranking[["method", "populations"]].to_numpy().tolist() == [["reference", 2], ["observed", 2]]
    assert found.ranking["mae"][0] == approx(0.1)
    assert found.pairs.query("not ranked")[["location", "method"]].to_numpy().tolist() == [["Area 2", "reference"]]
    assert "left out of every method's errors: Area 2" in " ".join(found.notes)

    apart = compare(result, against=published(["Area 2"], hale=30))
    assert apart.ranking["rank"].isna().all()
    assert "can't be ranked" in apart.answer


def test_life_expectancy_counts_once_for_each_life_table_and_a_method_takes_one_place(rivals):
    result = rivals(life_table=["chiang", "coale-demeny"], sampler=["monte-carlo", "analytic"])
    truth = values(result, "le", age=0, life_table="chiang", yld="observed", sampler="analytic")
    ranking = compare(result, against=published(ex=truth, hale=70)).ranking
    le = ranking.query("measure == 'le'")
    assert le[["rank", "method", "pairs"]].to_numpy().tolist() == [[1, "chiang", 3]] * 2 + [[2, "coale-demeny", 3]] * 2
    assert le["yld"].isna().all()
    assert list(ranking.query("measure == 'hale'")["rank"]) == [1, 1, 2, 2, 3, 3, 4, 4]


def test_rates_that_owe_nothing_to_the_life_table_count_once(rivals):
    truth = areas(3, year=2020)[["location", "year", "age"]].assign(yld_rate=np.tile(yld_rates(), 3))
    ranking = compare(rivals(life_table=["chiang", "coale-demeny"]), against=truth).ranking
    assert ranking[["method", "pairs"]].to_numpy().tolist() == [["observed", 57], ["reference", 57]]
    assert list(ranking["bias"]) == approx([0, 0.02])


def test_default_methods_that_differ_between_populations_are_no_rivals():
    table = hale.run(counts(location="B")).life_tables[["location", "age", "ex"]]
    result = hale.run([counts(location="A"), table])
    assert result.estimates["life_table"].nunique() == 2
    ranking = compare(result, against=pd.DataFrame({"location": ["A", "B"], "ex": 70})).ranking
    assert ranking[["rank", "populations"]].to_numpy().tolist() == [[1, 2]]


BROAD = pd.DataFrame({"age": ["0-4", "5-49", "50+"], "yld_rate": [0.03, 0.05, 0.2]})
EDGES = [(0, 2), (2, 11), (11, 19)]


def test_fine_rates_are_averaged_by_population_as_by_hand():
    people = np.linspace(90_000, 9_000, len(AGES))
    found = compare(hale.run(counts(people=people, yld_rate=yld_rates())), against=BROAD)
    by_hand = [np.average(yld_rates()[a:b], weights=people[a:b]) for a, b in EDGES]
    assert list(found.pairs["value"]) == approx(by_hand)
    assert list(found.pairs["age_end"]) == [5, 50, np.inf]
    assert found.pairs["lower"].isna().all()
    assert "weighted by the run's population" in " ".join(found.notes)


def test_without_a_population_rates_are_averaged_by_person_years_as_by_hand():
    result = hale.run(pd.DataFrame({"age": AGES, "mx": counts()["deaths"] / 50_000, "yld_rate": yld_rates()}))
    years = result.life_tables["nLx"].to_numpy()
    found = compare(result, against=BROAD)
    assert list(found.pairs["value"]) == approx([np.average(yld_rates()[a:b], weights=years[a:b]) for a, b in EDGES])
    assert "person-years" in " ".join(found.notes)


def test_a_finer_benchmark_is_averaged_by_its_own_population():
    ages = ["0-4", "5-19", "20-49", "50+"]
    truth = pd.DataFrame({"age": ages, "yld": [3, 10, 50, 40], "population": [100, 100, 300, 200]})
    pairs = compare(hale.run([counts(), BROAD]), against=truth).pairs
    assert list(pairs["benchmark"]) == approx([0.03, 60 / 400, 0.2])


def test_a_run_of_a_few_ages_does_not_pass_one_group_off_as_a_broad_one():
    result = hale.run(counts(yld_rate=yld_rates()), ages=[0, 1, 5, 50])
    found = compare(result, against=BROAD)
    assert found.pairs[["age", "age_end"]].to_numpy().tolist() == [[0, 5]]
    assert "Some YLD rates were left out" in " ".join(found.notes)


def test_a_closed_last_group_is_not_matched_with_an_open_one():
    result = hale.run(BROAD.assign(age=["0-4", "5-49", "50-69"]), yld="observed")
    assert list(compare(result, against=BROAD).pairs["age"]) == [0, 5]


@given(*[st.sets(st.integers(1, 19), max_size=8)] * 2, st.integers(0, 1000))
def test_any_two_groupings_of_the_same_rates_agree_on_their_shared_groups(ours, theirs, seed):
    rate, people = np.random.default_rng(seed).uniform(0.01, 1, (2, 20))
    rows = [
        (7, rival, a, b, np.average(rate[a:b], weights=people[a:b]), np.nan, np.nan)
        for rival, cuts in enumerate((ours, theirs))
        for a, b in zip([0, *sorted(cuts)], [*sorted(cuts), 20], strict=True)
    ]
    table = pd.DataFrame(rows, columns=["population_id", "rival", "age", "age_end", "value", "lower", "upper"])
    weights = pd.DataFrame({"population_id": 7, "age": range(20), "age_end": range(1, 21), "value": people})
    wide = on_shared_groups(table, lambda: [("people", weights)], []).pivot(index="age", columns="rival")["value"]
    assert list(wide.index) == sorted({0} | (ours & theirs))
    assert list(wide[0]) == approx(list(wide[1]))


def test_places_match_under_another_spelling_and_periods_on_their_middle_year():
    result = hale.run(counts(location="Viet Nam", year=2020))
    found = compare(result, against=pd.DataFrame({"location": ["VIETNAM"], "year": "2019-2021", "ex": 70}))
    assert list(found.pairs["location"]) == ["Viet Nam"]
    assert "2020 with 2019-2021" in " ".join(found.notes)


def test_a_benchmark_without_sex_meets_both_sexes_only():
    result = hale.run(pd.concat([counts(sex="male"), counts(sex="female")]))
    assert list(compare(result, against=pd.DataFrame({"age": [0], "ex": [70]})).pairs["sex"]) == ["both"]


def test_strata_are_matched():
    result = hale.run(pd.concat([counts(group="rich"), counts(level=2, group="poor")]), by="group")
    pairs = compare(result, against=pd.DataFrame({"group": ["poor", "rich"], "age": 0, "ex": [60, 80]})).pairs
    assert dict(zip(pairs["strata"], pairs["benchmark"], strict=True)) == {"group=poor": 60, "group=rich": 80}


def test_mape_leaves_out_a_benchmark_of_zero():
    found = compare(hale.run([counts(), BROAD]), against=BROAD.assign(yld_rate=[0, 0.1, 0.2]))
    assert found.ranking["mape"][0] == approx(25)
    assert "MAPE leaves out" in " ".join(found.notes)


@pytest.mark.parametrize(
    ("benchmark", "message"),
    [
        (pd.DataFrame({"age": [0], "hale": [60]}), "no location in DataFrame 1, and there are 3 in the run"),
        (published(hale=60, year=1990), "Nothing in DataFrame 1 matches the run.*Area 0 1990"),
        (counts(), "nothing to compare against"),
        (published(["Area 0", "Area 0"], hale=[60, 61]), "Duplicate rows"),
        (published(["Area 0"] * 2, age=[0, 65], yld_rate=0.1), "age groups are unclear"),
        ("missing.csv", "missing.csv"),
    ],
)
def test_a_benchmark_that_cannot_serve_is_refused(rivals, benchmark, message):
    with pytest.raises(hale.InputError, match=message):
        compare(rivals(), against=benchmark)

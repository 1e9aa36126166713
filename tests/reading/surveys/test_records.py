import numpy as np
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given, settings, strategies as st
from numpy.testing import assert_allclose

import hale_framework as hale
from made_up import rows, told, value, values
from made_up_surveys import AGES, DESIGN, LEVELS, cells, covariance, errors, life_table, people, share_ill


def run(records, table=None, **options):
    options = {"ill": "health=fair,poor", "design": DESIGN, "sampler": "analytic"} | options
    return hale.run([life_table() if table is None else table, records], **options)


def by_hand(records, masks):
    """Means and their covariance, one PSU at a time."""
    ill, weight = records["health"] != "good", records["weight"]
    means = [np.average(ill[mask], weights=weight[mask]) for mask in masks]
    scores = pd.DataFrame({i: mask * weight * (ill - means[i]) / weight[mask].sum() for i, mask in enumerate(masks)})
    matrix = 0
    for _, totals in scores.groupby([records["stratum"], records["psu"]]).sum().groupby(level=0):
        centred, n = totals - totals.mean() * (len(totals) > 1), len(totals)
        matrix = matrix + (centred.T @ centred).to_numpy() * (n / (n - 1) if n > 1 else 1)
    return means, matrix


def masks_of(records, found):
    return [
        (records["sex"] == c.sex) & (records["age"] >= c.age) & (records["age"] < c.age_end) for c in found.itertuples()
    ]


@pytest.mark.parametrize("design", [DESIGN, "weight=weight,psu=unit", "weight=weight,strata=stratum", "weight=weight"])
def test_each_design_has_the_covariance_worked_out_by_hand(design):
    records = people().eval("unit = stratum * 10 + psu")
    result = run(records, design=design, age_groups=[20, 50, 70])
    records["psu"] = records["unit"] if "psu" in design else range(len(records))
    records["stratum"] *= "strata" in design
    means, matrix = by_hand(records, masks_of(records, cells(result)))
    assert_allclose(cells(result)["value"], means)
    assert_allclose(covariance(result, cells(result)), matrix, atol=1e-14)


def test_a_group_is_a_domain_of_the_whole_design():
    records = people().assign(region=lambda frame: np.where(frame["psu"] == 1, "North", "South"))
    result = run(records, by="region", age_groups=[20, 60])
    north = cells(result)[cells(result)["strata"].astype(str).str.contains("North")]
    _, matrix = by_hand(records, [mask & (records["region"] == "North") for mask in masks_of(records, north)])
    assert_allclose(covariance(result, north), matrix, atol=1e-14)
    alone = run(records, by="region", age_groups=[20, 60], where={"region": "North"}, sampler="monte-carlo", draws=50)
    both = run(records, by="region", age_groups=[20, 60], sampler="monte-carlo", draws=50)
    assert_allclose(values(alone, "hale", "lower"), values(both, "hale", "lower", strata="region=North"))


def test_a_lone_psu_an_empty_cell_and_a_top_code_are_handled_and_told():
    records = people().query("not (stratum == 0 and psu > 1) and not (sex == 'male' and 40 <= age < 45)")
    result = run(records)
    assert all(text in told(result) for text in ("has a lone PSU", "gives: male 35-44", "top-coded at 80"))
    _, matrix = by_hand(records, masks_of(records, cells(result)))
    assert_allclose(covariance(result, cells(result)), matrix, atol=1e-14)
    assert len(values(result, "hale", sex="male")) == len(AGES)


def test_a_survey_of_working_ages_gives_no_expectancy():
    result = run(people().query("age < 65"))
    assert rows(result, "hale").empty
    assert "cover ages 20-24 to 60-64" in told(result, "skip")


@pytest.mark.parametrize(
    ("answers", "refusals", "ill"),
    [
        (LEVELS, ["Refused", "Don't know", "NA", "Prefer not to say", ""], "health=Fair,poor"),
        ([1, 2, 3], [7, 9, -1, 99], "health=2,3"),
        ([5, 6, 7], [8, 9], "health=6,7"),
        (["No", "Yes, a little", "Yes, a lot"], ["不知道"], "health=Yes, a little,Yes, a lot"),
    ],
)
def test_refusals_count_as_neither_healthy_nor_ill(answers, refusals, ill):
    records = people()
    refusing = records.sample(200, random_state=1).assign(health=np.resize(refusals, 200))
    coded = pd.concat([records.assign(health=records["health"].map(dict(zip(LEVELS, answers, strict=True)))), refusing])
    result = run(coded, ill=ill)
    assert_allclose(values(result, "hale", "lower"), values(run(records), "hale", "lower"))
    assert f"Healthy: {answers[0]} ({(records['health'] == 'good').sum():,}). Left out: " in told(result)
    assert_allclose(values(run(coded, ill=None, healthy=f"health={answers[0]}"), "hale"), values(result, "hale"))


def test_the_user_can_say_which_codes_are_missing():
    records = people().assign(health=lambda frame: frame["health"].map({"good": 88, "fair": 4, "poor": 30}))
    result = run(records, ill="health=30", design=f"{DESIGN},missing=4,77")
    assert "Healthy: 88" in told(result)
    assert "Left out: 4 " in told(result)


@pytest.mark.parametrize("kind", ["csv", "parquet", "dta", "sav", "xpt"])
def test_every_kind_of_file_gives_the_same(tmp_path, kind):
    records, path = people(), tmp_path / f"people.{kind}"
    coded = records.assign(health=records["health"].map(LEVELS.index) + 1.0, sex=(records["sex"] == "male") + 5.0)
    labels = {"health": {1: "good", 2: "fair", 3: "poor", 4: "cannot rate"}, "sex": {5: "Female", 6: "Male"}}
    if kind == "sav":
        coded = pd.concat([coded, coded.head(99).assign(health=4.0)])
        pyreadstat.write_sav(coded, path, variable_value_labels=labels, missing_ranges={"health": [4]})
    elif kind == "dta":
        pyreadstat.write_dta(coded.astype({"health": "int32", "sex": "int32"}), path, variable_value_labels=labels)
    elif kind == "xpt":
        pyreadstat.write_xport(records, path)
    elif kind == "parquet":
        import duckdb

        duckdb.from_df(records.astype({"sex": object, "health": object})).write_parquet(str(path))
    else:
        records.to_csv(path, index=False, sep=";", decimal=",")
    assert_allclose(values(run(path), "hale", "upper"), values(run(records), "hale", "upper"))


@pytest.mark.parametrize(
    ("method", "scale"),
    [("method=brr", 1 / 8), ("fay=0.5", 1 / 2), ("method=sdr", 1 / 2), ("method=jk1", 7 / 8), ("scale=0.3", 0.3)],
)
def test_replicate_weights_are_scaled_by_their_method(method, scale):
    records = people()
    factors = np.random.default_rng(0).choice([0.5, 1.5], (8, len(records)))
    records = records.assign(
        **{f"rep{i}": f * (records["weight"] if "sdr" not in method else 1) for i, f in enumerate(factors)}
    )
    result = run(records, design=f"weight=weight,replicates=rep,{method}", age_groups=[20, 60])
    own = records["sex"].eq("male") & (records["age"] < 60)
    full, *moved = (
        np.average(records["health"][own] != "good", weights=(records["weight"] * f)[own]) for f in (1, *factors)
    )
    assert_allclose(covariance(result, cells(result))[0, 0], scale * ((np.array(moved) - full) ** 2).sum())


def test_rows_with_counts_are_that_many_people():
    records = people().assign(age=lambda frame: frame["age"] // 20 * 20)
    counted = records.groupby(["sex", "age", "health"]).size().reset_index(name="n")
    assert_allclose(
        values(run(counted, design="count=n"), "hale", "lower"), values(run(records, design=None), "hale", "lower")
    )
    with pytest.raises(hale.InputError, match=r"seems to hold counts.*count=n"):
        run(counted, design="weight=n")


def test_utilities_give_quality_adjusted_years_and_codes_are_left_out():
    records = people().assign(eq5d=lambda frame: np.where(frame["health"] == "good", 1, -0.2))
    coded = pd.concat([records, records.head(30).assign(eq5d=-9)])
    quality, healthy = run(coded, ill=None, utility="eq5d"), run(records)
    assert_allclose(values(quality, "gap"), 1.2 * values(healthy, "gap"))
    assert_allclose(errors(rows(quality, "hale", age=20)), 1.2 * errors(rows(healthy, "hale", age=20)), rtol=1e-6)
    assert "30 records were left out" in told(quality)


@pytest.mark.parametrize("sampler", ["analytic", "monte-carlo"])
def test_states_add_up_to_life_expectancy_and_agree_with_hale(sampler):
    alone, both = (
        run(people(size=200), ill=ill, states="health", sampler=sampler) for ill in (None, "health=fair,poor")
    )
    assert rows(alone, "hale").empty
    assert_allclose(sum(values(alone, f"years_in_{level}") for level in LEVELS), values(alone, "le"))
    for column in ("value", "lower"):
        assert_allclose(values(both, "years_in_good", column), values(both, "hale", column), rtol=2e-3)


def test_no_record_is_stored_and_the_run_repeats(tmp_path):
    records = people().assign(name=lambda frame: [f"Person{i}" for i in frame.index])
    records.to_csv(path := tmp_path / "people.csv", index=False)
    db = tmp_path / "a.duckdb"
    result = run(path, ill=["health=fair,poor", "health=poor"], states="health", sampler="monte-carlo", draws=50)
    result.save(db)
    path.unlink()
    assert hale.repeat(1, db).same
    stored = hale.sql("select value from inputs", db=db)["value"]
    assert len(stored) < 400
    assert not set(stored) & set(records["weight"][records["weight"] % 1 > 0])
    assert b"Person1" not in db.read_bytes() + hale.report(1, tmp_path / "a.html", db=db).read_bytes()
    assert set(result.estimates["strata"]) == {"indicator=health=fair,poor", "indicator=health=poor"}


@settings(max_examples=4)
@given(st.integers(0, 1000))
def test_neither_the_order_of_records_nor_the_scale_of_weights_matters(seed):
    records = people(seed=seed)
    changed = records.sample(frac=1, random_state=seed).eval("weight = weight * 8")
    first, second = (run(own, sampler="monte-carlo", draws=50) for own in (records, changed))
    assert_allclose(values(first, "hale", "lower"), values(second, "hale", "lower"), rtol=1e-5)


def test_intervals_cover_the_truth_in_clustered_samples():
    """Each sample is a group of one file, with strata of its own."""
    samples = [
        people(20, 2, 20, seed).eval(f"stratum = stratum + {100 * seed}").assign(trial=seed) for seed in range(500)
    ]
    table = life_table(sexes=["both"])
    truth = value(hale.run(table.assign(prevalence=share_ill(table["age"]))), "hale", age=20)
    result = run(pd.concat(samples), table, by="trial", sampler=["analytic", "monte-carlo"], ages=20, draws=400)
    found = rows(result, "hale")
    covered = ((found["lower"] <= truth) & (truth <= found["upper"])).groupby(found["sampler"]).mean()
    assert covered.between(0.92, 0.98).all(), covered


@pytest.mark.parametrize(
    ("change", "flags", "message"),
    [
        ({}, "--ill helth=poor", "names the column 'helth', which is not in people.csv. Did you mean health?"),
        (
            {},
            "--ill health=fair,por",
            "'por', which does not occur in the column 'health' of people.csv. Did you mean poor?",
        ),
        (
            {"weight": -3},
            f"--ill health=poor --design {DESIGN}",
            "Row 7 of people.csv has -3.0 in the column 'weight', and a weight",
        ),
        (
            {"psu": np.nan},
            f"--ill health=poor --design {DESIGN}",
            "Row 7 of people.csv has nothing in the column 'psu'",
        ),
        ({}, "--ill health=poor --design weight=wt", "--design weight= names the column 'wt'"),
        ({}, "--ill health=poor --design wieght=weight", "Did you mean weight?"),
        ({}, "--ill health=poor --by strata", "--by names the column 'strata'"),
        ({}, "--ill health", "does not say which of these are ill"),
        ({}, "", f"Add --ill health=ANSWER,ANSWER --design {DESIGN}."),
        ({}, f"--design {DESIGN}", "no column of health is named"),
    ],
)
def test_a_mistake_gets_one_message(cli, change, flags, message):
    records = people()
    for column, cell in change.items():
        records.loc[5, column] = cell
    records.to_csv("people.csv", index=False)
    life_table().to_csv("table.csv", index=False)
    outcome = cli("run table.csv people.csv", flags)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err


def test_a_large_text_file_is_read_alike_and_a_shifted_row_is_refused(tmp_path):
    records, path = people(size=2000).assign(remark='said "no", twice'), tmp_path / "people.csv"
    records.loc[5, "health"] = None
    records.to_csv(path, index=False)
    assert_allclose(values(run(path), "hale", "upper"), values(run(records), "hale", "upper"))
    path.write_text(path.read_text() + "1,1,1,234,male,50,good,7\n")
    with pytest.raises(hale.InputError, match="Row 36002 of"):
        run(path)

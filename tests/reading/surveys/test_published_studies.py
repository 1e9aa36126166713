"""Published studies, each from its own files in one command."""

import io

import pandas as pd
from numpy.testing import assert_allclose

from made_up_surveys import errors


def estimates(cli, folder, command):
    """The command's file names are those of the study's folder."""
    outcome = cli([folder / word if word.endswith(".csv") else word for word in command.split()], "--format csv")
    assert outcome.status == 0, outcome.err
    return pd.read_csv(io.StringIO(outcome.out))


def beside(published, found, on):
    merged = published.merge(found, on=on)
    assert len(merged) == len(published) > 0
    return merged


def test_england_healthy_life_expectancy_from_weighted_counts(cli, data):
    folder = data / "studies" / "england_hle"
    found = estimates(
        cli,
        folder,
        "run mortality.csv survey.csv --healthy weighted_good_health --life-table chiang --sampler analytic",
    )
    published = pd.read_csv(folder / "published.csv")
    healthy, le = (beside(published, found[found["measure"] == name], "age") for name in ("hale", "le"))
    assert_allclose(healthy["value"], healthy["hle"], atol=1e-5)
    assert_allclose(le["value"], le["le"], atol=1e-5)
    assert_allclose(le[["lower", "upper"]], le[["le_lower", "le_upper"]], atol=1e-3)


def test_england_quality_adjusted_norms(cli, data):
    folder = data / "studies" / "england_qale"
    rates = " ".join(f"--calculator sullivan:discount={rate}" for rate in (0, 0.015, 0.035))
    found = estimates(cli, folder, f"run inputs.csv --utility utility {rates}").query("measure == 'hale'")
    found["discount"] = found["calculator"].str.extract(r"=([\d.]+)")[0].astype(float).fillna(0)
    both = beside(pd.read_csv(folder / "published.csv").query("age <= 70"), found, ["sex", "age", "discount"])
    assert_allclose(both["value"], both["qale"], atol=0.04)


def test_england_quality_adjusted_norms_from_the_survey_of_ages_16_and_over(cli, data):
    folder = data / "studies" / "england_qale"
    table = pd.read_csv(folder / "inputs.csv").drop(columns="utility")
    table.to_csv("table.txt", index=False)
    command = "run table.txt survey.csv --utility utility --fill-ages flat --calculator sullivan:discount=0.035"
    found = estimates(cli, folder, command).query("measure == 'hale'")
    both = beside(pd.read_csv(folder / "published.csv").query("age <= 70 and discount == 0.035"), found, ["sex", "age"])
    assert_allclose(both["value"], both["qale"], atol=0.04)
    assert (both["lower"] < both["value"]).all()


def test_gender_gap_in_24_countries(cli, data):
    folder = data / "studies" / "gender_gap_24_countries"
    found = estimates(
        cli, folder, "decompose life_tables.csv prevalence.csv --between sex=male,female --age 60 --sampler none"
    )
    published = pd.read_csv(folder / "published.csv").set_index("Country")
    parts = found[found["measure"] == "hale"].pivot_table("value", "location", "component", aggfunc="sum")
    assert len(parts) == 24
    published = published.loc[parts.index]
    assert_allclose(parts[["mortality", "disability"]], published[["Mortality", "Disability"]], atol=0.025)
    assert_allclose(parts["mortality"] + parts["disability"], published["GAP_DFLE"], atol=0.025)


def test_four_indicators_of_share(cli, data):
    """Poland's published life expectancy is up to 0.08 below that of its own table. The others hold to 0.01."""
    folder = data / "studies" / "share_four_indicators"
    found = estimates(cli, folder, "run life_tables.csv prevalence.csv --by dimension --life-table published")
    published = pd.read_csv(folder / "published.csv").rename(columns={"country": "location"})
    for ours, theirs in (("prevADL", "ADL"), ("prevchr", "CHR"), ("prevGALI", "GALI"), ("prevSR", "SR")):
        for measure, column in (("hale", f"HE_{theirs}"), ("gap", f"UHE_{theirs}")):
            own = found[(found["strata"] == f"dimension={ours}") & (found["measure"] == measure)]
            both = beside(published, own[own["age"] == 50], ["location", "sex"])
            assert_allclose(both["value"], both[column], atol=0.06)


def test_the_sullivan_guide(cli, data):
    folder = data / "studies" / "sullivan_guide"
    found = estimates(cli, folder, "run inputs.csv --life-table chiang:a0=0.2 --sampler analytic")
    published = pd.read_csv(folder / "published.csv")
    own = found[found["measure"] == "hale"]
    assert_allclose(found.loc[found["measure"] == "le", "value"], published["le"], atol=0.01)
    assert_allclose(own["value"], published["dfle_institutions"], atol=0.01)
    total = published.eval("se_institutions ** 2 + variance_total - se_prevalence_only ** 2") ** 0.5
    assert_allclose(errors(own), total, atol=0.005)


def test_france_by_severity(cli, data):
    """Nothing is published, so the check is Sullivan's sum by hand on the run's own life table."""
    folder = data / "studies" / "france_gali"
    found = estimates(
        cli,
        folder,
        "run qx.csv prevalence.csv --ill gali_incl_moderate --ill gali_severe --states gali_moderate_only,gali_severe "
        "--life-table andreev-kingkade:closure=kannisto --sampler none --ages 0",
    )
    years = (
        found.query("age == 0")
        .pivot(index=["year", "sex", "strata"], columns="measure", values="value")
        .dropna(subset="hale")
    )
    assert len(years) == 2 * 57
    assert_allclose(years.filter(like="years_in").sum(axis=1), years["le"])
    severe = years.xs("indicator=gali_severe", level="strata")
    assert_allclose(severe["gap"], severe["years_in_gali_severe"])
    table = pd.read_csv(
        io.StringIO(cli("sql", ["from life_tables where year = 2019 and sex = 'female'"], "--format csv").out)
    )
    table = table.drop_duplicates("age")
    shares = pd.read_csv(folder / "prevalence.csv").query("year == 2019 and sex == 'female'")
    ill = pd.merge_asof(table.sort_values("age"), shares, on="age").eval("nLx * gali_severe").sum() / 1e5
    assert_allclose(severe.loc[(2019, "female"), "gap"], ill)

"""Life tables and Sullivan's method against published tables and other people's code."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import hale_framework as hale
from hale_plugins.life_tables import ax_rules, kannisto
from made_up import values


@pytest.mark.parametrize("folder", ["jagger_abridged", "jagger_single_year"])
def test_table_and_sullivan_match_jagger(data, folder):
    expected = pd.read_csv(data / "oracles" / folder / "expected.csv")
    result = hale.run(data / "oracles" / folder / "input.csv", life_table="chiang:a0=0.2", sampler="none")
    table = result.life_tables
    assert_allclose(table[["lx", "nLx", "ex"]], expected[["lx", "Lx", "ex"]], rtol=1e-10)
    assert_allclose(table["qx"][:-1], expected["qx"][:-1], rtol=1e-10)
    assert_allclose(values(result, "hale"), expected["dfle"], rtol=1e-10)


def test_institutions_match_jagger(data):
    folder = data / "oracles" / "jagger_abridged"
    expected = pd.read_csv(folder / "expected_institutions.csv")
    result = hale.run(folder / "input_institutions.csv", life_table="chiang:a0=0.2", sampler="none")
    assert_allclose(values(result, "yld_rate"), expected["prevalence_total"], atol=1e-12)
    assert_allclose(values(result, "hale"), expected["dfle"], rtol=1e-10)


def test_broad_prevalence_on_single_years_matches_jaggers_collapsed_table(data):
    folder = data / "oracles" / "jagger_single_year"
    expected = pd.read_csv(folder / "expected_collapsed.csv")
    mortality = pd.read_csv(folder / "input.csv").drop(columns="prevalence")
    result = hale.run([mortality, expected[["age", "prevalence"]]], life_table="chiang:a0=0.2", ages=expected["age"])
    assert_allclose(values(result, "hale"), expected["dfle"], rtol=1e-10)


def test_given_ax_matches_preston_to_its_rounding(data):
    folder = data / "oracles" / "preston_austria_1992"
    expected, table = pd.read_csv(folder / "expected.csv"), hale.run(folder / "input.csv").life_tables
    assert_allclose(table["ex"], expected["ex"], atol=0.001)
    assert_allclose(table[["lx", "dx"]], expected[["lx", "dx"]], atol=1)


@pytest.mark.parametrize(
    ("given", "wanted"),
    [("input", "expected"), ("input_labels_unsorted", "expected"), ("input_zero_deaths", "expected_zero_deaths")],
)
def test_chiang_and_analytic_limits_match_phe(data, given, wanted):
    folder = data / "oracles" / "phe_chiang_silcocks"
    expected = pd.read_csv(folder / f"{wanted}.csv")
    result = hale.run(folder / f"{given}.csv", life_table="chiang", sampler="analytic")
    assert_allclose(values(result, "le"), expected["ex"], atol=1e-7)
    assert_allclose(values(result, "le", "lower"), expected["lower95"], atol=1e-5)
    assert_allclose(values(result, "le", "upper"), expected["upper95"], atol=1e-5)


def test_coale_demeny_with_greville_matches_un_1982(data):
    folder = data / "oracles" / "un_1982_greville"
    result = hale.run(pd.read_csv(folder / "input.csv").assign(sex="male"), life_table="coale-demeny")
    assert_allclose(values(result, "le"), pd.read_csv(folder / "expected.csv")["ex"], atol=0.004)


@pytest.mark.parametrize(("code", "sex"), [("m", "male"), ("f", "female")])
def test_infant_rules_match_demotools(data, code, sex):
    expected = pd.read_csv(data / "oracles" / "a0_rules" / "expected.csv").query("sex == @code")
    m0 = expected["m0"].to_numpy()
    assert_allclose(ax_rules.andreev_kingkade_a0(m0, sex), expected["a0_ak"], atol=1e-9)
    assert_allclose(ax_rules.coale_demeny_a0(m0, sex), expected["a0_cd_preston"], atol=1e-9)


@pytest.mark.parametrize("fit", ["logls", "poisson"])
def test_kannisto_fit_matches_mortalitylaws(data, fit):
    folder = data / "oracles" / "kannisto_extension"
    given, expected = pd.read_csv(folder / "input.csv"), pd.read_csv(folder / "expected.csv")
    exposure = given["exposure"].to_numpy()
    log_a, b = kannisto.fit(
        given["age"].to_numpy() - 79.0, given["deaths"].to_numpy() / exposure, exposure if fit == "poisson" else None
    )
    parameters = pd.read_csv(folder / "expected_parameters.csv", index_col="fit").loc[fit]
    assert_allclose([np.exp(log_a[0]), b[0]], parameters[["A", "B"]], rtol=1e-3)
    assert_allclose(kannisto.law(expected["age"].to_numpy() - 79.0, log_a, b), expected[f"mx_{fit}"], rtol=1e-3)


def test_kannisto_closure_extends_the_table_as_mortalitylaws_does(data):
    folder = data / "oracles" / "kannisto_extension"
    # The oracle fits ages 80 to 99, so they must all be closed groups. The open group's counts are not used.
    given = pd.concat([pd.read_csv(folder / "input.csv"), pd.DataFrame([{"age": 100, "deaths": 1, "exposure": 9}])])
    table = hale.run(given, life_table="chiang:closure=kannisto", sampler="none").life_tables
    expected = pd.read_csv(folder / "expected.csv").query("age >= 100")
    assert_allclose(table.query("age >= 100")["mx"], expected["mx_poisson"], rtol=1e-3)


def test_our_rule_for_a_first_group_of_0_to_4_is_near_hmds_in_every_year(data):
    table = pd.read_csv(data / "formats" / "hmd_usa_fltper_5x1.txt", sep=r"\s+", skiprows=2)
    young = table[table["Age"].isin(["0", "1-4"])].groupby("Year")[["dx", "Lx"]].sum()
    ax = (young["Lx"] - 5 * (100_000 - young["dx"])) / young["dx"]
    ours = ax_rules.under_five((young["dx"] / young["Lx"]).to_numpy(), 5, "female", ax_rules.andreev_kingkade_a0)
    assert_allclose(ours, ax, atol=0.2)

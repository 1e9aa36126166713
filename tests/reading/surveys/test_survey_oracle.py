"""NHANES 2009-10, against R's `survey`."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import hale_framework as hale
from made_up import rows
from made_up_surveys import DESIGN, cells, covariance, errors


@pytest.fixture(scope="module")
def folder(data):
    return data / "oracles" / "survey_design"


def beside(expected, found):
    merged = expected.merge(found, on=["sex", "age"], suffixes=("_r", ""))
    assert len(merged) == len(expected)
    return merged


@pytest.mark.parametrize("kind", ["csv", "dta", "sav"])
def test_cells_covariances_and_expectancies_are_those_of_r(folder, kind):
    files = [folder / "life_table.csv", folder / f"microdata.{kind}"]
    result = hale.run(files, ill="health=fair,poor", states="health", design=DESIGN, sampler="analytic")
    own = beside(pd.read_csv(folder / "expected_prevalence.csv"), cells(result))
    assert_allclose(own["value"], own["prevalence"], atol=1e-10)
    assert beside(own[["sex", "age", "n"]], cells(result, "respondents")).eval("n == value").all()
    expected = pd.read_csv(folder / "expected_covariance.csv")["covariance"].to_numpy().reshape(26, 26)
    assert_allclose(covariance(result, own), expected, atol=1e-12)
    years = beside(pd.read_csv(folder / "expected_expectancy.csv"), rows(result, "hale"))
    assert_allclose(years["value"], years["healthy"], rtol=0, atol=1e-8)
    assert_allclose(errors(years), years["se"], rtol=0, atol=1e-6)
    for level, expected in pd.read_csv(folder / "expected_expectancy_levels.csv").groupby("level"):
        years = beside(expected, rows(result, f"years_in_{level}"))
        assert_allclose(years["value"], years["years"], rtol=0, atol=1e-8)
        assert_allclose((years["upper"] - years["value"]) / 1.959963984540054, years["se"], rtol=0, atol=1e-6)


def test_draws_have_the_errors_of_r_and_keep_the_covariance_of_the_sexes(folder):
    files = [folder / "life_table.csv", folder / "microdata.csv"]
    result = hale.run(files, ill="unhealthy", design=DESIGN)
    years = beside(pd.read_csv(folder / "expected_expectancy.csv"), rows(result, "hale"))
    assert_allclose(errors(years), years["se"], rtol=0.05)
    gap = hale.contrast(result, between="sex=male,female", measure="hale").statistics
    gap = gap[gap["statistic"] == "difference"].merge(pd.read_csv(folder / "expected_sex_gap.csv"), on="age")
    assert len(gap)
    assert_allclose(gap["value"], gap["healthy_female_minus_male"], atol=1e-8)
    assert_allclose(errors(gap), gap["se"], rtol=0.05)


def test_replicate_weights_give_the_jackknife_of_r(folder):
    people = pd.read_csv(folder / "microdata.csv")
    sizes = people.groupby("stratum")["psu"].transform("nunique")
    for number, (stratum, psu) in enumerate(people.groupby(["stratum", "psu"]).groups, start=1):
        factor = np.where(people["stratum"] != stratum, 1, np.where(people["psu"] == psu, 0, sizes / (sizes - 1)))
        people[f"repwt{number}"] = people["weight"] * factor
    design = "weight=weight,strata=stratum,replicates=repwt,method=jkn"
    result = hale.run([folder / "life_table.csv", people], ill="unhealthy", design=design, sampler="analytic")
    years = beside(pd.read_csv(folder / "expected_expectancy.csv"), rows(result, "hale"))
    assert_allclose(errors(years), years["se_jackknife"], rtol=0, atol=1e-6)

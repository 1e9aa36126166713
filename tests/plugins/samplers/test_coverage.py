"""Intervals against a simulation in which the truth is known."""

import runpy

import numpy as np
import pandas as pd
import pytest

import hale_framework as hale
from docs_support import ROOT
from made_up import AGES, death_rates, rows, value, yld_rates

AREAS = 2000


@pytest.fixture(scope="module")
def simulation():
    """Areas of 50,000 people, each with a year of deaths and a survey of 150 in each age group."""
    random = np.random.default_rng(2024)
    truth = hale.run(pd.DataFrame({"age": AGES, "mx": death_rates(), "prevalence": yld_rates()}))
    people = (50_000 * truth.life_tables["nLx"] / truth.life_tables["nLx"].sum()).to_numpy()
    shape = (AREAS, len(AGES))
    frame = pd.DataFrame(
        {
            "location": np.repeat([f"Area {i}" for i in range(AREAS)], len(AGES)),
            "age": np.tile(AGES, AREAS),
            "population": np.tile(people, AREAS),
            "deaths": random.poisson(death_rates() * people, shape).ravel(),
            "prevalence": random.binomial(150, yld_rates(), shape).ravel() / 150,
            "sample_size": 150,
        }
    )
    return truth, hale.run(frame, sampler=["monte-carlo", "analytic"], ages=[0, 65], workers=1, strict=True)


@pytest.mark.parametrize("sampler", ["monte-carlo", "analytic"])
@pytest.mark.parametrize(("measure", "age"), [("hale", 0), ("hale", 65), ("le", 0), ("gap", 0)])
def test_95_percent_intervals_cover_the_truth_in_93_to_97_percent_of_areas(simulation, sampler, measure, age):
    truth, result = simulation
    found, true = rows(result, measure, age=age, sampler=sampler), value(truth, measure, age=age)
    assert len(found) == AREAS
    assert 0.93 <= ((found["lower"] <= true) & (true <= found["upper"])).mean() <= 0.97


@pytest.mark.parametrize(
    ("people", "cell", "form"), [(2_500, 2_000, "counts"), (2_500, 8, "standard errors"), (1_000_000, 100, "limits")]
)
def test_a_slice_of_the_coverage_study(people, cell, form):
    study = runpy.run_path(str(ROOT / "benchmarks" / "interval_coverage.py"))
    found = study["coverage"](people, cell, form, areas=300, draws=300)
    # 300 areas tell a share to 1.3 points, so the sexes and the two ages are taken together.
    assert found.groupby("sampler")["covered"].mean().between(0.92, 0.98).all()
    assert found["oldest"].max() <= 110 + 1e-6

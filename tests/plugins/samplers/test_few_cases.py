"""Survey cells in which nobody is ill, or everybody is."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import hale_framework as hale
from made_up import AGES, death_rates, told, value

TABLE = pd.DataFrame({"age": AGES, "mx": death_rates()})
SAMPLERS = ["analytic", "monte-carlo"]


def limits(result, **keys):
    return [value(result, "hale", column, **keys) for column in ("lower", "value", "upper")]


@pytest.mark.parametrize("share", [0, 1])
@pytest.mark.parametrize("error", [{"sample_size": 19}, "limits"])
def test_one_empty_cell_moves_one_limit_by_about_two_cases(share, error):
    wilson = 1.96**2 / (19 + 1.96**2)
    bounds = {"prevalence_lower": share * (1 - wilson), "prevalence_upper": max(share, wilson)}
    survey = pd.DataFrame({"age": ["0+"], "prevalence": share, **(bounds if error == "limits" else error)})
    result = hale.run([TABLE, survey], sampler=SAMPLERS, draws=40_000, ages=0)
    le = value(result, "le", sampler="analytic")
    # Half of the draws get a gamma of shape 1/2, whose 95th percentile is 1.92.
    for sampler, reach in zip(SAMPLERS, (1.96 / 20, -np.expm1(-1.92 / 20)), strict=True):
        lower, point, upper = limits(result, sampler=sampler)
        assert [point - lower, upper - point][:: 1 - 2 * share] == approx([le * reach, 0], rel=0.08, abs=1e-4)
    assert "nobody is ill, or everybody is" in told(result)


def test_a_share_of_zero_with_no_sample_size_is_certain():
    young = np.array(AGES) < 15
    survey = TABLE.assign(prevalence=np.where(young, 0, 0.2), sample_size=np.where(young, np.nan, 100))
    assert "nobody is ill" not in told(hale.run(survey, sampler=SAMPLERS, draws=20))


def test_intervals_cover_where_few_young_people_answer():
    """Without the unseen case, about 80% do."""
    ages, areas = np.array(AGES), 200
    ill, size = 1 / (1 + np.exp(4.5 - 0.05 * ages)), np.where(ages < 30, 10, 300)
    true = value(hale.run(TABLE.assign(prevalence=ill), sampler="none"), "hale")
    shares = np.random.default_rng(1).binomial(size, ill, (areas, len(ages))) / size
    cells = {"age": np.tile(ages, areas), "prevalence": shares.ravel(), "sample_size": np.tile(size, areas)}
    surveys = pd.DataFrame({"location": np.repeat([f"Area {i}" for i in range(areas)], len(ages)), **cells})
    found = hale.run([TABLE, surveys], sampler=SAMPLERS, draws=400, ages=0).estimates.query("measure == 'hale'")
    covered = ((found["lower"] <= true) & (true <= found["upper"])).groupby(found["sampler"], observed=True).mean()
    assert covered.between(0.92, 0.995).all()


def test_one_case_among_a_surveys_records_has_a_long_lower_limit():
    """With 1 ill of 200, the normal's upper limit is 2.96 cases, the mid-P one is 4.9, and the exact one is 5.5."""
    records = pd.DataFrame({"age": np.repeat([80, 85], 200), "ill": np.arange(400) % 200 == 0})
    result = hale.run([TABLE, records], ill="ill", draws=20_000)
    cases = 200 * (1 - value(result, "hale", "lower", age=85) / value(result, "le", age=85))
    assert 3.5 < cases < 5.5


def test_a_models_wide_bounds_are_not_taken_for_few_cases(tmp_path):
    TABLE.assign(prevalence=0.05, prevalence_lower=0.015, prevalence_upper=0.1).to_csv(tmp_path / "a.csv", index=False)
    (tmp_path / "a.toml").write_text('[[input]]\npath = "a.csv"\nerrors = { prevalence = "model" }\n')
    result = hale.run(tmp_path / "a.toml", draws=2000)
    # A model's error moves all ages together, so HALE's limit is that of the rate at any age.
    share = value(result, "yld_rate", "upper", age=85)
    assert value(result, "hale", "lower") == approx((1 - share) * value(result, "le"), rel=1e-4)

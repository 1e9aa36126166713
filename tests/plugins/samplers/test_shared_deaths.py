import pandas as pd
import pytest

import hale_framework as hale
from made_up import AGES, counts, told, yld_rates


@pytest.mark.parametrize("people", [300.0, 50_000.0])
def test_groups_that_share_their_deaths_have_one_life_expectancy_and_are_told(people):
    survey = pd.concat(
        pd.DataFrame({"age": AGES, "education": level, "prevalence": share * yld_rates(), "sample_size": 200})
        for level, share in (("school", 1.2), ("university", 0.8))
    )
    result = hale.contrast([counts(people=people), survey], by="education", between="education=school,university")
    rows = result.contrasts.query("measure == 'le' and statistic == 'difference'")
    assert len(rows) and (rows[["value", "lower", "upper"]].fillna(0).abs() < 1e-4).all(axis=None)
    assert "deaths has no education" in told(result)

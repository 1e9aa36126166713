import pandas as pd
import pytest

import hale_framework as hale
from made_up import value


@pytest.mark.parametrize("sampler", ["analytic", "monte-carlo"])
def test_a_rate_beside_its_deaths_has_the_interval_of_the_counts(sampler):
    counts = pd.DataFrame({"age": [75, 80, 85], "deaths": [290, 380, 720], "population": [7600, 5400, 4300]})
    rates = counts.eval("mx = deaths / population").drop(columns="population")
    expected, found = (hale.run(table, sampler=sampler) for table in (counts, rates))
    for limit in ("lower", "upper"):
        assert value(found, "le", limit, age=75) == pytest.approx(value(expected, "le", limit, age=75), abs=1e-3)

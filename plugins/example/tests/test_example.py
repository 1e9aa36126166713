"""These run against the installed package, so they also test its entry point and that it ships its table."""

import hale_datasets
import hale_framework as hale
import pandas as pd
import pytest
from hale_framework.conformance import assert_conforms

from hale_example import Example


def indicators(u5mr=0.05):
    return pd.DataFrame({"sex": ["female"], "u5mr": u5mr, "pcdpf": 0.3})


def test_it_passes_the_conformance_suite():
    assert_conforms(Example, inputs=hale_datasets.DEMO_STUDY)


def test_hale_lists_it_under_its_package():
    assert hale.methods().set_index("name").loc["example", "plugin"] == "hale-example"


def test_a_rate_matches_a_calculation_by_hand():
    estimates = hale.run(indicators(), yld="example").estimates
    # The log odds at 60-74 are -1.4 + 0.05 * ln(0.05) + 0.5 * 0.3 = -1.39979, and 1 / (1 + exp(1.39979)) = 0.19785.
    assert estimates.query("age == 60")["value"].item() == pytest.approx(0.19785, abs=0.00001)


def test_a_rate_per_thousand_is_refused():
    with pytest.raises(hale.InputError, match="per birth"):
        hale.run(indicators(u5mr=50), yld="example")


def test_extrapolation_is_noted():
    notes = hale.run(indicators(u5mr=0.2), yld="example").notes
    assert notes["message"].str.contains("extrapolating: u5mr").any()


def test_it_gives_hale_with_an_interval_beside_a_built_in():
    estimates = hale.run(hale_datasets.DEMO_STUDY, yld=["example", "china-3p"], ages=0).estimates
    rows = estimates.query("measure == 'hale'")
    assert set(rows["yld"]) == {"example", "china-3p"}
    assert ((rows["lower"] < rows["value"]) & (rows["value"] < rows["upper"])).all()

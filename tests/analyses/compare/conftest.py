import pytest

import hale_framework as hale
from made_up import areas, counts, yld_rates


@pytest.fixture
def rivals():
    """Runs two estimators on three areas. The reference's rates are 0.02 above the areas' own, at every age."""

    def run(inputs=None, **options):
        reference = counts(location="Elsewhere", yld_rate=yld_rates() + 0.02)
        options = {"yld": ["observed", "reference"], "reference": reference, "draws": 50} | options
        return hale.run(areas(3, year=2020) if inputs is None else inputs, **options)

    return run

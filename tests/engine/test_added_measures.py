import attrs
import numpy as np
import pytest

import hale_framework as hale
from made_up import areas, value, values


@attrs.frozen
class Halves(hale.Calculator):
    """Ill health split in two, before age 60."""

    name = "halves"

    label: str = "years_in_mild"

    def calculate(self, data, table, rates):
        young = table.ages.x < 60
        half = table.expectancy(young * rates / 2)
        measures = {"le": table.expectancy(young * 1.0), self.label: half, "years_in_severe": half}
        return hale.Expectancies(table.ages, table.expectancy(young * (1 - rates)), measures)


def test_added_measures_have_values_and_intervals_and_are_stored(tmp_path):
    result = hale.run(areas(2), calculator=Halves(), draws=200)
    result = hale.load(result.save(tmp_path / "a.duckdb"), tmp_path / "a.duckdb")
    assert 55 < value(result, "le", location="Area 0") < value(result, "le", "upper", location="Area 0") < 60
    for column in ("value", "lower", "upper"):
        half, gap = (values(result, measure, column, age=0) for measure in ("years_in_mild", "gap"))
        np.testing.assert_allclose(2 * half, gap, rtol=1e-5)
    assert "years in severe" in repr(result)


def test_a_measure_may_not_take_the_name_of_another():
    with pytest.raises(hale.PluginError, match="'gap', which is not free"):
        hale.run(areas(1), calculator=Halves("gap"))

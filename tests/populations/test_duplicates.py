import pandas as pd
import pytest

import hale_framework as hale
from made_up import counts

pytestmark = pytest.mark.filterwarnings("ignore::hale_framework.HaleWarning")


def test_rows_that_agree_count_once_with_a_note():
    once = hale.run(counts(), sampler="none")
    twice = hale.run(pd.concat([counts(), counts()[3:5]], ignore_index=True), sampler="none")
    assert twice.estimates["value"].tolist() == once.estimates["value"].tolist()
    assert twice.notes["message"].str.contains("Duplicate rows agree on deaths.* and 1 more").any()


def test_rows_that_differ_only_in_their_bounds_are_refused():
    rows = pd.DataFrame({"age": 0, "ex": 70, "ex_lower": [68, 69], "ex_upper": 72})
    with pytest.raises(hale.InputError, match="Duplicate rows"):
        hale.run(rows)

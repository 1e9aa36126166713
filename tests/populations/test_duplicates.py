import pandas as pd
import pytest

import hale_framework as hale
from hale_framework.populations import series
from made_up import counts

pytestmark = pytest.mark.filterwarnings("ignore::hale_framework.HaleWarning")


def test_rows_that_agree_count_once_with_a_note():
    once = hale.run(counts(), sampler="none")
    twice = hale.run(pd.concat([counts(), counts()[3:5]], ignore_index=True), sampler="none")
    assert twice.estimates["value"].tolist() == once.estimates["value"].tolist()
    assert twice.notes["message"].str.contains("Duplicate rows agree on deaths.* and 1 more").any()


def test_large_inputs_give_the_same_notes_and_the_same_first_error(monkeypatch):
    twice = pd.concat([counts(), counts()[3:5]], ignore_index=True)
    small = hale.run(twice, sampler="none")
    with pytest.raises(hale.InputError) as first:
        hale.run(twice.assign(deaths=-1, population=-1))
    monkeypatch.setattr(series, "_ROWS_WORTH_THREADS", 1)
    large = hale.run(twice, sampler="none")
    assert large.notes["message"].tolist() == small.notes["message"].tolist()
    assert large.estimates["value"].tolist() == small.estimates["value"].tolist()
    with pytest.raises(hale.InputError) as again:
        hale.run(twice.assign(deaths=-1, population=-1))
    assert str(again.value) == str(first.value)


def test_rows_that_differ_only_in_their_bounds_are_refused():
    rows = pd.DataFrame({"age": 0, "ex": 70, "ex_lower": [68, 69], "ex_upper": 72})
    with pytest.raises(hale.InputError, match="Duplicate rows"):
        hale.run(rows)

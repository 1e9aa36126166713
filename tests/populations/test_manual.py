"""The pages on pooling and on intervals work as written."""

import pytest

import hale_framework as hale
from docs_support import follow
from made_up import rows, value


def test_the_page_on_pooling_works(cli):
    follow("docs/pooling.md", cli)
    found = rows(hale.load(), "le")
    assert set(found["period"]) == {"2021-2023"}
    assert found["location"].tolist() == ["Ashby", "Birchley", "Cedarton", "Dunmere", "All", "North", "South"]


def test_the_page_on_intervals_works(cli):
    follow("docs/intervals.md", cli)
    sampling, model = (
        value(run, "hale", "upper", 65) - value(run, "hale", "lower", 65) for run in map(hale.load, (1, 2))
    )
    # The five groups add about as much error each.
    assert model / sampling == pytest.approx(5**0.5, rel=0.1)

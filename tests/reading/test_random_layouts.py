"""One table in random layouts, languages and encodings gives the same numbers or a refusal, and never others."""

import random

import pytest

from hale_framework import InputError
from reading.layouts import Layout
from reading.support import cells, read

SEEDS = range(60)


def outcome(seed):
    layout = Layout(random.Random(seed))
    try:
        found = cells(read(layout.write()), "sex", "year", "age")
    except InputError as error:
        assert error.cure
        return "refused"
    assert found == pytest.approx(layout.expected(), rel=1e-9), f"seed {seed}"
    return "same"


def test_any_layout_gives_the_same_numbers_or_a_refusal():
    outcomes = list(map(outcome, SEEDS))
    # A reader that refused everything would be of no use.
    assert outcomes.count("same") >= 0.85 * len(outcomes)

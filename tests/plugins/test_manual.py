"""The plugin pages run as written, and every hook has documentation and a test."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hale_framework as hale
import made_up
from docs_support import ROOT, blocks, follow
from hale_framework import hookspecs
from hale_framework.conformance import assert_conforms
from hale_framework.studies.catalog import HOOKS

PAGE = "docs/plugins.md"
SPECIFIED = [name for name, member in vars(hookspecs).items() if hasattr(member, "hale_spec")]


@pytest.fixture
def example(cli):
    """Saves the page's files, and runs one of its plugins, which must conform."""
    for lead, _, code in blocks(PAGE):
        if saved := re.search(r"`([\w-]+\.\w+)`:$", lead):
            Path(saved.group(1)).write_text(code, encoding="utf-8")

    def run(plugin, inputs="town.csv", **options):
        assert_conforms(plugin, inputs=inputs)
        return hale.run(inputs, plugin=plugin, **options)

    return run


@pytest.mark.parametrize("hook", SPECIFIED)
def test_every_hook_has_a_section_an_example_and_a_test(hook):
    assert hook in HOOKS.values()
    assert f"\n## {hook}\n" in (ROOT / PAGE).read_text(encoding="utf-8")
    assert any(f"def {hook}()" in code for _, _, code in blocks(PAGE))
    assert any(name.startswith(f"test_{hook}_") for name in globals())


@pytest.mark.parametrize("page", [PAGE, "docs/plugin-tutorial.md"])
def test_the_page_runs_as_written(cli, page):
    outcomes, _ = follow(page, cli)
    assert len(outcomes) >= 4


def test_hale_life_tables_example_gives_the_inverse_of_a_constant_rate(example):
    flat = pd.DataFrame({"age": [0, 10, 40, 80], "deaths": 50, "population": 1000})
    result = example("constant_hazard.py", flat, life_table="constant-hazard")
    assert made_up.values(result, "le") == pytest.approx([20] * 4)


def test_hale_yld_estimators_example_matches_a_product_by_hand(example):
    assert made_up.value(example("weighted.py", yld="weighted:weight=0.3"), "yld_rate", age=75) == pytest.approx(0.15)


def test_hale_calculators_example_matches_one_group_by_hand(example):
    result = example("partial.py", calculator="partial:until=60", life_table="chiang")
    # At 45-59, m = 0.004 and a = 7.5, so an entrant lives 15 / (1 + 7.5 m) years there, four fifths of them healthy.
    assert made_up.value(result, "hale", age=45) == pytest.approx(0.8 * 15 / 1.03)


def test_hale_samplers_example_matches_the_log_normal_in_the_open_group(example):
    result = example("registration.py", sampler="registration:sd=0.1", draws=20_000)
    bounds = [made_up.value(result, "le", column, age=75) for column in ("lower", "upper")]
    assert bounds == pytest.approx(10 * np.exp([-0.196, 0.196]), rel=0.01)


def test_hale_inequality_metrics_example_matches_two_ages_at_death_by_hand(example):
    result = example("deviation.py", metric="mad:extend=false", life_table="chiang")
    q = 15 * 700 / (45_000 + 7.5 * 700)
    assert made_up.value(result, "li_mad", age=60) == pytest.approx(2 * q * (1 - q) * (85 - 67.5))


def test_hale_readers_example_gives_what_the_same_counts_give_as_csv(example):
    result = example("vital.py", "lakeland.txt")
    found = made_up.values(result, "le", location="Lakeland", year=2020, sex="female")
    assert found == pytest.approx(made_up.values(hale.run("town.csv"), "le"))

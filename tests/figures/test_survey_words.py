"""A survey's figures are reworded, and lose nothing by it."""

import re

import hale_framework as hale
from made_up import counts, yld_rates


def test_the_line_of_a_renamed_measure_is_still_drawn(tmp_path):
    result = hale.run(counts(prevalence=yld_rates()), sampler="none")
    drawn = hale.figures.years_by_age(result).save(tmp_path / "lines.svg").read_text(encoding="utf-8")
    assert "Disability-free life expectancy" in drawn
    lines = re.findall(r'<path[^>]*aria-roledescription="line mark"[^>]*stroke="(#\w+)"', drawn)
    assert len(set(lines)) == 2

import pytest

from analyses.made_up import value
from docs_support import follow


def test_the_gap_page_finds_the_association_that_it_plants(cli):
    outcomes, _ = follow("docs/gap.md", cli)
    answer = " ".join(outcomes[0].out.split())
    assert "higher poverty" in answer and "wider" in answer and "associations, not causes" in answer
    assert outcomes[1].out.startswith("model,term,value,se\n") and "gap at 65" in outcomes[3].out


def test_the_decompose_page_adds_up_to_its_estimates(cli):
    outcomes, variables = follow("docs/decompose.md", cli)
    change = variables["change"]
    difference = value(change, "hale", 65, year=2020) - value(change, "hale", 65, year=2000)
    assert change.contributions["value"].sum() == pytest.approx(difference, abs=1e-12)
    assert outcomes[1].out.splitlines()[0].endswith(",component,age,value") and "hli_sd" in outcomes[3].out


def test_the_plan_page_reads_its_targets_back(cli):
    outcomes, variables = follow("docs/plan.md", cli)
    assert "does not keep pace" in " ".join(outcomes[0].out.split())
    assert "80.00" in outcomes[2].out and "72.00" in outcomes[2].out
    assert [value(variables["check"], name, 65) for name in ("le", "hale")] == pytest.approx([20, 15], abs=1e-6)

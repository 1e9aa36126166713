import json
from pathlib import Path

from docs_support import ROOT, follow


def test_the_page_on_fitting_does_what_it_says(cli):
    outcomes, variables = follow("docs/fitting.md", cli)
    assert variables["model"].covariates == ("u5mr", "smoking")
    assert "Errors of HALE" in outcomes[0].out
    assert "atlantis is extrapolating: u5mr" in outcomes[1].err
    assert "similar" in outcomes[-1].out

    page = (ROOT / "docs/fitting.md").read_text(encoding="utf-8")
    document = json.loads(Path("atlantis.json").read_text(encoding="utf-8"))
    sex = document["sexes"]["both"]
    keys = [*document, *document["training"], *document["diagnostics"], *sex, *sex["state"]]
    assert [key for key in keys if f"`{key}`" not in page] == []

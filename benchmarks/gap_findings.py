"""How often `hale gap` announces a finding, in panels where the indicators have nothing to do with the gap.

Usage: python benchmarks/gap_findings.py [PANELS [DATA FOLDER]]
"""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from hale_framework.analyses.gap.components import principal_components
from hale_framework.analyses.gap.mixed_model import fit_mixed_model
from hale_framework.analyses.gap.significance import LEVEL, term_tests

PANELS = int(sys.argv[1]) if len(sys.argv) > 1 else 250
DATA = Path(sys.argv[2]) if len(sys.argv) > 2 else Path(__file__).resolve().parents[2] / "shared" / "data"
RANDOM = np.random.default_rng(0)
#: The gap, shaped (areas, years), and the indicators, shaped (areas, years, indicators).
Panel = tuple[np.ndarray, np.ndarray]


def walks(areas: int, years: int, shared: float = 0, effect: float = 0) -> Panel:
    """Random walks from unlike starts. `shared` is the size of the shocks that all areas have in common."""
    steps = RANDOM.normal(0, 0.3, (areas, years, 7)) + RANDOM.normal(0, shared, (years, 7))
    series = RANDOM.normal(0, 1, (areas, 1, 7)) + steps.cumsum(axis=1)
    indicators = series[..., 1:] + bool(effect) * series[..., [1]]
    return series[..., 0] + effect * series[..., 1], indicators


def england() -> Panel:
    rows = pd.read_csv(DATA / "derived/england_panel.csv").sort_values(["location", "year"])
    shape = rows["location"].nunique(), rows["year"].nunique()
    indicators = rows.drop(columns=["location", "year", "le", "hale"]).select_dtypes("number").to_numpy()
    return (rows["le"] - rows["hale"]).to_numpy().reshape(shape), indicators.reshape(*shape, -1)


def shuffled(panel: Panel) -> Panel:
    """Each area gets the indicators of another."""
    return panel[0], RANDOM.permutation(panel[1])


def findings(make: Callable[[], Panel]) -> tuple[bool, bool]:
    """Whether there is a finding by the model's own standard errors, and by the tests."""
    gap, indicators = make()
    areas, years = (axis.ravel() for axis in np.indices(gap.shape))
    found = principal_components(pd.DataFrame(indicators.reshape(gap.size, -1)))
    design = np.column_stack([np.ones(gap.size), years, found.scores[:, : found.default_count]])
    fit = fit_mixed_model(gap.ravel(), design, design[:, :1], areas)
    tests = term_tests(fit, gap.ravel(), design, areas, range(design.shape[1]))
    return (abs(fit.beta / fit.se)[2:] > 1.96).any(), (tests["p_adjusted"] < LEVEL).any()


if __name__ == "__main__":
    kinds = {
        "random walks, 8 areas, 10 years": partial(walks, 8, 10),
        "random walks, 31 areas, 20 years": partial(walks, 31, 20),
        "the same, with shocks to all areas": partial(walks, 31, 20, shared=0.3),
        "England, shuffled": partial(shuffled, england()),
        "a real effect, 31 areas, 20 years": partial(walks, 31, 20, effect=0.6),
    }
    with threadpool_limits(1):
        for name, make in kinds.items():
            own, tested = np.mean([findings(make) for _ in range(PANELS)], axis=0)
            print(f"{name:40} own standard errors {own:6.1%}   tests {tested:6.1%}")

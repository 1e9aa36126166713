"""A whole fit, against 2,000 calls of statsmodels' OLS on one of its series in the same run.

    python benchmarks/fitting.py

The fit is of 3 sexes × 21 ages × 30 made-up years. It screens all 16 subsets of four candidates on held-out years,
and draws 1,000 sets of coefficients. It is timed from inputs that have been read, so it includes joining them.
Each figure is CPU time, the best of seven.
"""

import sys
import time
from collections.abc import Callable

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS

from hale_framework.analyses.fit.calculation import fit_readings
from hale_framework.analyses.fit.methods import choose
from hale_framework.analyses.fit.result import Fit
from hale_framework.analyses.fit.training import Notes
from hale_framework.jobs.job import read
from hale_framework.studies.catalog import load_catalog
from hale_framework.studies.study_file import make_study

AGES, YEARS, SEXES = [0, 1, *range(5, 100, 5)], range(1990, 2020), ["male", "female", "both"]
FIXED, CANDIDATES = ("first",), ("second", "third", "fourth", "fifth")
CALLS = 2_000


def best(work: Callable[[], object]) -> float:
    times = []
    for _ in range(7):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def main() -> int:
    random = np.random.default_rng(0)
    covariates = random.uniform(1, 2, (len(YEARS), 5))
    gamma = np.linspace(2, 0.4, len(AGES)) + covariates[:, :3] @ random.normal(0, 0.03, (len(SEXES), 3, len(AGES)))
    gamma += random.normal(0, 0.002, gamma.shape)
    rates = pd.MultiIndex.from_product([SEXES, YEARS, AGES], names=["sex", "year", "age"]).to_frame(index=False)
    for column, shift in (("yld_rate", 0), ("yld_rate_lower", 0.16), ("yld_rate_upper", -0.16)):
        rates[column] = 1 / (1 + np.exp(2 * (gamma.ravel() + shift)))
    indicators = pd.DataFrame(covariates, columns=[*FIXED, *CANDIDATES]).assign(year=YEARS)

    catalog, study = load_catalog(), make_study([rates, indicators], fill="spline")
    readings = read(study.inputs, catalog)

    def ours() -> Fit:
        notes = Notes()
        return fit_readings(study, catalog, choose(study, catalog, notes), readings, "timed", FIXED, CANDIDATES, notes)

    design, series = np.column_stack([np.ones(len(YEARS)), covariates[:, :3]]), gamma[0, :, 0]

    def theirs() -> None:
        for _ in range(CALLS):
            OLS(series, design).fit()

    model = ours()
    assert model.screening["mae_years"].count() == 16
    assert model.coefficients["lower"].count() == len(SEXES) * len(AGES) * 4
    fit_time, ols_time = best(ours), best(theirs)
    print(f"hale fit {fit_time:.3f} s, {CALLS:,} calls of OLS {ols_time:.3f} s, ratio {fit_time / ols_time:.2f}")
    return int(fit_time >= ols_time)


if __name__ == "__main__":
    sys.exit(main())

"""How often HALE's 95% intervals hold the truth, by size, survey, form of input, sex and sampler.

python benchmarks/interval_coverage.py [--areas 1000] [--draws 1000] [--empty-cells]

Each cell simulates that many areas from one known truth: Poisson deaths for a year, and a binomial survey in
five-year groups. Men and women are each half of the people, and `both` is pooled from them. The table gives the
lowest and highest coverage of HALE at birth and at 65, over the three sexes.

With --empty-cells, mortality is known, and many cells of the surveys have no cases.
"""

import argparse
import warnings
from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd
from scipy import stats

import hale_framework as hale

AGES = np.array([0, 1, *range(5, 90, 5)])
PEOPLE = (2_500, 25_000, 1_000_000)
CELLS = (8, 100, 2_000)
FORMS = ("counts", "sample sizes", "limits", "standard errors")
SAMPLERS = ("monte-carlo", "analytic")
Z = 1.959964
#: The log odds of ill health at birth, their rise in a year, and the respondents in each age group.
SPARSE = {
    "Usual ill health, 3 in a cell": (-3.5, 0.045, 3),
    "Usual ill health, 10 in a cell": (-3.5, 0.045, 10),
    "Usual ill health, 4 under age 30 and 200 above": (-3.5, 0.045, np.where(AGES < 30, 4, 200)),
    "Less ill health, 10 under age 30 and 300 above": (-4.5, 0.05, np.where(AGES < 30, 10, 300)),
    "Severe disability, 5 in a cell": (-5.9, 0.055, 5),
    "Severe disability, 30 in a cell": (-5.9, 0.055, 30),
    "Severe disability, 100 under age 75 and 5 above": (-5.9, 0.055, np.where(AGES < 75, 100, 5)),
    "Dementia, 10 in a cell": (-11.7, 0.125, 10),
    "Dementia, 30 in a cell": (-11.7, 0.125, 30),
    "2% at every age, 10 in a cell": (-3.9, 0.0, 10),
    "2% at every age, 30 in a cell": (-3.9, 0.0, 30),
}


def truth(people: int) -> pd.DataFrame:
    """Gompertz mortality and logistic disability, in a stationary population."""
    middle, parts = np.append(AGES[:-1] + np.diff(AGES) / 2, 90), []
    for sex, level, odds in (("male", 1.0, 1.0), ("female", 0.62, 1.2)):
        mx = level * np.where(AGES == 0, 0.005, 0.0002 + 0.00004 * np.exp(0.095 * middle))
        ill = 1 / (1 + np.exp(3.2 - 0.04 * middle) / odds)
        part = pd.DataFrame({"sex": sex, "age": AGES, "mx": mx, "prevalence": ill})
        years = hale.run(part, sampler="none").life_tables["nLx"].to_numpy()
        parts.append(part.assign(population=people / 2 * years / years.sum()))
    return pd.concat(parts, ignore_index=True)


def simulate(true: pd.DataFrame, cell: int, form: str, areas: int, random: np.random.Generator) -> pd.DataFrame:
    """`counts` has deaths with a sample size; `sample sizes` has death rates and populations in place of deaths."""
    rows = pd.concat([true] * areas, ignore_index=True)
    people, deaths = rows["population"], random.poisson(rows["mx"] * rows["population"])
    share = random.binomial(cell, rows["prevalence"]) / cell
    frame = rows.assign(location=np.repeat([f"Area {i}" for i in range(areas)], len(true)), prevalence=share)
    frame["mx"] = deaths / people
    if form == "counts":
        return frame.drop(columns="mx").assign(deaths=deaths, sample_size=cell)
    if form == "sample sizes":
        return frame.assign(sample_size=cell)
    if form == "standard errors":
        return frame.assign(mx_se=np.sqrt(deaths) / people, prevalence_se=np.sqrt(share * (1 - share) / cell))
    # Exact Poisson limits and Wilson's, as health agencies publish them.
    counts, position = np.unique(deaths, return_inverse=True)
    lower, upper = np.nan_to_num(stats.gamma.ppf(0.025, counts)), stats.gamma.ppf(0.975, counts + 1)
    centre, margin = share + Z**2 / (2 * cell), Z * np.sqrt(share * (1 - share) / cell + Z**2 / (4 * cell**2))
    return frame.assign(
        mx_lower=lower[position] / people,
        mx_upper=upper[position] / people,
        prevalence_lower=((centre - margin) / (1 + Z**2 / cell)).clip(0, share),
        prevalence_upper=((centre + margin) / (1 + Z**2 / cell)).clip(share, 1),
    )


def coverage(people: int, cell: int, form: str, areas: int, draws: int) -> pd.DataFrame:
    """A row for each sampler, sex and age, with the share covered and the oldest age that a limit of le reaches."""
    true, random = truth(people), np.random.default_rng([people, cell, FORMS.index(form)])
    known = hale.run(true, sampler="none", ages=[0, 65]).estimates.query("measure == 'hale'")
    frame = simulate(true, cell, form, areas, random)
    found = hale.run(frame, sampler=SAMPLERS, ages=[0, 65], draws=draws, workers=1).estimates
    healthy = found.query("measure == 'hale'").merge(known, on=["sex", "age"], suffixes=("", "_true"))
    healthy["covered"] = healthy["value_true"].between(healthy["lower"], healthy["upper"])
    table = healthy.groupby(["sampler", "sex", "age"], observed=True)["covered"].agg(covered="mean", areas="size")
    oldest = found.query("measure == 'le'").eval("age + upper").max()
    return table.reset_index().assign(people=people, cell=cell, form=form, oldest=oldest)


def empty_cell_lines(areas: int, draws: int) -> Iterator[str]:
    yield "| Survey | Cells with no cases | `monte-carlo`, at 0 and 65 | `analytic`, at 0 and 65 |\n|---|---|---|---|"
    table, random = truth(1).query("sex == 'male'")[["age", "mx"]], np.random.default_rng(1)
    for name, (level, rise, cell) in SPARSE.items():
        ill, size = 1 / (1 + np.exp(-level - rise * AGES)), np.broadcast_to(cell, (areas, len(AGES)))
        known = hale.run(table.assign(prevalence=ill), sampler="none").estimates.query("measure == 'hale'")
        share = random.binomial(size, ill) / size
        cells = {"age": np.tile(AGES, areas), "prevalence": share.ravel(), "sample_size": size.ravel()}
        surveys = pd.DataFrame({"location": np.repeat([f"Area {i}" for i in range(areas)], len(AGES)), **cells})
        found = hale.run([table, surveys], sampler=SAMPLERS, ages=[0, 65], draws=draws, workers=1).estimates
        healthy = found.query("measure == 'hale'").merge(known, on="age", suffixes=("", "_true"))
        covered = healthy["value_true"].between(healthy["lower"], healthy["upper"])
        percent = 100 * covered.groupby([healthy["sampler"], healthy["age"]], observed=True).mean()
        pairs = " | ".join(f"{percent[sampler, 0]:.1f}, {percent[sampler, 65]:.1f}" for sampler in SAMPLERS)
        yield f"| {name} | {(share == 0).mean():.0%} | {pairs} |"


def lines(results: pd.DataFrame) -> Iterator[str]:
    yield "| People | Survey cell | Sampler | " + " | ".join(form.capitalize() for form in FORMS) + " |"
    yield "|---|---|---|" + "---|" * len(FORMS)
    for (people, cell, sampler), rows in results.groupby(["people", "cell", "sampler"], observed=True):
        shares = (100 * rows.loc[rows["form"] == form, "covered"] for form in FORMS)
        ranges = " | ".join(f"{share.min():.1f}-{share.max():.1f}" for share in shares)
        yield f"| {people:,} | {cell:,} | `{sampler}` | {ranges} |"
    inside = results["covered"].between(0.92, 0.98)
    yield f"\n{inside.sum()} of {len(inside)} lie within 92-98%."
    yield f"The highest limit of life expectancy reaches age {results['oldest'].max():.1f}."
    yield f"At least {results['areas'].min():,} areas of each cell have a result."


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--areas", type=int, default=1000)
    parser.add_argument("--draws", type=int, default=1000)
    parser.add_argument("--empty-cells", action="store_true")
    options = parser.parse_args()
    warnings.simplefilter("ignore", hale.HaleWarning)
    if options.empty_cells:
        print("\n".join(empty_cell_lines(options.areas, options.draws)))
    else:
        cells = [coverage(*cell, options.areas, options.draws) for cell in product(PEOPLE, CELLS, FORMS)]
        print("\n".join(lines(pd.concat(cells))))

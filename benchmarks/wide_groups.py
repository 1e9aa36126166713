"""Real data by age, merged into wide or early open groups: how far the results move from those of the full data.

Usage: python benchmarks/wide_groups.py [DATA FOLDER]
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import hale_framework as hale
from hale_framework import AgeGrid, ByAge, LifeTable
from hale_framework.analyses.plan.scaling import scaled_table
from hale_framework.contracts.pipeline import Stages
from hale_framework.core.morbidity import morbidity_curve
from hale_framework.core.old_ages import extended
from hale_framework.core.wide_groups import risen, supported
from hale_framework.engine.measures import measures_of
from hale_plugins.metrics import StandardDeviation

DATA = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).resolve().parents[2] / "shared" / "data"
GROUPINGS = {"65+": [45, 55, 65], "75+": [45, 55, 65, 75], "50-69, 70+": [15, 50, 70]}


def stages_of(inputs: object, **options: object) -> tuple[LifeTable, ByAge]:
    result = hale.run(inputs, sampler="none", **options)
    tables, rates = result.life_tables, result.estimates.query("measure == 'yld_rate'")
    ages, groups = (AgeGrid(sorted(set(rows["age"]))) for rows in (tables, rates))
    qx, ax = (tables[name].to_numpy(float).reshape(-1, len(ages)) for name in ("qx", "ax"))
    return LifeTable(ages, qx, ax), ByAge(groups, rates["value"].to_numpy(float).reshape(-1, len(groups)))


def sources() -> Iterator[tuple[str, LifeTable, ByAge]]:
    causes = pd.read_csv(DATA / "oracles/cause_decomposition/input.csv")
    yield "GBD 2023", *stages_of(causes.groupby(["location", "year", "age"])[["mx", "yld_rate"]].sum().reset_index())
    yield "GBD 2016", *stages_of(DATA / "gbd2016/deaths_ylds.csv")
    france = DATA / "studies/france_gali"
    qx, survey = (
        pd.read_csv(france / name).query("sex != 'all' and year < 2020") for name in ("qx.csv", "prevalence.csv")
    )
    qx = qx[qx["year"].isin(survey["year"])].drop(columns="provisional")
    survey["age"] = survey["age"].map(lambda age: {0: "0-14", 85: "85+"}.get(age, f"{age}-{age + 4}"))
    for column, name in (("gali_incl_moderate", "France, limited"), ("gali_severe", "France, severely limited")):
        yield name, *stages_of([qx, survey[["year", "sex", "age", column]].rename(columns={column: "prevalence"})])


def wide_rates(name: str, table: LifeTable, rates: ByAge) -> Iterator[dict[str, object]]:
    def healthy(values: ByAge) -> ByAge:
        return ByAge(table.ages, table.expectancy(1 - table.average(values, table.ages)))

    for grouping, starts in GROUPINGS.items():
        groups = AgeGrid([0, *starts])
        merged = ByAge(groups, table.average(rates, groups))
        ages = [age for age in supported(table.ages, groups).starts if age > starts[-1] and age in rates.ages.starts]
        truth, flat = healthy(rates).at(ages), healthy(merged).at(ages)
        low, value, high = (healthy(risen(table, merged, np.array([tilt]))).at(ages) for tilt in (1.96, 0, -1.96))
        yield {
            "source": name,
            "tables": len(truth),
            "groups": grouping,
            "flat": np.abs(flat - truth).mean(),
            "rising": np.abs(value - truth).mean(),
            "covered": ((low <= truth) & (truth <= high)).mean(),
        }


def open_tables(name: str, table: LifeTable, rates: ByAge) -> Iterator[dict[str, object]]:
    def results(table: LifeTable, extend: bool) -> np.ndarray:
        healthy = ByAge(table.ages, table.expectancy(1 - table.average(fine, table.ages)))
        stages = Stages(table, ByAge(table.ages, table.ex), None, healthy, morbidity_curve(table.ax, healthy)[0])
        found = measures_of(stages, [StandardDeviation(extend=extend)], (65,))
        gain = scaled_table(extended(table) if extend else table, np.array(0.7)).ex[:, :1] - table.ex[:, :1]
        return np.hstack([found["li_sd"].values, found["hli_sd"].values, gain])

    fine = risen(table, rates)
    truth = results(table, extend=False)
    for age in (75, 85):
        short = table.collapsed(AgeGrid([start for start in table.ages.starts if start <= age]))
        fine = ByAge(short.ages, table.average(risen(table, rates), short.ages))
        for extend in (False, True):
            errors = (results(short, extend) - truth).mean(axis=0)
            yield {"source": name, "open": age, "extended": extend} | dict(
                zip(("li_sd", "hli_sd", "gain"), errors, strict=True)
            )


if __name__ == "__main__":
    found = list(sources())
    print("Mean absolute error of HALE inside the open group, and the share within the error of the rise")
    print(pd.DataFrame(row for source in found for row in wide_rates(*source)).round(2).to_string(index=False))
    print("Mean error of the SDs at 65, and of the years gained when death rates fall by 30%")
    print(pd.DataFrame(row for source in found for row in open_tables(*source)).round(2).to_string(index=False))

"""YLD rates borrowed from a reference area."""

from functools import cache

import attrs
import numpy as np

import hale_datasets
from hale_framework import AgeGrid, Array, ByAge, Data, LifeTable, YldEstimator


@cache
def _standard_life_table() -> tuple[list[float], list[float]]:
    rows = hale_datasets.rows("gbd2019_reference_life_table")
    return [float(row["age"]) for row in rows], [float(row["ex"]) for row in rows]


def _years_lost(mx: ByAge) -> ByAge:
    """The YLL rate: each death loses GBD 2019's reference life expectancy at the start of its group."""
    return ByAge(mx.ages, mx.values * np.interp(mx.ages.x, *_standard_life_table()))


def _coarsened(rates: ByAge, onto: AgeGrid, data: Data, population: str, table: LifeTable) -> Array:
    """Rates for broader groups, weighted by the area's population if that is known, or else by person-years."""
    if rates.ages != onto and data.complete(population) and data.ages(population).common(rates.ages) == rates.ages:
        people = ByAge(rates.ages, data.by_age(population).summed(rates.ages))
        return ByAge(rates.ages, rates.values * people.values).summed(onto) / people.summed(onto)
    return table.average(rates, onto)


@attrs.frozen
class Reference(YldEstimator):
    """The reference area's YLD rates, unchanged."""

    name = "reference"
    basis = "modelled"
    needs = ("reference_yld_rate",)
    citation = "The source of the reference area's rates."
    priority = 30
    needs_life_table = False

    def estimate(self, data: Data, table: LifeTable | None) -> ByAge:
        return data.by_age("reference_yld_rate")


@attrs.frozen
class WhoIndirect(YldEstimator):
    """The reference area's ratio of YLD to YLL, times the study area's YLL."""

    name = "who-indirect"
    basis = "modelled"
    needs = ("reference_yld_rate", "reference_mx|reference_yll_rate")
    uses = ("yll_rate", "population", "completeness", "reference_population", "reference_completeness")
    citation = "Xi J et al. (2022). Biomed Environ Sci, doi:10.3967/bes2022.102."
    priority = 20

    def estimate(self, data: Data, table: LifeTable) -> ByAge:
        yld = data.by_age("reference_yld_rate")
        own, theirs = self._losses(data, table)
        ages: AgeGrid | None = yld.ages
        for grid in (own.ages, theirs.ages):
            ages = ages and ages.common(grid)
        if ages is None:
            data.skip("who-indirect can't run: the reference's age groups do not meet those here. Use the same groups.")
            return yld
        data.note(
            "who-indirect assumes that disability rises and falls with mortality, which it largely does not. "
            "Compare it with --yld reference."
        )
        here = _coarsened(own, ages, data, "population", table)
        there, disability = (_coarsened(rates, ages, data, "reference_population", table) for rates in (theirs, yld))
        rates = disability * np.where(there > 0, here / there, 1)
        data.note(
            "The reference has no deaths in some age group, so who-indirect took its YLD rate there unchanged.",
            there == 0,
        )
        data.note(
            "There are no deaths in some age group, so who-indirect gives a YLD rate of 0 there.",
            (here == 0) & (there > 0),
        )
        data.note("who-indirect gave a YLD rate above 1 in some age group, which was capped at 1.", rates > 1)
        return ByAge(ages, np.clip(rates, 0, 1))

    def _losses(self, data: Data, table: LifeTable) -> tuple[ByAge, ByAge]:
        """The two areas' YLL rates, or anything in the same ratio.

        Like is set against like wherever possible, because published YLLs rest on other standard lifespans
        than ours. Between death rates the standard cancels out.
        """
        mx = ByAge(table.ages, table.mx)
        corrected = "completeness" in data or "reference_completeness" in data
        if data.complete("yll_rate") and data.complete("reference_yll_rate") and not corrected:
            return data.by_age("yll_rate"), data.by_age("reference_yll_rate")
        if not data.complete("reference_mx"):
            return _years_lost(mx), data.by_age("reference_yll_rate")
        ages = data.ages("reference_mx")
        return mx, ByAge(ages, data["reference_mx"] / np.nan_to_num(data.on("reference_completeness", ages), nan=1))

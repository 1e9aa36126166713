"""YLD rates borrowed from a reference area."""

from functools import cache

import attrs
import numpy as np

import hale_datasets
from hale_framework import AgeGrid, Array, ByAge, Data, LifeTable, YldEstimator
from hale_framework.toolkit import borrowing_sd

#: who-indirect moves the reference's log odds, and little of that move is right. This share of it is taken as a further
#: standard deviation, so that the 95% interval reaches back past the reference's own rates.
_SHARE_OF_MOVE = 0.55
#: Beyond this a standard deviation of the log odds says no more than "unknown".
_MOST_SD = 3
_ERROR = "includes the error of borrowing, as measured between countries of one region."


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


def _is_borrowed(data: Data) -> Array:
    """0 for a population that is its own reference, and otherwise 1."""
    return 1 - np.nan_to_num(data.on("reference_is_own", AgeGrid([0])))


def _log_odds(rates: Array) -> Array:
    inside = np.clip(rates, 1e-6, 1 - 1e-6)
    return np.log(inside / (1 - inside))


@attrs.frozen
class _Borrowing(YldEstimator):
    #: Add the error of borrowing to the intervals. With false they hold only the errors of the inputs.
    error: bool = attrs.field(default=True, kw_only=True)

    def _note_error(self, data: Data) -> None:
        if self.error:
            data.note(f"{self.name} uses another population's rates, so any interval {_ERROR}", _is_borrowed(data) > 0)


@attrs.frozen
class Reference(_Borrowing):
    """The reference area's YLD rates, unchanged."""

    name = "reference"
    basis = "modelled"
    needs = ("reference_yld_rate",)
    uses = ("reference_is_own",)
    citation = "The source of the reference area's rates."
    priority = 30
    needs_life_table = False

    def estimate(self, data: Data, table: LifeTable | None) -> ByAge:
        self._note_error(data)
        return data.by_age("reference_yld_rate")

    def error_sd(self, data: Data, rates: ByAge) -> Array | None:
        borrowed = _is_borrowed(data)
        return borrowed * borrowing_sd(rates.ages) if self.error and borrowed.any() else None


@attrs.frozen
class WhoIndirect(_Borrowing):
    """The reference area's ratio of YLD to YLL, times the study area's YLL."""

    name = "who-indirect"
    basis = "modelled"
    needs = ("reference_yld_rate", "reference_mx|reference_yll_rate")
    uses = ("yll_rate", "population", "completeness", "reference_population", "reference_completeness", *Reference.uses)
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
        self._note_error(data)
        return ByAge(ages, np.clip(rates, 0, 1))

    def error_sd(self, data: Data, rates: ByAge) -> Array | None:
        if not self.error:
            return None
        theirs = data.by_age("reference_yld_rate")
        years = np.minimum(theirs.ages.n, 5)
        unmoved = ByAge(theirs.ages, theirs.values * years).summed(rates.ages) / ByAge(theirs.ages, years).summed(
            rates.ages
        )
        move = _log_odds(rates.values) - _log_odds(unmoved)
        sd = np.minimum(np.hypot(_is_borrowed(data) * borrowing_sd(rates.ages), _SHARE_OF_MOVE * move), _MOST_SD)
        return sd if sd.max() > 1e-9 else None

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

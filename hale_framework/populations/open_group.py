"""Ends each life table's inputs at an age where the open group has something to close it with."""

import math
from collections.abc import Iterator

import attrs
import numpy as np

from hale_framework.core.ages import AgeGrid, Array, ByAge, Index, Mask
from hale_framework.core.data import Series
from hale_framework.core.old_ages import longest_expectancy
from hale_framework.populations.alignment import rates_from_counts
from hale_framework.populations.panel import Panel, summed
from hale_framework.populations.series import split

#: From these ages on, a group with nobody in it, or a blank one, ends the table instead of voiding it.
EMPTY_FROM = 80
BLANK_FROM = 90
#: Closing early lengthens the lives of those who reach the blank, so before 100 it must be under this share.
FEW_SURVIVORS = 0.05
FEW_DEATHS = 5
#: An open group with fewer deaths than this may be too long-lived by chance. It is then opened earlier, down to an age.
BY_CHANCE, EARLIEST_POOLED = 20, 65
SMALL_POPULATION = 5_000
_TOO_LONG = "That overstates life expectancy at the oldest ages."


def close_tables(panel: Panel) -> None:
    _refuse_closed_ends(panel)
    _close_counts(panel)
    _close_rates(panel)
    _close_probabilities(panel)
    _close_published(panel)
    rates_from_counts(panel, "deaths", "mx")
    _close_health_data(panel)


def _refuse_closed_ends(panel: Panel) -> None:
    for measure in ("deaths", "mx", "Lx"):
        for who, found in panel.groups([measure]):
            ages = found[measure].grid
            if ages.end != math.inf:
                panel.remove(
                    measure,
                    who,
                    f"The ages of {measure} end with {ages.labels[-1]}, but a life table needs an open last group. "
                    f"Add the group {ages.end:g}+.",
                )


def _kept(ages: AgeGrid, unusable: Mask) -> Index:
    """How many groups come before the first unusable one."""
    return np.maximum(np.where(unusable.any(axis=1), unusable.argmax(axis=1), len(ages)), 1)


def _negligible_blanks(ages: AgeGrid, mx: Array, blank: Mask) -> Mask:
    """The blanks at ages that so few reach that the table can end before them."""
    hazard = np.cumsum(np.nan_to_num(mx[:, :-1], posinf=0) * ages.n[:-1], axis=1)
    few = np.pad(hazard, [(0, 0), (1, 0)]) > -math.log(FEW_SURVIVORS)
    return blank & (ages.x >= BLANK_FROM) & (few | (ages.x >= 100))


def _last_positive(values: Array, kept: Index) -> Index:
    """How many groups are kept once those that end the table with a zero are gone."""
    positive = (values != 0) & (np.arange(values.shape[1]) < kept[:, None])
    return np.where(positive.any(axis=1), values.shape[1] - positive[:, ::-1].argmax(axis=1), 0)


def _last_credible(ages: AgeGrid, deaths_from_age: Array, population: Array, kept: Index) -> Index:
    """How many groups are kept once an open group that is too long-lived, by the chance of few deaths, is widened."""
    people = population[:, ::-1].cumsum(axis=1)[:, ::-1]
    position, rows = np.arange(len(ages)), np.arange(len(kept))
    credible = ~(people > deaths_from_age * longest_expectancy(ages.x)) & (position < kept[:, None])
    by_chance = ~credible[rows, kept - 1] & (deaths_from_age[rows, kept - 1] < BY_CHANCE)
    wider = _last_positive((credible & (ages.x >= EARLIEST_POOLED)) * 1.0, kept)
    return np.where(by_chance & (wider > 0), wider, kept)


def _shorter(ages: AgeGrid, kept: Index) -> Iterator[tuple[Index, AgeGrid]]:
    for members in split(kept):
        if 0 < kept[members[0]] < len(ages):
            yield members, AgeGrid(ages.starts[: kept[members[0]]])


def _cut(series: Series, ages: AgeGrid) -> Series:
    return series.regrouped(lambda values: values[:, : len(ages)], ages)


def _close_counts(panel: Panel) -> None:
    for who, found in panel.groups(["deaths", "population"], ["completeness", "mx"]):
        ages, deaths, population = found["deaths"].grid, found["deaths"].value, found["population"].value
        empty = (population == 0) & (ages.x >= EMPTY_FROM)
        mx = deaths / np.where(population > 0, population, np.inf)
        blank = _negligible_blanks(ages, mx, np.isnan(deaths + population)) | (empty & np.isnan(deaths))
        whole = ~(np.isnan(deaths + population) & ~blank).any(axis=1)
        kept = _kept(ages, blank | empty)
        from_age_on = np.where(blank, 0, deaths)[:, ::-1].cumsum(axis=1)[:, ::-1]
        with_deaths = _last_positive(from_age_on, kept)
        kept = _last_credible(ages, from_age_on, np.where(blank, 0, population), with_deaths)
        for members, shorter in _shorter(ages, kept):
            last, left_out, few = shorter.labels[-1], blank[members].any(axis=1), (kept < with_deaths)[members]
            message = f"The oldest ages have zero deaths or nobody, so they were pooled into one open group, {last}."
            panel.note(message, who[members][~left_out & ~few], "deaths")
            message = (
                "The oldest ages have so few deaths that their people would live impossibly long, so they were pooled "
                f"into one open group, {last}."
            )
            panel.note(message, who[members][few], "deaths")
            message = f"Blank counts at the oldest ages were left out, and the table closes at {last}. {_TOO_LONG}"
            panel.note(message, who[members][left_out], "deaths")
            _pool(panel, who[members], {name: s.take(members) for name, s in found.items()}, blank[members], shorter)
        panel.remove("deaths", who[kept == 0], "There are no deaths at any age. Pool years or areas.")
        _compare_rates(panel, who, found, whole)
    _refuse_impossible_counts(panel)


def _pool(panel: Panel, who: Index, found: dict[str, Series], blank: Mask, ages: AgeGrid) -> None:
    counts = {name: found[name].replaced(blank, 0) for name in ("deaths", "population")}
    for name, series in counts.items():
        panel.assign(name, who, summed(series, ages))
    if "completeness" in found:
        registered, share = counts["deaths"], _cut(found["completeness"], ages)
        true = ByAge(registered.grid, registered.value / found["completeness"].value).summed(ages)
        values = share.value.copy()
        values[:, -1] = summed(registered, ages).value[:, -1] / true[:, -1]
        panel.assign("completeness", who, attrs.evolve(share, value=values))


def _compare_rates(panel: Panel, who: Index, found: dict[str, Series], whole: Mask) -> None:
    """Whole counts win over rates, which are often rounded."""
    if "mx" not in found:
        return
    deaths, population = found["deaths"].value, found["population"].value
    if found["mx"].ages == found["deaths"].ages:
        differ = ~np.isclose(np.nansum(found["mx"].value * population, 1), np.nansum(deaths, 1), rtol=0.05)
        panel.note("mx is not deaths / population. The counts were used.", who[differ & whole], "deaths")
    panel.remove("mx", who[whole])


def _refuse_impossible_counts(panel: Panel) -> None:
    for who, found in panel.groups(["deaths", "population"]):
        ages, deaths, population = found["deaths"].grid, found["deaths"].value, found["population"].value
        more = deaths > population
        old = more[:, (ages.x >= EMPTY_FROM) & (ages.x < 100)].any(axis=1)
        panel.note(
            "There are more deaths than people in one of the older groups. Check the counts.", who[old], "deaths"
        )
        panel.note(
            f"With {SMALL_POPULATION:,} people or fewer, life expectancy and its interval are unreliable. "
            "Pool years or areas.",
            who[population.sum(axis=1) <= SMALL_POPULATION],
            "deaths",
        )
        panel.note(
            f"The open age group has fewer than {FEW_DEATHS} deaths, so life expectancy is unstable. Open it earlier.",
            who[deaths[:, -1] < FEW_DEATHS],
            "deaths",
        )
        # Crude death rates lie between 1 and 40 per 1,000. Swapped columns have more deaths at every age.
        died, lived = np.nansum(deaths, 1), np.nansum(population, 1)
        in_thousands = (lived < died) & (died < 40 * lived) & ~more.all(axis=1)
        for wrong, why in (
            (
                more & (ages.x < EMPTY_FROM) & in_thousands[:, None],
                "There are more deaths than people at age {}, so the population may be in thousands. If it is, write "
                'its header as "population (thousands)", or give its `units` in a study file.',
            ),
            (
                more & (ages.x < EMPTY_FROM) & ~in_thousands[:, None],
                "There are more deaths than people at age {}. Check the columns and their units.",
            ),
            (population == 0, "The population at age {} is zero. Pool age groups, years or areas."),
        ):
            for row in np.flatnonzero(wrong.any(axis=1)):
                panel.remove("deaths", who[[row]], why.format(ages.labels[int(wrong[row].argmax())]))


def _close_rates(panel: Panel) -> None:
    for who, found in panel.groups(["mx"], ["completeness"]):
        ages, mx = found["mx"].grid, found["mx"].value
        too_low = _negligible_blanks(ages, mx, mx * longest_expectancy(ages.x) < 1)
        kept = _last_positive(np.where(too_low, 0, mx), _kept(ages, _negligible_blanks(ages, mx, np.isnan(mx))))
        for members, shorter in _shorter(ages, kept):
            panel.note(
                f"The oldest ages have a missing or zero death rate, or an impossibly low one, so the table closes "
                f"earlier, at {shorter.labels[-1]}, with the rate of that age. {_TOO_LONG}",
                who[members],
                "mx",
            )
            for name, series in found.items():
                if series.ages == ages:
                    panel.assign(name, who[members], _cut(series.take(members), shorter))
        panel.remove("mx", who[kept == 0], "The death rate is zero at every age. Check the mx column.")


def _close_probabilities(panel: Panel) -> None:
    for who, found in panel.groups(["qx"], ["deaths", "mx"]):
        ages, qx = found["qx"].grid, found["qx"].value
        if len(ages) == 1:
            continue
        if ages.end != math.inf and len(found) > 1:
            continue  # probabilities for some groups, beside the rates
        if ages.end != math.inf:
            # The open group needs no probability, so files often leave its row out.
            ages = AgeGrid((*ages.starts, ages.end))
            found["qx"] = found["qx"].map(lambda values: np.pad(values, [(0, 0), (0, 1)], constant_values=1), ages)
            qx = found["qx"].value
        kept = np.minimum(_kept(ages, np.isnan(qx) & (ages.x >= BLANK_FROM)) + 1, len(ages))
        kept[np.isnan(qx[:, ages.x < BLANK_FROM][:, : len(ages) - 1]).any(axis=1)] = len(ages)
        for members in split(kept):
            shorter = AgeGrid(ages.starts[: kept[members[0]]])
            if shorter != ages:
                panel.note(
                    f"qx is blank at the oldest ages, so the table closes at {shorter.labels[-1]}.", who[members], "qx"
                )
            closed = _cut(found["qx"].take(members), shorter).replaced(shorter.n == math.inf, 1)
            panel.assign("qx", who[members], closed)


def _close_published(panel: Panel) -> None:
    for who, found in panel.groups(["lx", "Lx"]):
        ages = found["Lx"].grid
        if found["lx"].ages != ages:
            continue
        lx, Lx = found["lx"].value, found["Lx"].value
        # Rounding ends a published table where next to nobody is left. A blank before that is a fault.
        nobody = ~((lx > 0) & (Lx > 0)) & (np.fmin.accumulate(lx, axis=1) < 0.001 * lx[:, :1])
        for members, shorter in _shorter(ages, _kept(ages, nobody)):
            panel.note(
                f"lx or Lx runs out at the oldest ages, so the table closes at {shorter.labels[-1]}.",
                who[members],
                "Lx",
            )
            panel.assign("lx", who[members], _cut(found["lx"].take(members), shorter))
            years = found["Lx"].take(members)
            years = years.replaced(np.isnan(years.value) & nobody[members], 0)
            panel.assign("Lx", who[members], summed(years, shorter))


def _close_health_data(panel: Panel) -> None:
    """Groups that were pooled away for want of people have no rates either. The last rate given is then open."""
    for rate, companions in (("yld_rate", []), ("yll_rate", []), ("prevalence", ["sample_size", "institutionalised"])):
        for who, found in panel.groups([rate, "population"], companions):
            ages, opens = found[rate].grid, found.pop("population").grid.starts[-1]
            blank_to_the_end = np.logical_and.accumulate(np.isnan(found[rate].value)[:, ::-1], axis=1)[:, ::-1]
            for members, shorter in _shorter(ages, _kept(ages, blank_to_the_end & (ages.x > opens))):
                message = f"{rate} is blank within the open age group, so that at {shorter.starts[-1]} serves there."
                panel.note(message, who[members], rate)
                for name, series in found.items():
                    if series.ages == ages:
                        panel.assign(name, who[members], _cut(series.take(members), shorter))

"""Decides which populations there are, and gives each the series that apply to it."""

from collections.abc import Iterable, Mapping, Sequence

import attrs
import numpy as np

from hale_framework.contracts.borrowing import RAW_INPUTS
from hale_framework.core.ages import Mask
from hale_framework.core.notes import Note
from hale_framework.core.tidy import QUANTITIES
from hale_framework.errors import InputError, listing
from hale_framework.populations.aggregates import (
    add_aggregates,
    add_both_sexes,
    add_completeness,
    aggregates_of,
    both_sexes,
)
from hale_framework.populations.alignment import align
from hale_framework.populations.completeness import drop_full_completeness, note_uncorrected, share_completeness
from hale_framework.populations.keys import LOCATION, SEX, YEAR, Key, expand, match, replace, sort_key
from hale_framework.populations.levels import places_in_order
from hale_framework.populations.open_group import close_tables
from hale_framework.populations.panel import Panel
from hale_framework.populations.period_deaths import refuse_summed_deaths
from hale_framework.populations.periods import Periods, find_periods, other_years, pool_years
from hale_framework.populations.pooling import Aggregates
from hale_framework.populations.regions import members_by_key
from hale_framework.populations.rows import Inputs
from hale_framework.populations.series import Block, split
from hale_framework.populations.sources import add_count_errors, add_survey_errors, note_shared_health
from hale_framework.populations.survey_years import is_of_survey, offer_of_nearest, with_nearest_years
from hale_framework.populations.unlike_ages import AgeRules

#: Any of these makes a population one whose mortality is to be worked out.
DEATH_MEASURES = ("deaths", "mx", "qx", "lx", "Lx", "ex")
HEALTH_MEASURES = ("yld", "yld_rate", "prevalence", "hale")
Blocks = Mapping[str, Sequence[Block]]


def is_indicator(measure: str, blocks: Sequence[Block]) -> bool:
    return measure not in QUANTITIES and all(block.series.ages is None for block in blocks)


def join(
    inputs: Inputs, blocks: Blocks, defining: Sequence[str], nearest: bool = False, rules: AgeRules | None = None
) -> tuple[Panel, list[int]]:
    """The panel of everything by age, and the positions of the populations that it is for.

    There is a population for each key of the `defining` measures, and for both sexes where counts allow. With
    `nearest`, a year without a survey takes that of a year close to it.
    """

    def keys_of(measures: Iterable[str]) -> set[Key]:
        return {key for measure in measures for block in blocks.get(measure, ()) for key in block.keys}

    by_age = [measure for measure in blocks if not is_indicator(measure, blocks[measure])]
    own = keys_of(defining)
    keys = own
    if any(None in key for key in own):
        for others in (own, keys_of(by_age), keys_of(set(blocks) - set(by_age))):
            keys = expand(keys, others)
    given = {replace(key, SEX, key[SEX] or "both") for key in keys}
    both = {replace(key, SEX, "both") for key in given if key[SEX] == "male" and replace(key, SEX, "female") in given}
    keys, added = given | both, []
    for grouping in inputs.groupings:
        added.append((grouping[0], members_by_key(grouping, sorted(keys, key=sort_key))))
        keys = keys | added[-1][1].keys()
    panel = Panel([*sorted(given | both, key=sort_key), *sorted(keys - given - both, key=sort_key)])
    panel.added = list(range(len(given | both), len(keys)))
    panel.age_rules = rules or panel.age_rules
    sources = {measure: _attach(panel, inputs, measure, blocks[measure], nearest) for measure in by_age}
    _check_denominators(inputs, panel, sources)
    refuse_summed_deaths(inputs, panel, sources)
    _note_open_keys(panel, sources, defining, inputs.by)
    panel.uncounted = _uncounted(sources, inputs.by)
    if "deaths" in defining:
        note_shared_health(panel, sources, inputs.by)
    corrects = any("completeness" in reading.table["measure"].cat.categories for reading in inputs.readings)
    if corrects:
        share_completeness(panel)
    align(panel)
    add_count_errors(panel, sources)
    add_survey_errors(panel, sources)
    sexes = both_sexes(panel)
    add_both_sexes(panel, sexes)
    align(panel)  # what `both` was given may have other age groups than what it has gained
    add_count_errors(panel, sources)
    if corrects:
        add_completeness(panel, sexes)
        note_uncorrected(panel)
    panel.members = {
        i: list(pair) for i, pair in zip(sexes.targets, sexes.members, strict=True) if panel.keys[i] not in given
    }
    wanted = panel.has(*defining) | np.array([key in given for key in panel.keys], bool)
    wanted = _pool(panel, inputs, find_periods(panel, inputs, sources, defining), added, wanted)
    if corrects:
        drop_full_completeness(panel)
    panel.sums, panel.wanted, panel.raw = [sexes, *panel.sums], wanted, panel.copy(RAW_INPUTS)
    close_tables(panel)
    picked = [i for i in np.flatnonzero(wanted).tolist() if inputs.selection.picks(panel.keys[i])]
    _note_leftovers(inputs, panel, blocks, sources, defining)
    return panel, picked


def _pool(
    panel: Panel, inputs: Inputs, periods: Periods, added: Sequence[tuple[int, Mapping[Key, list[Key]]]], wanted: Mask
) -> Mask:
    """Forms the periods, and then the regions and wholes. Returns the populations that there are after that."""

    def record(aggregates: Aggregates) -> None:
        pairs = zip(aggregates.targets, aggregates.members, strict=True)
        panel.members |= {i: [leaf for m in members for leaf in panel.members.get(m, [m])] for i, members in pairs}

    def pool_later(measures: Sequence[str]) -> None:
        # The single years' populations have given way to the periods' by now.
        pool_years(panel, attrs.evolve(periods, pools=attrs.evolve(periods.pools, weighted=False)), measures)
        for aggregates in steps:
            add_aggregates(panel, aggregates, measures)

    panel.periods, wanted = periods.labels, wanted & ~periods.unfinished
    pool_years(panel, periods, panel.measures)
    record(periods.pools)
    panel.years[[label is not None for label in periods.labels]] = np.nan
    panel.years[list(periods.pools.targets)] = [len(years) for years in periods.pools.members]
    steps: list[Aggregates] = []
    for position, members in added:
        steps.append(aggregates_of(panel, members, position, wanted, places_in_order(inputs.readings)))
        add_aggregates(panel, steps[-1], panel.measures)
        record(steps[-1])
        wanted[list(steps[-1].targets)] = True
    if steps or periods.pools.targets:
        align(panel)
    panel.pool_later, panel.sums = pool_later, steps
    return wanted


def _attach(panel: Panel, inputs: Inputs, measure: str, blocks: Sequence[Block], nearest: bool) -> list[Key | None]:
    home = {key: (number, row) for number, block in enumerate(blocks) for row, key in enumerate(block.keys)}
    served = other_years(inputs, measure, home)
    home |= {key: home[period] for key, period in served.items()}
    given = len(panel.keys) - len(panel.added)  # regions and wholes have only what their members give them
    sources = match(panel.keys[:given], home)
    if nearest and is_of_survey(measure):
        sources = with_nearest_years(panel, measure, sources, home)
    sources += [None] * len(panel.added)
    if shared := {own for key in sources if key in served for own in (key, served[key])}:
        message = f"{measure} is given for a period, and was used for each of its years."
        panel.note(message, [i for i, key in enumerate(sources) if key in shared])
    who = np.array([i for i, key in enumerate(sources) if key is not None], dtype=np.intp)
    numbers, rows = np.array([home[key] for key in sources if key is not None], dtype=np.intp).reshape(-1, 2).T
    for members in split(numbers):
        block = blocks[numbers[members[0]]]
        panel.assign(measure, who[members], block.series.take(rows[members]))
        for message, concerned in block.notes:
            panel.note(message, who[members][np.isin(rows[members], concerned)], measure)
    return sources


def _check_denominators(inputs: Inputs, panel: Panel, sources: Mapping[str, list[Key | None]]) -> None:
    """Deaths of men over the population of everybody would give a plausible, wrong table."""
    of_places = {p for p in range(SEX + 1, SEX + 1 + len(inputs.by)) if _describes_places(sources, p)}
    for count in ("deaths", "yld", "yll", "mx"):
        for counted, people in zip(sources.get(count, ()), sources.get("population", ()), strict=False):
            if counted is None or people is None or counted == people:
                continue
            for position, name in enumerate(["sex", *inputs.by], start=SEX):
                parts = {counted[position], people[position]}
                # One rate may serve every part of a population, but one count may not.
                if None in parts and parts - {None, "both"} and (count != "mx" or people[position] is None):
                    if position in of_places:
                        continue
                    has, lacks = (count, "population") if people[position] is None else ("population", count)
                    raise InputError(f"{has} is given by {name}, but {lacks} is not.", f"Give {lacks} by {name} too.")


def _uncounted(sources: Mapping[str, list[Key | None]], by: Sequence[str]) -> set[int]:
    """As when a country's one life table serves a survey's regions: its population says nothing of their sizes."""
    keys = {key for measure in ("population", *DEATH_MEASURES) for key in sources.get(measure, ()) if key}
    positions = (LOCATION, *range(SEX + 1, SEX + 1 + len(by)))
    return {position for position in positions if all(key[position] is None for key in keys)}


def _describes_places(sources: Mapping[str, list[Key | None]], position: int) -> bool:
    """Whether a column puts each place in one of several groups, such as urban and rural, and so splits no place."""
    keys = {key for found in sources.values() for key in found if key is not None and key[position] is not None}
    pairs = {(key[LOCATION], key[position]) for key in keys}
    places, groups = ({pair[side] for pair in pairs} for side in (0, 1))
    return None not in places and len(places) == len(pairs) > len(groups) > 1


def _note_open_keys(
    panel: Panel, sources: Mapping[str, list[Key | None]], defining: Sequence[str], by: Sequence[str]
) -> None:
    for measure in dict.fromkeys([*defining, "population"]):
        found = [(i, key) for i, key in enumerate(sources.get(measure, ())) if key is not None and None in key]
        for position, name in enumerate(("location", "year", "sex", *by)):
            who = [i for i, key in found if key[position] is None]
            values = {panel.keys[i][position] for i in who}
            if len(values) > 1 and name != "indicator":
                panel.note(f"{measure} has no {name}, so the same values are used for every {name}.", who, measure)
            elif values == {"both"}:
                panel.note("No sex is given, so the figures were taken to be for both sexes.", who, measure)


def _note_leftovers(
    inputs: Inputs, panel: Panel, blocks: Blocks, sources: Mapping[str, list[Key | None]], defining: Sequence[str]
) -> None:
    """Name what was read and joined no population."""
    places = {key[LOCATION] for key in panel.keys} | {None}
    strangers: set[str] = set()
    others: set[str] = set()
    for measure in blocks.keys() - set(defining):
        used = set(sources.get(measure, ()))
        for key in (key for block in blocks[measure] for key in block.keys):
            if key in used or not inputs.selection.may_concern(key):
                continue
            if key[LOCATION] not in places:
                strangers.add(key[LOCATION])
            elif measure in HEALTH_MEASURES:
                others.add(" ".join(str(part) for part in key[YEAR:] if part is not None))
    what = "mortality data" if "deaths" in defining else "health data"
    if strangers:
        message = f"These places did not join, as they have no {what}: {listing(sorted(strangers), 20)}."
        panel.notes.append(Note("note", message))
    if others:
        message = f"Some health data did not join, as there is no {what} for: {listing(sorted(others))}."
        message += offer_of_nearest(panel, sources, blocks)
        panel.notes.append(Note("note", message))

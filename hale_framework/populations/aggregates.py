"""Forms both sexes, regions and wholes from their members."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np
import pandas as pd

from hale_framework.core.ages import Array, Index, Mask
from hale_framework.core.data import Series
from hale_framework.core.places import groups_of_countries
from hale_framework.errors import InputError, listing
from hale_framework.populations.keys import LOCATION, SEX, Key, replace
from hale_framework.populations.levels import in_shared_groups, levels_of
from hale_framework.populations.members import CORRECTABLE
from hale_framework.populations.panel import Panel
from hale_framework.populations.pool_option import period_years
from hale_framework.populations.pooled_tables import TABLE_COLUMNS
from hale_framework.populations.pooling import Aggregates, pooled, pooled_completeness
from hale_framework.populations.series import split
from hale_framework.populations.totals import names_a_whole, sums_of_the_others

_FROM_TABLES = "Its members' given life tables were pooled, weighted by their populations."
_MISFIT = "their age groups of {} do not fit together, or it is neither a known count nor a share."


def both_sexes(panel: Panel) -> Aggregates:
    """Each `both` whose men and women have populations to weigh them by."""
    position = {key: i for i, key in enumerate(panel.keys)}
    counted = panel.has("population")
    pairs = {
        i: [position.get(replace(key, SEX, sex), -1) for sex in ("male", "female")]
        for i, key in enumerate(panel.keys if counted.any() else ())
        if key[SEX] == "both"
    }
    pairs = {i: pair for i, pair in pairs.items() if min(pair) >= 0 and counted[pair[0]] and counted[pair[1]]}
    return Aggregates(list(pairs), list(pairs.values()), "men and women")


def add_both_sexes(panel: Panel, both: Aggregates) -> None:
    """Give each `both` population whatever it lacks and its men and women have."""
    measures = [measure for measure in panel.measures if measure != "completeness"]
    own_table, own_survey = panel.has(*TABLE_COLUMNS), panel.has("prevalence")
    own_rates = panel.has("mx") | panel.has("deaths")
    barred = dict.fromkeys((*TABLE_COLUMNS, "ax", "hale"), own_table) | {"sample_size": own_survey, "mx": own_rates}
    for who, inputs in pooled(panel, both, measures, as_given=True):
        for measure, series in inputs.items():
            has = panel.has(measure)[who]
            _follow_members(panel, measure, who, series, has)
            if len(rows := np.flatnonzero(~has & ~barred.get(measure, np.zeros(len(panel.keys), bool))[who])):
                panel.assign(measure, who[rows], series.take(rows))
                panel.note(_FROM_TABLES, who[rows] if measure in TABLE_COLUMNS else [], measure)
    _mark_corrected(panel, both, ~own_table & ~own_rates)
    _explain_lacks(panel, both, measures, only_misfits=True)


def _mark_corrected(panel: Panel, both: Aggregates, formed: Mask) -> None:
    """Tables of different kinds are corrected for completeness before they are pooled, and must not be again."""
    if not both.targets or not (given := panel.has("completeness")).any():
        return
    targets, pairs = np.array(both.targets), np.array(both.members)
    alike = np.any([panel.has(name)[pairs].all(axis=1) for name in CORRECTABLE], axis=0)
    who = targets[formed[targets] & given[pairs].any(axis=1) & ~alike]
    panel.assign("completeness", who, Series(None, np.ones((len(who), 1)), errors=()))


def _follow_members(panel: Panel, measure: str, who: Index, series: Series, has: Mask) -> None:
    """Deaths that are given for both sexes, and are the sum of the two, are the same deaths: they share their draws."""
    if measure != "deaths" or not series.errors or series.lower is not None:
        return
    for members in split(panel.blocks(measure)[who[has]]):
        rows = np.flatnonzero(has)[members]
        own = panel.get(who[rows], [measure])[measure]
        if own.ages == series.ages and own.lower is None:
            same = np.flatnonzero(np.isclose(own.value, series.value[rows], rtol=1e-6).all(axis=1))
            panel.assign(measure, who[rows[same]], attrs.evolve(own.take(same), errors=series.take(rows[same]).errors))


def add_completeness(panel: Panel, aggregates: Aggregates) -> None:
    """On the grid that the aggregate's deaths have come to have."""
    for who, series in pooled_completeness(panel, aggregates):
        rows = np.flatnonzero(~panel.has("completeness")[who])
        panel.assign("completeness", who[rows], series.take(rows))


def aggregates_of(
    panel: Panel, members: Mapping[Key, Sequence[Key]], position: int, present: Mask, order: Sequence[str]
) -> Aggregates:
    """The regions or wholes, without members that are totals already; with notes on those that lack members."""
    at, what = {key: i for i, key in enumerate(panel.keys)}, "places" if position == LOCATION else "groups"
    counts = np.full((len(panel.keys), 2), np.nan)
    for column, count in enumerate(("population", "deaths")):
        for who, found in panel.groups([count]):
            counts[who, column] = np.nansum(found[count].value, axis=1)
    if not (counts[:, 0] > 0).any():
        raise InputError(f"Pooling {what} needs their populations, to weigh them by.", "Add a column `population`.")
    lists = {at[key]: [at[member] for member in own if present[at[member]]] for key, own in members.items()}
    lists = {target: own for target, own in lists.items() if own}
    if position in panel.uncounted and any(len(own) > 1 for own in lists.values()):
        raise InputError(
            f"Pooling {what} needs each one's own population, and one population serves for all of them.",
            "Give their populations, with deaths or mx. For all together, run a survey's records without --by.",
        )
    everyone: dict[str, set[str]] = {}
    groups = set(groups_of_countries({key[position] for key in at} - {None})) if position == LOCATION else set()
    for target, own in lists.items():
        twice = [i for i in own if panel.keys[i][position] in groups]
        if twice and len(own) - len(twice) > 1:
            own[:] = [i for i in own if i not in twice]
            names = listing(sorted(panel.keys[i][position] for i in twice))
            panel.note(f"Groups of countries were not pooled with the countries: {names}.", [target])
    _keep_lowest_level(panel, lists, position, order, what)
    for target, total in _totals(panel, lists, position, counts):
        if len(lists[target]) > 1:
            lists[target].remove(total)
            message = f"{panel.keys[total][position]} is the sum of the other {what}, and was not counted again."
            panel.note(message, [target])
    for target, own in lists.items():
        everyone.setdefault(panel.keys[target][position], set()).update(panel.keys[i][position] for i in own)
    ever = {panel.keys[i][position] for i in np.flatnonzero(present).tolist()}
    for key, parts in members.items():  # such as a place that has no whole period
        everyone.setdefault(key[position], set()).update({part[position] for part in parts} - ever)
    for target, own in lists.items():
        labels = {panel.periods[i] for i in own}
        panel.periods[target] = min(filter(None, labels), default=None)
        panel.years[target] = panel.years[own].min()
        as_given = bool(np.isnan(panel.years[target]))
        panel.note(
            f"The {what} are given for different periods, and were pooled by their middle year.",
            [target] * (len(labels) > 1),
        )
        panel.note(
            f"Counts for a period were pooled as they are given. If they are sums over its years, those {what} have "
            "too much weight against shorter periods. Give yearly means instead.",
            [target] * (len({len(period_years(label)) if label else 1 for label in labels}) > 1 and as_given),
        )
        if absent := everyone[panel.keys[target][position]] - {panel.keys[i][position] for i in own}:
            panel.note(f"Some {what} have no data here, and are not in the pool: {listing(sorted(absent))}.", [target])
    return Aggregates(list(lists), list(lists.values()), what)


def _keep_lowest_level(
    panel: Panel, lists: Mapping[int, list[int]], position: int, order: Sequence[str], what: str
) -> None:
    """Takes from each aggregate the members whose parts are members too."""
    who = np.unique(np.array([member for own in lists.values() for member in own], np.intp))
    labels, numbers = [key[position] for key in panel.keys], dict[Key, int]()
    sets = [numbers.setdefault(replace(panel.keys[i], position, None), len(numbers)) for i in who.tolist()]
    people, deaths = (
        in_shared_groups(
            len(labels), [(at, own[name].grid.starts, own[name].value) for at, own in panel.groups([name])]
        )
        for name in ("population", "deaths")
    )
    levels = levels_of([labels[i] for i in who.tolist()], np.array(sets, np.intp), people[who], deaths[who], order)
    for target, own in lists.items() if levels.totals or levels.doubt else ():
        there = {labels[i] for i in own}
        if levels.doubt in there and names_a_whole(labels[target]):
            raise levels.refusal()
        if twice := [name for name, parts in levels.totals.items() if name in there and not there.isdisjoint(parts)]:
            there.difference_update(twice)
            own[:] = [i for i in own if labels[i] in there]
            message = f"These are sums of other {what}, and were not counted again: {listing(twice)}."
            alone = f"{twice[0]} is the sum of the other {what}, and was not counted again."
            panel.note(alone if twice == [levels.top] else message, [target])


def _totals(panel: Panel, lists: Mapping[int, list[int]], position: int, counts: Array) -> list[tuple[int, int]]:
    """Aggregates with those of their members that are totals of the others. `counts` has people and deaths."""
    pairs = np.array([(target, member) for target, own in lists.items() for member in own], np.intp).reshape(-1, 2)
    codes, names = pd.factorize(pd.Series([key[position] for key in panel.keys], dtype=object))
    targets, members = pairs.T
    # A place may be the total of its region, and a mere member of the whole.
    labels = codes[targets] * len(names) + codes[members]
    rows = pd.DataFrame({"set": targets, "label": labels, "people": counts[members, 0], "deaths": counts[members, 1]})
    named = np.array([names_a_whole(name) for name in names], bool)[codes[members]]
    return [*map(tuple, pairs[named | np.isin(labels, sums_of_the_others(rows[~named]))].tolist())]


def add_aggregates(panel: Panel, aggregates: Aggregates, measures: Sequence[str]) -> None:
    for who, inputs in pooled(panel, aggregates, measures, as_given=True):
        for measure, series in inputs.items():
            panel.assign(measure, who, series)
            panel.note(_FROM_TABLES, who if measure in TABLE_COLUMNS else [], measure)
            message = f"{measure} was pooled as a mean weighted by population, so it must be a figure per person."
            panel.note(message, who if series.ages is None else [], measure)
    if "completeness" in measures:
        add_completeness(panel, aggregates)
    _explain_lacks(panel, aggregates, measures)


def _explain_lacks(panel: Panel, aggregates: Aggregates, measures: Sequence[str], only_misfits: bool = False) -> None:
    counted = panel.has("population")
    for measure in (name for name in measures if name not in ("completeness", "sample_size", "ax")):
        has = panel.has(measure)
        for row in np.flatnonzero(~has[list(aggregates.targets)]).tolist():
            members = list(aggregates.members[row])
            if not has[members].any() or (only_misfits and not has[members].all()):
                continue
            lacking, able = (measure, has) if counted[members].all() else ("population", counted)
            names = listing(sorted(filter(None, map(panel.name, (i for i in members if not able[i])))))
            why = f"{lacking} is missing for {names}. Add it." if names else _MISFIT.format(measure)
            panel.explain(measure, [aggregates.targets[row]], f"The {aggregates.what} can't be pooled: {why}")

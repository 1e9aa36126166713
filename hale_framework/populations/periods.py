"""Pools years into periods. A result that is labelled 2019-2021 has the deaths of those three years."""

from collections.abc import Collection, Mapping, Sequence

import attrs
import numpy as np

from hale_framework.core.ages import Mask
from hale_framework.core.notes import Note
from hale_framework.core.survey_names import STATE
from hale_framework.core.tidy import MORTALITY
from hale_framework.errors import InputError, listing
from hale_framework.populations.keys import SEX, YEAR, Key, replace
from hale_framework.populations.panel import Panel
from hale_framework.populations.pool_option import period_text, period_years
from hale_framework.populations.pooling import Aggregates, pooled, pooled_completeness
from hale_framework.populations.rows import Inputs

_MIXED = (
    "Inputs for different periods were joined on their middle year. Check that deaths and population are both "
    "yearly means, or both sums over the period."
)
#: Inputs that are pooled together, over the same years. Any other is pooled on its own.
_FAMILIES = ((*MORTALITY, "hale"), ("prevalence", "sample_size"))
#: These correct another input, and one figure for a period holds in each of its years.
_CORRECTIONS = ("completeness", "institutionalised")
Sources = Mapping[str, Sequence[Key | None]]


@attrs.frozen(eq=False)
class Periods:
    #: Each population's period, or None for a single year.
    labels: list[str | None]
    #: The populations that are pooled from single years. Each takes the place of its middle year.
    pools: Aggregates
    #: With --pool, the years at either end that no whole period stands at.
    unfinished: Mask
    #: For each input that has periods, the populations that have it for a period as it is.
    given: Mapping[str, Mask]


def other_years(inputs: Inputs, measure: str, given: Collection[Key]) -> dict[Key, Key]:
    """A period's key has its middle year. A correction also serves the other years that lack one, by these keys."""
    periods = inputs.periods_of(measure) if measure in _CORRECTIONS else {}
    offers = [(year, key) for key, text in periods.items() if key in given for year in period_years(text)]
    offers.sort(key=lambda offer: (abs(offer[0] - offer[1][YEAR]), offer[1][YEAR]), reverse=True)
    return {own: key for year, key in offers if (own := replace(key, YEAR, year)) not in given}


def find_periods(panel: Panel, inputs: Inputs, sources: Sources, defining: Sequence[str]) -> Periods:
    count, texts = len(panel.keys), _period_texts(panel, inputs, sources)
    given = {measure: np.array([text is not None for text in own]) for measure, own in texts.items()}
    labels: list[str | None] = [None] * count
    position = {key: i for i, key in enumerate(panel.keys)}
    dated = {i for m in defining for i, key in enumerate(sources.get(m, ())) if key and key[YEAR] is not None}
    dated |= {i for i, key in enumerate(panel.keys) if key[SEX] == "both" and _of_men(position, key) in dated}
    single = panel.has(*defining) & ~np.any(
        [np.zeros(count, bool), *(given[m] for m in defining if m in given)], axis=0
    )
    counted = single & (panel.has("population") | ~panel.has("deaths") | panel.has("mx"))
    pools: dict[int, list[int]] = {}
    mixed, summed = list[int](), list[int]()
    short: dict[str, list[int]] = {}
    for i, key in enumerate(panel.keys if texts or inputs.pool.years > 1 else ()):
        # A correction serves single years as they are, so its period is no reason to pool them.
        naming = (found[i] for m, found in texts.items() if not (m in _CORRECTIONS and single[i] and i in dated))
        own = sorted(filter(None, naming))
        label = next((texts[m][i] for m in defining if m in texts and texts[m][i]), own[0] if own else None)
        if inputs.pool.years > 1:
            _refuse_unless_yearly(key, label if not single[i] else None)
            label = period_text(inputs.pool.window(key[YEAR]))
        elif label is None or not (single[i] and i in dated):
            labels[i] = label
            mixed += [i] * (label is not None and len(_joined_periods(i, texts, sources)) > 1)
            continue
        members = [position.get(replace(key, YEAR, year), -1) for year in period_years(label)]
        # Unasked, years are not pooled at the cost of the middle year's result, as with a census's population.
        able = counted if counted[i] and inputs.pool.years == 1 else single
        if all(member >= 0 and able[member] for member in members):
            labels[i], pools[i] = label, members
            _note_other_periods(panel, i, label, texts)
            summed += [i] * (inputs.pool.years == 1)
        elif inputs.pool.years == 1:
            short.setdefault(label, []).append(i)
            mixed += [i] * ("population" in texts and texts["population"][i] is not None)
    panel.note(_MIXED, mixed)
    panel.note("Some inputs are for a period, so the result labelled with that period pools its years' deaths.", summed)
    for label, who in short.items():
        panel.note(
            f"Some inputs are for {label}, but death rates can't be found for each of those years. So the result has "
            "the mortality of the middle year alone, and is labelled with that year.",
            who,
        )
    unfinished = np.array([inputs.pool.years > 1 and i not in pools for i in range(count)], bool)
    _tell_of_gaps(panel, inputs, unfinished, single)
    for measure in given.keys() & _CORRECTIONS:  # one for another period is pooled from the years that it serves
        given[measure] &= np.array([text == label for text, label in zip(texts[measure], labels, strict=True)])
    return Periods(labels, Aggregates(list(pools), list(pools.values()), "years", alike=True), unfinished, given)


def _of_men(position: Mapping[Key, int], key: Key) -> int:
    return position.get(replace(key, SEX, "male"), -1)


def _period_texts(panel: Panel, inputs: Inputs, sources: Sources) -> dict[str, list[str | None]]:
    """For each input that has periods, each population's. A sum of the sexes has that of its men."""
    position, texts = {key: i for i, key in enumerate(panel.keys)}, {}
    for measure, keys in sources.items():
        if known := inputs.periods_of(measure):
            men = [_of_men(position, key) if key[SEX] == "both" else -1 for key in panel.keys]
            own = [key or (keys[male] if male >= 0 else None) for key, male in zip(keys, men, strict=True)]
            texts[measure] = [known.get(key or ()) for key in own]
    return texts


def _joined_periods(i: int, texts: Mapping[str, Sequence[str | None]], sources: Sources) -> set[str | None]:
    dated = (measure for measure, keys in sources.items() if (key := keys[i]) and key[YEAR] is not None)
    return {texts[measure][i] if measure in texts else None for measure in dated}


def _refuse_unless_yearly(key: Key, period: str | None) -> None:
    if key[YEAR] is None:
        raise InputError("--pool names year, and the inputs have no such column.", "Add it, or leave --pool out.")
    if period is not None:
        raise InputError(
            f"--pool year needs single years, and the inputs are for periods such as {period}.",
            "Give each year's figures, or leave --pool year out.",
        )


def _note_other_periods(panel: Panel, i: int, label: str, texts: Mapping[str, Sequence[str | None]]) -> None:
    for measure, own in texts.items():
        if measure in _CORRECTIONS:
            continue
        if own[i] is not None and measure in MORTALITY:
            panel.note(f"{measure} is given for a period, and was taken as its yearly mean.", [i], measure)
        elif own[i] not in (None, label):
            panel.note(f"{measure} is given for another period with the same middle year.", [i], measure)


def _tell_of_gaps(panel: Panel, inputs: Inputs, unfinished: Mask, single: Mask) -> None:
    if not unfinished.any():
        return
    years, length = sorted({key[YEAR] for key in panel.keys}), inputs.pool.years
    if unfinished.all():
        raise InputError(
            f"--pool year={length} needs {length} years in a row, and the inputs have {listing(years, 12)}.",
            "Pool fewer years, or add the missing ones.",
        )
    asked = [i for i in np.flatnonzero(unfinished & single).tolist() if inputs.selection.picks(panel.keys[i])]
    windows = {i: inputs.pool.window(panel.keys[i][YEAR]) for i in asked}
    broken = [
        f"{panel.keys[i][0] or ''} {period_text(window)}".strip()
        for i, window in windows.items()
        if years[0] <= window[0] and window[-1] <= years[-1]
    ]
    if broken:
        panel.notes.append(Note("note", f"Periods that lack a year were left out: {listing(dict.fromkeys(broken))}."))


def pool_years(panel: Panel, periods: Periods, measures: Sequence[str]) -> None:
    """Mortality needs every year. Another input is pooled over the years that have it, unless it is for a period."""
    if not periods.pools.targets:
        return
    alone = [name for name in measures if not any(name in family for family in _FAMILIES)]
    # States are pooled together, since their shares add up to 1.
    kinds = {name: panel.has(name).tobytes() if name.startswith(STATE) else name for name in alone}
    others = [[name for name in alone if kinds[name] == kind] for kind in dict.fromkeys(kinds.values())]
    pooled_inputs, replaced = [], []
    for family in (*([name for name in family if name in measures] for family in _FAMILIES), *others):
        if family:
            pools = periods.pools if family[0] in _FAMILIES[0] else _years_with(panel, periods, family[0])
            pooled_inputs += pooled(panel, pools, family)
            replaced += [(name, np.array(pools.targets, np.intp)) for name in family]
    shares = pooled_completeness(panel, periods.pools, pooled_inputs) if "completeness" in measures else []
    if (own := periods.given.get("completeness")) is not None:  # one that is given for the period stays as it is
        kept = np.concatenate([np.zeros(0, np.intp), *(who[own[who]] for who, _ in shares)])
        replaced = [(name, np.setdiff1d(who, kept) if name == "completeness" else who) for name, who in replaced]
        shares = [(who[~own[who]], series.take(~own[who])) for who, series in shares]
    for name, who in replaced:
        why = f"{name} can't be pooled over the years: some lack it, or their age groups do not fit together."
        panel.remove(name, who[panel.has(name)[who]], why)
    for who, found in [*pooled_inputs, *((who, {"completeness": series}) for who, series in shares)]:
        for name, series in found.items():
            panel.assign(name, who, series)
            for position in who.tolist() if name in panel.hints else ():
                panel.hints[name].pop(position, None)
    if "population" not in panel.measures and "mx" in measures:
        panel.note("There are no populations, so the pooled years count alike.", periods.pools.targets)


def _years_with(panel: Panel, periods: Periods, measure: str) -> Aggregates:
    base = {"yld_rate": "yld", "yll_rate": "yll"}.get(measure, {"yld": "yld_rate", "yll": "yll_rate"}.get(measure, ""))
    whole = periods.given.get(measure, periods.given.get(base, np.zeros(len(panel.keys), bool)))
    usable, lists, partial = panel.has(measure) & (~whole | (measure in _CORRECTIONS)), {}, []
    for target, members in zip(periods.pools.targets, periods.pools.members, strict=True):
        if not whole[target] and (own := [member for member in members if usable[member]]):
            lists[target] = own
            partial += [target] * (len(own) < len(members))
    panel.note(f"{measure} is given for only some years of the period, and those were used.", partial, measure)
    return attrs.evolve(periods.pools, targets=list(lists), members=list(lists.values()))

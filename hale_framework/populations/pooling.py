"""One pooling for both sexes, periods and regions. An aggregate follows its members, in its values and its errors.

Counts add up. Rates are weighted by population. Given life tables are weighted by those who enter each age group.
"""

from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from hale_framework.core.ages import AgeGrid, Array, Index
from hale_framework.core.covariance import covariance
from hale_framework.core.data import Series
from hale_framework.core.survey_names import WEIGHTED_RESPONDENTS
from hale_framework.core.tidy import QUANTITIES
from hale_framework.populations.members import CORRECTABLE, Members, apportioned, common_grid, spread, union_grid
from hale_framework.populations.panel import Panel, summed
from hale_framework.populations.pooled_tables import TABLE_COLUMNS, partly_exact, pooled_tables
from hale_framework.populations.series import split
from hale_framework.populations.unlike_ages import TABLE_INPUTS, is_health, on_one_grid, with_one_open_group

COUNTS = ("deaths", "population", "yld", "yll", WEIGHTED_RESPONDENTS)
#: These are pooled together with the input that they belong to.
_COMPANIONS = ("sample_size", "completeness", *TABLE_COLUMNS, "ax", "hale")
Inputs = dict[str, Series]
_ON_ONE_GRID = {
    "filled": "The health data of the {} covers different ages. That of each was filled in before they were pooled.",
    "risen": "The {} have different age groups of health. The rates of each rise with age within its own wide groups, "
    "so the pooled HALE at ages inside such a group is partly modelled.",
}


@attrs.frozen(eq=False)
class Aggregates:
    """Positions in a panel: some aggregates, and the members of each."""

    targets: Sequence[int]
    members: Sequence[Sequence[int]]
    #: Who the members are, for messages: `men and women`.
    what: str
    #: Whether members with no population count alike, as years do.
    alike: bool = False
    #: With False they count alike whatever their populations.
    weighted: bool = True


def pooled(
    panel: Panel, aggregates: Aggregates, measures: Sequence[str], as_given: bool = False
) -> list[tuple[Index, Inputs]]:
    """The aggregates in groups that stack, each with those of the measures that its members give it.

    `as_given` says that the measures are the user's, so that one of an unknown name need not be a rate.
    """
    found, of_tables = [], bool({*TABLE_COLUMNS, "ax", "hale"} & set(measures))
    unlike = any(len(panel.grids(measure)) > 1 for measure in measures if is_health(measure))
    further = TABLE_INPUTS if unlike else ["completeness"] * of_tables
    for targets, members in _groups(panel, aggregates, [*measures, *further]):
        if not members.all_have("population") and not aggregates.alike:
            continue
        members, done = on_one_grid(members, measures, panel.age_rules)
        for step in sorted(done):
            panel.note(_ON_ONE_GRID[step].format(aggregates.what), targets)
        tables = pooled_tables(members) if of_tables else {}
        own = [m for m in measures if m not in _COMPANIONS and not (as_given and _may_be_count(members, m))]
        inputs = tables | _pooled_inputs(members, own)
        if "deaths" in inputs and any(part.ages != inputs["deaths"].ages for part in members.of("deaths")):
            message = f"The {aggregates.what} have different age groups, and were pooled on those that they share."
            panel.note(message, targets, "deaths")
        elif "mx" in inputs and len({own["mx"].grid.starts[-1] for own in members.inputs if "mx" in own}) > 1:
            message = f"The {aggregates.what} have different open age groups, and were pooled with the earliest."
            panel.note(message, targets, "mx")
        if "institutionalised" in inputs and not members.all_have("institutionalised"):
            message = f"Only some of the {aggregates.what} have a share in institutions. The others' was taken as 0."
            panel.note(message, targets, "institutionalised")
        for name in {"prevalence", "yld_rate"} & set(inputs):
            message = (
                f"{name} has no bounds or sample size for some of the {aggregates.what}, and was taken as exact there. "
                "So the pooled interval is too narrow."
            )
            panel.note(message, targets if len({bool(own.errors) for own in members.of(name)}) > 1 else [], name)
        if tables and partly_exact(members):
            message = (
                f"Some of the {aggregates.what} have a life table with no deaths or bounds. It was taken as exact, so "
                "the pooled interval has the others' mortality error alone."
            )
            panel.note(message, targets)
        found.append((targets, {name: series for name, series in inputs.items() if name in (*measures, *tables)}))
    return found


def _may_be_count(members: Members, measure: str) -> bool:
    """A plugin's own input by age could be a count or a rate, unless it is a share. A mean of counts would be wrong."""
    if measure.removeprefix("reference_") in (*QUANTITIES, *COUNTS) or not members.all_have(measure):
        return False
    return any(part.ages is not None and (part.value > 1).any() for part in members.of(measure))


def pooled_completeness(
    panel: Panel, aggregates: Aggregates, inputs: Sequence[tuple[Index, Inputs]] | None = None
) -> list[tuple[Index, Series]]:
    """On the grid of each aggregate's mortality, as `inputs` or else the panel has it."""
    grids: dict[int, AgeGrid] = {}
    for name in reversed(CORRECTABLE):
        for who, own in panel.groups([name]) if inputs is None else inputs:
            grids |= dict.fromkeys(who.tolist(), own[name].grid) if name in own else {}
    found = []
    for targets, members in _groups(panel, aggregates, [*CORRECTABLE, "completeness"]):
        if members.any_has("completeness") and not members.all_have("completeness"):
            message = f"Some of the {aggregates.what} that were pooled have no completeness, and were NOT corrected."
            panel.note(message, targets)
        if (base := members.shared_mortality()) and members.any_has("completeness"):
            for ages in {grids[target] for target in targets.tolist() if target in grids}:
                rows = np.flatnonzero([grids.get(target) == ages for target in targets.tolist()])
                found.append((targets[rows], _completeness(members, base, ages).take(rows)))
    return found


def _groups(panel: Panel, aggregates: Aggregates, measures: Sequence[str]) -> Iterator[tuple[Index, Members]]:
    """Aggregates whose members have the same kinds of input, on the same grids."""
    if not aggregates.targets:
        return
    wanted = list(dict.fromkeys([*measures, *["population"] * aggregates.weighted]))
    shape = np.zeros(len(panel.keys), np.intp)
    for number, who in enumerate(split(*(panel.blocks(measure) for measure in wanted))):
        shape[who] = number
    shapes = shape.tolist()
    kinds = np.empty(len(aggregates.targets), object)
    kinds[:] = [frozenset(shapes[member] for member in members) for members in aggregates.members]
    for chosen in split(kinds):
        lists = [aggregates.members[i] for i in chosen.tolist()]
        member = np.array([position for members in lists for position in members], np.intp)
        places = split(shape[member])
        owner = np.repeat(np.arange(len(lists)), [len(members) for members in lists])
        inputs = [panel.get(member[place], wanted) for place in places]
        if not aggregates.alike:
            # Counts of three years beside those of one would give their place three times its weight.
            years = panel.years[member]
            scale = np.nan_to_num(_fewest(years, owner)[owner] / years, nan=1)
            inputs = [_scaled(own, scale[place]) for own, place in zip(inputs, places, strict=True)]
        yield np.asarray(aggregates.targets)[chosen], Members(owner, places, inputs)


def _fewest(years: Array, owner: Index) -> Array:
    return np.minimum.reduceat(years, np.flatnonzero(np.diff(owner, prepend=-1)))


def _scaled(inputs: Inputs, scale: Array) -> Inputs:
    counts = [name for name in inputs if name.removeprefix("reference_") in COUNTS] if (scale != 1).any() else []
    return inputs | {name: inputs[name].times(scale[:, None]) for name in counts}


def _pooled_inputs(members: Members, measures: Sequence[str]) -> Inputs:
    found: Inputs = {}
    members = _with_empty_institutions(members)
    for measure in (name for name in measures if members.all_have(name)):
        parts = members.of(measure)
        parts = with_one_open_group(parts) if measure.removeprefix("reference_") == "mx" else parts
        if measure.removeprefix("reference_") in COUNTS:
            if ages := common_grid(parts):
                found[measure] = members.total([summed(part, ages) for part in parts])
        elif all(part.ages is None for part in parts):
            found[measure] = members.mean(parts, members.people(AgeGrid([0])))
        elif ages := union_grid(parts):
            found[measure] = members.mean([spread(part, ages) for part in parts], _weights(members, measure, ages))
    if "prevalence" in found and members.all_have("sample_size"):
        found["sample_size"] = _effective_size(found["prevalence"], members)
    return found


def _with_empty_institutions(members: Members) -> Members:
    """A member with no share in institutions has nobody there, as in its own result."""
    if not (members.any_has("institutionalised") and members.all_have("prevalence")):
        return members
    nobody = (Series(own.ages, np.zeros_like(own.value), errors=()) for own in members.of("prevalence"))
    inputs = [{"institutionalised": zeros} | own for zeros, own in zip(nobody, members.inputs, strict=True)]
    return attrs.evolve(members, inputs=inputs)


def _weights(members: Members, measure: str, ages: AgeGrid) -> list[Array]:
    """People; those outside institutions, for a household survey."""
    people = members.people(ages)
    if measure != "prevalence":
        return people
    return [
        own * (1 - spread(inputs["institutionalised"], ages).value) if "institutionalised" in inputs else own
        for own, inputs in zip(people, members.inputs, strict=True)
    ]


def _effective_size(prevalence: Series, members: Members) -> Series:
    """The size of one sample that is as precise as the pooled prevalence. With no variance to go by, it is Kish's."""
    share, (variance, loadings) = prevalence.value, covariance(prevalence.value, prevalence.errors or ())
    variance = variance + (loadings**2).sum(axis=0)
    size, sizes = share * (1 - share) / np.where(variance > 0, variance, np.nan), members.of("sample_size")
    if all(own.ages == prevalence.ages for own in sizes):
        shares = members.shares(_weights(members, "prevalence", prevalence.grid))
        parts = [w**2 / np.where(own.value >= 1, own.value, np.nan) for w, own in zip(shares, sizes, strict=True)]
        size = np.where((share == 0) | (share == 1), 1 / members.add(parts), size)
    return Series(prevalence.ages, size)


def _hazards(qx: Series) -> Series:
    return Series(qx.ages, -np.log1p(-np.minimum(qx.value, 0.999)) / np.nan_to_num(qx.grid.n, posinf=1))


def _completeness(members: Members, base: str, ages: AgeGrid) -> Series:
    """The share of all deaths that is registered: the members' shares, weighted by their true deaths."""
    grid = union_grid(members.of(base)) or ages
    shares, true = [], []
    for inputs, people in zip(members.inputs, members.people(grid), strict=True):
        given = inputs.get("completeness")
        share = spread(given, grid) if given else Series(grid, np.ones(people.shape), errors=())
        own = _hazards(inputs[base]) if base == "qx" else inputs[base]
        registered = apportioned(own, grid).value if base == "deaths" else spread(own, grid).value * people
        shares.append(share)
        true.append(np.nan_to_num(registered) / share.value)
    pooled_share = members.mean(shares, true)
    if grid == ages or grid.common(ages) != ages:
        return spread(pooled_share, ages)
    deaths = Series(grid, members.add(true) + 1e-12)
    return summed(pooled_share.times(deaths.value), ages).times(1 / summed(deaths, ages).value)

"""The shares of the causes in mortality, or in disability, for all the populations that a run is made of."""

from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from hale_framework.core.ages import AgeGrid, Array, Index, Mask
from hale_framework.core.places import place_identity
from hale_framework.errors import InputError, listing
from hale_framework.populations.causes.hierarchy import Hierarchy, identity, impossible
from hale_framework.populations.causes.rows import CAUSE
from hale_framework.populations.causes.shares import Shares, Totals, shares_of
from hale_framework.populations.checks import check_values
from hale_framework.populations.keys import LOCATION, SEX, YEAR, Key, match, replace
from hale_framework.populations.rows import Inputs, Rows
from hale_framework.populations.series import blocks_of, split
from hale_framework.reading.parsing.labels import labels, lookup

#: Rounded figures may add up to this much more than their total.
ROUNDING = 0.01


@attrs.frozen(eq=False)
class Component:
    """Arrays have a row for each of `keys`. On their axis of causes, the last position is all causes together."""

    keys: list[Key]
    #: Every edge that any population's age groups have.
    ages: AgeGrid
    #: Shaped (keys, causes + 1, ages). A broad cause includes its parts.
    share: Array
    spread: Array | None
    #: Shaped (keys, ages): the registered totals, and the share of all that is registered.
    count: Array
    completeness: Array
    counted: Mask
    #: Shaped (keys, causes + 1): the causes that have rows, and those that can't occur.
    listed: Mask
    impossible: Mask
    #: For each population of the run, the rows that it is the sum of. Empty if any of its members has no causes.
    members: list[list[int]]
    notes: list[str]


def plain_key(key: Key) -> Key:
    """The same under any spelling of the place."""
    return replace(key, LOCATION, key[LOCATION] and place_identity(key[LOCATION]))


class TotalsIndex:
    """Finds the totals that go with the causes of one key."""

    def __init__(self, inputs: Inputs, measures: Sequence[str]) -> None:
        self._homes = {
            measure: {
                plain_key(key): (block, row)
                for block in blocks_of(inputs, measure)
                for row, key in enumerate(block.keys)
            }
            for measure in set(inputs.measures()).intersection([*measures, "population", "completeness"])
        }

    def of(self, keys: Sequence[Key]) -> list[Totals]:
        found = [Totals({}, {}) for _ in keys]
        for measure, homes in self._homes.items():
            as_both = match([replace(key, SEX, key[SEX] or "both") for key in keys], homes)
            for totals, own, both in zip(found, match(keys, homes), as_both, strict=True):
                if own or both:
                    block, row = homes[own or both or ()]
                    totals.series[measure] = block.series.take(slice(row, row + 1))
                    totals.files[measure] = int(block.origin.file[row])
        return found


def component_of(
    causes: Inputs, totals: Inputs, measures: Sequence[str], tree: Hierarchy, members: Sequence[Sequence[Key]]
) -> Component | None:
    """None if no population has these measures by cause."""
    rows = {measure: _rows(causes, measure, tree) for measure in measures}
    filled = np.concatenate([np.flatnonzero(np.bincount(own.key[~np.isnan(own.value)])) for own, _ in rows.values()])
    given = {plain_key(causes.keys[number]): number for number in filled.tolist()}
    sources = _sources(members, given)
    keys = list(dict.fromkeys(key for own in sources for key in own))
    if not keys:
        return None
    wholes = TotalsIndex(totals, measures).of(keys)
    found: list[list[Shares]] = [[] for _ in keys]
    position = {given[key]: i for i, key in enumerate(keys)}
    notes: list[str] = []
    for own, cause in rows.values():
        for i, some in _by_key(causes, own, position, notes):
            # A cause that is given both as a number and as a rate is read once.
            if not found[i] or not np.isin(cause[some], found[i][0].causes).all():
                found[i].append(shares_of(causes, own.take(some), cause[some], tree.names, wholes[i]))
    row = {key: i for i, key in enumerate(keys)}
    component = _stacked(keys, found, wholes, tree, [[row[key] for key in own] for own in sources], notes)
    _check_totals(component, tree, measures[0], [causes.keys[given[key]] for key in keys], causes)
    return component


def _rows(inputs: Inputs, measure: str, tree: Hierarchy) -> tuple[Rows, Index]:
    """The rows of the causes that are in use, and the position of each one's cause."""
    position = {identity(name): i for i, name in enumerate(tree.names)}
    columns = [labels(r.table[CAUSE])[(r.table["measure"] == measure).to_numpy()] for r in inputs.readings]
    cause = np.concatenate([lookup(own, lambda label: position.get(identity(label), -1), np.int32) for own in columns])
    rows = inputs.rows(measure)
    keep = (cause >= 0) & ~np.isnan(rows.age)
    return (rows, cause) if keep.all() else (rows.take(keep), cause[keep])


def _sources(members: Sequence[Sequence[Key]], given: dict[Key, int]) -> list[list[Key]]:
    """For each population, the keys whose causes it adds up. Both sexes may have theirs by sex only."""
    wanted = list({plain_key(key) for own in members for key in own})
    found = [match([replace(key, SEX, sex or key[SEX]) for key in wanted], given) for sex in (None, "male", "female")]
    of_key: dict[Key, list[Key]] = {}
    for key, own, men, women in zip(wanted, *found, strict=True):
        of_key[key] = [own] if own else [men, women] if key[SEX] == "both" and men and women else []
    parts = [[of_key[plain_key(key)] for key in own] for own in members]
    return [[key for part in own for key in part] if all(own) else [] for own in parts]


def _by_key(inputs: Inputs, rows: Rows, position: dict[int, int], notes: list[str]) -> Iterator[tuple[int, Index]]:
    wanted = np.isin(rows.key, list(position))
    if (blank := wanted & np.isnan(rows.value)).any():
        first = inputs.locate(rows, int(blank.argmax()))
        notes.append(
            f"{rows.measure} is blank or suppressed for some causes, first in {first}. "
            "Those cells count towards the other causes."
        )
    usable = np.flatnonzero(wanted & ~blank)
    check_values(inputs, rows if len(usable) == len(wanted) else rows.take(usable))
    for some in split(rows.key[usable]):
        yield position[int(rows.key[usable[some[0]]])], usable[some]


def overlap(source: AgeGrid, target: AgeGrid) -> Array:
    """The share of each source group that lies in each target group. Open groups end five years after the last edge."""
    last = max(source.starts[-1], target.starts[-1]) + 5
    ends = [np.minimum(grid.x + grid.n, last) for grid in (source, target)]
    shared = np.minimum(ends[0][:, None], ends[1]) - np.maximum(source.x[:, None], target.x)
    return np.asarray(np.maximum(shared, 0) / (ends[0] - source.x)[:, None])


def _stacked(
    keys: list[Key],
    found: Sequence[Sequence[Shares]],
    wholes: Sequence[Totals],
    tree: Hierarchy,
    members: list[list[int]],
    notes: list[str],
) -> Component:
    grids = {shares.ages for own in found for shares in own}
    ages = AgeGrid(sorted({edge for grid in grids for edge in (*grid.starts, grid.end) if edge < np.inf}))
    onto = {grid: overlap(grid, ages) for grid in grids}
    shape = (len(keys), len(tree.names) + 1, len(ages))
    bounded = any(shares.spread is not None for own in found for shares in own)
    share, spread = np.zeros(shape), np.zeros(shape, np.float32) if bounded else None
    listed, count, completeness = np.zeros(shape[:2], bool), np.zeros(shape[::2]), np.ones(shape[::2])
    share[:, -1], listed[:, -1] = 1, True
    for i, own in enumerate(found):
        for shares in reversed(own):
            inside = onto[shares.ages] > 0
            share[i, shares.causes], listed[i, shares.causes] = shares.share @ inside, True
            count[i] = shares.weight @ onto[shares.ages]
            if spread is not None and shares.spread is not None:
                spread[i, shares.causes] = shares.spread @ inside
        if registered := wholes[i].series.get("completeness"):
            group = np.searchsorted(registered.grid.x, ages.x, "right") - 1 if registered.ages else 0
            completeness[i] = np.nan_to_num(registered.value[0, np.maximum(group, 0)], nan=1)
    counted = np.array([bool(own) and own[0].counted for own in found])
    never = impossible([*tree.names, ""], [key[SEX] for key in keys], [key[YEAR] for key in keys])
    return Component(keys, ages, share, spread, count, completeness, counted, listed, never, members, notes)


def _check_totals(component: Component, tree: Hierarchy, count: str, keys: Sequence[Key], inputs: Inputs) -> None:
    inside = tree.inside(component.share, component.listed)
    excess = np.where(component.listed[..., None], inside - component.share * (1 + ROUNDING), 0) > 1e-5
    what = "deaths" if count == "deaths" else "ill health"
    if not excess.any():
        if (component.listed[..., None] & (inside > component.share + 1e-6)).any():
            component.notes.append(
                f"At some ages the causes of {what} add up to as much as {ROUNDING:.0%} more than their total, as "
                "rounded figures can. They were scaled down to it."
            )
        return
    row, whole, age = np.argwhere(excess)[0]
    share = component.share[row, :, age]
    parts = sorted(tree.below(whole, component.listed[row]), key=lambda part: -share[part])
    total = [*tree.names, "all causes"][whole]
    ratio = inside[row, whole, age] / max(share[whole], 1e-30)
    size = f"add up to {ratio:.0%} of the figure for {total}" if ratio < 1e9 else f"are above 0, and {total} is 0"
    who = " ".join(str(part) for part in keys[row] if part is not None)
    cells = int(excess.any(axis=1).sum())
    raise InputError(
        f"The causes exceed their total in {listing(r.name for r in inputs.readings if len(r.table))}: at age "
        f"{component.ages.labels[age]}{f' ({who})' if who else ''}, the {what} from "
        f"{listing([tree.names[part] for part in parts], 4)} {size}."
        + (f" The same holds for {cells - 1:,} more age groups." if cells > 1 else ""),
        "If one cause is a part of another, leave one of them out. Check that causes and totals have the same unit.",
    )

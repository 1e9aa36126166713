"""Brings the YLD rates of a benchmark and of every method onto the age groups that they can all make up.

A rate belongs to a whole group: that of ages 15-19 is no estimate of that of 15-49.
"""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from hale_framework.core.ages import Array, Mask, age_label
from hale_framework.errors import listing

#: The end of an open group, as a number that can be subtracted.
_OPEN = 500
#: Each source of weights with its name: population_id, age, age_end and value, in persons or person-years.
Weights = Callable[[], Iterable[tuple[str, pd.DataFrame]]]
_GROUP = ["population_id", "start", "end"]


def on_shared_groups(rows: pd.DataFrame, weights: Weights, notes: list[str]) -> pd.DataFrame:
    """`rows` has population_id, rival, age, age_end, value, lower and upper. The benchmark is one of the rivals."""
    given = len(rows[["population_id", "age"]].drop_duplicates())
    rows = rows.assign(age_end=rows["age_end"].clip(upper=_OPEN).astype(int))
    sides = rows.groupby("population_id")["rival"].nunique()
    placed = _placed(rows, sides)
    pieces = placed.assign(width=placed["age_end"] - placed["age"]).groupby([*_GROUP, "rival"])["width"]
    # A run with --ages has holes between its groups.
    placed = placed[pieces.transform("sum") == placed["end"] - placed["start"]]
    whole = (placed["age"] == placed["start"]) & (placed["age_end"] == placed["end"])
    parts = [placed[whole]]
    if not whole.all():
        parts.append(_averaged(placed[~whole], weights, notes))
    shared = pd.concat(parts, ignore_index=True)
    complete = shared.groupby(_GROUP)["rival"].transform("size") == shared["population_id"].map(sides)
    shared = shared[complete]
    kept = placed[placed.set_index(_GROUP).index.isin(shared.set_index(_GROUP).index)]
    if len(kept[["population_id", "age"]].drop_duplicates()) < given:
        notes.append(
            "Some YLD rates were left out, as the benchmark and the methods can't all make up one age group from "
            "them. That needs the same ages in each, and a population or a life table to average by."
        )
    ends = shared["end"].astype(float).replace(_OPEN, np.inf)
    return shared.assign(age=shared["start"], age_end=ends)[list(rows.columns)]


def _code(population: "pd.Series[int]", age: "pd.Series[int]") -> Array:
    """One number that sorts by population, and then by age."""
    return np.asarray(population * 2.0 * _OPEN + age, dtype=float)


def _placed(rows: pd.DataFrame, sides: "pd.Series[int]") -> pd.DataFrame:
    """The rows with the start and end of the shared group that each lies in: between edges that all sides have."""
    edges = rows.melt(["population_id", "rival"], ["age", "age_end"], value_name="edge")
    counted = edges.groupby(["population_id", "edge"], as_index=False).agg(sides=("rival", "nunique"))
    shared = counted[counted["sides"] == counted["population_id"].map(sides)]
    population, edge = (np.append(shared[name].to_numpy(dtype=int), -1) for name in ("population_id", "edge"))
    after = np.searchsorted(
        _code(shared["population_id"], shared["edge"]), _code(rows["population_id"], rows["age"]), side="right"
    )
    inside = (population[after - 1] == rows["population_id"]) & (population[after] == rows["population_id"])
    return rows.assign(start=edge[after - 1], end=edge[after])[inside]


def _averaged(rows: pd.DataFrame, weights: Weights, notes: list[str]) -> pd.DataFrame:
    """Weighted means, without bounds: those of a mean depend on how the errors of its parts go together."""
    group = rows.groupby([*_GROUP, "rival"]).ngroup().to_numpy()
    weight = np.full(len(rows), np.nan)

    def offers() -> Iterable[tuple[str, Array, Mask]]:
        rough = []
        for name, source in weights():
            if len(source):
                amount, exact = _amounts(rows, source)
                yield name, amount, exact
                rough.append((f"{name}, spread evenly within its own groups", amount, ~np.isnan(amount)))
        yield from rough

    for name, amount, usable in offers():
        takes = np.isnan(weight) & (np.bincount(group, ~usable) == 0)[group]
        takes &= (np.bincount(group, np.nan_to_num(amount)) > 0)[group]
        if takes.any():
            weight[takes] = amount[takes]
            groups = rows.loc[takes, ["start", "end"]].drop_duplicates().sort_values(["start", "end"]).to_numpy()
            labels = [age_label(start, np.inf if end == _OPEN else end) for start, end in groups]
            notes.append(
                f"YLD rates of finer age groups were averaged over {listing(labels, 8)}, weighted by {name}. "
                "Such averages have no interval."
            )
        if not np.isnan(weight).any():
            break
    weighted = rows.assign(weight=weight, value=rows["value"] * weight).dropna(subset="weight")
    sums = weighted.groupby([*_GROUP, "rival"], as_index=False)[["value", "weight"]].sum()
    return sums.assign(value=sums["value"] / sums["weight"])


def _amounts(rows: pd.DataFrame, source: pd.DataFrame) -> tuple[Array, Mask]:
    """How much of the source lies in each row's group (NaN if unknown), and where that takes no interpolation."""
    source = source.sort_values(["population_id", "age"])
    starts = _code(source["population_id"], source["age"])
    ends = _code(source["population_id"], source["age_end"].clip(upper=_OPEN))
    value = source["value"].to_numpy(dtype=float)
    before = source.groupby("population_id")["value"].cumsum().to_numpy(dtype=float) - value
    closed = np.isfinite(source["age_end"].to_numpy(dtype=float))

    def up_to(age: "pd.Series[int]") -> tuple[Array, Mask]:
        code = _code(rows["population_id"], age)
        i = np.maximum(np.searchsorted(starts, code, side="right") - 1, 0)
        share = (code - starts[i]) / (ends[i] - starts[i])
        exact = (share == 0) | (share == 1)
        return np.where(exact | (closed[i] & (share > 0) & (share < 1)), before[i] + share * value[i], np.nan), exact

    (low, low_exact), (high, high_exact) = up_to(rows["age"]), up_to(rows["age_end"])
    return high - low, low_exact & high_exact

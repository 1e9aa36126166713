"""A decomposition's arrays as the rows of its tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

from hale_framework.contracts.combination import METHOD_COLUMNS
from hale_framework.core.ages import AgeGrid, Array, Index, Mask
from hale_framework.core.notes import KEYS
from hale_framework.populations.causes.mix import Mixes

COMPONENTS = ("mortality", "disability")
#: What tells one decomposition from another.
PAIR_COLUMNS = [*KEYS, "key", "a", "b", "measure", "at_age", *METHOD_COLUMNS[:3]]
_LIMITS = [f"{name}_{end}" for name in COMPONENTS for end in ("lower", "upper")]
#: Each table's own columns, as its view has them.
COLUMNS = {
    "decomposition_totals": [
        *("value_a", "value_b", "difference", *COMPONENTS, "difference_lower", "difference_upper", *_LIMITS)
    ],
    "decompositions": ["n", "component", "age", "value", "lower", "upper"],
    "decomposition_cause_totals": ["cause", "value", "lower", "upper", *COMPONENTS, *_LIMITS],
    "decomposition_causes": ["cause", "n", "component", "age", "value", "lower", "upper"],
}
#: By what is told apart (`total`, `age`, `cause`, or `cell` for cause and age) and by component.
Sums = dict[tuple[str, str], Array]
Frames = dict[str, pd.DataFrame]


@attrs.frozen(eq=False)
class Rows:
    """One block's sums as rows of tables."""

    pairs: Index
    ages: AgeGrid
    point: Sums
    bounds: Mapping[tuple[str, str], tuple[Array, Array]]
    finite: Mask
    components: tuple[str, ...]

    def totals(self, first: Array, second: Array) -> pd.DataFrame:
        columns = {"pair": self.pairs[self.finite], "value_a": first[self.finite], "value_b": second[self.finite]}
        for name in ("difference", *self.components):
            columns |= self._numbers(("total", name), self.finite, name)
        return pd.DataFrame(columns)

    def by_age(self) -> pd.DataFrame:
        keys = {"pair": self.pairs[self.finite]}
        return pd.concat(self._cells(keys, "age", name, self.finite) for name in self.components)

    def by_cause(self, mixes: Mixes) -> Frames:
        """A cause has rows for a component if either side has any of it."""
        present = {name: mixes.present(name) & self.finite[:, None] for name in self.components}
        either = np.logical_or.reduce(list(present.values()))

        def keys(chosen: Mask) -> dict[str, np.ndarray]:
            return {"pair": self.pairs[np.nonzero(chosen)[0]], "cause": mixes.labels[chosen]}

        totals = keys(either)
        for name in ("value", *self.components):
            totals |= self._numbers(("cause", name), either, name)
        cells = [self._cells(keys(chosen), "cell", name, chosen) for name, chosen in present.items()]
        return {"decomposition_cause_totals": pd.DataFrame(totals), "decomposition_causes": pd.concat(cells)}

    def _cells(self, keys: Mapping[str, np.ndarray], summed: str, component: str, chosen: Mask) -> pd.DataFrame:
        count, width = int(chosen.sum()), len(self.ages)
        columns = {name: values.astype(np.int32).repeat(width) for name, values in keys.items()}
        columns["component"] = np.full(count * width, COMPONENTS.index(component), np.int8)
        columns["age"] = np.tile(np.array(self.ages.starts, np.int32), count)
        columns["n"] = np.tile(np.append(self.ages.n[:-1], np.nan).astype(np.float32), count)
        return pd.DataFrame(columns | self._numbers((summed, component), chosen, "value"), copy=False)

    def _numbers(self, key: tuple[str, str], chosen: Mask, name: str) -> dict[str, Array]:
        prefix = "" if name == "value" else f"{name}_"
        # Adding 0 turns −0.0, which would print with its sign, into 0.0.
        found = {name: self.point[key][chosen].ravel() + 0.0}
        ends = zip(("lower", "upper"), self.bounds.get(key, ()), strict=False)
        return found | {prefix + end: values[chosen].ravel() for end, values in ends}


def joined(found: Sequence[tuple[Mapping[str, Any], Frames]], pairs: pd.DataFrame, causes: Sequence[str]) -> Frames:
    """Whole tables, in order of pair, measure and methods. Each block comes with its measure, its order and methods."""
    totals = pd.concat([own["decomposition_totals"].assign(**about) for about, own in found], keys=range(len(found)))
    totals = totals.sort_values(["pair", "order"], kind="stable").assign(pair_id=np.arange(len(totals), dtype=np.int32))
    numbers = [own.set_index("pair")["pair_id"] for _, own in totals.groupby(level=0)]
    columns = ["pair_id", *PAIR_COLUMNS, *COLUMNS["decomposition_totals"]]
    frames = {"decomposition_totals": totals.join(pairs, on="pair").reindex(columns=columns).reset_index(drop=True)}
    codes, names = pd.factorize(np.array(causes, dtype=object))
    for name in list(found[0][1])[1:]:
        blocks = [own.pop(name) for _, own in found]
        rows = pd.concat([own.assign(pair_id=own["pair"].map(numbers[i])) for i, own in enumerate(blocks)])
        del blocks
        rows = rows.sort_values("pair_id", kind="stable", ignore_index=True)
        if "cause" in rows:
            rows["cause"] = pd.Categorical.from_codes(codes[rows["cause"]], pd.Index(names, dtype=object))
        if "component" in rows:
            rows["component"] = pd.Categorical.from_codes(rows["component"], pd.Index(COMPONENTS, dtype=object))
            rows["n"] = rows["n"].astype("Int64")
        frames[name] = rows.reindex(columns=["pair_id", *COLUMNS[name]])
    return frames

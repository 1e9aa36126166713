"""Places that share a name, where no column of wider places or of codes tells them apart."""

import numpy as np
import pandas as pd

from hale_framework.contracts.source import Source
from hale_framework.errors import listing
from hale_framework.reading.parsing.labels import Mask, combine, labels, present, row_keys
from hale_framework.reading.shaping.roles import Column, Roles
from hale_framework.reading.shaping.totals import written_out

_MOST_ROWS = 200_000


def with_namesakes_apart(places: Column, column: Column, rows: Mask, source: Source) -> Column | None:
    """The places with another column's labels added where needed. None unless most places have one label each."""
    names, kinds = labels(places.cells), labels(column.cells)
    pairs = pd.DataFrame([x.split("\x1f") for x in present(combine(names, kinds, "{}\x1f{}".format)[rows])])
    shared = set(pairs[0][pairs[0].duplicated()])
    if not shared or len(shared) * 2 >= pairs[0].nunique() or pairs[1][~pairs[0].isin(shared)].nunique() < 2:
        return None
    what = f"their {column.heading.text}" if column.heading.text else f"the labels of column {column.at + 1}"
    source.note(f"Places that share a name were given {what}: {listing(sorted(shared))}.")
    cells = combine(names, kinds, lambda name, kind: f"{name} ({kind})" if name in shared and kind else name)
    return places.with_cells(cells)


def number_namesakes(roles: Roles, rows: Mask, source: Source) -> None:
    """In a long list of places, a name whose rows all come again with other figures is that of a second place."""
    places = roles.keys.get("location")
    by_age = "age" in roles.keys or sum(bool(column.heading.age) for column in roles.values) > 9
    if places is None or not by_age or len(rows) > _MOST_ROWS or len(found := places.distinct()) < 10:
        return
    names = written_out(places)
    cells = pd.Series(row_keys([written_out(key) for key in roles.keys.values()], len(rows)))[rows]
    if cells.is_unique or "" in present(names):
        return
    turns, own = cells.groupby(cells).cumcount(), pd.Series(np.asarray(names, dtype=object))[rows]
    figures = pd.Series(row_keys([column.cells for column in roles.values[:20]], len(rows)))[rows]
    sizes = cells.groupby(cells).transform("size").groupby(own).agg(["min", "max"])
    differ = (figures.groupby(cells).transform("nunique") > 1).groupby(own).mean()
    shared = set(sizes.index[(sizes["min"] == sizes["max"]) & (differ > 0.5)])
    if not shared or len(shared) * 5 > len(found):
        return
    source.note(f"Places that share a name were numbered in the order of their rows: {listing(sorted(shared))}.")
    order = labels(turns.reindex(range(len(rows)), fill_value=0) + 1)
    numbered = combine(names, order, lambda name, turn: f"{name} ({turn})" if name in shared else name)
    roles.keys["location"] = places.with_cells(numbered)

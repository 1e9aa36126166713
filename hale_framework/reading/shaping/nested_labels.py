"""Lists of indicators, in which `Men` and `Women` stand below `Life expectancy at birth` and mean nothing alone."""

import pandas as pd

from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.ages import Group, parse_age
from hale_framework.reading.parsing.headings import AT_AGE, JOINT, keys_in, parse_heading, quantities_in
from hale_framework.reading.parsing.labels import cell_text
from hale_framework.reading.parsing.numbers import is_number
from hale_framework.reading.parsing.periods import parse_period

_MOST_ROWS = 600
_EXPECTANCIES = {"ex", "hale"}


def with_whole_labels(table: pd.DataFrame) -> pd.DataFrame:
    """Each inner label gets those above it. Any other table comes back as it is."""
    if not 3 < len(table) < _MOST_ROWS or table.shape[1] < 2 or pd.api.types.is_numeric_dtype(table.iloc[:, 0]):
        return table
    names = [cell_text(cell).rstrip(": ") for cell in table.iloc[:, 0].tolist()]
    if not any(quantities_in(name) & _EXPECTANCIES for name in names if len(name) > 3):
        return table
    filled = [any(is_number(cell_text(cell)) for cell in row) for row in table.iloc[:, 1:12].to_numpy(object).tolist()]
    kinds = list(map(_kind, names))
    # Where every figure is under such a heading, the headings are those of blocks.
    if not any(
        name and has and not kind and not parse_period(name)
        for name, has, kind in zip(names, filled, kinds, strict=True)
    ):
        return table
    whole, heads = _whole(names, kinds, filled)
    if not any(JOINT in name and parse_heading(name).measure in _EXPECTANCIES for name in whole):
        return table
    result = table.copy(deep=False)
    result.isetitem(0, pd.Categorical(whole))
    if not keys_in(table.columns[0]) - {"measure", "year"}:
        result.columns = pd.Index(["indicator", *table.columns[1:]], dtype=object)
    return result[[has or not (name or at in heads) for at, (name, has) in enumerate(zip(names, filled, strict=True))]]


def _kind(name: str) -> str:
    """`sex` or `age`, for a label that says nothing else."""
    if words.squash(words.in_one_language(words.unmarked(name))) in words.SEXES:
        return "sex"
    aged = AT_AGE.fullmatch(words.fold(name)) or (isinstance(parse_age(name), Group) and not parse_period(name))
    return "age" if name and aged else ""


def _whole(names: list[str], kinds: list[str], filled: list[bool]) -> tuple[list[str], set[int]]:
    """The labels in full, and the rows that only head others."""
    whole, heads = list(names), set()
    parent, inner = -1, dict[str, str]()
    for at, (name, kind) in enumerate(zip(names, kinds, strict=True)):
        if not kind:
            # `(years)` on a line of its own ends the label above it.
            if name and (filled[at] or not name.startswith("(")):
                parent, inner = at, {}
        elif parent >= 0:
            order = list(inner)
            inner = {key: inner[key] for key in order[: order.index(kind) if kind in order else None]} | {kind: name}
            whole[at] = JOINT.join([names[parent], *(_spelled(key, label) for key, label in inner.items())])
            heads.add(parent)
    for at in heads:
        below = next(kind for kind in kinds[at + 1 :] if kind)
        if filled[at] and below == "sex" and not parse_heading(names[at]).sex:
            whole[at] = f"{names[at]}{JOINT}Both sexes"
    return whole, heads


def _spelled(kind: str, label: str) -> str:
    found = AT_AGE.fullmatch(words.fold(label)) if kind == "age" else None
    return ("0" if found[1] else found[found.lastindex or 0]) if found else label

"""Places of one table that share a name, told apart by their provinces, their codes or the headings above them."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from hale_datasets.locations import find_location
from hale_framework.contracts.source import Source
from hale_framework.errors import listing
from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.headings import Heading, keys_in
from hale_framework.reading.parsing.labels import (
    combine,
    filled_down,
    from_codes,
    labels,
    present,
    relabel,
    row_keys,
    where,
)
from hale_framework.reading.parsing.words import fold, squash
from hale_framework.reading.shaping.breakdowns import are_subgroups, is_breakdown_header, tells_rows_apart
from hale_framework.reading.shaping.context import Context
from hale_framework.reading.shaping.roles import Column, Roles

_CODE_WORD = words.pattern("code_word")
#: Its ID in GBD.
_GEORGIA_THE_STATE = 533


def with_wider_places(places: pd.Categorical, roles: Roles, source: Source) -> pd.Categorical:
    """Where a column of districts is empty or says `Total`, the place is the province. Namesakes get theirs added."""
    wider = [c for c in roles.others if _names_places(c.heading) and not c.is_typed()]
    for column in sorted(wider, key=lambda column: -len(column.distinct())):
        names = labels(column.cells)
        names = filled_down(names) if _are_merged(names) else names
        if are_subgroups(column.distinct()[:30]):
            continue
        if "age" in roles.keys and _are_merged(places):
            places = filled_down(places)
        places = combine(places, names, lambda own, other: other if other and _is_no_name(own) else own)
        pairs = combine(places, names, lambda own, other: f"{own}\x1f{other}")
        own = pd.Series([pair.partition("\x1f")[0] for pair in present(pairs) if not pair.endswith("\x1f")])
        shared = set(own[own.duplicated()]) - {""}
        if shared and tells_rows_apart(column, roles):
            source.note(f"Places that share a name were given their {column.heading.text}: {listing(sorted(shared))}.")
            places = combine(places, names, lambda a, b, shared=shared: f"{a} ({b})" if a in shared and b else a)  # type: ignore[misc]
    for column in [c for c in roles.others if c.heading.key in ("id", "code") and c.heading.text]:
        if _is_code(column) and not squash(column.heading.text).endswith("locationid"):
            places = _with_codes(_with_names_among_codes(places, column, source), column, roles, source)
    return places


def _names_places(heading: Heading) -> bool:
    described = not heading.key and keys_in(heading.text) == {"location"} and not is_breakdown_header(heading.text)
    return heading.key == "location" or described


def _are_merged(places: pd.Categorical) -> bool:
    """Whether each name is written once, for all the ages below it."""
    named = where(places, bool)
    return bool(named[:1].any() and not named.all() and not (named[1:] & (places.codes[1:] == places.codes[:-1])).any())


def _is_code(column: Column) -> bool:
    return bool(_CODE_WORD.search(fold(column.heading.text))) and fold(column.heading.text) != "id"


def _with_names_among_codes(places: pd.Categorical, column: Column, source: Source) -> pd.Categorical:
    """A province has no code in a list of its districts, so its name may start in the column of codes."""
    if column.is_typed() or "" not in (taken := set(present(places))):
        return places
    codes = labels(column.cells)
    names = [x for x in present(codes[where(places, lambda name: not name)]) if x[3:] and not re.search(r"\d", x)]
    if not names or len(names) * 2 >= len(column.distinct()):
        return places
    whole = {name: f"{name} (total)" if name in taken else name for name in names}
    source.note(f"Names in the column {column.heading.text!r} were read as places: {listing(whole.values())}.")
    return combine(places, codes, lambda name, code: name or whole.get(code, ""))


def _with_codes(places: pd.Categorical, column: Column, roles: Roles, source: Source) -> pd.Categorical:
    """Each code is of one place, and a few names have several codes."""
    codes = labels(column.cells)
    pairs = pd.DataFrame([x.split("\x1f") for x in present(combine(places, codes, lambda a, b: f"{a}\x1f{b}"))])
    shared = set(pairs[0][pairs[0].duplicated()]) - {""}
    if not shared or pairs[1][pairs[1] != ""].duplicated().any() or len(shared) * 2 > pairs[0].nunique():
        return places
    if not tells_rows_apart(column, roles):
        return places
    source.note(f"Places that share a name were given their {column.heading.text}: {listing(sorted(shared))}.")
    return combine(places, codes, lambda name, code: f"{name} ({code})" if name in shared and code else name)


def _is_no_name(label: str) -> bool:
    return not label or (squash(label) in words.ALL_AGES and len(label) > 3)


def tell_namesakes_apart(keys: dict[str, pd.Categorical], roles: Roles, context: Context) -> None:
    """Georgia the state is not Georgia the country, if their `location_id` differ."""
    column = next((c for c in roles.others if squash(c.heading.text) == "locationid"), None)
    if column is None:
        return
    if column.is_typed():
        ids, places = column.cells.to_numpy(dtype=float, na_value=-1), keys["location"]
        one = np.zeros(len(places.categories))
        one[places.codes] = ids
        if _GEORGIA_THE_STATE not in one and (one.take(places.codes) == ids).all():
            return
    pairs = combine(keys["location"], labels(column.cells), lambda name, number: f"{name}\x1f{number}")
    numbers: dict[str, list[str]] = {}
    for pair in present(pairs):
        name, _, number = pair.rpartition("\x1f")
        if name and number:
            numbers.setdefault(name, []).append(number)
    renamed = {}
    for name, found in numbers.items():
        place = find_location(name)
        for number in found:
            if (len(found) > 1 or (name, number) == ("Georgia", str(_GEORGIA_THE_STATE))) and not (
                place and str(place.location_id) == number
            ):
                renamed[f"{name}\x1f{number}"] = f"{name} ({number})"
    if renamed:
        keys["location"] = relabel(pairs, lambda pair: renamed.get(pair, pair.rpartition("\x1f")[0]))
        context.source.note(f"Places that share a name with another were given their ID: {listing(renamed.values())}.")


def with_headings_for_namesakes(keys: pd.DataFrame, lines: Mapping[int, str], source: Source) -> pd.DataFrame:
    """Under `Districts` and under `Towns`, one name is two places. `lines` are the rows of text, by their numbers."""
    rows = sorted(row for row in lines if len(keys) and row < keys.index[-1])
    if not rows or "location" not in keys:
        return keys
    places = labels(keys["location"])
    headings = from_codes(np.searchsorted(rows, keys.index), ["", *(lines[row][:40] for row in rows)])
    cells = pd.Series(row_keys([keys[key] for key in keys.columns.drop("at")], len(keys)))
    shared = set(present(places[(pd.Series(headings.codes).groupby(cells).transform("nunique") > 1).to_numpy()]))
    if not shared or len(shared) * 4 > len(present(places)):
        return keys
    source.note(f"Places that share a name were given the headings above them: {listing(sorted(shared))}.")
    return keys.assign(location=combine(places, headings, lambda a, b: f"{a} ({b})" if a in shared and b else a))

"""The labels in a column of keys, without their codes and marks, and with namesakes told apart."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from hale_datasets.locations import location_by_id
from hale_framework.errors import listing
from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.ages import Group, parse_age
from hale_framework.reading.parsing.header_runs import split_age
from hale_framework.reading.parsing.headings import parse_heading, quantities_in, sexes_in
from hale_framework.reading.parsing.labels import Mask, constant, present, relabel, where
from hale_framework.reading.parsing.patterns import deferred
from hale_framework.reading.parsing.words import squash
from hale_framework.reading.shaping.context import Context

_PLACE_AND_SEX = deferred(r"(.+?)(?: - |[,:] | \(| (?=\w+$))([\w ]+)\)?")


def without_common_words(ages: pd.Categorical) -> dict[str, pd.Categorical]:
    """`Population 0-4` and `Males aged 5-9` as ages, with the quantity or the sex that the other words give."""
    strange = [label for label in present(ages) if label and not parse_age(label)]
    split = {label: parts for label in strange[:1000] if (parts := split_age(label))}
    if len(split) < 4 or len(split) < 0.8 * len(strange):
        return {"age": ages}
    found = {"age": relabel(ages, lambda label: split[label][1] if label in split else label)}
    rests = {rest for rest, _ in split.values()}
    if len(rests) == 1 and not sexes_in(min(rests)):
        named = quantities_in(min(rests))
        return found | ({"measure": constant(min(named), len(ages))} if len(named) == 1 else {})
    if all(len(sexes_in(rest)) == 1 and not parse_heading(rest).measure for rest in rests):
        return found | {"sex": relabel(ages, lambda x: min(sexes_in(split[x][0])) if x in split else "")}
    return {"age": ages}


def with_sexes_split(places: pd.Categorical) -> dict[str, pd.Categorical]:
    """`Leeds - Males` and `Leeds (females)` as a place and a sex, if every label is of that form."""
    parts = {}
    for label in filter(None, present(places)):
        found = _PLACE_AND_SEX.fullmatch(label)
        if not found or len(found[2]) < 2 or squash(found[2]) not in words.SEXES:
            return {"location": places}
        parts[label] = found[1], found[2]
    if not {"male", "female"} <= {words.SEXES[squash(sex)] for _, sex in parts.values()}:
        return {"location": places}
    return {
        "location": relabel(places, lambda label: parts.get(label, ("", ""))[0]),
        "sex": relabel(places, lambda label: parts.get(label, ("", ""))[1]),
    }


def weeks_before_age_0(ages: pd.Categorical) -> Mask:
    """A life table may open with `0 weeks, 1, 2, 3, 4, 2 months, 3, 6`, and then start again at 0 years."""
    found = np.zeros(len(ages), dtype=bool)
    opens = where(
        ages, lambda label: isinstance(group := parse_age(label), Group) and group.start == 0 and group.end < 0.1
    )
    for start in np.flatnonzero(opens)[:2000].tolist():
        run = list(ages[start + 1 : start + 15])
        again = next(
            (at for at, x in enumerate(run) if isinstance(group := parse_age(x), Group) and group.start == 0), 0
        )
        found[start : start + again + 1] |= any(label.isdecimal() for label in run[:again])
    return found


def without_marks(places: pd.Categorical, context: Context) -> pd.Categorical:
    """Without pointers to footnotes. A raised digit that has lost its format is one if few names have such."""
    names = present(places)
    bare = {name: words.unmarked(name.lstrip("·•.-\u2013 ")) or name for name in names}
    if all(re.match(r"[A-Z\d_]+: \w", name) for name in names):
        return (
            relabel(places, lambda name: name.partition(": ")[2])
            if len({x.partition(": ")[2] for x in names}) == len(names)
            else places
        )
    bare |= {name: name.partition(",")[0] for name in names if re.fullmatch(r".+, place of \w+", name)}
    digits = {name: name[:-1] for name in names if re.search(r"(?:[a-z]{3}|[A-Z]{5})[1-9]$", name)}
    if len(digits) * 4 < len(names):
        bare |= digits
    counts = Counter(bare.values())
    changed = {name: short for name, short in bare.items() if short != name and counts[short] == 1}
    if not changed:
        return places
    context.source.note(f"Marks of footnotes were taken off the names of places: {listing(changed, 3)}.")
    return relabel(places, lambda name: changed.get(name, name))


def gbd_name(label: str) -> str:
    place = location_by_id(int(label)) if label.isdecimal() else None
    return place.name if place else label


def are_gbd_ids(codes: pd.Categorical) -> bool:
    """Anyone may number their districts 1, 2, 3, but 2 and 3 are no places of GBD's."""
    return all(gbd_name(label) != label for label in present(codes))

"""Numbers among the ages and sexes whose meaning the other columns settle."""

import math
import re

import attrs
import numpy as np
import pandas as pd

from hale_framework.contracts.source import Source
from hale_framework.core.ages import Array
from hale_framework.errors import InputError
from hale_framework.reading.parsing.facets import split_case
from hale_framework.reading.parsing.headings import JOINT, Heading
from hale_framework.reading.parsing.labels import Mask, combine, from_codes, labels, lookup, present, relabel, where
from hale_framework.reading.parsing.words import KEYS, SEXES, fold, spellings, squash
from hale_framework.reading.shaping.coded_sexes import decode_sexes
from hale_framework.reading.shaping.roles import Column, Roles

#: The ages that may stand for a total. Other tables use the same ones for "not stated".
_TOTAL_CODES = ("999", "9999", "-1")
_GROUP = re.compile("gro?u?p|cat|class|band|code|cod$")
_TAGS = ("quin", "quinq", "quinquenal", "kat", "klasse", "grp", "cat", "cod")
_YEARS = frozenset(("x", *map(squash, spellings("age_unit"))))
_WIDTHS = ("n", "nx", "width", "agegrpspan")


def name_coded_totals(roles: Roles, source: Source) -> None:
    """The age 999 or the sex 0 is a total, if its counts are the sums of the others."""
    counts = [c for c in roles.values if c.heading.measure in ("deaths", "population", "") and not c.heading.bound]
    counts = counts or [column for column in roles.values if column.heading.year]
    decode_sexes(roles, source)
    column = roles.keys.get("age")
    if (
        column is None
        or not counts
        or (column.is_typed() and not any((column.cells == int(x)).any() for x in _TOTAL_CODES))
    ):
        return
    cells = labels(column.cells)
    if (code := next((code for code in (*_TOTAL_CODES, "") if code in present(cells)), None)) is None:
        return
    coded = where(cells, code.__eq__)
    if all(_is_sum(count.numbers(), coded) for count in counts):
        roles.keys["age"] = column.with_cells(_relabelled(cells, code, "Total"))
        said = f"The age {code}" if code else "An empty age"
        source.note(f"{said} was read as the total, since its counts are the sums of the others.")
    elif code not in ("", "-1") and all(_is_small(count.numbers(), coded) for count in counts):
        roles.keys["age"] = column.with_cells(_relabelled(cells, code, "Unknown"))
        source.note(f"The age {code} was read as not stated, since its counts are a small part of the whole.")


def apply_legend_of_sexes(roles: Roles) -> None:
    """Under `Sex (1 = female, 2 = male)`, the codes are what the header says."""
    column = roles.keys.get("sex")
    tokens = fold(column.heading.text).split() if column else []
    codes = [token for token in tokens if token.isdecimal()]
    sexes = [SEXES[token] for token in tokens if token in SEXES]
    if column and len(codes) == len(sexes) == len(set(sexes)) > 1:
        legend = dict(zip(codes, sexes, strict=True))
        roles.keys["sex"] = column.with_cells(relabel(labels(column.cells), lambda code: legend.get(code, code)))


def _is_tagged_age(header: str) -> bool:
    """`EDAT_Q`, `age5` and `Alter_kl`: the word for age, with a tag that only the agency's notes explain."""
    tokens = re.findall(r"[^\W\d]+|\d+", fold(split_case(header)))
    tags = [token for token in tokens if len(token) < 3 or KEYS.get(token) != "age"]
    return len(tokens) == 2 and len(tags) == 1 and (len(tags[0]) < 3 or tags[0] in _TAGS) and tags[0] not in _YEARS


def adopt_tagged_ages(roles: Roles, stated: set[int]) -> None:
    """Where nothing else is the age, a column with such a header is, if its numbers count up from 0 or 1."""
    if sum(bool(c.heading.age) or _is_tagged_age(c.heading.text) for c in roles.values) > 1:
        # The ages run across the columns.
        return
    for column in (*roles.values, *roles.others):
        if "age" in roles.keys or column.at in stated or not _is_tagged_age(column.heading.text):
            continue
        found = column.distinct()
        ages = sorted(map(int, found)) if all(map(str.isdecimal, found)) else []
        if len(ages) > 7 and ages[0] < 2 and set(np.diff(ages[:8])) in ({1}, {5}, {1, 4, 5}):
            roles.keys["age"] = attrs.evolve(column, heading=Heading(column.heading.text, key="age"))
            roles.drop(column)


def refuse_numbered_groups(roles: Roles, source: Source, name: str) -> None:
    """Under `AGEGRP`, the numbers 1 to 18 are codes, and only the agency's notes say of which ages."""
    column = roles.keys.get("age")
    if column is None or not all(map(str.isdecimal, column.first(50))):
        return
    if not (_GROUP.search(squash(column.heading.text)) or _is_tagged_age(column.heading.text)):
        return
    if source._target(column.heading.text):
        return
    codes = sorted(int(label) for label in column.distinct() if label.isdecimal() and int(label) < 98)
    if 7 < len(codes) < 27 and codes[0] < 2 and codes[-1] - codes[0] == len(codes) - 1:
        header, example = column.heading.text, f'"{codes[0]}" = "0-4", "{codes[1]}" = "5-9"'
        raise InputError(
            f"The column {header!r} of {name} numbers its age groups from {codes[0]} to {codes[-1]}, and does not say "
            "which ages they hold.",
            f'Say so in a study file, as in `labels = {{ "{header}" = {{ {example} }} }}`. If they are '
            "single years of age, name the column `age`.",
        )


def _relabelled(cells: pd.Categorical, code: str, text: str) -> pd.Categorical:
    return relabel(cells, lambda label: text if label == code else label)


def _is_small(values: Array, rows: Mask) -> bool:
    return bool(np.nansum(values[rows]) < 0.02 * np.nansum(values[~rows]))


def _is_sum(values: Array, rows: Mask) -> bool:
    total = float(np.nansum(values[rows]))
    return total > 0 and math.isclose(total, float(np.nansum(values[~rows])), rel_tol=1e-4)


def close_last_groups(roles: Roles, derived: list[Column]) -> list[Column]:
    """A last age of 80 with the width 5 is 80-84, and not 80 and over. Gives back the columns that were not used."""
    width = next((c for c in derived if squash(c.heading.text.rpartition(JOINT)[2]) in _WIDTHS), None)
    if width is None or "age" not in roles.keys or roles.keys.keys() & {"age_end", "measure"}:
        return derived
    cells = labels(roles.keys["age"].cells)
    ages, n = lookup(cells, lambda x: int(x) if x.isdecimal() else math.nan, np.float64), width.numbers()
    starts = np.unique(ages)
    if len(starts) < 3 or np.isnan(starts).any():
        return derived
    steps = np.diff(starts, append=np.nan)[np.searchsorted(starts, ages)]
    rises = steps == n
    if rises.sum() < 0.9 * np.isfinite(steps).sum():
        return derived
    # The open group's width may be written as anything, such as -1, 999 or the years up to 110.
    closed = rises | (np.isin(n, steps[rises]) & ~_all_die([*roles.values, *derived], len(n)))
    if not (closed & ~rises).any():
        return derived
    # Beside a range, a bare age would be a single year, so every age is given its end.
    ends = np.where(closed, ages + n, 0)
    codes, distinct = pd.factorize(ends.astype(np.int64))
    limits = from_codes(codes, [f"-<{end}" if end else "+" for end in distinct.tolist()])
    roles.keys["age"] = roles.keys["age"].with_cells(combine(cells, limits, str.__add__))
    return [column for column in derived if column is not width]


def _all_die(columns: list[Column], length: int) -> Mask:
    """The rows that a life table shows to be open, whatever their width: qx is 1, dx is lx, or Tx is Lx."""
    named: dict[str, list[Array]] = {}
    for column in columns:
        name = column.heading.measure or squash(column.heading.text.rpartition(JOINT)[2]).removeprefix("n")
        if name in ("qx", "lx", "dx", "Lx", "tx", "ex", "mx") and not column.heading.bound:
            named.setdefault(name, []).append(column.numbers())
    found = np.zeros(length, dtype=bool)
    for qx in named.get("qx", []):
        found |= np.isin(qx, (1, 100, 1e3, 1e5))
    for first, second in (("dx", "lx"), ("tx", "Lx")):
        for one, other in zip(named.get(first, []), named.get(second, []), strict=False):
            found |= one == other
    for ex, mx in zip(named.get("ex", []), named.get("mx", []), strict=False):
        found |= np.abs(ex * mx - 1) < 0.02
    return found

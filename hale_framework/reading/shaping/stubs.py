"""The columns of labels that stand to the left of a cross-table's numbers, with no headers of their own."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd

from hale_framework.contracts.source import Source
from hale_framework.reading.parsing.ages import parse_age
from hale_framework.reading.parsing.labels import combine, filled_down, labels, present, row_keys, where
from hale_framework.reading.shaping.roles import Column, Roles

_CODE = re.compile(r"[A-Z\d_.+-]{1,10}")


def correspond(first: Column, second: Column) -> bool:
    """Whether each label of one column always stands beside the same label of the other."""
    one, other = labels(first.cells), labels(second.cells)
    return len({len(pd.unique(codes)) for codes in (row_keys([one, other], len(one)), one.codes, other.codes)}) == 1


def settle_stubs(roles: Roles) -> None:
    """A code goes where its label is beside it, and an outer label holds for the inner rows below it."""
    first = min((column.at for column in roles.values), default=0)
    stubs = [column for column in roles.others if not column.heading.text and column.at < first]
    if len(stubs) < 2 or not len(stubs[0].cells):
        return
    codes: list[Column] = []
    bare: dict[Column, Column] = {}
    for code, label in pairwise(stubs):
        is_label = bool(codes) and codes[-1].at == code.at - 1
        if not is_label and all(map(_CODE.fullmatch, code.distinct()[:300])) and _is_code_of(code, label):
            codes.append(code)
            bare[label] = _without_code(label, code)
    roles.others = [bare.get(column, column) for column in roles.others]
    kept = [bare.get(column, column) for column in stubs if column not in codes]
    filled = {outer: _filled(outer, kept[-1]) for outer in kept[:-1]}
    roles.others = [filled.get(column, column) for column in roles.others if column not in codes]


def _is_code_of(code: Column, label: Column) -> bool:
    if label.at != code.at + 1 or not correspond(code, label):
        return False
    # One code beside one label shows nothing, unless they start alike: `2020, Norway` is a year and a place.
    return len(code.distinct()) > 1 or [x[:1] for x in code.distinct()] == [x[:1] for x in label.distinct()]


def _without_code(label: Column, code: Column) -> Column:
    """`M Men` beside `M` is `Men`. But `0 years` beside `0` stays whole."""
    texts, codes = labels(label.cells), labels(code.cells)
    bare = combine(texts, codes, lambda text, own: text.removeprefix(f"{own} "))
    if not (np.asarray(bare, dtype=object) != np.asarray(texts, dtype=object))[where(texts, bool)].all():
        return label
    if sum(bool(parse_age(x)) for x in present(bare)) < sum(bool(parse_age(x)) for x in present(texts)):
        return label
    return label.with_cells(bare)


def _filled(outer: Column, inner: Column) -> Column:
    column = labels(outer.cells)
    blank = where(column, lambda label: not label)
    repeated = (column.codes[1:] == column.codes[:-1]) & ~blank[1:]
    if blank[0] or not blank.any() or repeated.any() or not where(labels(inner.cells), bool)[blank].all():
        return outer
    return outer.with_cells(filled_down(column))


def ages_written_once(ages: pd.Categorical, roles: Roles, source: Source) -> pd.Categorical:
    """An age holds for the rows below it, if a column to its right goes through the same labels under every age."""
    named = where(ages, bool)
    if not named[:1].any() or not roles.values or named.mean() > 0.6:
        return ages
    right = [c for c in (*roles.keys.values(), *roles.others) if c.at > roles.keys["age"].at]
    inner = [filled_down(labels(column.cells)) for column in right if column.at < roles.values[-1].at]
    filled = filled_down(ages)
    runs, within = np.cumsum(named), row_keys(inner, len(ages))
    starts_alike = any(len(present(column[named])) == 1 < len(present(column)) for column in inner)
    if not starts_alike or pd.Series(row_keys([runs, within], len(ages))).duplicated().any():
        return ages
    source.note("Empty cells of age were filled from the row above.")
    return filled

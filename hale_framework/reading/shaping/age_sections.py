"""Tables that give their figures by age, then by sex, education and so on. Only the rows by age are inputs."""

import math
import re

import numpy as np
import pandas as pd

from hale_framework.contracts.source import Source
from hale_framework.errors import listing
from hale_framework.reading.parsing.ages import Group, parse_age
from hale_framework.reading.parsing.headings import parse_heading, quantities_in, sexes_in
from hale_framework.reading.parsing.health_states import states_in
from hale_framework.reading.parsing.labels import Mask, filled_down, labels, present, row_keys, where
from hale_framework.reading.parsing.numbers import is_number
from hale_framework.reading.parsing.words import KEYS, SEXES, fold, squash
from hale_framework.reading.shaping.breakdowns import are_subgroups, is_breakdown_header
from hale_framework.reading.shaping.rows import Body

_MOST_ROWS, _MOST_COLUMNS, _MOST_LABELS = 500_000, 40, 200
_MONEY = re.compile(r"[$€£%]|\d[,. ]\d{3}|(?i:quintile|decile|grade)")


def only_by_age(body: Body, source: Source) -> Body:
    """Any other table comes back as it is."""
    table = body.table
    if len(table) > _MOST_ROWS or source.by:
        return body
    texts = {
        at: column
        for at, (_, cells) in enumerate(table.iloc[:, :_MOST_COLUMNS].items())
        if not pd.api.types.is_numeric_dtype(cells) and len((column := labels(cells)).categories) < _MOST_LABELS
    }
    for at, column in texts.items():
        for beside in (at + 1, at - 1, at + 2) if (name := _name_of_ages(column)) else ():
            rows = where(filled_down(column), name.__eq__)
            if beside in texts and _are_only_ages(texts[beside], rows):
                others = [label for label in present(column) if label not in (name, "")]
                source.note(f"Only the rows by age were read, and not those by {listing(others, 3)}.")
                return _kept(body, rows, beside, dropped=at)
    if 0 in texts and _is_of_health(table) and (rows := _run_of_ages(texts[0])).any():
        source.note(f"Only the rows by age were read, and not those for {listing(present(texts[0][~rows]), 3)}.")
        return _kept(body, rows, 0)
    for at, column in texts.items():
        if (rows := _among_other_groups(column)).any() and _stand_alone(rows, at, body):
            source.note(f"Only the rows by age were read, and not those for {listing(present(column[~rows]), 3)}.")
            return _kept(body, rows, at)
    return body


def _name_of_ages(column: pd.Categorical) -> str:
    """The label `Age group`, in a column that says what each row's category is one of."""
    found = [label for label in column.categories.tolist() if label]
    named = [x for x in found if not x[0].isdigit() and KEYS.get(squash(re.sub(r"\(.*\)", "", x))) == "age"]
    return named[0] if len(named) == 1 < len(found) else ""


def _is_group(label: str) -> bool:
    return isinstance(parse_age(label), Group)


def _are_only_ages(column: pd.Categorical, rows: Mask) -> bool:
    """Whether the marked rows are by age, and no others are, as `Men 18-44` would be."""
    own, others = (list(filter(None, present(column[part]))) for part in (rows, ~rows))
    aged = sum(map(_is_group, own))
    crossed = any(x in own and _is_group(x) and not x.isdecimal() for x in others)
    crossed = crossed or any(sexes_in(label) and re.search(r"\d", label) for label in others)
    return aged > 1 and aged >= 0.6 * len(own) and not crossed


def _is_of_health(table: pd.DataFrame) -> bool:
    texts = (*table.attrs.get("titles", ()), *map(str, table.columns))
    named = set().union(*map(quantities_in, texts))
    return "prevalence" in named or (any(map(states_in, texts)) and named <= {"population", "sample_size"})


def _run_of_ages(column: pd.Categorical) -> Mask:
    """The one unbroken run of age groups up to an open one, in a list that has the sexes and other groups too."""
    rows = where(column, lambda label: _is_group(label) and not label.isdecimal())
    at = np.flatnonzero(rows)
    others = [label for label in present(column[~rows]) if label and not parse_age(label)]
    if len(at) < 3 or len(others) < 2 or at[-1] - at[0] >= len(at) or len(present(column[rows])) < len(at):
        return np.zeros(len(column), dtype=bool)
    last = parse_age(str(column[at[-1]]))
    # One sex above the ages heads them.
    headed = len(set().union(*(sexes_in(fold(label)) for label in others)) - {"both"}) == 1
    return rows & (isinstance(last, Group) and math.isinf(last.end) and not headed)


def _among_other_groups(column: pd.Categorical) -> Mask:
    """The rows of age groups that join up to an open one, in a column that has the sexes or other groups too."""
    found = {label: parse_age(label) for label in present(column) if label and not is_number(label)}
    ages = {label: age for label, age in found.items() if isinstance(age, Group)}
    others = [label for label, age in found.items() if not age]
    if len(ages) < 2 or len(others) < 2 or any(map(str.isdecimal, present(column))):
        return np.zeros(len(column), dtype=bool)
    starts, ends = {age.start for age in ages.values()}, {age.end for age in ages.values()}
    joined = math.inf in ends and starts - {min(starts)} <= ends
    sexes = {SEXES.get(squash(label)) for label in others} & {"male", "female"}
    grouped = len(sexes) == 2 or (not sexes and sum(are_subgroups([label]) for label in others) > 1)
    # A label with a number may be an age that was not understood, unless it is one of money or of schooling.
    doubt = any(re.search(r"\d", x) and not (_MONEY.search(x) or is_breakdown_header(x)) for x in others)
    return where(column, ages.__contains__) & (joined and grouped and not doubt)


def _stand_alone(rows: Mask, ages: int, body: Body) -> bool:
    """Whether the rows can do without the others, which would otherwise be the headings of blocks."""
    keys = [labels(body.table.iloc[:, ages]), *map(labels, body.blocks.values())]
    for at, (header, cells) in enumerate(body.table.iloc[:, :_MOST_COLUMNS].items()):
        key = parse_heading(str(header)).key
        if key == "age" and at != ages and len(present(labels(cells)[rows])) > 1:
            return False
        if key in ("year", "code", "location") or not any(map(is_number, present(labels(cells.iloc[:500])))):
            keys.append(labels(cells))
    return pd.Index(row_keys(keys, len(rows))[rows]).is_unique


def _kept(body: Body, rows: Mask, ages: int, dropped: int = -1) -> Body:
    names = list(body.table.columns)
    if parse_heading(names[ages]).key != "age":
        names[ages] = "age"
    table = body.table.set_axis(pd.Index(names, dtype=object), axis="columns")
    table = table.iloc[np.flatnonzero(rows), [at for at in range(len(names)) if at != dropped]]
    return Body(table, body.footnotes, {key: column[rows] for key, column in body.blocks.items()})

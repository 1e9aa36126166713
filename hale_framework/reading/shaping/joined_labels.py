"""Gives each key its own place in a table that has run several together, across its header or down a column."""

import re

import pandas as pd

from hale_framework.contracts.source import Source
from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.ages import parse_age
from hale_framework.reading.parsing.captions import by_clause
from hale_framework.reading.parsing.crossed_headers import uncrossed
from hale_framework.reading.parsing.header_runs import among_ages
from hale_framework.reading.parsing.headings import JOINT, keys_in, parse_heading
from hale_framework.reading.parsing.labels import cell_text, labels, present
from hale_framework.reading.parsing.sex_letters import letters_in_column
from hale_framework.reading.shaping.breakdowns import is_breakdown_header
from hale_framework.reading.shaping.label_places import with_places_from_labels

_MOST_ROWS = 20_000


def with_keys_apart(table: pd.DataFrame, source: Source) -> pd.DataFrame:
    """Any other table comes back as it is."""
    return with_places_from_labels(
        _with_sex_and_age_apart(_with_sexes_in_their_column(_with_headers_parted(table, source)), source), source
    )


def _with_sex_and_age_apart(table: pd.DataFrame, source: Source) -> pd.DataFrame:
    """One column may hold both, as `Female 5-9 years` does."""
    headings = [parse_heading(str(name)) for name in table.columns]
    if source.by or len(table) > _MOST_ROWS or any(h.sex in ("male", "female") or h.key == "sex" for h in headings):
        return table
    for at, heading in enumerate(headings[:8]):
        if pd.api.types.is_numeric_dtype(table.iloc[:, at]) or source._target(heading.text):
            continue
        found = list(filter(None, present(cells := labels(table.iloc[:, at]))))
        pairs = {label: pair for label in found if (pair := _sex_and_age(label))} if len(found) < 400 else {}
        sexes = {words.SEXES[words.squash(sex)] for sex, _ in pairs.values()}
        if len(pairs) < max(6, 0.8 * len(found)) or not {"male", "female"} <= sexes:
            continue
        if any(other.age or other.key == "age" for other in headings if other is not heading):
            return table
        # Any other label stays among the ages, where it is a total or is refused by name.
        result = table.set_axis(pd.Index([*table.columns[:at], "age", *table.columns[at + 1 :]], dtype=object), axis=1)
        result.isetitem(at, pd.Categorical([pairs.get(x, ("", x))[1] for x in cells]))
        who = pd.Categorical([pairs.get(x, ("both" if x else "",))[0] for x in cells])
        result.insert(at, "sex", pd.Series(who, index=table.index))
        source.note(f"The labels of column {at + 1}, such as {next(iter(pairs))!r}, were read as a sex and an age.")
        return result
    return table


def _sex_and_age(label: str) -> tuple[str, str] | None:
    for gap in re.finditer(r"[ ,:;_]+(?:- )?", label):
        halves = label[: gap.start()], label[gap.end() :]
        for sex, age in (halves, halves[::-1]):
            if words.squash(sex) in words.SEXES and parse_age(age):
                return sex, age
    return None


def _with_headers_parted(table: pd.DataFrame, source: Source) -> pd.DataFrame:
    headers = list(map(str, table.columns))
    start = max((at + 1 for at, x in enumerate(headers[:8]) if parse_heading(x).key), default=0)
    end = max((at + 1 for at, header in enumerate(headers) if header), default=0)
    own = headers[start:end]
    unknown = [h.text for h in map(parse_heading, own) if h.measure and not h.known]
    if not unknown or any(map(source._target, own)):
        return table
    split_by = " ".join(map(by_clause, table.attrs.get("titles", ())))
    parted = uncrossed(
        _with_totals_repeated(own), "location" in keys_in(split_by) and not is_breakdown_header(split_by)
    )
    if not parted or not set(unknown) - among_ages(own).keys():
        return table
    by_age = any(parse_heading(header).age for header in parted)
    if not by_age and all(set(a.split(JOINT)) == set(b.split(JOINT)) for a, b in zip(own, parted, strict=True)):
        return table
    return table.set_axis([*headers[:start], *parted, *headers[end:]], axis=1)


def _with_totals_repeated(headers: list[str]) -> list[str]:
    """`Total` under `Total` was written once when the rows of the header were joined."""
    rows = [header.split(JOINT) for header in headers]
    depth = max(map(len, rows))
    for parts in rows:
        totals = [at for at, part in enumerate(parts) if words.squash(part) in words.ALL_AGES]
        if len(parts) == depth - 1 and len(totals) == 1:
            parts.insert(totals[0], parts[totals[0]])
    return list(map(JOINT.join, rows))


def _with_sexes_in_their_column(table: pd.DataFrame) -> pd.DataFrame:
    """Where the second column has the sexes, a whole country may have its own in the first, below its name."""
    if (
        table.shape[1] < 3
        or not 5 < len(table) < _MOST_ROWS
        or parse_heading(table.columns[1]).key not in ("id", "sex")
    ):
        return table
    names, sexes, figures = ([cell_text(cell) for cell in table.iloc[:, at].tolist()] for at in range(3))
    found = list(filter(None, dict.fromkeys(sexes)))
    meant = {x: words.SEXES.get(words.squash(x)) for x in found}
    meant |= {x: words.SEXES.get(sex) for x, sex in letters_in_column(found, "").items()}
    spelled = {sex: label for label, sex in meant.items()}
    if not {"male", "female"} <= spelled.keys() or None in spelled:
        return table
    heads = set()
    for at in range(1, len(table)):
        if figures[at] and not sexes[at] and (sex := words.SEXES.get(words.squash(names[at]))) in spelled:
            opens = bool(names[at - 1]) and not figures[at - 1] and not sexes[at - 1]
            if opens or at - 2 in heads or (at - 3 in heads and not names[at - 1]):
                names[at], sexes[at] = names[at - 1] if opens else "", spelled[sex]
                heads |= {at - 1} if opens else set()
    if not heads:
        return table
    result = table.copy(deep=False)
    result.isetitem(0, pd.Categorical(names))
    result.isetitem(1, pd.Categorical(sexes))
    return result[[at not in heads for at in range(len(table))]]

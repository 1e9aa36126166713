"""The columns of values, with what their headers can mean only beside each other."""

from collections import Counter

import attrs
import numpy as np
import pandas as pd

from hale_framework.contracts.source import Source
from hale_framework.errors import listing
from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.header_runs import is_total_of_years
from hale_framework.reading.parsing.headings import JOINT, Heading, parse_heading
from hale_framework.reading.parsing.labels import texts
from hale_framework.reading.parsing.periods import parse_period
from hale_framework.reading.shaping.breakdowns import are_subgroups
from hale_framework.reading.shaping.roles import Column, Roles
from hale_framework.reading.shaping.symbols import tell_survivors_from_years_lived


def without_clashes(columns: list[Column], source: Source) -> list[Column]:
    """Columns that only repeat another go. So do namesakes that are no known quantity, since none can be asked for."""
    alike: dict[object, list[Column]] = {}
    columns = _without_spare_totals(_without_subgroups(_without_unstated(columns, source), source), source)
    known = Counter(attrs.evolve(column.heading, text="") for column in columns)
    # Beside `Population`, `Census population` is a column like any other.
    columns = [
        attrs.evolve(c, heading=Heading(c.heading.text, measure=words.identifier(c.heading.text)))
        if c.heading._loose and known[attrs.evolve(c.heading, text="")] > 1
        else c
        for c in columns
    ]
    for column in columns:
        if column.heading.measure and not column.heading.bound:
            alike.setdefault(attrs.evolve(column.heading, text=""), []).append(column)
    gone: list[Column] = []
    for first, *rest in alike.values():
        if all((texts(first.cells) == texts(other.cells)).all() for other in rest):
            gone += rest
        elif not first.heading.known:
            gone += [first, *rest]
    if not gone or len(gone) == len(columns):
        return columns
    source.note(f"Columns that repeat a name were left out: {listing(dict.fromkeys(c.heading.text for c in gone))}.")
    lost = {c.heading.measure for c in gone} - {
        c.heading.measure for c in columns if c not in gone and not c.heading.bound
    }
    return [column for column in columns if column not in gone and column.heading.measure not in lost]


def _without_unstated(columns: list[Column], source: Source) -> list[Column]:
    """Beside columns of sexes or of ages, `Not stated` is one more of them, and no indicator."""
    sexed = {"male", "female"} <= {column.heading.sex for column in columns}
    if not sexed and len({column.heading.age for column in columns}) < 4:
        return columns
    gone = [column for column in columns if _is_unstated(column.heading) and not source._target(column.heading.text)]
    if gone:
        names = listing(dict.fromkeys(repr(column.heading.text) for column in gone), 3)
        source.note(f"Columns for people whose sex or age is not stated were left out: {names}.")
    return [column for column in columns if column not in gone]


def _is_unstated(heading: Heading) -> bool:
    """`Ign`, `Men | Age unknown` and `deaths_unknown`."""
    first, _, rest = heading.measure.partition("_")
    names = [*heading.text.split(JOINT), heading.measure, rest if first in words.QUANTITIES else ""]
    names += [rest] if words.KEYS.get(first) in ("sex", "age") else []
    return any(words.squash(words.unmarked(name)) in words.UNKNOWN for name in names)


def _without_spare_totals(columns: list[Column], source: Source) -> list[Column]:
    """Totals over the ages are not used. Of two for both sexes, the one that adds up men and women is."""
    alike: dict[Heading, list[Column]] = {}
    for column in columns:
        alike.setdefault(attrs.evolve(column.heading, text=""), []).append(column)
    gone: list[Column] = []
    for heading, own in alike.items():
        if len(own) < 2 or heading.bound or heading.unit or heading.measure not in ("", "deaths", "population"):
            continue
        if heading.age == "Total":
            gone += own
        elif heading.sex == "both":
            parts = [alike.get(attrs.evolve(heading, sex=sex), []) for sex in ("male", "female")]
            if all(len(part) == 1 for part in parts):
                whole = parts[0][0].numbers() + parts[1][0].numbers()
                fits = [c for c in own if np.isclose(c.numbers(), whole, rtol=0.005).mean() > 0.8]
                gone += [column for column in own if fits and column is not fits[0]]
    if gone:
        source.note(f"Totals that come again were left out: {listing(dict.fromkeys(c.heading.text for c in gone))}.")
    return [column for column in columns if column not in gone]


def _without_subgroups(columns: list[Column], source: Source) -> list[Column]:
    """`Urban | qx` goes, if the table has qx for everyone too."""

    def group(column: Column) -> str:
        return next((x for x in column.heading.text.split(JOINT)[:-1] if are_subgroups([x])), "")

    def measure(column: Column) -> str:
        rest = [part for part in column.heading.text.split(JOINT) if part != group(column)]
        return (column.heading if column.heading.known else parse_heading(JOINT.join(rest))).measure

    whole = {column.heading.measure for column in columns if column.heading.known and not group(column)}
    parts = [column for column in columns if group(column) and measure(column) in whole]
    if parts:
        source.note(f"The columns under {listing(dict.fromkeys(repr(group(c)) for c in parts), 4)} were left out.")
    return [column for column in columns if column not in parts]


def settled_values(roles: Roles, source: Source) -> list[Column]:
    headings = [column.heading for column in roles.values]
    stems = Counter(heading.measure for heading in headings)
    plain = {heading.measure for heading in headings if not heading.bound}
    sexed = any(heading.sex in ("male", "female") for heading in headings if heading.known or not heading.whole)
    long = "measure" in roles.keys and any(not h.measure and not h.bound for h in headings)
    if "measure" in roles.keys and not long:
        roles.others.append(roles.keys.pop("measure"))
    across = len({heading.age for heading in headings if heading.age and heading.measure not in words.YEARS}) > 2
    settled = []
    for column in roles.values:
        heading = column.heading
        clash = (heading.sex and "sex" in roles.keys) or (heading.year and "year" in roles.keys)
        # `income_low` is a bound of `income`, and `low_income` is an indicator.
        clash = clash or (
            heading.bound and not (heading.measure in plain and heading.whole.startswith(heading.measure))
        )
        if heading.whole and not heading.known and (stems[heading.measure] < 2 or clash):
            column = column.meaning(measure=heading.whole, sex="", year="", age="", bound="")
        elif heading.sex == "both" and ("sex" in roles.keys or not (sexed or heading.whole or "oth" in heading.text)):
            column = column.meaning(sex="")
        elif heading.bound == "se" and heading.measure and heading.measure not in plain and "" not in plain:
            # A standard error of something that the table does not hold is a column like any other.
            column = attrs.evolve(column, heading=Heading(heading.text, measure=words.identifier(heading.text)))
        if across and not heading.age and heading.measure in ("", "deaths", "population") and "age" not in roles.keys:
            column = column.meaning(age="Total")
        if heading.measure == "rate" and "deaths" in stems:
            column = column.meaning(measure="mx", known=True)
        spare = heading.measure and not heading.known and (long or _counts_rows(column) or column.is_blank())
        if spare or is_total_of_years(heading, headings) or _heads_a_subgroup(column, roles.values):
            roles.others.append(column)
        else:
            settled.append(column)
    sexes = {(column.heading.sex, column.heading.age == "Total") for column in settled if column.heading.sex}
    if across and len(sexes) == 1 and min(sexes)[1]:
        # `Women` heads only their total, and the ages beside it are theirs too.
        settled = [column.meaning(sex=min(sexes)[0]) if column.heading.age else column for column in settled]
    return tell_survivors_from_years_lived(settled, source)


def _heads_a_subgroup(column: Column, values: list[Column]) -> bool:
    """A second `Total`, before the men and women of `Urban`, is theirs."""
    if column.heading.measure or column.heading.sex != "both":
        return False
    following = next((other.heading.text for other in values if other.at == column.at + 1), "")
    again = any(other.at < column.at and other.heading.text == column.heading.text for other in values)
    return again and are_subgroups([following])


def _counts_rows(column: Column) -> bool:
    """Whether a first column only numbers the rows."""
    if column.at or len(column.cells) < 5 or parse_period(column.heading.text):
        return False
    numbers = pd.to_numeric(column.cells.astype(object), errors="coerce").to_numpy(dtype=float)
    return bool(numbers[0] in (0, 1) and (np.diff(numbers) == 1).all())

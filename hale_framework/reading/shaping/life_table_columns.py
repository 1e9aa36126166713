"""Knows a life table's columns by their numbers, which follow from one another in any language."""

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from hale_framework.contracts.source import Source
from hale_framework.core.ages import Array
from hale_framework.errors import listing
from hale_framework.reading.parsing.ages import Group, parse_age
from hale_framework.reading.parsing.numbers import parse_number
from hale_framework.reading.parsing.patterns import deferred
from hale_framework.reading.shaping.roles import Column, Roles

_RADIXES = (1, 100, 1e3, 1e4, 1e5, 1e6, 1e7)
#: The first population must be within this many rows.
_ROWS = 3000
#: The median relative error within which a column is one of these. Some rest on deaths in the middle of each group.
_TOLERANCE = {"qx": 0.01, "dx": 0.01, "px": 0.01, "mx": 0.04, "Lx": 0.03, "Tx": 0.03, "ex": 0.04}
_AS_COUNTS = {("deaths", "dx"), ("population", "Lx")}
_KEPT = ("lx", "qx", "mx", "Lx", "ex", "deaths", "population")
_COUNTS = {"deaths": deferred(r"\bn? ?D ?\(?x\b"), "population": deferred(r"\bn? ?[PNK] ?\(?x\b")}


class _Sample(NamedTuple):
    """The rows of the first population."""

    rows: list[int]
    ages: Array

    @property
    def n(self) -> Array:
        return np.diff(self.ages)

    def numbers(self, column: Column) -> list[Array]:
        """With `1,234` as a thousand and more, and as a little over one."""
        cells = column.first(self.rows[-1] + 1)
        found = [parse_number(cells[row]) for row in self.rows]
        small = np.array([number.value if number else np.nan for number in found])
        doubtful = np.array([bool(number and number.doubtful) for number in found])
        return [np.where(doubtful, small * 1000, small), small] if doubtful.any() else [small]


def know_by_numbers(roles: Roles, derived: list[Column], fixed: set[int], source: Source) -> list[Column]:
    """Corrects the roles, but for the columns that a study file has `fixed`. Gives back the derived columns."""
    sample = _first_population(roles)
    if sample is None:
        return derived
    tables = defaultdict(list)
    for column in (*roles.values, *derived):
        if not column.heading.bound and not column.heading.age and (column.heading.measure or column.heading.key):
            tables[column.heading.sex, column.heading.year].append(column)
    found: dict[Column, str] = {}
    for columns in tables.values():
        actuarial = _annuities(columns, sample)
        found |= actuarial | _identified([column for column in columns if column not in actuarial], sample)
    # The start of each age group may have a column of its own.
    found |= {
        c: "age" for c in roles.values if c.heading.measure == "x" and np.array_equal(sample.numbers(c)[0], sample.ages)
    }
    found = {column: measure for column, measure in found.items() if column.at not in fixed}
    adopted = [c.meaning(key="", measure=name, known=True, whole="") for c, name in found.items() if name in _KEPT]
    roles.values = sorted([*(c for c in roles.values if c not in found), *adopted], key=lambda column: column.at)
    if adopted:
        named = dict.fromkeys(f"{c.heading.text.rpartition(' | ')[2]!r} as {c.heading.measure}" for c in adopted)
        source.note(f"Columns were known by their numbers, and read so: {listing(named, 8)}.")
    if unused := [column.heading.text for column, name in found.items() if name == "annuity"]:
        source.note(
            f"An actuary's columns were left out, since each is an annuity or is discounted: {listing(unused)}."
        )
    if rivals := [column.heading.text for column, name in found.items() if name == "rival"]:
        source.note(f"Of two columns for one quantity, that which does not fit lx was left out: {listing(rivals)}.")
    spare = [column for column, name in found.items() if name in ("dx", "px", "Tx") and column not in derived]
    return [*(column for column in derived if column not in found or found[column] not in _KEPT), *spare]


def _first_population(roles: Roles) -> _Sample | None:
    if "age" not in roles.keys or "measure" in roles.keys:
        return None
    others = [column.first(_ROWS) for key, column in roles.keys.items() if key not in ("age", "age_end")]
    rows: list[int] = []
    ages: list[float] = []
    for row, label in enumerate(roles.keys["age"].first(_ROWS)):
        group = parse_age(label)
        if not isinstance(group, Group) or (rows and any(cells[row] not in ("", cells[rows[0]]) for cells in others)):
            continue
        if ages and group.start <= ages[-1]:
            break
        rows.append(row)
        ages.append(group.start)
    return _Sample(rows, np.array(ages)) if len(rows) >= 5 else None


def _annuities(columns: list[Column], sample: _Sample) -> dict[Column, str]:
    """Those who die in a group live less than its width. An annuity is worth many years."""
    named = [column for column in columns if column.heading.measure == "ax"]
    named = named if any((sample.numbers(column)[-1][:-1] > sample.n).mean() > 0.5 for column in named) else []
    discounted = {c: found[1] for c in columns if (found := re.search(r"(?:^|\| )([CMR]) ?\(?x\)?$", c.heading.text))}
    if not named and not {"C", "M"} <= set(discounted.values()):
        return {}
    return dict.fromkeys([*named, *discounted], "annuity")


def _identified(columns: list[Column], sample: _Sample) -> dict[Column, str]:
    """The columns that are something else than their headers were taken to say."""
    named = {column.heading.measure for column in columns if column.heading.known}
    # A name such as `lx_smoothed` is one that its owner will look for.
    unknown = [c for c in columns if not c.heading.known and not ("_" in c.heading.text and c.heading.text.isascii())]
    pool = [column for column in columns if column.heading.measure == "lx"]
    pool = pool or [*unknown, *(column for column in columns if column.heading.measure == "Lx")]
    anchors = [(c, lx) for c in pool if (lx := next(filter(are_survivors, sample.numbers(c)), None)) is not None]
    if len(anchors) != 1:
        return {}
    [(anchor, lx)] = anchors
    if anchor.heading.measure == "Lx":
        # Survivors under a capital L are named later, by their radix.
        named = {"lx", *(c.heading.measure for c in columns if c.heading.known and c is not anchor)}
    doubted = [column for column in columns if column.heading.measure in ("deaths", "population", "mx")]
    errors = {c: _errors(sample.numbers(c), lx, sample.n) for c in columns if c is not anchor}
    best = {c: min(own, key=own.__getitem__) for c, own in errors.items()}
    best = {column: name for column, name in best.items() if errors[column][name] < _TOLERANCE[name]}
    if "lx" not in named and not best and not (len(columns) == 1 and lx[0] == 1e5 and len(lx) >= 10):
        return {}
    found = {} if "lx" in named else {anchor: "lx"}
    for column in (*unknown, *doubted):
        name, said = best.get(column, ""), column.heading.measure if column.heading.known else ""
        if said == "mx":
            # In Japanese and some other languages, the "death rate" of a life table is qx.
            fits = name == "qx" and errors[column]["mx"] > max(3 * errors[column]["qx"], 0.002)
        elif said:
            # Deaths and person-years that are dx and Lx together give the right rates as they are.
            as_counts = {(c.heading.measure, best.get(c)) for c in doubted} >= _AS_COUNTS
            fits = (said, name) in _AS_COUNTS and not as_counts and (said == "deaths" or "deaths" not in named)
        else:
            fits = bool(name) and (name not in _KEPT or list(best.values()).count(name) == 1)
        if fits and name not in named:
            found[column] = name
    return found | _misfits(errors, best) | ({} if named & set(_COUNTS) else _observed(best, columns, lx, sample))


def _misfits(errors: dict[Column, dict[str, float]], best: dict[Column, str]) -> dict[Column, str]:
    """`Years lived` may be Tx. Of two columns that are named alike, only one may follow from lx."""
    found = {column: "Tx" for column, name in best.items() if (column.heading.measure, name) == ("Lx", "Tx")}
    for measure in ("qx", "Lx", "ex"):
        alike = [column for column in errors if column.heading.measure == measure and column not in found]
        if len(fitting := [column for column in alike if errors[column][measure] < _TOLERANCE[measure]]) == 1:
            found |= {c: "rival" for c in alike if c not in fitting and c.heading.unit == fitting[0].heading.unit}
    return found


def _observed(best: dict[Column, str], columns: list[Column], lx: Array, sample: _Sample) -> dict[Column, str]:
    """`Dx` and `Px` are the deaths and the people that the table was made from, if they give its rates."""
    free = [column for column in columns if column not in best and not column.heading.known]
    found = [[column for column in free if symbol.search(column.heading.text)] for symbol in _COUNTS.values()]
    if any(len(own) != 1 for own in found):
        return {}
    [deaths], [people] = found
    with np.errstate(all="ignore"):
        rates = sample.numbers(deaths)[0] / sample.numbers(people)[0]
    return {deaths: "deaths", people: "population"} if _errors([rates], lx, sample.n, 0)["mx"] < 0.1 else {}


def are_survivors(lx: Array) -> bool:
    lx = lx[: len(lx) if np.isfinite(lx).all() else int(np.isnan(lx).argmax())]
    return len(lx) >= 5 and lx[0] in _RADIXES and bool((np.diff(lx) <= 0).all()) and len(set(lx)) > len(lx) / 2


def _errors(readings: list[Array], lx: Array, n: Array, digits: int = 6) -> dict[str, float]:
    """How far a column is from each that lx implies, at the ages with most deaths, where rounding matters least."""
    dx, Lx = lx[:-1] - lx[1:], n * (lx[:-1] + lx[1:]) / 2
    rows = (dx >= np.nanmedian(dx)) & (dx > 0) & (lx[1:] > 0.5 * lx[:-1])
    errors = dict.fromkeys(_TOLERANCE, np.inf)
    with np.errstate(all="ignore"):
        for column in readings:
            own = column[:-1]
            ratios = {
                "qx": own * lx[:-1] / dx,
                "mx": own * Lx / dx,
                "dx": own / dx,
                "px": (1 - own) * lx[:-1] / dx,
                "Lx": own / Lx,
                "Tx": -np.diff(column) / Lx,
                "ex": -np.diff(column * lx) / Lx,
            }
            for name, ratio in ratios.items():
                ratio = ratio[rows & np.isfinite(ratio)]
                if len(ratio) < 2 or not np.median(ratio) > 0:
                    continue
                if name in ("qx", "mx"):
                    ratio = ratio / 10.0 ** np.clip(np.round(np.log10(np.median(ratio))), 0, digits)
                errors[name] = min(errors[name], float(np.median(np.abs(ratio - 1))))
    # Where few have died yet, dx is all but qx per 100,000.
    if errors["dx"] < min(errors["qx"], errors["mx"]) + 1e-9:
        errors["qx"] = errors["mx"] = np.inf
    return errors

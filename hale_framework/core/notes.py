"""Notes: what the user must know about a run, and how it is told in a few lines."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Literal

import attrs

from hale_framework.core.ages import Index
from hale_framework.errors import listing

if TYPE_CHECKING:
    import pandas as pd

#: choice: a default method. caveat: about a source. note: something repaired, filled, capped or assumed.
#: skip: a result that could not be computed.
Kind = Literal["choice", "caveat", "note", "skip"]
PREFIXES = {"choice": "", "caveat": "Caveat: ", "note": "Note: ", "skip": "Skipped: "}
KEYS = ["location", "year", "period", "sex", "strata"]


@attrs.frozen(eq=False)
class Note:
    kind: Kind
    #: Whole sentences, which do not name the populations: those with one message are told of together.
    message: str
    #: Positions among the run's populations; None for the run as a whole.
    populations: Index | None = None
    #: The input that it is about. The note is dropped if no method that ran reads that input.
    about: str | None = None


def population_names(keys: "pd.DataFrame") -> list[str]:
    """`China 2020 female`, for each row."""
    names = []
    known = keys[KEYS].astype(object).where(keys[KEYS].notna(), None)
    for location, year, period, sex, strata in known.itertuples(index=False, name=None):
        parts = (location, period or year, sex, strata)
        names.append(" ".join(str(part) for part in parts if part is not None))
    return names


def period_or_year(keys: "pd.DataFrame") -> "pd.Series[Any]":
    return keys["period"].where(keys["period"].notna(), keys["year"].astype(object))


def summarise(notes: "pd.DataFrame", populations: int) -> Iterator[tuple[str, str]]:
    """One (kind, line) for each distinct message of a `notes` table, naming the first few populations."""
    for (kind, message), rows in notes.groupby(["kind", "message"], sort=False, observed=True):
        concerned = rows[rows["sex"].notna()]
        if concerned.empty or (len(concerned) == populations and kind != "skip"):
            yield str(kind), str(message)
            continue
        first = listing(population_names(concerned.head(3)))
        who = first if len(concerned) <= 3 else f"{len(concerned):,} populations, such as {first}"
        yield str(kind), f"{message} [{who}]"


def reasons_for_skips(notes: "pd.DataFrame", populations: int, most: int) -> str:
    """The first few skips of a `notes` table, for an error. Empty if there are none."""
    lines = [line for _, line in summarise(notes[notes["kind"] == "skip"], populations)]
    return " ".join(lines[:most]) + (f" There are {len(lines) - most} more reasons." if len(lines) > most else "")

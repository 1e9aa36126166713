"""What any result says in brief: its answer, a few tables and its notes."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

import attrs
import numpy as np
import pandas as pd

from hale_framework.core.notes import PREFIXES, summarise
from hale_framework.display.wording import Wording, wording_of
from hale_framework.errors import warn
from hale_framework.store.run_tables import RunTables

MOST_NOTE_LINES = 40
Tables = list[tuple[str, pd.DataFrame]]


def table_of(lines: Iterable[Mapping[str, Any]], columns: list[str] | None = None) -> pd.DataFrame:
    """A table that is blank where a line has no value. `fillna` would warn of downcasting under pandas 2."""
    table = pd.DataFrame(list(lines), columns=columns, dtype=object)
    return pd.DataFrame(np.where(table.isna(), "", table.to_numpy()), columns=table.columns, dtype=object)


@attrs.frozen(eq=False)
class Summary:
    """The terminal, notebooks and workbooks each render this."""

    answer: str
    tables: Tables
    #: Each with its kind.
    notes: Sequence[tuple[str, str]] = ()
    answer_first: bool = False

    def worded(self, wording: Wording) -> "Summary":
        """In the words for what its run measured."""

        def in_table(text: object) -> object:
            return wording(text, capital=False) if isinstance(text, str) else text

        tables = [(wording(title), table.rename(columns=in_table)) for title, table in self.tables]
        tables = [(title, t.assign(measure=t["measure"].map(in_table)) if "measure" in t else t) for title, t in tables]
        return attrs.evolve(self, answer=wording(self.answer), tables=tables)

    def note_lines(self) -> list[str]:
        return [PREFIXES.get(kind, "") + line for kind, line in self.notes]

    def text(self) -> str:
        parts = [f"{title}\n{table.to_string(index=False)}" for title, table in self.tables]
        return "\n\n".join(filter(None, [self.answer, *parts] if self.answer_first else [*parts, self.answer]))

    def html(self) -> str:
        parts = [f"<p><strong>{escape(self.answer)}</strong></p>"]
        parts += [f"<p>{escape(title)}</p>{table.to_html(index=False)}" for title, table in self.tables]
        return "".join([*parts, *(f"<p><small>{escape(note)}</small></p>" for note in self.note_lines())])


def note_lines(run: RunTables) -> list[tuple[str, str]]:
    """A run's notes in a few (kind, line) pairs. Skips are never what is left out for want of room."""
    stored, populations = run["notes"], len(run["populations"])
    if stored.empty:
        return []
    worded = wording_of(run).of_rates()
    lines = [(kind, worded(line)) for kind, line in summarise(run.joined("notes"), populations)]
    told = []
    for skips in (False, True):
        some = [(kind, line) for kind, line in lines if (kind == "skip") == skips]
        told += some[:MOST_NOTE_LINES]
        if len(some) > MOST_NOTE_LINES:
            told.append((some[-1][0], f"There are {len(some) - MOST_NOTE_LINES:,} more in the table `notes`."))
    if skipped := stored.loc[stored["kind"] == "skip", "population_id"].nunique():
        told.append(("skip", f"In all, {skipped:,} of {populations:,} populations lack some or all results."))
    return told


def warn_of_notes(run: RunTables) -> None:
    """In Python the notes reach the user as one warning."""
    warn(line for kind, line in note_lines(run) if kind != "choice")

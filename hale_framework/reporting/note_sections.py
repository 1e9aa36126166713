"""A run's notes in the report: its caveats beside the answer, and the rest in groups."""

from itertools import islice

import pandas as pd

from hale_framework.core.notes import population_names
from hale_framework.display.board import Table, ordered
from hale_framework.display.page import MOST_LINES, Bullets, Cell, Item, Text
from hale_framework.display.style import file_names
from hale_framework.display.wording import wording_of
from hale_framework.errors import counted, listing
from hale_framework.reporting.like_notes import merged
from hale_framework.reporting.plain_words import PlainWords, is_technical
from hale_framework.store.run_tables import RunTables

MOST_OWN_NOTES = 2_000
MOST_STORED_NOTES = 300
_KINDS = {"skip": "Left out", "caveat": "Caveats", "note": "Repaired, filled or assumed"}


def _stored(run: RunTables) -> pd.DataFrame:
    notes = run["notes"].reindex(columns=["population_id", "kind", "message"]).astype({"message": object})
    paths = [path for path in run["input_files"].get("name", []) if file_names(path) != path]
    shorter = {message: message for message in notes["message"].unique()}
    for path in sorted(paths, key=len, reverse=True):
        shorter = {message: text.replace(path, file_names(path)) for message, text in shorter.items()}
    return notes.assign(message=notes["message"].map(shorter))


def _merged(run: RunTables, kind: str) -> pd.DataFrame:
    """The notes of a kind, with one message for all that are alike. It is the commonest of them."""
    notes = _stored(run)
    notes = notes[notes["kind"] == kind]
    messages = notes["message"].value_counts(sort=False).sort_values(ascending=False, kind="stable").index.tolist()
    files = map(file_names, run["input_files"].get("name", []))
    return notes.assign(message=notes["message"].map(merged(messages, files)))


def main_caveats(run: RunTables) -> list[Text]:
    """What nobody should read the answer without."""
    notes = _stored(run)
    caveats = _merged(run, "caveat")["message"].unique()
    found = [Text(message, "caveat") for message in caveats[:MOST_LINES]]
    if skipped := notes.loc[notes["kind"] == "skip", "population_id"].nunique():
        everyone = counted(len(run["populations"]), "population")
        found.append(
            Text(f"Some or all results are missing for {skipped:,} of {everyone}. The notes say why.", "caveat")
        )
    return found


def on_estimators(run: RunTables) -> list[Item]:
    """What the estimators say of themselves for the whole run, since that bears on every figure."""
    notes, methods = _stored(run), run["methods"].reindex(columns=["kind", "name"])
    starts = tuple(f"{name} " for name in methods.loc[methods["kind"] == "yld", "name"])
    general = notes.loc[(notes["kind"] == "note") & notes["population_id"].isna(), "message"]
    lines = [Cell(message) for message in general if message.startswith(starts)][:MOST_LINES]
    return [Bullets("Notes on the methods", lines, "own-notes")] if lines else []


def own_notes(run: RunTables, plain: PlainWords) -> dict[str, Table]:
    """The table of the notes that concern only some populations, if there are any."""
    notes = _stored(run).dropna(subset=["population_id"])
    notes = notes[notes["message"].isin(notes["message"].value_counts().index[:MOST_OWN_NOTES])]
    if notes.empty:
        return {}
    worded = wording_of(run).of_rates()
    texts = notes["message"].map({message: worded(plain.prose(message)) for message in notes["message"].unique()})
    rows = pd.DataFrame({"population_id": notes["population_id"].astype(int), "message": ordered(texts)})
    return {"notes": Table(rows.drop_duplicates(), ("message",), {})}


def grouped_notes(run: RunTables, plain: PlainWords) -> list[Item]:
    """For the reader. A note that is only about columns or flags is left to the appendix."""
    items: list[Item] = []
    for kind, title in _KINDS.items():
        notes = _merged(run, kind)
        technical = [message for message in notes["message"].unique() if kind == "note" and is_technical(message)]
        lines = _lines(run, notes[~notes["message"].isin(technical)], MOST_LINES, "the technical appendix")
        if lines:
            items.append(plain.item(Bullets(title, lines)))
    return items


def stored_notes(run: RunTables) -> list[Item]:
    lines = _lines(run, _stored(run), MOST_STORED_NOTES, "the database's view notes")
    return [Bullets("Every note, as it was stored", lines, "folded")] if lines else []


def _lines(run: RunTables, notes: pd.DataFrame, most: int, elsewhere: str) -> list[Cell]:
    groups = notes.groupby("message", sort=False, observed=True)["population_id"]
    lines = [
        Cell(str(message), _concerned(ids.dropna().drop_duplicates(), run["populations"]))
        for message, ids in islice(groups, most)
    ]
    more = groups.ngroups - most
    return lines + [Cell(f"There are {more:,} more in {elsewhere}.")] * (more > 0)


def _concerned(ids: "pd.Series[int]", populations: pd.DataFrame) -> str:
    if ids.empty:
        return ""
    first = populations[populations["population_id"].isin(ids.head(3))].astype({"year": "Int64"})
    names = listing(population_names(first.assign(sex=first["sex"].astype(object).replace("both", "both sexes"))))
    return names if len(ids) <= 3 else f"{len(ids):,} of {len(populations):,} populations, such as {names}"

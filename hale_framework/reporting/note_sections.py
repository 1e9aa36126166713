"""A run's notes in the report: its caveats beside the answer, and the rest in groups."""

import pandas as pd

from hale_framework.core.notes import population_names
from hale_framework.display.board import Table, ordered
from hale_framework.display.page import MOST_LINES, Bullets, Cell, Item, Text
from hale_framework.display.style import file_names
from hale_framework.errors import counted, listing
from hale_framework.store.run_tables import RunTables

MOST_OWN_NOTES = 2_000
_KINDS = {"skip": "Left out", "caveat": "Caveats", "note": "Repaired, filled or assumed", "choice": "Chosen for you"}


def _stored(run: RunTables) -> pd.DataFrame:
    notes = run["notes"].reindex(columns=["population_id", "kind", "message"]).astype({"message": object})
    paths = [path for path in run["input_files"].get("name", []) if file_names(path) != path]
    shorter = {message: message for message in notes["message"].unique()}
    for path in sorted(paths, key=len, reverse=True):
        shorter = {message: text.replace(path, file_names(path)) for message, text in shorter.items()}
    return notes.assign(message=notes["message"].map(shorter))


def main_caveats(run: RunTables) -> list[Text]:
    """What nobody should read the answer without."""
    notes = _stored(run)
    caveats = notes.loc[notes["kind"] == "caveat", "message"].unique()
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


def own_notes(run: RunTables) -> dict[str, Table]:
    """The table of the notes that concern only some populations, if there are any."""
    notes = _stored(run).dropna(subset=["population_id"])
    notes = notes[notes["message"].isin(notes["message"].value_counts().index[:MOST_OWN_NOTES])]
    if notes.empty:
        return {}
    rows = pd.DataFrame({"population_id": notes["population_id"].astype(int), "message": ordered(notes["message"])})
    return {"notes": Table(rows.drop_duplicates(), ("message",), {})}


def grouped_notes(run: RunTables) -> list[Item]:
    notes, populations = _stored(run), run["populations"]
    items: list[Item] = []
    for kind, title in _KINDS.items():
        groups = notes[notes["kind"] == kind].groupby("message", sort=False, observed=True)["population_id"]
        lines: list[Cell] = []
        for message, ids in groups:
            if len(lines) == MOST_LINES:
                lines.append(Cell(f"There are {groups.ngroups - MOST_LINES:,} more in the database's view `notes`."))
                break
            lines.append(Cell(str(message), _concerned(ids.dropna(), populations)))
        if lines:
            items.append(Bullets(title, lines))
    return items


def _concerned(ids: "pd.Series[int]", populations: pd.DataFrame) -> str:
    if ids.empty:
        return ""
    first = populations[populations["population_id"].isin(ids.head(3))].astype({"year": "Int64"})
    names = listing(population_names(first))
    return names if len(ids) <= 3 else f"{len(ids):,} of {len(populations):,} populations, such as {names}"

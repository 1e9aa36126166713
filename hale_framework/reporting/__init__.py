"""`report`: a run or an analysis as one HTML file that opens offline."""

import json
from importlib import metadata
from pathlib import Path
from typing import Any

import attrs
import pandas as pd

from hale_framework.catalog import DISTRIBUTION
from hale_framework.errors import InputError
from hale_framework.figures._figure import Plot, records
from hale_framework.figures._run_tables import run_board
from hale_framework.output_files import check_writable, replacing
from hale_framework.reporting import run_sections
from hale_framework.reporting.analysis_sections import ANALYSES
from hale_framework.reporting.comparison_sections import MOST_OF_A_KIND, comparison_parts, model_part
from hale_framework.reporting.method_sections import method_items, scope
from hale_framework.reporting.note_sections import grouped_notes, main_caveats, on_estimators, own_notes
from hale_framework.reporting.page import Item, Part, Section, Text
from hale_framework.reporting.rendering import render
from hale_framework.reporting.shrinking import Shrunk, shrink
from hale_framework.result import Result, result_of
from hale_framework.storage import DEFAULT_DATABASE, registry

DEFAULT_OUTPUT = "hale-report.html"
#: Bytes for numbers, in a file of under 15 MB. The rest is for the scripts and the text.
ROOM = 13_000_000

Packed = tuple[Part, dict[str, Any] | None]


def report(
    run: Result | int | str | None = None, output: str | Path = DEFAULT_OUTPUT, *, db: str | Path = DEFAULT_DATABASE
) -> Path:
    """Write the report of a result, or of a stored run by its number or name, and return the file's path.

    The default is the latest run of any kind. A run's report holds its comparisons and the analyses made from it.
    """
    path = checked_output(output)
    result = result_of(run, db)
    page = render(_heading(result), _parts(result))
    with replacing(path) as draft:
        draft.write_bytes(page.encode("utf-8", "replace"))
    return path


def checked_output(output: str | Path) -> Path:
    path = Path(output)
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"A report can't be written to {path}.", "End the name in .html. For a PDF, print that file.")
    return check_writable(path)


def _heading(result: Result) -> dict[str, str]:
    record = result._record
    if analysis := ANALYSES.get(record["kind"]):
        title = analysis.title
    else:
        measures = set(result._table("estimates")["measure"].unique())
        titles = {"hale": "Health-adjusted life expectancy", "le": "Life expectancy"}
        title = next((titles[name] for name in titles if name in measures), "Years lived with disability")
    facts = [
        record["name"],
        f"run {result.run_id}" if result.run_id else "",
        f"computed {pd.Timestamp(record['created']):%Y-%m-%d}",
    ]
    return {
        "title": title,
        "scope": scope(result),
        "record": " · ".join(filter(None, facts)),
        "footer": f"Written by {DISTRIBUTION} {metadata.version(DISTRIBUTION)}.",
    }


def _relatives(result: Result) -> tuple[Result | None, list[Result]]:
    """The run that this one analyses, and those that analyse it."""
    if result._db is None or result.run_id is None or not result._db.exists():
        return None, []
    with registry(result._db) as opened:
        children = opened.children(result.run_id)
    parent = result._record["parent_id"]
    return (
        None if parent is None else Result._stored(int(parent), result._db),
        [Result._stored(child, result._db) for child in children],
    )


def _parts(result: Result) -> list[Packed]:
    parent, children = _relatives(result)
    children = [child for child in children if child._record["kind"] in ANALYSES]
    shown, analysis = children[-MOST_OF_A_KIND:], ANALYSES.get(result._record["kind"])
    caveats = list(dict.fromkeys([*main_caveats(result), *(main_caveats(parent) if parent else [])]))
    before = [analysis.part(result, caveats)] if analysis else []
    after = [*comparison_parts(result), model_part(result)]
    for child in shown:
        own = [caveat for caveat in main_caveats(child) if caveat not in caveats]
        after.append(ANALYSES[child._record["kind"]].part(child, own))
    after.append(_back_matter(result, parent, shown, len(children)))

    others = [*before, *after]
    items = [item for part in others for section in part.sections for item in section.items]
    room = ROOM - sum(len(json.dumps(records(i.fixed))) for i in items if isinstance(i, Plot) and i.fixed is not None)
    share = room // 3 // max(1, sum(part.board is not None for part in others))
    packed = [_packed(part, share) for part in others]
    room -= sum(len(json.dumps(board)) for _, board in packed)
    board = run_board(result)
    if board.tables:
        shrunk = shrink(attrs.evolve(board, tables={**board.tables, **own_notes(result)}), room)
        title, told = (analysis.estimates, []) if analysis else ("Summary", caveats)
        answer = run_sections.answer(shrunk.board, [*told, *on_estimators(result), *_omission(shrunk)], title)
        part = Part([answer, *run_sections.figure_sections(result, shrunk.board)], shrunk.board)
        packed.insert(len(before), (part, shrunk.packed))
    return packed


def _omission(shrunk: Shrunk) -> list[Item]:
    return [Text(shrunk.omission, "omission")] if shrunk.omission else []


def _packed(part: Part, room: int) -> Packed:
    if part.board is None:
        return part, None
    shrunk = shrink(part.board, room)
    sections = [Section(section.title, [*section.items, *_omission(shrunk)]) for section in part.sections]
    return Part(sections, shrunk.board), shrunk.packed


def _back_matter(result: Result, parent: Result | None, children: list[Result], everyone: int) -> Part:
    """The notes and the methods: the result's own, and then those of its relatives."""
    notes: list[Item] = []
    methods: list[Item] = []
    for run in (result, *filter(None, [parent]), *children):
        analysis = ANALYSES.get(run._record["kind"])
        name = analysis.title if analysis else "The estimates that were analysed"
        heading = [] if run is result else [Text(f"{name} (run {run.run_id})", "heading")]
        if own := grouped_notes(run):
            notes += [*heading, *own]
        methods += [*heading, *([Text(analysis.method)] if analysis else []), *method_items(run)]
    if everyone > len(children):
        notes.append(Text(f"Only the latest {len(children)} of this run's {everyone} analyses are shown.", "omission"))
    return Part([Section("Notes", notes), Section("Methods", methods)])

"""`report`: a run or an analysis as one HTML file that opens offline."""

import json
from importlib import metadata
from pathlib import Path
from typing import Any

import attrs
import pandas as pd

from hale_framework.analyses.compare.section import comparison_parts
from hale_framework.analyses.fit.section import model_part
from hale_framework.analyses.run import section as run_sections
from hale_framework.analyses.run.board import run_board
from hale_framework.analyses.run.result import Analysis, Result, result_of
from hale_framework.display.page import MOST_OF_A_KIND, Item, Part, Section, Text
from hale_framework.display.plot import Plot, records
from hale_framework.display.wording import wording_of
from hale_framework.errors import InputError
from hale_framework.reporting.method_sections import method_items, scope
from hale_framework.reporting.note_sections import grouped_notes, main_caveats, on_estimators, own_notes
from hale_framework.reporting.rendering import render
from hale_framework.reporting.size_limit import Shrunk, shrink
from hale_framework.store.database import DEFAULT_DATABASE, registry
from hale_framework.store.output_files import check_writable, replacing
from hale_framework.store.run_tables import RunTables
from hale_framework.studies.catalog import DISTRIBUTION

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
    worded = wording_of(result._run).throughout
    heading = _heading(result)
    parts = [(worded(part), packed) for part, packed in _parts(result)]
    page = render(heading | {"title": worded(heading["title"])}, parts)
    with replacing(path) as draft:
        draft.write_bytes(page.encode("utf-8", "replace"))
    return path


def checked_output(output: str | Path) -> Path:
    path = Path(output)
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"A report can't be written to {path}.", "End the name in .html. For a PDF, print that file.")
    return check_writable(path)


def _heading(result: Result) -> dict[str, str]:
    run, record = result._run, result._run.record
    if isinstance(result, Analysis):
        title = result._presentation.title
    else:
        measures = set(run["estimates"]["measure"].unique())
        titles = {"hale": "Health-adjusted life expectancy", "le": "Life expectancy"}
        title = next((titles[name] for name in titles if name in measures), "Years lived with disability")
    facts = [
        record["name"],
        f"run {run.run_id}" if run.run_id else "",
        f"computed {pd.Timestamp(record['created']):%Y-%m-%d}",
    ]
    return {
        "title": title,
        "scope": scope(run),
        "record": " · ".join(filter(None, facts)),
        "footer": f"Written by {DISTRIBUTION} {metadata.version(DISTRIBUTION)}.",
    }


def _relatives(run: RunTables) -> tuple[Result | None, list[Analysis]]:
    """The run that this one analyses, and those that analyse it."""
    if run.db is None or run.run_id is None or not run.db.exists():
        return None, []
    with registry(run.db) as opened:
        children = opened.children(run.run_id)
    parent = run.record["parent_id"]
    analyses = [found for child in children if isinstance(found := result_of(child, run.db), Analysis)]
    return None if parent is None else result_of(int(parent), run.db), analyses


def _parts(result: Result) -> list[Packed]:
    run, analysis = result._run, result if isinstance(result, Analysis) else None
    parent, children = _relatives(run)
    shown = children[-MOST_OF_A_KIND:]
    caveats = list(dict.fromkeys([*main_caveats(run), *(main_caveats(parent._run) if parent else [])]))
    before = [analysis._part(caveats)] if analysis else []
    after = [*comparison_parts(run), model_part(run)]
    after += [child._part([one for one in main_caveats(child._run) if one not in caveats]) for child in shown]
    after.append(_back_matter(result, parent, shown, len(children)))
    others = [*before, *after]
    items = [item for part in others for section in part.sections for item in section.items]
    room = ROOM - sum(len(json.dumps(records(i.fixed))) for i in items if isinstance(i, Plot) and i.fixed is not None)
    share = room // 3 // max(1, sum(part.board is not None for part in others))
    packed = [_packed(part, share) for part in others]
    room -= sum(len(json.dumps(board)) for _, board in packed)
    board = run_board(run)
    if board.tables:
        shrunk = shrink(attrs.evolve(board, tables={**board.tables, **own_notes(run)}), room)
        title, told = (analysis._presentation.estimates, []) if analysis else ("Summary", caveats)
        answer = run_sections.answer(shrunk.board, [*told, *on_estimators(run), *_omission(shrunk)], title)
        part = Part([answer, *run_sections.figure_sections(run, shrunk.board)], shrunk.board)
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


def _back_matter(result: Result, parent: Result | None, children: list[Analysis], everyone: int) -> Part:
    """The notes and the methods: the result's own, and then those of its relatives."""
    notes: list[Item] = []
    methods: list[Item] = []
    for each in (result, *filter(None, [parent]), *children):
        run, analysis = each._run, each._presentation if isinstance(each, Analysis) else None
        name = analysis.title if analysis else "The estimates that were analysed"
        heading = [] if each is result else [Text(f"{name} (run {run.run_id})", "heading")]
        if own := grouped_notes(run):
            notes += [*heading, *own]
        methods += [*heading, *([Text(analysis.method)] if analysis else []), *method_items(run)]
    if everyone > len(children):
        notes.append(Text(f"Only the latest {len(children)} of this run's {everyone} analyses are shown.", "omission"))
    return Part([Section("Notes", notes), Section("Methods", methods)])

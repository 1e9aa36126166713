"""The end of a report: the notes, the methods and the technical appendix."""

from collections.abc import Sequence

from hale_framework.analyses.run.result import Analysis, Result
from hale_framework.display.page import Item, Part, Section, Text
from hale_framework.display.wording import wording_of
from hale_framework.reporting.method_sections import method_items
from hale_framework.reporting.methods_text import closing, methods_text
from hale_framework.reporting.note_sections import grouped_notes, stored_notes
from hale_framework.reporting.plain_words import PlainWords


def back_matter(results: Sequence[Result], plain: PlainWords, unshown: int, records: Sequence[Item]) -> Part:
    """The first result's own, and then whatever its relatives add. `unshown` counts the analyses left out."""
    notes: list[Item] = []
    methods: list[Item] = []
    appendix: list[Item] = []
    for each in results:
        run, analysis = each._run, each._presentation if isinstance(each, Analysis) else None
        wording = wording_of(run)
        name = wording(analysis.title) if analysis else "The estimates that were analysed"
        heading = [] if each is results[0] else [Text(f"{name} (run {run.run_id})", "heading")]
        if own := grouped_notes(run, plain):
            notes += [*heading, *wording.throughout(own)]
        if new := [text for text in methods_text(run, analysis.method if analysis else "") if text not in methods]:
            methods += [*heading, *new]
        appendix += [*heading, *wording.throughout(method_items(run)), *stored_notes(run)]
    if unshown:
        notes.append(Text(f"Only the latest of this run's analyses are shown; {unshown} are left out.", "omission"))
    methods += closing([each._run for each in results], methods)
    purpose = Text("This part is for whoever checks or repeats the work. It uses the software's own names.")
    sections = {"Notes": notes, "Methods": methods, "Technical appendix": [purpose, *records, *appendix]}
    return Part([Section(title, items) for title, items in sections.items()])

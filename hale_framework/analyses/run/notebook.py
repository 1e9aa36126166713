"""How a result shows in a notebook: the answer, one figure, the headline tables and the notes. It has no script."""

import base64
from pathlib import Path

from hale_framework.analyses.run import figures
from hale_framework.analyses.run.board import run_board
from hale_framework.analyses.run.section import sentences
from hale_framework.analyses.run.state_figures import states
from hale_framework.display.summary import Summary
from hale_framework.display.wording import wording_of
from hale_framework.store.run_tables import RunTables


def result_html(run: RunTables, summary: Summary) -> str:
    import jinja2

    board, worded = run_board(run, ("states",)), wording_of(run).throughout
    answer, method, figure = [], "", None
    if board.tables:
        selection = board.select()
        answer = [piece for sentence in worded(sentences(board)) for piece in sentence.filled(board, selection)]
        method = selection.get("method", "")
        every_age = not run.record["study"].get("ages")
        plot = worded(states(board) or figures.healthy_years(board) or figures.yld_rates(board, every_age))
        figure = plot.figure(board) if plot and len(board.rows(str(plot.table), selection, plot.follows)) else None
    svg = figure._repr_svg_() if figure else None
    notes, template = summary.notes, Path(__file__).with_suffix(".html").read_text(encoding="utf-8")
    return jinja2.Template(template, autoescape=True, trim_blocks=True, lstrip_blocks=True).render(
        answer=answer,
        method=method,
        # As an image, because notebooks strip inline SVG from output that they don't trust.
        image=svg and base64.b64encode(svg.encode()).decode("ascii"),
        tables=summary.tables,
        caveats=[line for kind, line in notes if kind in ("caveat", "skip")],
        notes=[line for kind, line in notes if kind not in ("caveat", "skip")],
    )

"""How a result shows in a notebook: the answer, one figure, the headline tables and the notes. It has no script."""

import base64

from hale_framework.figures import _run_plots
from hale_framework.figures._run_tables import run_board
from hale_framework.reporting.rendering import templates
from hale_framework.reporting.run_sections import sentences
from hale_framework.result import Result
from hale_framework.running import note_lines
from hale_framework.summary import headline


def result_html(result: Result) -> str:
    board = run_board(result, ())
    answer, method, figure = [], "", None
    if board.tables:
        selection = board.select()
        answer = [piece for sentence in sentences(board) for piece in sentence.filled(board, selection)]
        method = selection.get("method", "")
        plot = _run_plots.healthy_years(board) or _run_plots.yld_rates(board, not result._record["study"].get("ages"))
        figure = plot.figure(board) if plot and len(board.rows(str(plot.table), selection, plot.follows)) else None
    notes = note_lines(result)
    return (
        templates()
        .get_template("notebook.html")
        .render(
            answer=answer,
            method=method,
            # As an image, because notebooks strip inline SVG from output that they don't trust.
            image=figure and base64.b64encode(figure._repr_svg_().encode()).decode("ascii"),
            tables=headline(result),
            caveats=[line for kind, line in notes if kind in ("caveat", "skip")],
            notes=[line for kind, line in notes if kind not in ("caveat", "skip")],
        )
    )

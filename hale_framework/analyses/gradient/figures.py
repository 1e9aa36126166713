"""The figure of a gradient."""

from hale_framework.analyses.statistics import plots, rows as table
from hale_framework.analyses.statistics.sentences import ONE_SUBJECT
from hale_framework.display.board import Board
from hale_framework.display.plot import Plot
from hale_framework.display.style import number
from hale_framework.store.run_tables import RunTables


def gradient_board(run: RunTables) -> Board:
    decimals = dict.fromkeys(("sii", "rii", "concentration_index", "total", "between", "within"), 5)
    return table.board(run, table.wide(run), decimals, ("key", "a", "b"), more_places=1)


def line(board: Board) -> Plot:
    first = board.tables["statistics"].rows.iloc[0]
    title = f"Share of the population, lined up from {first['key']} {first['a']} to {first['b']}"
    x = number("position", title, format=".0%") | {"scale": {"domain": [0, 1]}}
    caption = (
        "Each group stands at the middle of its share of the population. The slope index is the rise of the red line, "
        "extended from 0% to 100%. The vertical axis does not start at zero."
    )
    remark, spec = plots.remark(board, "lower", "Blue lines", "points"), plots.fitted_line(x, "Group")
    return Plot("gradient", "The groups and their gradient", caption, spec, "points", ONE_SUBJECT, remark=remark)

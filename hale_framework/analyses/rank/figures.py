"""The figure of a ranking."""

from hale_framework.analyses.statistics import plots, rows as table
from hale_framework.display.board import Board
from hale_framework.display.marks import calculate
from hale_framework.display.plot import Plot
from hale_framework.display.style import BLUE, GREY, RED, colours
from hale_framework.store.run_tables import RunTables

_STANDINGS = ("Clearly below all together", "Not clearly different", "Clearly above all together", "Not compared")


def rank_board(run: RunTables) -> Board:
    rows = table.wide(run)
    if rows["among"].nunique() > 1:
        # A figure shows the rows of one method, and must not mix regions with their places.
        rows["method"] = (rows["method"] + ", " + rows["among"]).str.lstrip(", ")
    rows["standing"] = table.sides(rows, "difference_from_all", _STANDINGS)
    decimals = {"rank": 0} | dict.fromkeys(("estimate", "whole", "difference_from_all"), 4)
    return table.board(run, rows, decimals, ("key", "among", "standing"))


def shared_keys(board: Board) -> tuple[str, ...]:
    """What the rows of one ranking have in common."""
    key = board.tables["statistics"].rows["key"].iloc[0]
    ranked = {"location": "location", "year": "when", "sex": "sex"}.get(key, "strata")
    return (*(name for name in ("location", "strata", "when", "sex") if name != ranked), *table.CHOICES)


def ranking(board: Board) -> Plot:
    statistics, follows = board.tables["statistics"], shared_keys(board)
    (ranked,) = {"location", "strata", "when", "sex"} - set(follows)
    limits = "(isValid(datum.rank_lower) ? ' (' + round(datum.rank_lower) + '–' + round(datum.rank_upper) + ')' : '')"
    names = calculate(name=f"datum.{ranked} + ' · rank ' + round(datum.rank) + {limits}")
    standings = [name for name in _STANDINGS if name in statistics.distinct("standing")]
    palette = [dict(zip(_STANDINGS, (RED, GREY, BLUE, GREY), strict=True))[name] for name in standings]
    colour = colours(standings, palette, "standing")
    count = board.populations[ranked].nunique()
    spec = plots.in_order("{metric}", count, plots.as_value("estimate") + names, colour, "whole")
    caption = "The dashed line is all of them together. " * statistics.has("whole")
    caption += "The ranks in brackets are those that the data allow." * statistics.has("rank_lower")
    remark = plots.remark(board, "estimate_lower")
    return Plot("rank", "From the highest to the lowest", caption.strip(), spec, "statistics", follows, remark=remark)

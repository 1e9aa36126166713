"""The figures of a trend."""

from hale_framework.analyses.statistics import plots, rows as table
from hale_framework.analyses.statistics.sentences import ONE_SUBJECT
from hale_framework.analyses.trend.summary import DIRECTIONS
from hale_framework.display import style
from hale_framework.display.board import Board
from hale_framework.display.marks import calculate
from hale_framework.display.plot import Plot
from hale_framework.store.run_tables import RunTables


def trend_board(run: RunTables) -> Board:
    rows = table.wide(run)
    rows["direction"] = table.sides(rows, "change_per_year", DIRECTIONS)
    return table.board(run, rows, {"change_per_year": 5, "percent_per_year": 5}, ("direction",), more_places=1)


def line(board: Board) -> Plot:
    spec = plots.fitted_line(style.year_axis() | {"field": "position"}, "Year")
    caption = "The red line is the trend. A period is drawn at its middle. The vertical axis does not start at zero."
    remark = plots.remark(board, "lower", "Blue lines", "points")
    return Plot("trend", "The years and their trend", caption, spec, "points", ONE_SUBJECT, remark=remark)


def by_place(board: Board) -> Plot | None:
    if (count := len(board.populations.drop_duplicates(["location", "strata"]))) < 2:
        return None
    transform = plots.as_value("change_per_year") + plots.NAMES
    spec = plots.in_order("Change per year in {metric}", count, transform, None, "zero")
    spec["transform"] = calculate(zero="0")
    caption, remark = "A value above 0 is a rise.", plots.remark(board, "change_per_year_lower")
    return Plot("trends", "All the trends", caption, spec, "statistics", ("sex", *table.CHOICES), remark=remark)

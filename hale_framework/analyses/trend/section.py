"""The report's section on a trend."""

from collections.abc import Sequence

from hale_framework.analyses.statistics.sentences import EVERY_MEASURE, sentence
from hale_framework.analyses.trend import figures as plots
from hale_framework.display.page import Grid, Item, Part, Presentation, Section
from hale_framework.store.run_tables import RunTables


def part(run: RunTables, warnings: Sequence[Item]) -> Part:
    board = plots.trend_board(run)
    answer = sentence(board, "change_per_year", "For {who}, {what} {direction}. The change per year is {STATISTIC}.")
    numbers = {"change_per_year": ("Change per year", 3), "percent_per_year": ("Percent per year", 3)}
    grid = Grid(
        "The trend of each measure", "statistics", EVERY_MEASURE, {"metric": "Measure", "direction": "It"}, numbers
    )
    return Part([Section("The trend", [answer, *warnings, plots.line(board), grid, plots.by_place(board)])], board)


PRESENTATION = Presentation(
    "The trend in health expectancy",
    "A straight line was fitted to the years by least squares, and to their logarithms for the change in percent. "
    "The interval of its slope allows for the error of the inputs, with what years have in common, and for further "
    "scatter about the line, which is taken to be independent from year to year.",
    "The years",
)

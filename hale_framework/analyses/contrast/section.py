"""The report's section on a contrast."""

from collections.abc import Sequence

from hale_framework.analyses.contrast import figures as plots
from hale_framework.analyses.statistics.sentences import EVERY_MEASURE, sentence
from hale_framework.display.page import Grid, Item, Part, Presentation, Section
from hale_framework.display.words import capitalised
from hale_framework.store.run_tables import RunTables


def part(run: RunTables, warnings: Sequence[Item]) -> Part:
    board = plots.contrast_board(run)
    first = board.tables["statistics"].rows.iloc[0]
    answer = sentence(board, "difference", "For {who}, {what} {b} minus that {a} is {STATISTIC}.{verdict}")
    numbers = {f"value_{side}": (capitalised(first[side]), 2) for side in "ab"}
    numbers |= {"difference": ("Difference", 2), "ratio": ("Ratio", 3)}
    grid = Grid("The two side by side", "statistics", EVERY_MEASURE, {"metric": "Measure"}, numbers)
    return Part(
        [Section("The difference", [answer, *warnings, grid, plots.by_place(board), plots.by_age(board)])], board
    )


PRESENTATION = Presentation(
    "A difference in health expectancy",
    "Differences and ratios were formed in each draw, and their intervals are percentiles of the draws. An error "
    "that both populations share, such as that of one survey or of the years that two periods have in common, cancels.",
    "The populations compared",
)

"""The report's section on a decomposition."""

from collections.abc import Sequence

from hale_framework.analyses.decompose import figures as plots
from hale_framework.display.page import Grid, Item, Part, Presentation, Section, Sentence
from hale_framework.store.run_tables import RunTables


def part(run: RunTables, warnings: Sequence[Item]) -> Part:
    board = plots.decomposition_board(run)
    templates = []
    for unit, places in (("{in_years}", 2), ("", 4)):
        lead = (
            f"For {{who}}, going from {{a}} to {{b}} takes {{what}} from {{value_a:{places}}} to "
            f"{{value_b:{places}}}{unit}, a difference of {{difference:{places}}}."
        )
        split = f" Mortality accounts for {{mortality:{places}}} of that, and disability for {{disability:{places}}}."
        limits = f" Its {board.level} interval is {{difference_lower:{places}}} to {{difference_upper:{places}}}."
        ends = (split, " All of it is due to mortality.")
        templates += [lead + interval + end for interval in (limits, "") for end in ends]
    first = board.tables["totals"].rows.iloc[0]
    headings = {f"value_{side}": first[side][:1].upper() + first[side][1:] for side in "ab"} | {
        "difference": "Difference"
    }
    headings |= {"mortality": "Due to mortality", "disability": "Due to disability"}
    numbers = {name: (heading, 3) for name, heading in headings.items()}
    follows = tuple(key for key in plots.ONE_PAIR if key != "metric")
    grid = Grid("The difference and its parts", "totals", follows, {"metric": "Measure"}, numbers)
    sentence = Sentence("totals", plots.ONE_PAIR, tuple(templates))
    items: list[Item] = [sentence, *warnings, grid, plots.decomposition(board)]
    if by_cause := plots.decomposition_causes(board):
        parts = {"value": ("Together", 3)} | {name: numbers[name] for name in ("mortality", "disability")}
        items += [by_cause, Grid("The difference by cause", "causes", plots.ONE_PAIR, {"cause": "Cause"}, parts)]
    return Part([Section("Why they differ", items)], board)


PRESENTATION = Presentation(
    "A difference in health expectancy, by age",
    "The difference was split into what mortality and disability in each age group contribute to it, by stepwise "
    "replacement (Andreev, Shkolnikov and Begun 2002). The parts add "
    "up to the whole. A cause takes its share of the change in the group's rate. Intervals come from the same split of "
    "every draw, so an error that both sides share cancels.",
    "The populations compared",
)

"""The report's section on a plan."""

from collections.abc import Sequence

import pandas as pd

from hale_framework.analyses.plan import figures as plots
from hale_framework.analyses.run.section import interval, with_intervals
from hale_framework.display.board import Board, Table
from hale_framework.display.page import Cell, Grid, Item, Part, Presentation, Section, Sentence, Sheet
from hale_framework.store.run_tables import RunTables


def part(run: RunTables, warnings: Sequence[Item]) -> Part:
    board = plots.plan_board(run)
    follows, table = (*plots.ONE_PLAN, "age"), board.tables["plans"]
    numbers = {
        "baseline_le": ("Life expectancy before", 2),
        "le": ("Under the plan", 2),
        "baseline_hale": ("HALE before", 2),
        "hale": ("Under the plan", 2),
        "pace_hale": ("To keep pace", 2),
        "death_change": ("Change in death rates, %", 1),
    }
    heading = "The plan in figures: years still to be lived" + with_intervals(board, "plans")
    grid = Grid(heading, "plans", tuple(key for key in follows if key != "sex"), {"sex": "Sex"}, numbers)
    sentences = [Sentence("plans", follows, templates) for templates in _plan_sentences(board, table, _model(run))]
    items = [*sentences, *warnings, grid, plots.plan(board), _indicators(run)]
    return Part([Section("What the plan gives", items)], board)


def _model(run: RunTables) -> str:
    """The headline's last sentence, which names what its HALE rests on."""
    used = run["combinations"][run["combinations"]["combination_id"].isin(run["plans"]["combination_id"])]
    labels = used["yld"].dropna().unique().tolist()
    name = "{method}" if labels[1:] else "".join(labels).replace("{", "(")
    return f" Ill health is estimated by “{name}”." if name else ""


def _plan_sentences(board: Board, table: Table, model: str) -> list[tuple[str, ...]]:
    """What follows from the plan, and what would reach its target. A field such as `already_met` is blank text."""
    lead = "{at}, {who} could expect to live {another}{baseline_le:1} years"
    if (table.rows["le"] == table.rows["baseline_le"]).all():
        lead, healthy = lead + ". Under the plan, {hale:1} of them are in good health", ""
        bare = lead.partition(". Under")[0] + "."
    else:
        lead, healthy = lead + ". Under the plan they live {le:1} years", ", {hale:1} of them in good health"
        bare = lead + "."
    paces = (
        " HALE {pace} with life expectancy: for that, YLD rates must fall by a further {pace_fall:1}%.",
        " HALE {pace} with life expectancy.",
        "",
    )
    limits = (interval("hale", board.level), "")
    outcome = [
        f"{lead}{healthy}{limit}, against {{baseline_hale:1}} before.{pace}{model}"
        for limit in limits
        for pace in paces
    ]
    fall = "{needs_a_fall}To reach a HALE of {target_hale:1} years, YLD rates must fall by {fall:1}%"
    target = (
        fall + f" ({board.level} interval {{fall_lower:1}}% to {{fall_upper:1}}%)" + " at every age.",
        fall + " at every age.",
        "{already_met}The target of {target_hale:1} healthy years is met with no further fall in YLD rates.",
        "{out_of_reach}A HALE of {target_hale:1} years is out of reach: no fall in YLD rates would give it.",
    )
    return [(*outcome, bare), *([target] if table.has("target_hale") else [])]


def _indicators(run: RunTables) -> Sheet | None:
    rows = run["plan_indicators"]
    if rows.empty:
        return None

    def spread(values: "pd.Series[float]") -> Cell:
        return Cell(" to ".join(dict.fromkeys(f"{end:.4g}" for end in (values.min(), values.max()))), style="number")

    groups = rows.groupby("indicator", sort=False, observed=True)
    cells = [[Cell(str(name)), spread(own["baseline"]), spread(own["target"])] for name, own in groups]
    return Sheet("Targets for the indicators", ["Indicator", "Before", "Under the plan"], cells)


PRESENTATION = Presentation(
    "A plan for life expectancy and HALE",
    "A target for life expectancy is reached by multiplying every death rate by one factor, and a target for HALE "
    "by lowering every YLD rate by one share. HALE keeps pace if the healthy share of life does not fall. A plan "
    "says what would follow from its targets, and not how likely they are.",
    "Before the plan",
)

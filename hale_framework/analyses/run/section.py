"""The sections on a run's estimates: the answer first, and then the figures."""

from collections.abc import Callable, Sequence

import attrs

from hale_framework.analyses.run import figures as plots, lifespan_figures as lifespans
from hale_framework.analyses.run.board import ALIVE
from hale_framework.analyses.run.state_figures import state_items
from hale_framework.analyses.run.summary import older_age
from hale_framework.display.board import POPULATION, Board
from hale_framework.display.page import Grid, Item, OwnNotes, Section, Sentence, Text
from hale_framework.display.plot import Plot
from hale_framework.store.run_tables import RunTables

CHOSEN = (*POPULATION, "method", "age")
_EVERY_SEX_AND_AGE = ("location", "strata", "when", "method")
_YEARS = {"le": ("Life expectancy", 2), "hale": ("HALE", 2), "gap": ("Lost to ill health", 2)}
_CARDS = {
    "le": ("Life expectancy, years", 1),
    "hale": ("Healthy years (HALE)", 1),
    "gap": ("Years lost to ill health", 1),
    "healthy_percent": ("Healthy share, %", 1),
}


def interval(name: str, level: str, places: int = 1) -> str:
    return f" ({level} interval {{{name}_lower:{places}}} to {{{name}_upper:{places}}})"


def with_intervals(board: Board, table: str) -> str:
    found = board.tables[table]
    limits = any(found.has(name) for name in found.decimals if name.endswith("_lower"))
    return f", with {board.level} intervals" if limits else ""


def _in_years(board: Board) -> Sentence:
    lead = "{at}, {who} could expect to live {another}"
    both = lead + "{le:1} years, {hale:1} of them in good health%s. That leaves {gap:1} years lost to ill health."
    templates = (
        both % interval("hale", board.level),
        both % "",
        lead + "{hale:1} years in good health" + interval("hale", board.level) + ".",
        lead + "{hale:1} years in good health.",
        lead + "{le:1} years" + interval("le", board.level) + ".",
        lead + "{le:1} years.",
    )
    return Sentence("years", CHOSEN, templates)


def sentences(board: Board) -> list[Sentence]:
    """The answer in years, or in YLD rates for a population that has nothing else."""
    found = [_in_years(board)] if "years" in board.tables else []
    if _rates_alone(board):
        lead = "In the age group that starts at {age}, {who} had a YLD rate of {yld_rate:4}"
        end = ": that share of each year was lost to ill health."
        found.append(Sentence("rates", CHOSEN, (lead + interval("yld_rate", board.level, 4) + end, lead + end)))
    return found


def answer(board: Board, warnings: Sequence[Item], title: str) -> Section:
    items: list[Item] = [*sentences(board)]
    ages, labels = headline_ages(board), {"sex": "Sex", "age": "Age"}
    tables: list[Item] = []
    if "years" in board.tables:
        items.append(Grid(f"{board.level} interval", "years", CHOSEN, {}, _CARDS, cards=True))
        if len(board.tables["years"].distinct("method")) > 1:
            by = "These figures are by the method “{method}”. The methods are side by side further down."
            items.append(Sentence("years", CHOSEN, (by,), "about"))
        heading = "Years still to be lived" + with_intervals(board, "years")
        tables.append(Grid(heading, "years", _EVERY_SEX_AND_AGE, labels, _YEARS, ages))
    if _rates_alone(board):
        heading = "Years lived with disability (YLDs) per person per year" + with_intervals(board, "rates")
        labels = labels | {"age": "Group that starts"}
        tables.append(Grid(heading, "rates", _EVERY_SEX_AND_AGE, labels, {"yld_rate": ("YLD rate", 4)}, ages))
    own = [OwnNotes()] if "notes" in board.tables else []
    return Section(title, [*items, *warnings, *own, *tables])


def _rates_alone(board: Board) -> bool:
    years, rates = board.tables.get("years"), board.tables.get("rates")
    return rates is not None and (
        years is None or not rates.rows["population_id"].isin(years.rows["population_id"]).all()
    )


def _mortality_alone(board: Board) -> Board | None:
    """The board without its results on health, if only some populations have them."""
    if board.preferred().nunique() < 2 or not board.tables["years"].has("le"):
        return None
    tables = {}
    for name, table in board.tables.items():
        rows = table.rows[table.rows["curve"] == ALIVE] if name == "curves" else table.rows
        health = [column for column in table.decimals if column.startswith(("hale", "gap", "hli", "ratio"))]
        tables[name] = attrs.evolve(table, rows=rows.assign(**dict.fromkeys(health, float("nan"))))
    return attrs.evolve(board, tables=tables)


def _fitting(board: Board, bare: Board | None, *makers: Callable[[Board], Plot | None]) -> list[Item | None]:
    """Each plot, and its like for the populations without HALE, so that no title or caption names what is absent."""
    if bare is None:
        return [make(board) for make in makers]
    pairs = ((make(each), each is board) for make in makers for each in (board, bare))
    return [attrs.evolve(plot, healthy=healthy) for plot, healthy in pairs if plot]


def figure_sections(run: RunTables, board: Board, places: bool = True) -> list[Section]:
    """Without `places` there is no ranking, as after an overview, which has its own."""
    bare = _mortality_alone(board)
    every_age = not run.record["study"].get("ages")
    years = board.tables.get("years")
    healthy = years is not None and years.has("hale")
    in_years = _fitting(board, bare, plots.healthy_years, *[plots.years_by_age] * every_age)
    ranking = plots.places(board) if places else None
    return [
        Section("Healthy and unhealthy years" if healthy and not bare else "Life expectancy", in_years),
        Section("States of health", state_items(board)),
        Section("Ill health by age", [plots.yld_rates(board, every_age)]),
        Section("Methods side by side", _side_by_side(board)),
        Section("Trends", _fitting(board, bare, plots.trends, plots.gap_trends)),
        Section("Places" if board.populations["location"].nunique() > 1 else "Groups", [ranking]),
        Section("Survival", _fitting(board, bare, lifespans.survival, lifespans.distributions)),
        Section("Inequality", _inequality(board, bare)),
    ]


def _side_by_side(board: Board) -> list[Item]:
    if not (plot := plots.methods(board)):
        return []
    heading = "Years by each method" + with_intervals(board, "years")
    return [plot, Grid(heading, "years", (*POPULATION, "age"), {"method": "Method"}, _YEARS)]


def _inequality(board: Board, bare: Board | None) -> list[Item | None]:
    if "inequality" not in board.tables:
        return []
    numbers = {"li": ("Lifespans", 3), "hli": ("Healthy lifespans", 3), "ratio": ("Ratio", 3)}
    heading = "Inequality" + with_intervals(board, "inequality")
    return [
        Text(
            "An average hides how much people differ from one another. The methods, further down, define each measure."
        ),
        *_fitting(board, bare, lifespans.inequality, lifespans.inequality_ratio),
        Grid(heading, "inequality", CHOSEN, {"metric": "Measure"}, numbers),
    ]


def headline_ages(board: Board) -> tuple[int, ...]:
    """The ages at which results begin, and 65; or 60 where there is no 65."""
    table = board.tables.get("years") or board.tables.get("rates") or board.tables.get("differences")
    if table is None:
        return ()
    ages, first = set(table.distinct("age")), set()
    for column in ("le", "hale", "yld_rate", "difference"):
        if table.has(column):
            first |= set(table.rows.loc[table.rows[column].notna()].groupby("population_id")["age"].min())
    return tuple(sorted(int(age) for age in first | ({older_age(ages)} & ages)))

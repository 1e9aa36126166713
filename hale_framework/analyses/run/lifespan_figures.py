"""The figures of how lifespans are spread: survival, the ages at death and at loss of health, and inequality."""

import json

from hale_framework.analyses.run.board import ALIVE, HEALTHY
from hale_framework.analyses.run.figures import (
    EVERY_AGE,
    EVERY_SEX,
    EVERY_YEAR,
    SEX_NAMES,
    has_years,
    intervals,
    present,
)
from hale_framework.display import style
from hale_framework.display.board import Board
from hale_framework.display.marks import calculate, estimates, lines, ranges, rule_at, tooltip
from hale_framework.display.plot import Plot
from hale_framework.display.style import BLUE, INK, Spec, category, colours, number


def survival(board: Board) -> Plot | None:
    if not (table := board.tables.get("curves")) or len(table.distinct("age")) < 2:
        return None
    curves = table.distinct("curve")
    y = number("value", "Share of those alive at the first age", format=".0%")
    y["scale"]["domain"] = [0, 1]
    transform = calculate(value="datum.share") + estimates(".1%")
    tips = tooltip(curve="Curve", age="Age", text="Share")
    spec = lines(style.age_axis(), y, colours(curves, (INK, BLUE), "curve"), tips, transform)
    if HEALTHY not in curves:
        return Plot("survival", "Survival curve", "The area under it is life expectancy.", spec, "curves", EVERY_AGE)
    caption = "The area under the survival curve is life expectancy, and that under the morbidity curve is HALE."
    return Plot("survival", "Survival and morbidity curves", caption, spec, "curves", EVERY_AGE)


def distributions(board: Board) -> Plot | None:
    if not (table := board.tables.get("curves")) or not table.has("density"):
        return None
    events = {ALIVE: "Death", HEALTHY: "Loss of health"}
    names = [events[curve] for curve in table.distinct("curve")]
    transform = [
        *calculate(value="datum.density", series=f"{json.dumps(events)}[datum.curve]"),
        *calculate(middle="(datum.age + datum.age_end) / 2", group="datum.age + ' to under ' + datum.age_end"),
        *estimates(".2%"),
        *calculate(low="0"),
    ]
    y = number("value", "Share per year of age", format=".1~%")
    tips = tooltip(series="Event", group="Ages", text="Share per year")
    spec = lines(style.age_axis("middle"), y, colours(names, (INK, BLUE)), tips, transform)
    title = "Ages at death and at loss of health" if names[1:] else "Ages at death"
    caption = "The wider a curve, the more people differ. The oldest age group has no upper end, and is not drawn."
    return Plot("distributions", title, caption, spec, "curves", EVERY_AGE)


def _inequality(board: Board, title: str, series: dict[str, tuple[str, str]], axis: Spec, *more: float) -> Plot:
    """Over the years if there are several, and otherwise by sex."""
    table = board.tables["inequality"]
    fold, colour = present(table, series)
    transform = fold + estimates(".3f")
    follows: tuple[str, ...]
    if has_years(board):
        tips = tooltip(series="Measure", when="Year", text="Value")
        spec = lines(style.year_axis(), axis, colour, tips, transform, *(rule_at("y", at) for at in more))
        follows, mark = EVERY_YEAR, "Bands"
    else:
        tips = tooltip(series="Measure", group="Sex", text="Value")
        spec = ranges(axis, category("group"), colour, tips, transform + SEX_NAMES, *(rule_at("x", at) for at in more))
        spec["height"] = {"step": 52, "for": "position"}
        follows, mark = EVERY_SEX, "Lines"
    name, caption = (
        ("inequality_ratio", "Above 1, people differ more in how long they stay healthy than in how long they live.")
        if more
        else ("inequality", "The higher the value, the more people differ from one another.")
    )
    remark = intervals(board, table, mark, *series)
    return Plot(
        name, title, caption, spec, "inequality", (*follows, "metric"), remark=remark, needs="ratio" if more else None
    )


def inequality(board: Board) -> Plot | None:
    if not (table := board.tables.get("inequality")):
        return None
    series = {"li": ("Lifespans", INK), "hli": ("Healthy lifespans", BLUE)}
    title = "Inequality of lifespans" + (" and of healthy lifespans" if table.has("hli") else "")
    axis = number("value", "Inequality: {metric}", zero=False)
    return _inequality(board, title, series, axis)


def inequality_ratio(board: Board) -> Plot | None:
    if not (table := board.tables.get("inequality")) or not table.has("ratio"):
        return None
    axis = number("value", "Healthy lifespans ÷ lifespans", zero=False)
    return _inequality(board, "Ratio of the two inequalities", {"ratio": ("Ratio", style.GREEN)}, axis, 1)

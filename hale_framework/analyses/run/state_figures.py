"""The years in each state of health, as a stacked figure and as a table."""

import json

import numpy as np

from hale_framework.analyses.run.figures import EVERY_SEX, SEX_NAMES
from hale_framework.display.board import Board
from hale_framework.display.marks import calculate, estimates, tooltip
from hale_framework.display.page import Grid, Item
from hale_framework.display.plot import Plot
from hale_framework.display.style import Spec, category, colours, number

#: From the first state to the last: blue through a pale middle to orange, which colour-blind readers can tell apart.
_RAMP = np.array([(33, 102, 172), (146, 197, 222), (230, 230, 220), (253, 184, 99), (179, 88, 6)])


def _palette(count: int) -> list[tuple[str, str]]:
    """Each state's colour, with that of the text on it."""
    steps = np.linspace(0, len(_RAMP) - 1, count)
    shades = np.array([np.interp(steps, np.arange(len(_RAMP)), channel) for channel in _RAMP.T]).T.round().astype(int)
    return [("#{:02x}{:02x}{:02x}".format(*shade), "white" if shade.mean() < 130 else "black") for shade in shades]


def states(board: Board) -> Plot | None:
    if not (table := board.tables.get("states")):
        return None
    names = table.distinct("state")
    fills, inks = zip(*_palette(len(names)), strict=True)
    transform: list[Spec] = [
        *calculate(value="datum.years", lower="datum.years_lower", upper="datum.years_upper"),
        *estimates(".2f"),
        *SEX_NAMES,
        {"window": [{"op": "sum", "field": "value", "as": "end"}], "groupby": ["sex"], "sort": [{"field": "order"}]},
        {"joinaggregate": [{"op": "sum", "field": "value", "as": "total"}], "groupby": ["sex"]},
        *calculate(start="datum.end - datum.value", middle="datum.end - datum.value / 2"),
        *calculate(edge="datum.total * (1 + 40 / (room - 120))", ink=f"{json.dumps(inks)}[datum.order]"),
        *calculate(words="datum.value / datum.total * (room - 110) > 26 ? format(datum.value, '.1f') : ''"),
    ]
    x, y = number("start", "Years still to be lived"), category("group")
    x["scale"]["nice"] = False
    tips = tooltip(group="Sex", state="State", text="Years")
    bars = {"x": x, "x2": {"field": "end"}, "y": y, "color": colours(names, fills, field="state"), "tooltip": tips}
    inside = {"x": x | {"field": "middle"}, "y": y, "text": {"field": "words"}}
    total = {"x": x | {"field": "total"}, "y": y, "text": {"field": "total", "format": ".1f"}}
    layers = [
        {"mark": {"type": "bar", "size": 46, "stroke": "white"}, "encoding": bars},
        {"mark": {"type": "point", "opacity": 0}, "encoding": {"x": x | {"field": "edge"}, "y": y}},
        {"mark": {"type": "text", "color": {"expr": "datum.ink"}}, "encoding": inside},
        {
            "transform": [{"filter": "datum.start == 0"}],
            "mark": {"type": "text", "align": "left", "dx": 6, "fontWeight": "bold", "fontSize": 13},
            "encoding": total,
        },
    ]
    spec = {"height": {"step": 70}, "layer": [{"transform": transform, "layer": layers}]}
    caption = "The whole bar is life expectancy, which is given at its end."
    return Plot("states", "Years in each state of health", caption, spec, "states", EVERY_SEX)


def state_items(board: Board) -> list[Item]:
    if not (plot := states(board)):
        return []
    limits = f", with {board.level} intervals" * board.tables["states"].has("years_lower")
    labels, numbers = {"sex": "Sex", "state": "State"}, {"years": ("Years", 2)}
    return [plot, Grid(f"Years in each state{limits}", "states", EVERY_SEX, labels, numbers)]

"""Kinds of chart, as Vega-Lite. They draw rows with a `value`, and its `lower` and `upper` limits if it has any.

Users' text reaches a chart only as data or as a title, never as part of an expression or of a field's name.
"""

import json
from collections.abc import Mapping, Sequence

from hale_framework.display.style import BLUE, GREY, Spec, shapes


def calculate(**fields: str) -> list[Spec]:
    return [{"calculate": expression, "as": name} for name, expression in fields.items()]


def folded(series: Mapping[str, str]) -> list[Spec]:
    """A row for each of these columns, with its limits, and with our own name for it as `series`."""
    return [
        {"fold": list(series), "as": ["column", "value"]},
        *calculate(
            series=f"{json.dumps(series)}[datum.column]",
            lower="datum[datum.column + '_lower']",
            upper="datum[datum.column + '_upper']",
        ),
    ]


def estimates(format: str) -> list[Spec]:
    """Drops blanks, spells out each estimate as `text`, and gives every row a `low` and a `high` to draw."""
    value, lower, upper = (f"format(datum.{name}, '{format}')" for name in ("value", "lower", "upper"))
    return [
        {"filter": "isValid(datum.value)"},
        *calculate(
            text=f"{value} + (isValid(datum.lower) ? ' (' + {lower} + ' to ' + {upper} + ')' : '')",
            low="isValid(datum.lower) ? datum.lower : datum.value",
            high="isValid(datum.upper) ? datum.upper : datum.value",
        ),
    ]


def tooltip(**titles: str) -> list[Spec]:
    return [{"field": field, "type": "nominal", "title": title} for field, title in titles.items()]


def rule_at(channel: str, value: float) -> Spec:
    """A dashed line of reference."""
    return {
        "data": {"values": [{"at": value}]},
        "mark": {"type": "rule", "color": GREY, "strokeDash": [4, 3]},
        "encoding": {channel: {"field": "at", "type": "quantitative"}},
    }


def lines(x: Spec, y: Spec, colour: Spec, tips: list[Spec], transform: Sequence[Spec], *more: Spec) -> Spec:
    """Lines with points, each in the band of its interval."""
    shared = {"x": x, "y": y, "color": colour}
    band = shared | {"y": y | {"field": "low"}, "y2": {"field": "high"}}
    points = {"type": "point", "filled": True, "size": 26, "opacity": 1}
    layers = [
        {"mark": {"type": "area", "opacity": 0.16}, "encoding": band},
        {"mark": {"type": "line", "strokeWidth": 2}, "encoding": shared},
        {"mark": points, "encoding": shared | {"shape": shapes(colour)}},
        {"mark": {"type": "circle", "size": 220, "opacity": 0}, "encoding": {"x": x, "y": y, "tooltip": tips}},
    ]
    return {"height": 260, "layer": [{"transform": list(transform), "layer": layers}, *more]}


def ranges(x: Spec, y: Spec, colour: Spec | None, tips: list[Spec], transform: Sequence[Spec], *more: Spec) -> Spec:
    """A dot for each estimate on the line of its interval. Several series share a row, one below another."""
    x = x | {"axis": x["axis"] | {"grid": True}}
    shared: Spec = {"x": x, "y": y, "color": colour or {"value": BLUE}, "tooltip": tips}
    dots = {}
    count = len(colour["scale"]["domain"]) if colour else 1
    if colour and count > 1:
        shared["yOffset"] = {"field": colour["field"], "scale": {"domain": colour["scale"]["domain"]}}
        shared["y"] = y | {"scale": {"paddingInner": 0.4, "paddingOuter": 0.2}}
        dots = {"shape": shapes(colour)}
    line = shared | {"x": x | {"field": "low"}, "x2": {"field": "high"}}
    layers = [
        {"mark": {"type": "rule", "strokeWidth": 2}, "encoding": line},
        {"mark": {"type": "point", "filled": True, "size": 70, "opacity": 1}, "encoding": shared | dots},
    ]
    height = {"step": 16 + 18 * count, "for": "position"}
    return {"height": height, "layer": [*more, {"transform": list(transform), "layer": layers}]}

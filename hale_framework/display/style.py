"""The look of every figure. The colours are Okabe and Ito's, which people with colour blindness can tell apart."""

from collections.abc import Sequence
from pathlib import PureWindowsPath
from typing import Any

Spec = dict[str, Any]

INK, GREY, PALE = "#22303c", "#5b6873", "#b8c2ca"
BLUE, ORANGE, GREEN, RED, PINK, SKY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9"
PALETTE = (BLUE, RED, GREEN, PINK, ORANGE, SKY, INK)
#: One more than there are colours, so that a colour comes round again with another shape.
SHAPES = ("circle", "square", "triangle-up", "diamond", "triangle-down", "cross", "triangle-left", "triangle-right")

_AXIS = {"labelColor": GREY, "labelFontSize": 12, "titleColor": GREY, "titleFontSize": 12, "titleFontWeight": "normal"}
CONFIG: Spec = {
    "font": "Helvetica Neue, Helvetica, Arial, Liberation Sans, sans-serif",
    "background": "white",
    "view": {"stroke": None},
    "axis": _AXIS | {"gridColor": "#e9edf0", "domainColor": PALE, "tickColor": PALE, "titlePadding": 8},
    "axisX": {"grid": False, "labelOverlap": True, "labelSeparation": 6},
    "axisY": {"domain": False, "ticks": False, "labelPadding": 6},
    "legend": {"orient": "top", "labelFontSize": 12, "labelColor": INK, "symbolOpacity": 1, "offset": 10},
    "title": {"anchor": "start", "fontSize": 16, "color": INK, "subtitleColor": GREY, "offset": 12},
    "text": {"color": INK, "fontSize": 12},
}


def colours(names: Sequence[str], palette: Sequence[str] = PALETTE, field: str = "series") -> Spec:
    """A colour for each name, whichever of them are on show, and a legend that wraps to the figure's width."""
    entry = 36 + 6.5 * max(map(len, names))
    legend = {"columns": {"expr": f"max(1, floor((room - 60) / {entry}))"}, "labelLimit": {"expr": "room - 100"}}
    scale = {"domain": list(names), "range": [palette[i % len(palette)] for i in range(len(names))]}
    return {"field": field, "type": "nominal", "title": None, "scale": scale, "legend": legend if names[1:] else None}


def shapes(colour: Spec) -> Spec:
    """Shapes to go with the colours, for print in grey."""
    names = colour["scale"]["domain"]
    return colour | {"scale": {"domain": names, "range": [SHAPES[i % len(SHAPES)] for i in range(len(names))]}}


def number(field: str, title: str | None, zero: bool = True, **axis: Any) -> Spec:
    scale = {"zero": zero} | ({} if zero else {"padding": 12})
    return {"field": field, "type": "quantitative", "title": title, "scale": scale, "axis": {"tickCount": 6} | axis}


def age_axis(field: str = "age", title: str = "Age (years)") -> Spec:
    return number(field, title) | {"scale": {"zero": False, "nice": False}}


def year_axis() -> Spec:
    return number("year", "Year", format="d", tickMinStep=1) | {"scale": {"zero": False, "nice": False, "padding": 6}}


def category(field: str, sort: Any = None) -> Spec:
    """Names down the side, in the order of the rows unless `sort` says otherwise."""
    axis = {"labelColor": INK, "labelLimit": {"expr": "room * 0.42"}, "labelPadding": 8}
    return {"field": field, "type": "nominal", "title": None, "sort": sort, "axis": axis}


def file_names(names: str) -> str:
    """One path or a list of them, without the folders: they mean nothing to a reader, and may hold a user's name."""
    return ", ".join(PureWindowsPath(name).name or name for name in names.split(", "))

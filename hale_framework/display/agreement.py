"""The figures that hold estimates against a benchmark, or against the data of a fit."""

import attrs
import numpy as np
import pandas as pd

from hale_framework.core.notes import population_names
from hale_framework.display.marks import rule_at, tooltip
from hale_framework.display.measures import MEASURES
from hale_framework.display.plot import Plot
from hale_framework.display.style import GREY, Spec, colours, number, shapes

MOST_POINTS = 2_000


@attrs.frozen(eq=False)
class Pairs:
    """Estimates beside their reference: rows with KEYS, age, method, value and benchmark."""

    rows: pd.DataFrame
    measure: str
    #: What the estimates and the reference are called.
    words: tuple[str, str]
    about: str


def _points(pairs: Pairs, most: int) -> tuple[pd.DataFrame, str]:
    """The rows to draw, and what to say of them."""
    rows, remark = pairs.rows.reset_index(drop=True), pairs.about
    if len(rows) > most:
        remark += f" · {most:,} of {len(rows):,} points, picked at random"
        rows = rows.iloc[np.sort(np.random.default_rng(0).choice(len(rows), most, replace=False))]
    points = rows[["age", "method", "value", "benchmark"]].assign(population=population_names(rows))
    return points.assign(error=rows["value"] - rows["benchmark"]), remark


def _scatter(pairs: Pairs, points: pd.DataFrame, x: Spec, y: Spec, line: Spec) -> Spec:
    colour = colours(list(pairs.rows["method"].unique()), field="method")
    format = f".{MEASURES[pairs.measure].decimals}f"
    tips = tooltip(population="Population", age="Age", method="Method") + [
        {"field": field, "type": "quantitative", "title": title, "format": format}
        for field, title in zip(("value", "benchmark", "error"), (*pairs.words, "Difference"), strict=True)
    ]
    few = len(points) < 100
    mark = {"type": "point", "filled": True, "size": 70 if few else 18, "opacity": 0.85 if few else 0.5}
    encoding = {"x": x, "y": y, "color": colour, "shape": shapes(colour), "tooltip": tips}
    return {"height": 280, "layer": [line, {"mark": mark, "encoding": encoding}]}


def agreement(pairs: Pairs, most: int = MOST_POINTS) -> Plot:
    (points, remark), shown = _points(pairs, most), MEASURES[pairs.measure]
    ours, theirs = pairs.words
    ends = points[["value", "benchmark"]].to_numpy(float)
    x, y = (
        number("benchmark", f"{theirs} {shown.label} ({shown.unit})", False),
        number("value", f"{ours} {shown.label} ({shown.unit})", False),
    )
    diagonal = {
        "data": {"values": [{"benchmark": float(at), "value": float(at)} for at in (ends.min(), ends.max())]},
        "mark": {"type": "line", "color": GREY, "strokeDash": [4, 3], "strokeWidth": 1},
        "encoding": {"x": x, "y": y},
    }
    title, caption = f"{ours} against {theirs.lower()} {shown.label}", "On the dashed line the two are equal."
    return Plot("agreement", title, caption, _scatter(pairs, points, x, y, diagonal), fixed=points, remark=remark)


def residuals(pairs: Pairs, most: int = MOST_POINTS) -> Plot:
    (points, remark), shown = _points(pairs, most), MEASURES[pairs.measure]
    ours, theirs = pairs.words
    by_age = points["age"].nunique() > 3
    x = (
        number("age", "Age (years)", False)
        if by_age
        else number("benchmark", f"{theirs} {shown.label} ({shown.unit})", False)
    )
    y = number("error", f"{ours} less {theirs.lower()} ({shown.unit})")
    y["scale"]["padding"] = 12
    caption = "Above the dashed line a method is too high, and below it too low."
    spec = _scatter(pairs, points, x, y, rule_at("y", 0))
    return Plot("residuals", f"Residuals of {shown.label}", caption, spec, fixed=points, remark=remark)

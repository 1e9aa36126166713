"""The figures that hold estimates against something else: a benchmark, a baseline, or a model's own data."""

import json
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
import pandas as pd

from hale_framework.figures import _style as style
from hale_framework.figures._board import POPULATION, Board, Table, ordered, population_keys, with_limits
from hale_framework.figures._figure import Plot
from hale_framework.figures._marks import calculate, estimates, folded, ranges, rule_at, tooltip
from hale_framework.figures._run_tables import level_text, measure_label, measure_places
from hale_framework.figures._style import BLUE, GREY, Spec, category, colours, number, shapes
from hale_framework.notes import KEYS, population_names
from hale_framework.result import Result

MOST_POINTS = 2_000
#: The name, the unit and the decimals of what can be held against a benchmark.
MEASURES = {
    "hale": ("HALE", "years", 2),
    "le": ("life expectancy", "years", 2),
    "yld_rate": ("YLD rate", "per person", 4),
}


@attrs.frozen(eq=False)
class Pairs:
    """Estimates beside their reference: rows with KEYS, age, method, value and benchmark."""

    rows: pd.DataFrame
    measure: str
    #: What the estimates and the reference are called.
    words: tuple[str, str]
    about: str


def comparisons(result: Result, kind: str) -> list[dict[Any, Any]]:
    """The rows of `comparisons` of one kind, the latest first."""
    rows = result._table("comparisons").to_dict("records")
    return sorted((row for row in rows if row["kind"] == kind), key=lambda row: -row["comparison_id"])


def rows_of(result: Result, table: str, comparison: dict[Any, Any]) -> pd.DataFrame:
    rows = result._table(table)
    return rows[rows["comparison_id"] == comparison["comparison_id"]] if len(rows) else rows


def ranking_rows(result: Result, comparison: dict[Any, Any], measure: str) -> pd.DataFrame:
    """Each method's errors in total, the best first. It has a row for each sampler."""
    rows = rows_of(result, "comparison_errors", comparison)
    rows = rows[(rows["measure"] == measure) & rows["sex"].isna() & rows["age"].isna()]
    return rows.sort_values(["rank", "mae"], kind="stable")


def benchmark_pairs(result: Result, comparison: dict[Any, Any]) -> Iterator[Pairs]:
    stored = rows_of(result, "comparison_pairs", comparison)
    for measure in MEASURES:
        if len(stored) and len(rows := stored[stored["measure"] == measure]):
            rows = rows.drop_duplicates(["population_id", "age", "method"])
            rows = result._joined(
                "comparison_pairs", [], rows[["population_id", "age", "method", "value", "benchmark"]]
            )
            yield Pairs(rows, measure, ("Estimated", "Benchmark"), f"Against {style.file_names(comparison['name'])}")


def models(result: Result) -> list[dict[str, Any]]:
    """The documents of the fitted models that the run used."""
    return [json.loads(text) for text in result._table("methods").get("model", []) if isinstance(text, str)]


def model_pairs(document: dict[str, Any]) -> Pairs | None:
    """A model's fitted rates beside those that it was fitted to, if its document keeps them."""
    diagnostics = document.get("diagnostics") or {}
    rows = pd.DataFrame(diagnostics.get("fitted") or []).rename(columns={"fitted": "value", "observed": "benchmark"})
    rows = rows.reindex(columns=[*KEYS, "age", "value", "benchmark"]).dropna(subset=["value", "benchmark"])
    if rows.empty:
        return None
    about = f"{document['name']}, on {'some of ' if diagnostics.get('thinned') else ''}its own data"
    return Pairs(
        rows.astype({"year": "Int64"}).assign(method=document["name"]), "yld_rate", ("Fitted", "Observed"), about
    )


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
    format = f".{MEASURES[pairs.measure][2]}f"
    tips = tooltip(population="Population", age="Age", method="Method") + [
        {"field": field, "type": "quantitative", "title": title, "format": format}
        for field, title in zip(("value", "benchmark", "error"), (*pairs.words, "Difference"), strict=True)
    ]
    few = len(points) < 100
    mark = {"type": "point", "filled": True, "size": 70 if few else 18, "opacity": 0.85 if few else 0.5}
    encoding = {"x": x, "y": y, "color": colour, "shape": shapes(colour), "tooltip": tips}
    return {"height": 280, "layer": [line, {"mark": mark, "encoding": encoding}]}


def agreement(pairs: Pairs, most: int = MOST_POINTS) -> Plot:
    (points, remark), (name, unit, _) = _points(pairs, most), MEASURES[pairs.measure]
    ours, theirs = pairs.words
    ends = points[["value", "benchmark"]].to_numpy(float)
    x, y = number("benchmark", f"{theirs} {name} ({unit})", False), number("value", f"{ours} {name} ({unit})", False)
    diagonal = {
        "data": {"values": [{"benchmark": float(at), "value": float(at)} for at in (ends.min(), ends.max())]},
        "mark": {"type": "line", "color": GREY, "strokeDash": [4, 3], "strokeWidth": 1},
        "encoding": {"x": x, "y": y},
    }
    title, caption = f"{ours} against {theirs.lower()} {name}", "On the dashed line the two are equal."
    return Plot("agreement", title, caption, _scatter(pairs, points, x, y, diagonal), fixed=points, remark=remark)


def residuals(pairs: Pairs, most: int = MOST_POINTS) -> Plot:
    (points, remark), (name, unit, _) = _points(pairs, most), MEASURES[pairs.measure]
    ours, theirs = pairs.words
    by_age = points["age"].nunique() > 3
    x = number("age", "Age (years)", False) if by_age else number("benchmark", f"{theirs} {name} ({unit})", False)
    y = number("error", f"{ours} less {theirs.lower()} ({unit})")
    y["scale"]["padding"] = 12
    caption = "Above the dashed line a method is too high, and below it too low."
    spec = _scatter(pairs, points, x, y, rule_at("y", 0))
    return Plot("residuals", f"Residuals of {name}", caption, spec, fixed=points, remark=remark)


def ranking(result: Result, comparison: dict[Any, Any], measure: str) -> Plot | None:
    rows = ranking_rows(result, comparison, measure).dropna(subset=["rank", "mae"]).drop_duplicates("method")
    if rows.empty:
        return None
    name, unit, places = MEASURES[measure]
    shared = {"x": number("mae", f"Mean absolute error ({unit})"), "y": category("method")}
    words = {"text": {"field": "mae", "format": f".{places}f"}}
    fill = {"color": {"condition": {"test": "datum.rank == 1", "value": BLUE}, "value": "#8f9ca6"}}
    edge = shared | {"x": shared["x"] | {"field": "edge"}}
    layers = [
        {"mark": {"type": "bar", "size": 22}, "encoding": shared | fill},
        {"mark": {"type": "text", "align": "left", "dx": 5, "fontWeight": "bold"}, "encoding": shared | words},
        {"transform": calculate(edge="datum.mae * 1.15"), "mark": {"type": "point", "opacity": 0}, "encoding": edge},
    ]
    spec, fixed = {"height": {"step": 36}, "layer": layers}, rows[["rank", "method", "mae"]]
    title, remark = f"Methods ranked by their error in {name}", f"Against {style.file_names(comparison['name'])}"
    return Plot("ranking", title, "The shorter the bar, the nearer the benchmark.", spec, fixed=fixed, remark=remark)


def difference_board(result: Result, comparison: dict[Any, Any]) -> Board | None:
    stored = rows_of(result, "comparison_differences", comparison)
    if stored.empty:
        return None
    names = stored["method"].astype(str)
    if stored["sampler"].nunique() > 1:
        names = names + " + " + stored["sampler"].astype(str)
    measures = sorted(stored["measure"].unique(), key=lambda name: name != "hale")
    labels = {name: measure_label(result, name) for name in measures}
    rows = stored[["population_id", "age", "difference"]].assign(
        rival=ordered(names),
        metric=ordered(stored["measure"].map(labels), labels.values()),
        places=stored["measure"].map({name: measure_places(result, name) for name in measures}).astype(int),
        difference_lower=stored["lower"],
        difference_upper=stored["upper"],
    )
    keys = population_keys(result._table("populations"))
    table = Table(rows, ("metric", "age", "rival", "places"), with_limits(difference=4), ("metric", "age"))
    return Board(keys[keys.index.isin(rows["population_id"])], {"differences": table}, level_text(result))


def differences(board: Board, baseline: str) -> Plot:
    x = number("value", "Difference in {metric}")
    x["scale"]["padding"] = 12
    tips, transform = tooltip(rival="Method", text="Difference"), folded({"difference": ""}) + estimates(".4f")
    spec = ranges(x, category("rival"), None, tips, transform, rule_at("x", 0))
    drawn = board.tables["differences"].has("difference_lower")
    caption = "Right of the dashed line, a method gives more than the baseline."
    caption += " The methods share their draws, so an error that they have in common cancels." if drawn else ""
    remark = f"Lines show {board.level} intervals" if drawn else ""
    follows = (*POPULATION, "metric", "age")
    return Plot("differences", f"Differences from {baseline}", caption, spec, "differences", follows, remark=remark)

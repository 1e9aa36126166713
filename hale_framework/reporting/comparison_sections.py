"""The sections on a run's comparisons, and on the fitted models that it used."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from hale_framework.comparison import comparisons_of
from hale_framework.figures import _comparison_plots as plots
from hale_framework.figures._board import POPULATION
from hale_framework.figures._style import file_names
from hale_framework.reporting.note_sections import MOST_LINES
from hale_framework.reporting.page import Bullets, Cell, Grid, Item, Part, Section, Sheet, Text, figure_cell, joined
from hale_framework.reporting.run_sections import with_intervals
from hale_framework.result import Result

#: Of each kind of comparison and of analysis, the latest so many are shown.
MOST_OF_A_KIND = 4
_CHECKS = {
    "in_sample": "Its own data",
    "years": "Held-out years",
    "last_years": "The last years, held out",
    "places": "Held-out places",
}


def comparison_parts(result: Result) -> Iterator[Part]:
    answers = {(one.kind, one.name): one.answer for one in comparisons_of(result)}
    for kind in ("against", "baseline"):
        found = plots.comparisons(result, kind)
        for number, comparison in enumerate(found[:MOST_OF_A_KIND], 1):
            answer = answers[kind, comparison["name"]].replace(comparison["name"], file_names(comparison["name"]))
            end = _notes(result, comparison)
            if number == MOST_OF_A_KIND < len(found):
                end.append(Text(f"Only the latest {number} of {len(found)} such comparisons are shown.", "omission"))
            if kind == "against":
                items = _against(result, comparison, plots.MOST_POINTS // min(len(found), MOST_OF_A_KIND))
                yield Part(
                    [Section(f"Against {file_names(comparison['name'])}", [Text(answer, "answer"), *items, *end])]
                )
            elif board := plots.difference_board(result, comparison):
                heading = "Differences" + with_intervals(board, "differences")
                follows, numbers = (*POPULATION, "metric", "age"), {"difference": ("Difference", 4)}
                grid = Grid(heading, "differences", follows, {"rival": "Method"}, numbers)
                items = [Text(answer), plots.differences(board, comparison["name"]), grid, *end]
                yield Part([Section(f"Differences from {comparison['name']}", items)], board)


def _against(result: Result, comparison: dict[Any, Any], most: int) -> list[Item | None]:
    items: list[Item | None] = []
    for pairs in plots.benchmark_pairs(result, comparison):
        ranking = plots.ranking(result, comparison, pairs.measure) if pairs.rows["method"].nunique() > 1 else None
        items += [ranking, _errors(result, comparison, pairs.measure)]
        items += [plots.agreement(pairs, most), plots.residuals(pairs, most)]
    return items


def _errors(result: Result, comparison: dict[Any, Any], measure: str) -> Sheet:
    name, unit, places = plots.MEASURES[measure]
    rows = plots.ranking_rows(result, comparison, measure)
    samplers, covered = rows["sampler"].nunique() > 1, rows["coverage"].notna().any()
    cells = [
        [
            figure_cell(row["rank"], 0),
            Cell(row["method"], str(row["sampler"]) if samplers else ""),
            *(figure_cell(row[error], places) for error in ("mae", "rmse", "bias")),
            figure_cell(row["mape"], 1),
            *([figure_cell(row["percent"], 0)] if covered else []),
        ]
        for row in rows.assign(percent=100 * rows["coverage"].astype(float)).to_dict("records")
    ]
    headings = ["Rank", "Method", "MAE", "RMSE", "Bias", "MAPE, %", *(["Coverage, %"] if covered else [])]
    matches = plots.rows_of(result, "comparison_matches", comparison).set_index("measure").loc[measure]
    footnote = (
        "MAE is the mean absolute error, RMSE the root of the mean squared error, and MAPE the mean absolute error in "
        "percent. Bias is the mean of estimate less benchmark."
        + (" Coverage is the share of intervals that hold the benchmark." if covered else "")
        + f" Populations: {matches['matched']:,} matched, {matches['ranked']:,} ranked, "
        f"{matches['only_in_run']:,} only in the run and {matches['only_in_benchmark']:,} only in the benchmark."
    )
    return Sheet(f"Errors in {name} ({unit})", headings, cells, footnote)


def _notes(result: Result, comparison: dict[Any, Any]) -> list[Item]:
    messages = plots.rows_of(result, "comparison_notes", comparison).reindex(columns=["message"])["message"]
    lines = [Cell(text.replace(comparison["name"], file_names(comparison["name"]))) for text in messages]
    if len(lines) > MOST_LINES:
        lines[MOST_LINES:] = [Cell(f"There are {len(lines) - MOST_LINES:,} more in the view `comparison_notes`.")]
    if isinstance(comparison["sha256"], str) and comparison["sha256"]:
        lines.append(Cell(f"SHA-256 of the benchmark: `{comparison['sha256']}`"))
    return [Bullets("Notes on this comparison", lines)] if lines else []


def model_part(result: Result) -> Part:
    documents = plots.models(result)
    items: list[Item | None] = []
    for document in documents:
        covariates = joined([f"`{name}`" for name in document.get("covariates", [])]) or "no covariates"
        items += [Text(f"`{document['name']}` was fitted by `{document['estimator']}`, on {covariates}.")]
        items += [_model_errors(document)]
        if pairs := plots.model_pairs(document):
            most = plots.MOST_POINTS // len(documents)
            items += [plots.agreement(pairs, most), plots.residuals(pairs, most)]
    return Part([Section("Fitted models", items)])


def _model_errors(document: dict[str, Any]) -> Sheet | None:
    columns = ["measure", "sex", "age", "check", "mae", "rmse", "mape"]
    errors = pd.DataFrame(document.get("errors") or []).reindex(columns=columns)
    cells = []
    for row in errors[(errors["sex"] == "all") & errors["age"].isna()].to_dict("records"):
        name, unit, places = plots.MEASURES[row["measure"]]
        numbers = [figure_cell(row["mae"], places), figure_cell(row["rmse"], places), figure_cell(row["mape"], 1)]
        cells.append([Cell(f"{name} ({unit})"), Cell(_CHECKS.get(row["check"], row["check"])), *numbers])
    footnote = "A model always looks best on its own data. Judge it by the data that were held out from the fit."
    headings = ["Measure", "Tested on", "MAE", "RMSE", "MAPE, %"]
    return Sheet(f"Errors of {document['name']}", headings, cells, footnote) if cells else None

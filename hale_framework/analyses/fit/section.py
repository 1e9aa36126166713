"""The report's section on the fitted models that a run used."""

import json
from typing import Any

import pandas as pd

from hale_framework.analyses.fit.sheets import TESTED_ON
from hale_framework.core.notes import KEYS
from hale_framework.display.agreement import MOST_POINTS, Pairs, agreement, residuals
from hale_framework.display.measures import MEASURES
from hale_framework.display.page import Cell, Item, Part, Section, Sheet, Text, figure_cell, joined
from hale_framework.store.run_tables import RunTables


def models(run: RunTables) -> list[dict[str, Any]]:
    """The documents of the fitted models that the run used."""
    return [json.loads(text) for text in run["methods"].get("model", []) if isinstance(text, str)]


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


def model_part(run: RunTables) -> Part:
    documents = models(run)
    items: list[Item | None] = []
    for document in documents:
        covariates = joined([f"`{name}`" for name in document.get("covariates", [])]) or "no covariates"
        items += [Text(f"`{document['name']}` was fitted by `{document['estimator']}`, on {covariates}.")]
        items += [model_errors(document)]
        if pairs := model_pairs(document):
            most = MOST_POINTS // len(documents)
            items += [agreement(pairs, most), residuals(pairs, most)]
    return Part([Section("Fitted models", items)])


def model_errors(document: dict[str, Any]) -> Sheet | None:
    columns = ["measure", "sex", "age", "check", "mae", "rmse", "mape"]
    errors = pd.DataFrame(document.get("errors") or []).reindex(columns=columns)
    cells = []
    for row in errors[(errors["sex"] == "all") & errors["age"].isna()].to_dict("records"):
        shown = MEASURES[row["measure"]]
        name, unit, places = shown.label, shown.unit, max(shown.decimals, 3)
        numbers = [figure_cell(row["mae"], places), figure_cell(row["rmse"], places), figure_cell(row["mape"], 2)]
        cells.append([Cell(f"{name} ({unit})"), Cell(TESTED_ON.get(row["check"], row["check"])), *numbers])
    footnote = "A model always looks best on its own data. Judge it by the data that were held out from the fit."
    headings = ["Measure", "Tested on", "MAE", "RMSE", "MAPE, %"]
    return Sheet(f"Errors of {document['name']}", headings, cells, footnote) if cells else None

"""The methods section, written from what the run stored about itself."""

import json
from typing import Any

import pandas as pd

from hale_framework.display.measures import level_text
from hale_framework.display.page import Bullets, Cell, Item, Sheet, Text, joined
from hale_framework.display.style import file_names
from hale_framework.errors import counted, listing
from hale_framework.store.run_tables import RunTables

#: For each kind of method: its step, and how a sentence about it begins.
_STEPS = {
    "life_table": ("Life table", "Life tables were built by"),
    "yld": ("YLD rates", "Rates of years lived with disability (YLDs) came from"),
    "calculator": ("HALE", "HALE was calculated by"),
    "metric": ("Inequality", "Inequality was measured by"),
    "sampler": ("Uncertainty", "Intervals came from"),
}
_SHOWN_ELSEWHERE = {"inputs", "reference", "draws", "level", "seed", *_STEPS}


def scope(run: RunTables) -> str:
    """`China, 2020` or `231 places, 1990–2019`."""
    keys = run["populations"].reindex(columns=["location", "year", "period"])
    places = keys["location"].dropna().unique().tolist()
    where = joined(places) if len(places) <= 2 else counted(len(places), "place")
    keys = keys.dropna(subset=["year"]).sort_values("year")
    times = keys["period"].astype(object).fillna(keys["year"].astype(int).astype(str)).unique().tolist()
    return ", ".join(filter(None, (where, " to ".join(dict.fromkeys(times[:1] + times[-1:])))))


def method_items(run: RunTables) -> list[Item]:
    methods = run["methods"].astype(object).fillna("")
    order = list(_STEPS)
    rows = sorted(methods.to_dict("records"), key=lambda row: order.index(row["kind"]))
    citations = list(dict.fromkeys(row["citation"] for row in rows if row["citation"]))
    items: list[Item | None] = [
        Text(_data(run)),
        Text(_steps(run, rows, citations)) if rows else None,
        _methods(rows),
        _files(run),
        _settings(run),
        Bullets("References", [Cell(f"[{i}] {text}") for i, text in enumerate(citations, 1)]) if citations else None,
    ]
    return [item for item in items if item]


def _data(run: RunTables) -> str:
    files = run["input_files"].reindex(columns=["role", "name"])
    inputs, reference = (
        [file_names(name) for name in files.loc[files["role"] == role, "name"]] for role in ("input", "reference")
    )
    text = f"This analysis covers {counted(len(run['populations']), 'population')}"
    text += f" ({about})." if (about := scope(run)) else "."
    if inputs:
        text += f" Its data came from {joined(inputs) if len(inputs) <= 5 else listing(inputs)}"
        text += f", with {listing(reference)} as the reference." if reference else "."
    return text


def _steps(run: RunTables, rows: list[dict[Any, Any]], citations: list[str]) -> str:
    record, sentences = run.record, []
    uncertain = run["estimates"].reindex(columns=["lower"])["lower"].notna().any()
    for kind, (_, start) in _STEPS.items():
        names = [
            f"`{row['label']}`" + (f" [{citations.index(row['citation']) + 1}]" if row["citation"] else "")
            for row in rows
            if row["kind"] == kind
        ]
        if names and (kind != "sampler" or uncertain):
            sentences.append(f"{start} {joined(names)}.")
    if uncertain:
        sentences.append(
            f"They are {level_text(run)} intervals around the point estimates; where they are drawn at random, "
            f"they are percentiles of {record['draws']:,} draws from the seed {record['seed']}. They cover the "
            "errors that the inputs and the methods state, and not the choice of method."
        )
    else:
        sentences.append("There are no uncertainty intervals.")
    if any(row["kind"] in ("life_table", "calculator") for row in rows):
        sentences.append("An expectancy sums up the rates of one time, as if they held for life: it is no forecast.")
    return " ".join(sentences)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return "; ".join(
            f"{key}{':' if isinstance(item, dict) else ' ='} {_value(item)}" for key, item in value.items()
        )
    return ", ".join(map(_value, value)) if isinstance(value, list) else "none" if value is None else str(value)


def _origin(row: dict[Any, Any]) -> str:
    return f"{file_names(row['plugin'])} {row['version']}".strip()


def _methods(rows: list[dict[Any, Any]]) -> Sheet | None:
    cells = [
        [
            Cell(row["label"], _STEPS[row["kind"]][0]),
            Cell(row["summary"], " · ".join(filter(None, (_value(json.loads(row["parameters"])), _origin(row))))),
        ]
        for row in rows
    ]
    return (
        Sheet("The methods in detail", ["Method", "What it does, its parameters and its source"], cells)
        if rows
        else None
    )


def _files(run: RunTables) -> Sheet | None:
    plugins = run["plugin_files"].rename(columns={"path": "name"}).assign(role="plugin", format="Python")
    files = [row for frame in (run["input_files"], plugins) for row in frame.to_dict("records")]
    cells = [
        [Cell(file_names(row["name"]), f"{row['role']}, read as {row['format']}"), Cell(row["sha256"], style="code")]
        for row in files
    ]
    return Sheet("Files", ["File", "SHA-256"], cells) if cells else None


def _settings(run: RunTables) -> Sheet:
    record = run.record
    options = {
        name: value
        for name, value in record["study"].items()
        if name not in _SHOWN_ELSEWHERE and value is not False and value not in (None, [], {})
    }
    facts = {
        "Computed": f"{pd.Timestamp(record['created']):%Y-%m-%d %H:%M} UTC",
        "Options": _value(options),
        "Software": ", ".join(f"{name} {version}" for name, version in record["versions"].items()),
    }
    cells = [[Cell(name), Cell(text)] for name, text in facts.items() if text]
    return Sheet("Record", [], cells)

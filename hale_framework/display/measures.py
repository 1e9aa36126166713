"""What each measure is called, and how its numbers are written."""

from collections.abc import Callable
from typing import Any

import attrs
import pandas as pd

from hale_framework.core.expectancies import FROM_STATE, YEARS_IN
from hale_framework.display.wording import wording_of
from hale_framework.engine.measures import measure_names
from hale_framework.store.run_tables import RunTables


@attrs.frozen
class Measure:
    #: As in the column `measure`.
    name: str
    label: str
    unit: str = ""
    decimals: int = 4
    article: str = ""

    @property
    def phrase(self) -> str:
        """As it stands in a sentence."""
        return self.article + self.label

    @property
    def in_years(self) -> bool:
        return self.unit == "years"


#: The gap in percent of life expectancy. Runs do not store it; analyses work it out.
UNHEALTHY_PERCENT = "unhealthy_percent"
MEASURES = {
    measure.name: measure
    for measure in (
        Measure("hale", "HALE", "years", 2),
        Measure("le", "life expectancy", "years", 2),
        Measure("gap", "gap", "years", 2, "the "),
        Measure(UNHEALTHY_PERCENT, "share of life in ill health", "%", 2, "the "),
        Measure("yld_rate", "YLD rate", "per person", 4, "the "),
    )
}


def describe(name: str, run: RunTables | None = None) -> Measure:
    """Given the run, HALE is named for what it measured, and its metrics are put in words. Any other keeps its name."""
    if found := FROM_STATE.fullmatch(name):
        inner = describe(found["measure"], run)
        return attrs.evolve(inner, name=name, label=f"{inner.label} if {found['state']} at the start")
    if run and name in ("hale", "yld_rate"):
        return attrs.evolve(MEASURES[name], label=wording_of(run)(MEASURES[name].label, capital=False))
    if name.startswith(YEARS_IN):
        return Measure(name, f"years in {name.removeprefix(YEARS_IN)}", "years", 2, "the ")
    for metric, unit in metric_units(run).items() if run and name not in MEASURES else ():
        li, hli, ratio = measure_names(metric)
        if name == ratio:
            return Measure(name, f"ratio of {metric}", article="the ")
        if name in (li, hli):
            label = f"{metric} of {'healthy ' * (name == hli)}lifespans"
            return Measure(name, label, unit, 2 if unit == "years" else 4)
    return MEASURES.get(name) or Measure(name, name)


def interval_text(
    value: Any, lower: Any, upper: Any, form: str | Callable[[float], str] = ".2f", label: str = ""
) -> str:
    """`68.87 (66.27 to 71.09)`. `form` is a format, or a function that writes one number."""
    write = form if callable(form) else lambda number: format(number, f"z{form}")
    if pd.isna(value):
        return ""
    return write(value) + ("" if pd.isna(lower) or pd.isna(upper) else f" ({label}{write(lower)} to {write(upper)})")


def level_text(run: RunTables) -> str:
    return f"{(run.record['level'] or 0.95) * 100:g}%"


def metric_units(run: RunTables) -> dict[str, str]:
    metrics = run["methods"].query("kind == 'metric'")
    return dict(zip(metrics["name"], metrics["unit"].fillna(""), strict=True))


def with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def measure_label(run: RunTables, measure: str) -> str:
    found = describe(measure, run)
    return with_unit(found.label, found.unit)

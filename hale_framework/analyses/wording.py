"""Words and numbers that the analyses' sentences and tables share."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

Row = Mapping[Any, Any]
_MEASURES = {"hale": "HALE", "le": "life expectancy", "gap": "the gap"}
SEXES = {"male": "men", "female": "women", "both": "both sexes"}


def records(frame: pd.DataFrame) -> list[Row]:
    """The rows, with None for every kind of blank."""
    return list(frame.astype(object).where(frame.notna(), None).to_dict("records"))


def measure_at(measure: str, age: int) -> str:
    return f"{_MEASURES.get(measure, measure)} at {age or 'birth'}"


def in_years(measure: str) -> bool:
    return measure in _MEASURES


def who(row: Row, methods: list[str] | None = None) -> str:
    """`China, 2020, women, by china-3p`."""
    labels = " + ".join(row[name] for name in methods or () if row[name])
    parts = (row["location"], row["period"] or row["year"], SEXES.get(row["sex"]), row["strata"])
    return ", ".join(str(part) for part in (*parts, labels and f"by {labels}") if part)


def varying_methods(frame: pd.DataFrame) -> list[str]:
    kinds = ("life_table", "yld", "calculator", "sampler")
    return [name for name in kinds if name in frame and frame[name].nunique(dropna=False) > 1]


def with_interval(row: Row, name: str, form: str = ".2f", label: str = "") -> str:
    """`68.87 (66.27 to 71.09)`, from the columns NAME, NAME_lower and NAME_upper."""
    value, lower, upper = (row.get(name + suffix) for suffix in ("", "_lower", "_upper"))
    if value is None:
        return ""
    return f"{value:z{form}}" + ("" if None in (lower, upper) else f" ({label}{lower:z{form}} to {upper:z{form}})")


def capitalised(text: str) -> str:
    """A measure's name, such as hli_sd, stays as it is typed."""
    return text if text.startswith(("li_", "hli_")) else text[:1].upper() + text[1:]

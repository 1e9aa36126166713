"""A plan's rates as an input of `hale run`."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from hale_framework.core.notes import period_or_year
from hale_framework.errors import InputError
from hale_framework.populations.strata import parse_strata
from hale_framework.store.output_files import check_writable, is_among, replacing

#: The column that tells several methods' rates apart.
METHOD = "planned_by"


def rates_frame(rows: pd.DataFrame, study: Mapping[str, Any]) -> pd.DataFrame:
    """The whole life table goes with its rates, so that every life-table method rebuilds the same one."""
    year = period_or_year(rows) if rows["period"].notna().any() else rows["year"]
    keys = {"location": rows["location"], "year": year}
    strata = pd.DataFrame([parse_strata(text, study["by"]) for text in rows["strata"]], index=rows.index)
    keys |= {"sex": rows["sex"], **{str(name): column for name, column in strata.items()}}
    if compared := [kind for kind in ("life_table", "yld", "calculator") if len(study.get(kind, ())) > 1]:
        names = [" + ".join(filter(None, labels)) or "none" for labels in rows[compared].to_numpy().tolist()]
        keys[METHOD] = pd.Series(names, index=rows.index)
    keys |= {"age": rows["age"], "age_end": rows["age"] + rows["n"].astype("Int64") - 1}
    values = rows[["mx", "qx", "ax", "lx", "nLx", "ex", "yld_rate", "hale"]]
    return pd.DataFrame(keys).join(values).dropna(axis="columns", how="all")


def check_path(path: Path, inputs: Iterable[str] = ()) -> None:
    if path.suffix.lower() != ".csv":
        raise InputError(f"The rates are written as CSV, but the file is named {path}.", "End its name with .csv.")
    if is_among(path, inputs):
        raise InputError(f"{path} is one of the inputs, and would be overwritten.", "Name another file.")
    check_writable(path)


def write_rates(rates: pd.DataFrame, path: Path, inputs: Iterable[str]) -> None:
    check_path(path, inputs)
    # A spreadsheet would run text that starts like a formula. A leading space stops that, and readers strip it.
    safe = rates.map(lambda cell: f" {cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@")) else cell)
    safe = safe.astype({name: kind for name, kind in rates.dtypes.items() if pd.api.types.is_numeric_dtype(kind)})
    with replacing(path) as draft:
        # The byte-order mark is how Excel knows UTF-8.
        safe.to_csv(draft, index=False, encoding="utf-8-sig")

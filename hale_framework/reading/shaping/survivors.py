"""Probabilities of dying between birthdays, from a table that gives survival in another form."""

import re

import attrs
import numpy as np
import pandas as pd

from hale_framework.core.tidy import BY, Reading
from hale_framework.errors import InputError
from hale_framework.reading.parsing.labels import constant, labels, present, row_keys, stack
from hale_framework.reading.parsing.words import any_of, fold, spellings
from hale_framework.reading.shaping.context import Context

_ATTAINED = re.compile(any_of(spellings("attained")))
#: With fewer survivors than this, their rounding to whole persons decides qx.
_FEWEST = 50


def add_probabilities(readings: list[Reading]) -> list[Reading]:
    """Adds qx = 1 − l(x+n)/l(x) to each reading whose lx is all that there is to make a life table from."""
    result = list(readings)
    for at, reading in enumerate(readings):
        table = reading.table
        if "lx" not in present(labels(table["measure"])) or any(_has_more(other.table, table) for other in readings):
            continue
        every = _in_order(table, "lx")
        whole = (every["value"].dropna() % 1 == 0).all() and every["value"].max() >= 1e4
        living = (every["value"] >= _FEWEST) if whole else (every["value"] > 0)
        # Blanks and zeros after the last survivors end the table. A blank before them stays, and is a fault.
        rows = every[living[::-1].groupby(every["who"][::-1]).cummax()[::-1]]
        rows = rows[rows["value"].notna() | ~rows.duplicated(["who", "age"], keep=False)]
        last = ~rows["who"].duplicated(keep="last")
        qx = (1 - rows["value"].shift(-1) / rows["value"]).mask(last, 1.0)
        if (qx < 0).any():
            raise InputError(
                f"In {reading.name}, lx rises after row {rows['row'][qx < 0].iloc[0]}, which no life table allows.",
                "Correct it. lx is the number still alive at each age.",
            )
        added = [
            _as("qx", rows, qx),
            _as("ax", rows[last], _years_left(every)[rows.index[last]]).dropna(subset="value"),
        ]
        kept = table[(table["measure"] != "lx") | table.index.isin(rows.index)]
        notes: tuple[str, ...] = (*reading.notes, "qx was worked out from lx, as 1 - l(x+n) / l(x).")
        if (cut := every.drop(index=rows.index)["value"] > 0).any():
            first = every["age"][cut.index[cut]].min()
            notes += (
                f"lx under {_FEWEST} is too coarsely rounded to give qx, and was left out, from age {first:g} at the "
                "earliest. The last age before it is the open age group.",
            )
        result[at] = attrs.evolve(reading, table=stack([kept, *added]), notes=notes)
    return result


def _as(measure: str, rows: pd.DataFrame, values: "pd.Series[float]") -> pd.DataFrame:
    return rows.drop(columns="who").assign(
        measure=constant(measure, len(rows)), value=values, lower=np.nan, upper=np.nan, age_end=np.float32("nan")
    )


def _years_left(rows: pd.DataFrame) -> "pd.Series[float]":
    """Life expectancy at each age of an lx that runs down to zero. NaN where it stops before that."""
    following = rows.groupby("who")[["age", "value"]].shift(-1)
    lived = ((following["age"] - rows["age"]) * (rows["value"] + following["value"]) / 2).fillna(0)
    extinct = rows.groupby("who")["value"].transform("last") == 0
    return (lived[::-1].groupby(rows["who"][::-1]).cumsum()[::-1] / rows["value"]).where(extinct)


def _has_more(other: pd.DataFrame, table: pd.DataFrame) -> bool:
    """Whether `other` has mortality by age for the places and years of `table`."""
    by_age = other["measure"].isin(["qx", "mx", "deaths", "Lx"]) | (
        (other["measure"] == "ex") & (other["age"][other["measure"] == "ex"].nunique() * 2 > table["age"].nunique())
    )
    rows = other[by_age]
    return not rows.empty and all(
        rows[key].isna().any() or table[key].isna().any() or bool(set(rows[key].unique()) & set(table[key].unique()))
        for key in ("location", "year", "sex")
    )


def _in_order(table: pd.DataFrame, measure: str) -> pd.DataFrame:
    rows = table[table["measure"] == measure]
    keys = [rows[key] for key in rows.columns if key in ("location", "year", "period", "sex") or key.startswith(BY)]
    return rows.assign(who=row_keys(keys, len(rows))).sort_values(["who", "age"], kind="stable")


def between_birthdays(table: pd.DataFrame, headers: list[str], context: Context) -> pd.DataFrame:
    """qx by the age reached during the year runs from x − ½ to x + ½. As it stands, it adds half a year to life."""
    if not any(_ATTAINED.search(fold(text)) for text in (*headers[:5], *context.titles)):
        return table
    measures = set(present(labels(table["measure"])))
    if measures & {"deaths", "mx"} and not measures & {"qx", "lx"} and table["age"].notna().any():
        _refuse_age_reached(context)
    if measures != {"qx"}:
        return table
    rows = _in_order(table.reset_index(drop=True), "qx")
    following = rows.groupby("who")[["age", "value"]].shift(-1)
    if ((following["age"] - rows["age"]).dropna() != 1).any() or (rows["value"] > 1).any():
        return table
    # The first covers half a year only, so all of it belongs to age 0.
    own = (1 - rows["value"]) ** np.where(rows["age"] == 0, 1, 0.5)
    qx = 1 - own * (1 - following["value"].where(following["value"] < 1).fillna(rows["value"])) ** 0.5
    context.source.note(
        "qx is given by the age reached during the year. It was moved half a year, to run between birthdays."
    )
    return rows.drop(columns="who").assign(value=qx, lower=np.nan, upper=np.nan).sort_index()


def _refuse_age_reached(context: Context) -> None:
    if "age" not in context.source.options.columns.values():
        raise InputError(
            f"{context.name} gives deaths by the age reached during the year. They would add half a year to life.",
            "Use the table by age at the last birthday (in completed years). If this file has that age, map its "
            "column to `age` under `columns` in a study file.",
        )

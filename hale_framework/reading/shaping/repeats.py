"""Figures that another table of the same file has more finely: in narrower age groups, unrounded, or not as shares."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hale_framework.contracts.source import Journal
from hale_framework.core.ages import Array
from hale_framework.core.tidy import QUANTITIES
from hale_framework.reading.parsing.labels import Mask, labels, row_keys, stack, where

_NO_KEYS = ("measure", "age", "age_end", "value", "lower", "upper", "row")
_COUNTS = ("deaths", "population", "yld", "yll")
_LIFE_TABLE = ("mx", "qx", "lx", "Lx", "ax", "ex")
#: Above every age, so that a series and an age make one number to sort by.
_SPAN = 1000


def without_repeats(tables: Sequence[pd.DataFrame], journal: Journal) -> list[pd.DataFrame]:
    """Each table without the populations whose figures follow from those of another. Some may end up empty."""
    if len(tables) < 2:
        return list(tables)
    whole = stack(list(tables))
    part = np.repeat(np.arange(len(tables)), list(map(len, tables)))
    who = pd.factorize(row_keys([whole[key] for key in whole.columns if key not in _NO_KEYS], len(whole)))[0]
    measures = labels(whole["measure"])
    rows = pd.DataFrame({"part": part, "who": who, "series": who * len(measures.categories) + measures.codes})
    rows = rows.assign(measure=measures, **{key: whole[key].to_numpy(float) for key in ("age", "age_end", "value")})
    rows = rows[where(measures, QUANTITIES.__contains__) & rows["age"].notna()]
    parts = rows.groupby("series")["part"]
    rows = rows[parts.transform("min") < parts.transform("max")]
    gone = np.zeros(len(whole), dtype=bool)
    if len(rows):
        gone[_repeats(rows)] = True
    if gone.any():
        journal.notes.append(
            f"{gone.sum():,} values were left out that only repeat another table's: in wider age groups, rounded or "
            "as shares."
        )
    return [table[~own] if (own := gone[part == at]).any() else table for at, table in enumerate(tables)]


def _repeats(rows: pd.DataFrame) -> "pd.Index[int]":
    rows = _with_ends(rows.sort_values(["series", "part", "age", "age_end"]))
    own = rows.groupby(["series", "part"])
    rows["ages"], rows["step"] = own["age"].transform("nunique"), _steps(rows)
    sizes = rows.groupby(["series", "part"], as_index=False).agg(
        ages=("ages", "first"), step=("step", "first"), total=("value", "sum"), top=("age", "max"), low=("age", "min")
    )
    small = sizes["total"] < 0.2 * sizes.groupby("series")["total"].transform("max")
    ranked = sizes.assign(small=small).sort_values(["ages", "small", "step"], ascending=[False, True, True])
    best = ranked.drop_duplicates("series").set_index("series")
    is_best = rows["part"] == rows["series"].map(best["part"])
    fine, rest = rows[is_best].drop_duplicates(["series", "age"]), rows[~is_best]
    finest = best.loc[rest["series"]].set_index(rest.index)
    expected = _from_finer(rest, fine)
    known = np.isfinite(expected) & rest["value"].notna().to_numpy()
    counted = rest["measure"].isin(_COUNTS).to_numpy()
    wider = (rest["ages"] < finest["ages"]).to_numpy()
    groups = [rest["series"], rest["part"]]
    total, wanted = (
        pd.Series(np.where(known, x, 0), rest.index).groupby(groups).transform("sum").to_numpy()
        for x in (rest["value"], expected)
    )
    scale = total / np.maximum(wanted, 1e-9)
    scaled = counted & ((np.abs(scale * 1000 - 1) < 0.02) | ((total < 101) & (total > 0.3) & (scale < 0.1)))
    expected = np.where(scaled, expected * scale, expected)
    step = rest["step"].to_numpy()
    loose = rest["measure"].isin(["mx", "qx", "prevalence"]).to_numpy() & (rest["end"] - rest["age"] > 1).to_numpy()
    rounded = counted & (step > finest["step"].to_numpy())
    margin = np.select([loose, scaled | ~counted, wider], [0.2, 0.01, 0.001], 0) * expected
    agrees = np.abs(rest["value"].to_numpy() - expected) <= margin + np.where(scaled | (step > 1), step * 0.51, 0)
    # An abridged life table stands or falls as a whole.
    family = [np.where(rest["measure"].isin(_LIFE_TABLE), -1 - rest["who"], rest["series"]), rest["part"]]
    votes = pd.Series(np.where(known, agrees, np.nan), rest.index).groupby(family)
    covered = (rest["age"] >= finest["low"]) & ((rest["age"] <= finest["top"]) | (finest["top"] >= 80))
    same = (votes.transform("mean") >= 0.8) & (votes.transform("count") >= 2)
    return rest.index[same & (wider | rounded | scaled) & covered.groupby(family).transform("all")]


def _with_ends(rows: pd.DataFrame) -> pd.DataFrame:
    following = rows.groupby(["series", "part"])["age"].shift(-1)
    return rows.assign(end=rows["age_end"].fillna(following).fillna(np.inf).clip(upper=_SPAN - 1))


def _steps(rows: pd.DataFrame) -> Array:
    """What each series is rounded to."""
    values, found = rows["value"].fillna(0).to_numpy(), np.zeros(len(rows))
    for step in (0.001, 0.01, 0.1, 1, 10, 100, 1000):
        fits = pd.Series(np.abs(values / step - np.round(values / step)) < 1e-6, rows.index)
        found[fits.groupby([rows["series"], rows["part"]]).transform("all").to_numpy()] = step
    return found


def _from_finer(rows: pd.DataFrame, fine: pd.DataFrame) -> Array:
    """What the finer table gives for each row's age group. NaN if its own groups do not start and end there."""
    places = (fine["series"] * _SPAN + fine["age"]).to_numpy()
    start, end = ((rows["series"] * _SPAN + rows[key]).to_numpy() for key in ("age", "end"))
    first, last = np.searchsorted(places, start), np.searchsorted(places, end)
    at = np.minimum(first, len(places) - 1)
    values = fine["value"].fillna(0).to_numpy()
    hazards = np.where(fine["measure"] == "qx", -np.log1p(-values.clip(0, 0.999999)), values)
    running = np.concatenate([[0], np.cumsum(hazards)])
    sums = running[last] - running[first]
    ends: Mask = fine["end"].to_numpy()[last - 1] == rows["end"].to_numpy()
    measure = rows["measure"]
    found = np.select(
        [
            measure.isin(["lx", "ex", "hale"]),
            ~ends | (measure == "ax"),
            measure.isin([*_COUNTS, "Lx"]),
            measure == "qx",
        ],
        [values[at], np.nan, sums, -np.expm1(-np.abs(sums))],
        sums / np.maximum(last - first, 1),
    )
    return np.where(places[at] == start, found, np.nan)

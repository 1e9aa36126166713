"""How a run of release 1.0 may differ when it is computed again: by other draws, or by a correction."""

from collections.abc import Callable
from statistics import NormalDist
from typing import Any

import attrs
import numpy as np
import pandas as pd

from hale_framework.core.ages import Mask
from hale_framework.core.notes import KEYS
from hale_framework.store.run_tables import RunTables

#: The chance that other draws alone are taken for a change, over all of a run's limits.
_FALSE_ALARM = 1e-3
UNEXPLAINED = "No known correction explains these. A plugin or a package may have changed."


@attrs.frozen
class Correction:
    """A result that release 1.0 had wrong. docs/upgrading.md lists them all."""

    text: str
    #: A pattern of the note that it leaves on the populations that it concerns. Empty if it leaves none.
    note: str = ""
    #: Whether it moves limits only.
    limits_only: bool = False
    #: Which estimates it can move.
    concerns: Callable[[pd.DataFrame], Any] = lambda _: True


def _of_health(rows: pd.DataFrame) -> Any:
    return ~(rows["measure"].eq("le") | rows["measure"].str.startswith("li_"))


CORRECTIONS = (
    Correction("A result that is labelled with a period has the deaths of all its years.", "label.*period|middle year"),
    Correction("Both sexes follow the life tables that are given for men and women.", "members' given life tables"),
    Correction(
        "Men and women with different age groups are weighted by their people of each age.", "men and women have diff"
    ),
    Correction("A correction that is given for a period serves each of its years.", "used for each of its years"),
    Correction("A share in institutions that one sex has counts for both sexes.", "have a share in institutions"),
    Correction("An ax that only repeats the one before it does not close a table of qx.", "before it, so it was not"),
    Correction(
        "YLD rates rise with age within wide and open groups, and ages far into an open group are withheld.",
        "rise with age|HALE is withheld",
        concerns=_of_health,
    ),
    Correction(
        "Inequality carries a table that is open before 90 on to older ages.",
        concerns=lambda rows: rows["measure"].str.match("h?li_") & rows["opens_early"],
    ),
    Correction(
        "A life expectancy that can't be true is skipped, or its table is opened earlier.",
        "can't be true|only one age group|impossibly lo(?:ng, so|w)",
    ),
    Correction("A prevalence of good health is no longer taken for one of disability.", "prevalence is of good health"),
    Correction("A title gives its year, place, sex and age to the table.", "(?:inferred|taken) from the title"),
    Correction("The column n beside a prevalence is its sample size.", "read as the sample size", True),
    Correction("A fitted model's error is wider in a new place.", "not on this place", True, _of_health),
    Correction("Confidence limits are sampling error, and independent across ages.", "treated as sampling error", True),
    Correction("A sample size gives way to limits that are less precise.", "less precise than its sample_size", True),
    Correction("Intervals allow for survey cells with no cases.", "nobody is ill, or everybody", True, _of_health),
    Correction("Intervals allow for few deaths.", "There are few deaths|impossibly long life", True),
    Correction(
        "A survey is drawn from a smooth distribution, which allows for small cells.",
        "health data is a prevalence",
        True,
        lambda rows: rows["measure"].eq("yld_rate") & rows["drawn"],
    ),
    Correction(
        "Borrowed rates carry the error of borrowing, and that of the reference's deaths.",
        limits_only=True,
        concerns=lambda rows: rows["borrows"] & _of_health(rows),
    ),
    Correction(
        "Both sexes take their errors from men and women.", limits_only=True, concerns=lambda rows: rows["pooled"]
    ),
    Correction(
        "A sampler without draws follows the error of every input, and of death rates near certain death.",
        limits_only=True,
        concerns=lambda rows: ~rows["drawn"],
    ),
)


def is_of_first_release(run: RunTables) -> bool:
    """Release 1.0 did not store the kinds of its inputs' errors."""
    files = run["input_files"]
    return len(files) > 0 and ("errors" not in files or bool(files["errors"].isna().all()))


def within_noise(rows: pd.DataFrame, draws: int, level: float) -> Mask:
    """Whether the limits, then and `_now`, differ by no more than those of two seeds would.

    A percentile p of n draws has the standard error √(p(1 − p)/n) over the density there. That density is a normal's
    with the interval's longer side, and lower in proportion as the interval is lopsided.
    """
    normal, tail = NormalDist(), (1 - level) / 2
    z = normal.inv_cdf(1 - tail)
    value, lower, upper, lower_now, upper_now = (
        rows[name].to_numpy(dtype=float) for name in ("value", "lower", "upper", "lower_now", "upper_now")
    )
    sides = np.abs([value - lower, upper - value, value - lower_now, upper_now - value])
    with np.errstate(all="ignore"):
        lopsided = np.nan_to_num(np.maximum(sides[2] / sides[3], sides[3] / sides[2]), nan=1).clip(1, 3)
    se = sides.max(axis=0) / z * lopsided * np.sqrt(2 * tail * (1 - tail) / draws) / normal.pdf(z)
    allowed = se * normal.inv_cdf(1 - _FALSE_ALARM / (4 * len(rows)))
    return np.asarray((np.abs(lower - lower_now) <= allowed) & (np.abs(upper - upper_now) <= allowed))


def explain(rows: pd.DataFrame, notes: pd.DataFrame) -> dict[str, int]:
    """The corrections that can have moved some estimates, each with their number.

    `rows` say whether each is `moved` in value. The other columns that corrections ask of them are facts of the run.
    """
    found, explained = {}, np.zeros(len(rows), bool)
    for correction in CORRECTIONS:
        concerned = _noted(rows, notes, correction.note) & np.asarray(correction.concerns(rows), bool)
        concerned &= ~(rows["moved"].to_numpy(bool) & correction.limits_only)
        if concerned.any():
            found[correction.text] = int(concerned.sum())
        explained |= concerned
    return found | ({} if explained.all() else {UNEXPLAINED: int((~explained).sum())})


def _noted(rows: pd.DataFrame, notes: pd.DataFrame, pattern: str) -> Mask:
    matching = notes[notes["message"].str.contains(pattern)] if pattern else None
    if matching is None or matching["sex"].isna().any():
        return np.ones(len(rows), bool)
    keys = [key for key in KEYS if key != "period"]
    return np.asarray(rows[keys].merge(matching[keys].drop_duplicates().assign(hit=1), how="left")["hit"].notna())

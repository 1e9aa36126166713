"""Whether a prevalence is of ill health, as the methods need it, or of good health."""

import re
from collections.abc import Sequence
from pathlib import PurePath

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hale_framework.errors import InputError
from hale_framework.reading.parsing.ages import Group, parse_age
from hale_framework.reading.parsing.headings import JOINT, Heading
from hale_framework.reading.parsing.health_states import states_in
from hale_framework.reading.parsing.labels import labels, lookup
from hale_framework.reading.shaping.context import Context

_CURE = (
    "Write what it is in the column's header: `prevalence of good health` or `prevalence of disability`. "
    "A study file can map the column to either."
)


def as_ill_health(
    long: pd.DataFrame, headings: Sequence[Heading], kind: NDArray[np.int32], context: Context
) -> pd.DataFrame:
    """The values, with each share in good health turned into its complement. `kind` is each row's heading."""
    shares = [at for at, heading in enumerate(headings) if heading.measure == "prevalence"]
    if not shares:
        return long
    said = {at: _stated(headings[at], context) for at in shares}
    for state, where in set(said.values()):
        rows = np.isin(kind, [at for at in shares if said[at] == (state, where)])
        # A percentage without its unit is refused later, for that reason.
        if (state, where) == ("ill", "header") or (long["value"][rows] > 1).any():
            continue
        young, old = _young_and_old(long[rows])
        falls = (young > 0.35 and young - old > 0.15) or (young > 0.6 and young > old)
        rises = where != "header" and old - young > 0.1
        if state == "either" or (rises if state == "good" else falls):
            raise _unclear(state, where, young, old, context)
        if state == "good":
            turned = {"value": long["value"], "lower": long["upper"], "upper": long["lower"]}
            long = long.assign(**{name: long[name].mask(rows, 1 - other) for name, other in turned.items()})
            context.source.note(
                f"The prevalence is of good health, going by the {where}. One minus it was used for ill health."
            )
    return long


def _stated(heading: Heading, context: Context) -> tuple[str, str]:
    """`good`, `ill`, `either` or nothing, and the place that says so."""
    source = context.source
    mapped = [target for text in (heading.text, *heading.text.split(JOINT)) if (target := source._target(text))]
    mapped += [str(source.options.constants.get("measure", ""))]
    if any(re.search("(?i)prev", target) or states_in(target) for target in mapped):
        return "good" if states_in(" ".join(mapped)) == {"good"} else "ill", "header"
    for where, text in (
        ("header", heading.text),
        ("title", " ; ".join(context.titles)),
        ("sheet's name", context.sheet),
        ("footnote", " ; ".join(context.footnotes)),
        ("file's name", PurePath(source.name).stem),
    ):
        if states := states_in(text):
            return "either" if len(states) > 1 else states.pop(), where
    return "", ""


def _young_and_old(rows: pd.DataFrame) -> tuple[float, float]:
    """The mean share in the younger and in the older third of the ages. NaN if there are under two."""
    ages = lookup(labels(rows["age"]), lambda x: g.start if isinstance(g := parse_age(x), Group) else np.nan, float)
    means = rows["value"].groupby(ages).mean().dropna()
    third = 1 if len(means) == 2 else len(means) // 3
    return (means.iloc[:third].mean(), means.iloc[-third:].mean()) if third else (np.nan, np.nan)


def _unclear(state: str, where: str, young: float, old: float, context: Context) -> InputError:
    course = f"from {young:.0%} at the younger ages to {old:.0%} at the older"
    causes = {
        "either": f"The {where} of {context.name} speaks of both good health and ill health, so its prevalence "
        "could be of either.",
        "good": f"The {where} of {context.name} speaks of good health, but its prevalence rises {course}, as that "
        "of ill health does.",
        "ill": f"The {where} of {context.name} speaks of ill health, but its prevalence falls {course}, as that of "
        "good health does.",
        "": f"The prevalence in {context.name} falls {course}, as that of good health does. HALE needs the "
        "prevalence of ill health.",
    }
    return InputError(causes[state], _CURE)

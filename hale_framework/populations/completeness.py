"""Sees to it that no population goes uncorrected unnoticed, where the inputs give a completeness."""

import numpy as np

from hale_framework.populations.keys import SEX, replace
from hale_framework.populations.panel import Panel


def share_completeness(panel: Panel) -> None:
    """A completeness that is given for both sexes together serves each of them."""
    position = {key: i for i, key in enumerate(panel.keys)}
    has = panel.has("completeness")
    for own in np.flatnonzero(~has).tolist():
        both = position.get(replace(panel.keys[own], SEX, "both"))
        if both is not None and has[both]:
            panel.assign("completeness", np.array([own]), panel.get(np.array([both]), ["completeness"])["completeness"])
            panel.note("completeness is given for both sexes only, and that value was used.", [own])


def note_uncorrected(panel: Panel) -> None:
    panel.note(
        "No completeness joined this place, year and sex, so its deaths were NOT corrected. It is never filled from "
        "other years: give it for each population, as 1 where registration is complete.",
        np.setdiff1d(np.flatnonzero(~panel.has("completeness")), panel.added),
    )


def drop_full_completeness(panel: Panel) -> None:
    """Where it changes nothing."""
    for who, found in panel.groups(["completeness"]):
        series = found["completeness"]
        limits = (series.value if bound is None else bound for bound in (series.lower, series.upper))
        panel.remove("completeness", who[np.all([(limit == 1).all(axis=1) for limit in limits], axis=0)])

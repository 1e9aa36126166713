"""Gives each population the inputs of the reference area, under names such as `reference_yld_rate`."""

from collections.abc import Sequence

import numpy as np

from hale_framework.core.data import Series
from hale_framework.core.notes import Note
from hale_framework.core.places import place_identity
from hale_framework.core.tidy import QUANTITIES, Reading
from hale_framework.errors import InputError, listing
from hale_framework.populations.joining import join
from hale_framework.populations.keys import LOCATION, SEX, YEAR, Key, match, replace
from hale_framework.populations.panel import Panel
from hale_framework.populations.rows import Inputs
from hale_framework.populations.series import blocks_of, split

PREFIX = "reference_"


def attach_reference(
    panel: Panel, readings: Sequence[Reading], location: str | None, by: Sequence[str]
) -> list[Reading]:
    """Returns the readings, cut down to the reference area."""
    try:
        inputs = Inputs(readings, by, {"location": [location]} if location else {})
    except InputError as error:
        raise InputError(f"--reference-location {location} is not in the reference.", error.cure) from None
    blocks = {measure: blocks_of(inputs, measure) for measure in inputs.measures() if measure in QUANTITIES}
    area, picked = join(inputs, blocks, list(blocks))
    places = sorted({area.keys[i][LOCATION] for i in picked} - {None})
    if len(places) > 1:
        raise InputError(
            f"The reference holds {len(places)} places: {listing(places)}.", "Choose one with --reference-location."
        )
    sexless = all(key[SEX] is None for key in inputs.keys)
    with_rates = area.has("yld_rate", "prevalence")
    years: dict[Key, dict[int | None, int]] = {}
    for position in (i for i in picked if with_rates[i] or not with_rates.any()):
        key = area.keys[position]
        years.setdefault((None, None, None if sexless else key[SEX], *key[3:]), {})[key[YEAR]] = position
    source = _sources(panel, years)
    who = np.flatnonzero(source >= 0)
    for measure in area.measures:
        for members in split(area.blocks(measure)[source[who]]):
            for series in area.get(source[who[members]], [measure]).values():
                panel.assign(PREFIX + measure, who[members], series)
    if (own := _is_own(panel, area, source)).any():
        panel.assign(PREFIX + "is_own", who, Series(None, own[who, None].astype(float)))
    for note in area.notes:
        concerned = who if note.populations is None else np.flatnonzero(np.isin(source, note.populations))
        about = PREFIX + (note.about or "yld_rate")
        panel.notes.append(Note("note", f"In the reference: {note.message}", concerned, about))
    return inputs.readings


def _is_own(panel: Panel, area: Panel, source: np.ndarray) -> np.ndarray:
    """Which populations are their own reference, and so borrow nothing: by their place and year, or by their rates."""
    own = np.array(
        [i >= 0 and _same_place_and_year(key, area.keys[i]) for key, i in zip(panel.keys, source, strict=True)]
    )
    for who, found in panel.groups(["yld_rate", PREFIX + "yld_rate"]):
        ours, theirs = found.values()
        if ours.ages == theirs.ages:
            own[who] |= np.isclose(ours.value, theirs.value, rtol=1e-9, atol=0).all(axis=1)
    return own


def _same_place_and_year(key: Key, theirs: Key) -> bool:
    """A stratum that takes the rates of its whole place borrows them too."""
    places = [place_identity(place) for place in (key[LOCATION], theirs[LOCATION]) if place]
    return len(places) == 2 and places[0] == places[1] and key[YEAR] == theirs[YEAR] and key[3:] == theirs[3:]


def _sources(panel: Panel, years: dict[Key, dict[int | None, int]]) -> np.ndarray:
    """For each population, the reference's: in the same year, or else in the latest earlier one."""
    source = np.full(len(panel.keys), -1)
    borrowed: dict[int, list[int]] = {}
    found = match([replace(replace(key, LOCATION, None), YEAR, None) for key in panel.keys], years)
    for position, (key, theirs) in enumerate(zip(panel.keys, found, strict=True)):
        if theirs is None:
            why = (
                "The reference has nothing for this sex or stratum. For both sexes it needs counts, or rows of its own."
            )
            panel.explain(PREFIX + "yld_rate", [position], why)
            continue
        known = years[theirs]
        if key[YEAR] in known or None in known:
            source[position] = known[key[YEAR] if key[YEAR] in known else None]
        elif earlier := [year for year in known if year is not None and (key[YEAR] is None or year < key[YEAR])]:
            source[position] = known[max(earlier)]
            borrowed.setdefault(max(earlier), []).append(position)
        else:
            why = "The reference has only later years. Give it this year or an earlier one."
            panel.explain(PREFIX + "yld_rate", [position], why)
    for year, who in sorted(borrowed.items()):
        panel.note(
            f"The reference lacks this year, so its latest earlier year, {year}, was used.", who, PREFIX + "yld_rate"
        )
    return source

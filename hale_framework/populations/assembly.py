"""The populations of a run, with their inputs in batches."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np
import pandas as pd

from hale_framework.contracts.methods import Limit, among
from hale_framework.core.ages import Mask
from hale_framework.core.data import Data, Population, Series
from hale_framework.core.notes import Note
from hale_framework.core.omitted_ages import FILL, FILLS
from hale_framework.core.places import place_identity
from hale_framework.core.survey_names import STATE
from hale_framework.core.tidy import QUANTITIES, Reading
from hale_framework.errors import InputError, listing
from hale_framework.populations.batches import Batch, make_batches
from hale_framework.populations.borrowing import Borrowers, borrow
from hale_framework.populations.covariances import with_covariances
from hale_framework.populations.indicators import attach_indicator
from hale_framework.populations.joining import DEATH_MEASURES, HEALTH_MEASURES, is_indicator, join
from hale_framework.populations.keys import LOCATION, SEX, YEAR, Key
from hale_framework.populations.panel import Panel
from hale_framework.populations.reference import attach_reference
from hale_framework.populations.rows import Inputs
from hale_framework.populations.series import blocks_by_measure
from hale_framework.populations.strata import strata_text
from hale_framework.populations.unlike_ages import AgeRules
from hale_framework.studies.study import Study

__all__ = ["Assembly", "Batch", "assemble"]


@attrs.frozen(eq=False)
class Assembly:
    #: A row for each population: location, year, period, sex, strata. Batches and notes point into it.
    keys: pd.DataFrame
    batches: list[Batch]
    notes: list[Note]
    #: Whether the inputs are meant to give life tables.
    has_mortality: bool
    #: Every measure in the inputs, also those that no method asked for.
    measures: list[str]
    #: The rows from which all this can be made again.
    readings: list[Reading]
    reference: list[Reading]
    #: For each population, the given keys that it is pooled from; its own, if it is no aggregate.
    members: list[list[Key]]
    #: Which populations are the regions and wholes that --pool has added.
    pooled: Mask
    #: The keys, among `location` and those of `by`, whose values have no population counts of their own.
    uncounted: frozenset[str] = frozenset()


def assemble(
    study: Study,
    readings: Sequence[Reading],
    reference: Sequence[Reading] = (),
    extra: Sequence[str] = (),
    limits: Mapping[str, Sequence[Limit]] | None = None,
    borrowers: Borrowers | None = None,
    rise: bool = True,
) -> Assembly:
    """Uses the study's `where`, `by`, `pool`, `fill`, `fill_ages` and `reference_location`.

    The standard quantities always come along. `extra` names the indicators and other inputs that should. `rise` says
    whether the run's calculators let health rates rise within wide age groups.
    """
    nearest = study.fill == "nearest"
    inputs = Inputs(readings, study.by, study.where, study.pool, thin=borrowers is None and not nearest)
    measures = inputs.measures()
    extra = [*among(extra, measures), *(measure for measure in measures if measure.startswith(STATE))]
    wanted = [measure for measure in measures if measure in QUANTITIES or measure in extra]
    blocks = with_covariances(inputs, blocks_by_measure(inputs, wanted))
    has_mortality = any(measure in blocks for measure in (*DEATH_MEASURES, "completeness")) or (
        "population" in blocks and not any(measure in blocks for measure in ("yld", "yld_rate"))
    )
    candidates = (DEATH_MEASURES, ("population", "completeness") if has_mortality else HEALTH_MEASURES, list(blocks))
    defining = next((names for names in candidates if any(blocks.get(name) for name in names)), ())
    panel, picked = join(inputs, blocks, defining, nearest, AgeRules(FILLS.get(study.fill_ages or ""), rise))
    if not picked:
        raise _nothing_to_compute(study, measures)
    parts = [panel.members.get(position, [position]) for position in picked]
    joined = set(panel.measures)
    served = _with_members(panel, np.flatnonzero(panel.wanted).tolist() if borrowers else picked)
    for name, found in blocks.items():
        if is_indicator(name, found):
            attach_indicator(panel, inputs, name, found, study.fill, (limits or {}).get(name, ()), served)
    kept_reference = _attach_reference(panel, study, reference, borrowers) if reference else []
    panel.pool_later([measure for measure in panel.measures if measure not in joined])
    everybody = _populations(panel.keys, study.by)
    if borrowers:
        borrow(panel, everybody, picked, borrowers, lambda: _reference_batches(study, kept_reference))
    if study.fill_ages:
        everyone = np.arange(len(panel.keys))
        panel.assign(FILL, everyone, Series(None, np.full((len(everyone), 1), FILLS[study.fill_ages])))

    keys = [panel.keys[position] for position in picked]
    populations = [everybody[position] for position in picked]
    notes = [*(Note("note", message) for message in inputs.notes), *panel.notes_on(picked)]
    frame = pd.DataFrame(
        {
            "location": pd.array([key[LOCATION] for key in keys], dtype=object),
            "year": pd.array([key[YEAR] for key in keys], dtype="Int64"),
            "period": pd.array([panel.periods[position] for position in picked], dtype=object),
            "sex": pd.array([key[SEX] for key in keys], dtype=object),
            "strata": pd.array([population.strata for population in populations], dtype=object),
        }
    )
    identities = [population.identity for population in everybody]
    batches = list(make_batches(panel, picked, populations, [tuple(identities[i] for i in own) for own in parts]))
    members, pooled = [[panel.keys[i] for i in own] for own in parts], np.isin(picked, panel.added)
    uncounted = frozenset(("location", "year", "sex", *study.by)[position] for position in panel.uncounted)
    return Assembly(
        frame, batches, notes, has_mortality, measures, inputs.readings, kept_reference, members, pooled, uncounted
    )


def _attach_reference(
    panel: Panel, study: Study, reference: Sequence[Reading], borrowers: Borrowers | None
) -> list[Reading]:
    """A method that borrows may pick among several places by itself. Other methods then have no reference."""
    places = {place_identity(name) for reading in reference for name in reading.table["location"].dropna().unique()}
    if borrowers and len(places) > 1 and not study.reference_location and not borrowers.need_one_reference:
        return list(reference)
    return attach_reference(panel, reference, study.reference_location, study.by)


def _reference_batches(study: Study, reference: Sequence[Reading]) -> list[Data]:
    return [batch.data for batch in assemble(Study(by=study.by), reference).batches] if reference else []


def _with_members(panel: Panel, picked: Sequence[int]) -> Sequence[int]:
    """Those who need indicators of their own. What is pooled over years or places gets its members'."""
    pools = panel.added or any(panel.periods)
    return range(len(panel.keys) - len(panel.added)) if pools else picked


def _nothing_to_compute(study: Study, measures: Sequence[str]) -> InputError:
    if study.where:
        return InputError("No population fits every --where.", "`hale inspect` lists the populations in a file.")
    return InputError(
        f"The inputs hold {listing(measures, 10) or 'no values'}, and nothing that a method can start from.",
        "Give deaths and population, mx or ex by age, or name an estimator with --yld. "
        "`hale inspect` shows how a file is read.",
    )


def _populations(keys: Sequence[Key], by: Sequence[str]) -> list[Population]:
    identity = {place: place_identity(place) if place else "" for place in {key[LOCATION] for key in keys}}
    populations = []
    for location, year, sex, *values in keys:
        parts = [f"{name}={value}" for name, value in zip(by, values, strict=True) if value is not None]
        stream = repr((identity[location], year, sex, sorted(parts)))
        populations.append(Population(location, year, strata_text(dict(zip(by, values, strict=True))), stream))
    return populations

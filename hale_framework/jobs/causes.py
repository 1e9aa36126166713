"""The causes of a job: read apart from the totals, checked, and stored with the run."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

import attrs
import numpy as np
import pandas as pd

from hale_datasets.causes import find_cause
from hale_framework.core.ages import Mask
from hale_framework.core.notes import Note
from hale_framework.core.places import place_identity
from hale_framework.core.tidy import Reading
from hale_framework.engine.evaluation import Progress
from hale_framework.errors import InputError, listing
from hale_framework.jobs import provenance
from hale_framework.jobs.execution import execute
from hale_framework.jobs.job import Job, read_study
from hale_framework.populations.causes import hierarchy
from hale_framework.populations.causes.component import component_of
from hale_framework.populations.causes.mix import Causes
from hale_framework.populations.causes.rows import (
    ADD_TOTALS,
    CAUSE,
    COMPONENTS,
    NO_TOTALS,
    Separated,
    cause_names,
    names_cause,
    separate,
)
from hale_framework.populations.rows import Inputs
from hale_framework.reading.parsing.labels import labels, present, where
from hale_framework.store.run_tables import RunTables
from hale_framework.studies.catalog import load_catalog
from hale_framework.studies.study import Study

#: No population has lived this long, or this free of ill health. A sum of causes that does so lacks some.
_OLDEST_MEAN_AGE, _LEAST_ILL_HEALTH = 92, 0.05


@attrs.frozen(eq=False)
class CauseInputs:
    rows: Separated
    reference: list[Reading]

    @property
    def readings(self) -> tuple[Sequence[Reading], Sequence[Reading]]:
        """What the job is made from."""
        return self.rows.totals, self.reference


def read_causes(study: Study, parent: RunTables | None) -> CauseInputs:
    """From the study's files, or from the run that is analysed."""
    if key := next(filter(names_cause, study.by), None):
        raise InputError(f"--by {key} makes populations of the causes, which are parts of one.", "Leave it out.")
    if parent is None:
        inputs, reference = read_study(study, load_catalog(study.plugin), ["cause"])
        return CauseInputs(separate(inputs), reference)
    totals, reference = provenance.stored_readings(parent["input_files"], parent["input_values"])
    stored = parent["input_causes"]
    if stored.empty:
        return CauseInputs(Separated(totals, _read_again(study, totals), []), reference)
    files = parent["input_files"].head(len(totals))
    readings = provenance.stored_readings(files, stored)[0]
    names = [stored.loc[stored["file_id"] == number, "cause"].to_numpy() for number in files["file_id"]]
    causes = [attrs.evolve(r, table=r.table.assign(**{CAUSE: own})) for r, own in zip(readings, names, strict=True)]
    return CauseInputs(Separated(totals, causes, []), reference)


def _read_again(study: Study, totals: Sequence[Reading]) -> list[Reading]:
    """A plain run stores no causes. Its files still have them, if they are as they were."""
    for reading in totals:
        path = Path(reading.name)
        if not path.is_file() or _sha256(path) != reading.sha256:
            raise InputError(
                f"The run was made without causes and does not hold them, and its input {reading.name} is gone or "
                "has changed.",
                "Give the data files in place of the run.",
            )
    files = attrs.evolve(study, inputs=[reading.name for reading in totals], reference=())
    again = separate(read_study(files, load_catalog(study.plugin), ["cause"])[0])
    for then, now in zip(totals, again.totals, strict=True):
        values = then.table["value"].dropna()
        if not values[then.table["measure"] != "population"].isin(now.table["value"]).all():
            raise InputError(
                f"The run was made without causes, and read {then.name} with settings that it does not hold.",
                "Give its study file in place of the run.",
            )
    return again.causes


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def execute_totals(inputs: CauseInputs, job: Job, progress: Progress | None) -> RunTables:
    """The run with all causes. Where its totals are sums of the listed causes, they must be plausible."""
    try:
        base = execute(job, progress)
    except InputError as error:
        if "mortality" not in inputs.rows.summed:
            raise
        cause = f"{NO_TOTALS['mortality']}, so the listed causes were added up. {error}"
        raise InputError(cause, 'If some causes are not listed, add rows with the cause "All causes".') from None
    for summed in inputs.rows.summed:
        _check_sum(summed, base)
    return base


def causes_of(inputs: CauseInputs, job: Job, level: int | None) -> tuple[Causes, list[Note]]:
    """`level` is the deepest level of GBD's hierarchy to tell apart."""
    names, from_gbd = cause_names(inputs.rows.causes)
    deep = hierarchy.deeper_than(level, names) if level else []
    if len(deep) == len(names):
        raise InputError(
            f"The inputs have no cause at level {level} or above.", "Raise --cause-level, or leave it out."
        )
    across = hierarchy.cutting_across([name for name in names if name not in deep])
    tree = hierarchy.hierarchy_of([name for name in names if name not in (*deep, *across)], from_gbd)
    rows, totals = Inputs(inputs.rows.causes, job.study.by, {}), Inputs(job.assembly.readings, job.study.by, {})
    found = {name: component_of(rows, totals, own, tree, job.assembly.members) for name, own in COMPONENTS.items()}
    components = {name: component for name, component in found.items() if component}
    if not components:
        raise InputError(
            "The causes are for other places, years or sexes than the populations to be analysed.",
            "Give deaths or YLDs by cause for the same populations as the totals.",
        )
    messages = [message for component in components.values() for message in component.notes]
    if across:
        messages.append(f"These totals overlap other listed causes, and were left out: {listing(across)}.")
    if wholes := [tree.names[i] for i in np.unique(tree.parent) if i < len(tree.names)]:
        messages.append(
            f"Some causes are parts of others in GBD's hierarchy. Each part was taken out of its whole, whose rest is "
            f"marked (rest): {listing(wholes)}. --cause-level keeps the wholes together."
        )
    if strangers := [name for name in tree.names if name in from_gbd and not find_cause(name)]:
        messages.append(
            f"These causes are not in the bundled GBD hierarchy, and were taken not to overlap: {listing(strangers)}."
        )
    if any((reading.table["measure"] == "prevalence").any() for reading in inputs.rows.causes):
        messages.append("Prevalence by cause was taken to count each person once, under one cause.")
    return Causes(tree, components), [Note("note", message) for message in messages]


def _check_sum(component: str, base: RunTables) -> None:
    """Refuse a total that is the sum of the causes, if those can't be all of them."""
    estimates = base["estimates"]
    table = estimates[estimates["age"] < 70].pivot_table("value", ["population_id", "age"], "measure", observed=True)
    table = table.reindex(columns=["le", "gap"]).reset_index().drop_duplicates("population_id")
    lead = NO_TOTALS[component]
    if component == "mortality" and (oldest := (table["age"] + table["le"]).max()) > _OLDEST_MEAN_AGE:
        raise InputError(f"{lead}, and the listed causes alone give a life that lasts to {oldest:.0f}.", ADD_TOTALS)
    if component == "disability" and (least := (table["gap"] / table["le"]).min()) < _LEAST_ILL_HEALTH:
        raise InputError(f"{lead}, and the listed causes alone make only {least:.1%} of life unhealthy.", ADD_TOTALS)


def cause_rows(inputs: CauseInputs, job: Job) -> pd.DataFrame:
    """The table `input_causes`: the rows of the places and years that the run holds."""
    readings = inputs.rows.causes
    if job.study.where:
        readings = [attrs.evolve(r, table=r.table[_held(r.table, job.assembly.readings)]) for r in readings]
    bare = [attrs.evolve(reading, table=reading.table.drop(columns=CAUSE)) for reading in readings]
    names = [pd.Categorical(reading.table[CAUSE]) for reading in readings]
    as_text = [own.set_categories(own.categories.astype(object)) for own in names]
    return provenance.input_tables(bare)["input_values"].assign(cause=pd.api.types.union_categoricals(as_text))


def _held(table: pd.DataFrame, totals: Sequence[Reading]) -> Mask:
    """The rows of those places and years that --where has left in the totals."""
    places = {place_identity(name) for own in totals for name in present(labels(own.table["location"]))}
    years = np.concatenate([own.table["year"].unique() for own in totals])
    place = where(labels(table["location"]), lambda name: not name or "" in places or place_identity(name) in places)
    return np.asarray(place & (table["year"].isin(years) | table["year"].isna() | np.isnan(years).all()))

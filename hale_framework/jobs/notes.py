"""The notes of a whole run, and the verdict on what it had to skip."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from functools import cache

import numpy as np
import pandas as pd

import hale_datasets
from hale_framework.contracts.combination import METHOD_COLUMNS, Choice, Combination
from hale_framework.contracts.methods import Method, among, input_names
from hale_framework.core.ages import Index
from hale_framework.core.notes import Note, reasons_for_skips
from hale_framework.core.states import has_states
from hale_framework.core.tidy import Reading
from hale_framework.engine.combinations import able_unasked
from hale_framework.engine.estimates import Output
from hale_framework.errors import InputError, listing
from hale_framework.jobs.job import Job
from hale_framework.jobs.suggestions import smoothing_suggestions
from hale_framework.jobs.surveys import flags_for, is_read_by_core, what_was_measured
from hale_framework.store.run_tables import RunTables
from hale_framework.studies.choices import defaults
from hale_framework.studies.study import Study

Used = Sequence[tuple[str, Choice[Method]]]


def used_methods(job: Job, output: Output, tried: Iterable[Combination]) -> list[tuple[str, Choice[Method]]]:
    """The methods that gave a result, with their kinds."""
    labels = {pair for block in output.values for pair in zip(METHOD_COLUMNS, block.labels, strict=True)}
    choices = [(kind, c.choices[kind]) for kind in METHOD_COLUMNS for c in tried]
    used = dict.fromkeys((kind, choice) for kind, choice in choices if choice and (kind, choice.label) in labels)
    return [*used, *(("metric", choice) for choice in job.methods.metric)]


def all_notes(job: Job, output: Output, used: Used) -> list[Note]:
    read = set(among((name for _, choice in used for name in input_names(choice.method)), job.assembly.measures))
    return [
        *_choices(job, used),
        *reading_notes([*job.assembly.readings, *job.assembly.reference]),
        *(Note("note", problem) for problem in job.catalog.problems),
        *(note for note in job.assembly.notes if note.about is None or note.about in read),
        *what_was_measured(job.study, job.assembly, [choice.method for kind, choice in used if kind == "yld"]),
        *output.notes,
        *_unmet_wishes(job, output, read),
        *smoothing_suggestions(job, used),
    ]


def reading_notes(readings: Iterable[Reading]) -> Iterator[Note]:
    """What the readers said, and the caveats of any bundled file, under whatever name it was read."""
    for reading in readings:
        if caveat := _caveats().get(reading.sha256):
            yield Note("caveat", caveat)
        yield from (Note("note", f"{reading.name}: {message}") for message in reading.notes)


@cache
def _caveats() -> dict[str, str]:
    return {hashlib.sha256(entry.path.read_bytes()).hexdigest(): entry.caveats for entry in hale_datasets.datasets()}


def _choices(job: Job, used: Used) -> Iterator[Note]:
    flags = [f"--{kind.replace('_', '-')} {choice.label}" for kind, choice in used if kind in job.methods.automatic]
    if flags:
        yield Note("choice", f"Chosen from the inputs: {' '.join(flags)}")


def _unmet_wishes(job: Job, output: Output, read: set[str]) -> Iterator[Note]:
    measures = {block.measure for block in output.values}
    if missing := sorted(set(job.study.ages or ()) - {age for block in output.values for age in block.ages}):
        yield Note("note", f"No age group starts at {listing(missing)}, so nothing is reported for that age.")
    if job.methods.metric and not any(measure.startswith("li_") for measure in measures):
        yield Note("note", "There is no inequality, as that needs a life table with more than one age group.")
    if unread := [name for name in job.assembly.measures if name not in read and not is_read_by_core(name)]:
        cure = "If you expected them to be, check their headers with `hale inspect`."
        yield Note("note", f"These inputs were not used: {listing(unread, 10)}. {cure}")
    if job.assembly.reference and not any(name.startswith("reference_") for name in read):
        yield Note(
            "note", "The reference was not used. Name a method that uses it with --yld; `hale methods` lists them."
        )
    if "le" in measures and "yld" in job.methods.automatic:
        with_health = [block.ids for block in output.values if block.measure in ("hale", "yld_rate")]
        skipped = [note.populations for note in output.notes if note.kind == "skip" and note.populations is not None]
        bare = np.setdiff1d(
            np.arange(len(job.assembly.keys)), np.concatenate([np.zeros(0, int), *with_health, *skipped])
        )
        if len(bare):
            yield from _no_health_data(job, bare)


def _no_health_data(job: Job, who: Index) -> list[Note]:
    """With the estimators that could run on mortality alone, if they were asked for."""
    notes: list[Note] = []
    batch = next(batch for batch in job.assembly.batches if who[0] in batch.ids)
    if has_states(batch.data):
        cure = "To count some states as healthy, add --ill or --healthy."
        return [Note("note", f"The years are given by state, and there is no HALE. {cure}", who)]
    if flags := flags_for(job.assembly.readings, (name for name in job.assembly.measures if not is_read_by_core(name))):
        return [Note("note", f"There is no HALE, as no column is named as the health data. {flags}", who)]
    on_request = [choice for choice in defaults("yld", job.catalog, on_request=True) if choice.method.needs_life_table]
    able = [f"--yld {choice.label}" for choice in able_unasked(on_request, batch, True, notes)]
    offer = f" To estimate it from these inputs, add {' or '.join(able)}." if able else ""
    return [*notes, Note("note", f"There is no HALE, as there is no health data.{offer}", who)]


def judge(job: Job, output: Output, used: Used, notes: pd.DataFrame) -> None:
    """Raise if nothing is left, if no method of a kind that was asked for ran, or on any skip under --strict."""
    reasons = reasons_for_skips(notes, len(job.assembly.keys), most=2)
    asked = {kind for kind in ("life_table", "yld", "calculator") if kind not in job.methods.automatic}
    if not output.values and job.study.ages and not reasons:
        raise InputError(f"No age group starts at {listing(job.study.ages)}.", "Give --ages the first ages of groups.")
    if not output.values or (reasons and asked - {kind for kind, _ in used}):
        held = f"The inputs hold {listing(job.assembly.measures, 10)}. `hale inspect` shows what each method lacks."
        raise InputError("Nothing that was asked for could be computed.", reasons or held)
    if reasons and job.study.strict:
        raise InputError("Under --strict nothing may be skipped.", reasons)


def skip_reasons(run: RunTables) -> str:
    return reasons_for_skips(run.joined("notes"), len(run["populations"]), most=3)


def refuse_skips(run: RunTables, study: Study) -> None:
    if study.strict and (reasons := skip_reasons(run)):
        raise InputError("Under --strict nothing may be skipped.", reasons)

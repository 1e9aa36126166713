"""From a job to the tables of a run."""

from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from hale_framework.contracts.combination import Combination
from hale_framework.core.notes import Note
from hale_framework.engine.estimates import Output, Pairing, estimate_part
from hale_framework.engine.evaluation import Progress, evaluate
from hale_framework.jobs import provenance
from hale_framework.jobs.job import Job
from hale_framework.jobs.notes import all_notes, judge, used_methods
from hale_framework.jobs.tables import note_rows, tabulate
from hale_framework.store.run_tables import RunTables
from hale_framework.studies.methods import METHOD_KINDS


def compute(
    job: Job, progress: Progress | None = None, pairing: Pairing | None = None
) -> tuple[Output, list[Combination]]:
    """Everything that the methods give, and the combinations that were tried."""
    found = evaluate(job.assembly, job.methods, job.settings, partial(estimate_part, pairing=pairing), progress)
    output = Output(notes=found.notes)
    for finished in found.results:
        output.extend(finished)
    return output, found.tried


def execute(job: Job, progress: Progress | None = None) -> RunTables:
    return tables_of(job, *compute(job, progress))


def tables_of(job: Job, output: Output, tried: Iterable[Combination]) -> RunTables:
    used = used_methods(job, output, tried)
    run = RunTables(tabulate(job.assembly.keys, output))
    run.frames["notes"] = note_rows(all_notes(job, output, used), len(job.assembly.keys))
    judge(job, output, used, run.joined("notes"))
    run.frames = provenance.describe(job, used) | run.frames
    specs = {kind: getattr(job.study, kind) for kind in METHOD_KINDS}
    run.objects = {kind: given for kind, given in specs.items() if not all(isinstance(s, str | Path) for s in given)}
    return run


def extended(
    base: RunTables, kind: str, options: Mapping[str, Any], frames: Mapping[str, pd.DataFrame], notes: Iterable[Note]
) -> RunTables:
    """An analysis that was built on a run: that run with the analysis's own options, tables and notes."""
    record = provenance.with_options(base["runs"], kind, options)
    more = note_rows(notes, len(base["populations"]))
    all_rows = pd.concat([base["notes"], more], ignore_index=True).drop_duplicates(ignore_index=True)
    run = RunTables({**base.frames, **frames, "runs": record, "notes": all_rows})
    run.objects = base.objects
    return run

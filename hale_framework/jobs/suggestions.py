"""Tells a run on small areas of the methods that smooth them."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from hale_framework.contracts.combination import Choice
from hale_framework.contracts.methods import Method
from hale_framework.core.notes import Note
from hale_framework.engine.combinations import able_unasked
from hale_framework.jobs.job import Job
from hale_framework.populations.batches import Batch
from hale_framework.studies.choices import defaults

#: For each kind of method: the input that shows an area to be small, the total below which it is, and its name.
#: At these sizes the standard error of an expectancy at birth is about 0.7 years.
_SMALL = {"life_table": ("deaths", 500, "deaths"), "yld": ("sample_size", 1000, "respondents")}
_SEVERAL = 5


def smoothing_suggestions(job: Job, used: Sequence[tuple[str, Choice[Method]]]) -> Iterator[Note]:
    for kind, (name, limit, what) in _SMALL.items():
        if kind not in job.methods.automatic or any(k == kind and c.method.basis != "own" for k, c in used):
            continue
        if batch := _of_small_areas(job.assembly.batches, name, limit):
            smoothing = [c for c in defaults(kind, job.catalog, on_request=True) if c.method.basis == "smoothed"]
            flags = [
                f"--{kind.replace('_', '-')} {choice.label}" for choice in able_unasked(smoothing, batch, True, [])
            ]
            pooled = any(key.casefold().startswith("year=") for key in job.study.pool)
            if flags:
                yield Note(
                    "note",
                    f"Several areas have fewer than {limit:,} {what}, so much of the difference between them is "
                    f"chance. To smooth them, add {' or '.join(sorted(flags))}."
                    + ("" if pooled else " To add up three years at a time, add --pool year=3."),
                )


def _of_small_areas(batches: Sequence[Batch], name: str, limit: int) -> Batch | None:
    """A batch that has small areas, if several of one sex and year are small."""
    small: Counter[tuple[str, int | None]] = Counter()
    for batch in (batch for batch in batches if name in batch.data):
        data = batch.data
        rows = np.flatnonzero(np.nansum(data[name], axis=-1) < limit)
        small.update((data.sex, data.populations[row].year) for row in rows)
        if max(small.values(), default=0) >= _SEVERAL:
            return batch
    return None

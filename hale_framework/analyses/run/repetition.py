"""Recomputes a stored run from the database alone."""

from collections.abc import Iterable
from pathlib import Path

import attrs
import numpy as np

from hale_framework.analyses.run.result import Result, result_of
from hale_framework.contracts.combination import METHOD_COLUMNS
from hale_framework.core.notes import KEYS
from hale_framework.engine.evaluation import Progress
from hale_framework.jobs.execution import execute
from hale_framework.jobs.recomputation import TOLERANCE, job_of
from hale_framework.store.database import DEFAULT_DATABASE


@attrs.frozen(eq=False)
class Repetition:
    """How a recomputed run compares with the stored one."""

    #: Whether both have the same rows, with numbers that differ by no more than rounding.
    same: bool
    #: The estimates of either run.
    compared: int
    #: Those that differ, or that only one of the two has.
    different: int
    largest_difference: float
    #: Each package or plugin whose version differs → (stored, now).
    versions: dict[str, tuple[str | None, str | None]]
    #: The new run, which is not stored.
    result: Result = attrs.field(repr=False)


def repeat(
    run: Result | int | str | None = None,
    db: str | Path = DEFAULT_DATABASE,
    *,
    plugin: str | Path | Iterable[str | Path] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Repetition:
    """Recompute a run's estimates from its stored inputs and options, and compare the numbers."""
    stored = result_of(run, db, with_estimates=True)
    again = Result(execute(job_of(stored._run, plugin=plugin, workers=workers, scheduler=scheduler), progress))
    keys = [*KEYS, "age", "measure", *METHOD_COLUMNS]
    both = stored.estimates.merge(again.estimates, on=keys, how="outer", suffixes=("", "_now"))
    differs, largest = np.zeros(len(both), bool), 0.0
    for column, tolerance in TOLERANCE.items():
        old, new = (both[name].to_numpy(dtype=float) for name in (column, f"{column}_now"))
        differs |= ~np.isclose(old, new, rtol=tolerance, atol=tolerance, equal_nan=True)
        largest = max(largest, float(np.nan_to_num(np.abs(old - new)).max()))
    then, now = stored._run.record["versions"], again._run.record["versions"]
    changed = {name: (then.get(name), now.get(name)) for name in then | now if then.get(name) != now.get(name)}
    return Repetition(not differs.any(), len(both), int(differs.sum()), largest, changed, again)

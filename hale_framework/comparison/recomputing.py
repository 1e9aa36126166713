"""Runs a stored run again for what was not stored, and makes sure that it is still the same run."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from hale_framework.comparison.rivals import BOUNDED, CELL, METHODS, combination_labels
from hale_framework.engine.combinations import combinations_for
from hale_framework.engine.point import point_estimates
from hale_framework.engine.task import Labels, Values
from hale_framework.errors import InputError
from hale_framework.job import Job
from hale_framework.notes import population_names
from hale_framework.repeating import TOLERANCE
from hale_framework.result import Result
from hale_framework.tabulate import value_rows


def combination_ids(result: Result) -> dict[Labels, int]:
    return {tuple(labels[kind] for kind in METHODS): number for number, labels in combination_labels(result).items()}


def check_populations(result: Result, keys: pd.DataFrame) -> None:
    """Populations are known by their position, so the stored inputs must give the same ones in the same order."""
    if population_names(keys) != population_names(result._table("populations")):
        raise _changed("its populations are no longer the same")


def check_values(result: Result, blocks: Sequence[Values]) -> None:
    """An interval from other numbers than the stored ones would not belong to the stored difference."""
    numbers, estimates = combination_ids(result), result._table("estimates")
    for measure in estimates["measure"].unique():
        own = [block for block in blocks if block.measure == measure]
        again = value_rows(own, [numbers.get(block.labels, -1) for block in own])
        stored = estimates[estimates["measure"] == measure]
        both = stored.merge(again, on=[*CELL, "combination_id"], how="left", suffixes=("", "_now"))
        for column in BOUNDED:
            old, new = (both[name].to_numpy(dtype=float) for name in (column, f"{column}_now"))
            if not np.allclose(old, new, rtol=TOLERANCE[column], atol=TOLERANCE[column], equal_nan=True):
                raise _changed(f"its {measure} is no longer the same")


def rate_groups(result: Result, job: Job) -> pd.DataFrame:
    """population_id, combination_id, age and age_end of every YLD rate, also at ages that were not reported."""
    check_populations(result, job.assembly.keys)
    numbers = combination_ids(result)
    parts: list[dict[str, Any]] = []
    for batch in job.assembly.batches:
        combinations, _ = combinations_for(batch, job.methods, job.assembly.has_mortality)
        for part in point_estimates(batch.ids, batch.data, combinations, curves=False):
            for combination, stages in part.points.items():
                if stages.rates and combination.labels in numbers:
                    starts, ends = zip(*stages.rates.ages.groups, strict=True)
                    columns = {"age": np.tile(starts, len(part.ids)), "age_end": np.tile(ends, len(part.ids))}
                    ids = {"population_id": part.ids.repeat(len(starts)), "combination_id": numbers[combination.labels]}
                    parts.append(ids | columns)
    if not parts:
        raise _changed("it has no YLD rates")
    return pd.concat(map(pd.DataFrame, parts), ignore_index=True)


def _changed(what: str) -> InputError:
    return InputError(
        f"This comparison has to compute the run again, and {what}: a plugin or a package has changed since.",
        "Run the study again, and compare the new run. `hale run --repeat RUN` shows what has changed.",
    )

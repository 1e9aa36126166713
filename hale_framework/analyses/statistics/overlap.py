"""Periods that share years, such as 2015-2017 and 2016-2018, share part of their error."""

import numpy as np
import pandas as pd

from hale_framework.core.ages import Array
from hale_framework.jobs.job import Job
from hale_framework.populations.pool_option import Pool

OVERLAP = (
    "Some periods share years. Their errors were taken to be correlated by the share of years that they have in common."
)
#: Lengths of periods that run from one mid-year to another, as 2019/20 and the UN's 2010-2015 do.
_MID_YEAR_SPANS = (2, 6, 11)


def first_and_last_years(keys: pd.DataFrame) -> Array:
    """Shaped (populations, 2)."""
    ends = keys["period"].astype("string").str.extract(r"(\d{4})\D+(\d{4})").to_numpy(float, na_value=np.nan)
    return np.where(np.isnan(ends), keys["year"].to_numpy(float, na_value=np.nan)[:, None], ends)


def pools_years(job: Job) -> bool:
    """If so, the draws of its periods are those of their years, and are rightly correlated already."""
    return Pool.parse(job.study.pool, job.study.by).years > 1


def shared_years(ends: Array, pooled: bool) -> Array:
    """The correlation between the means of periods, if each year has an error of its own."""
    first, last = ends.T
    length = last - first + 1
    common = np.maximum(np.minimum.outer(last, last) - np.maximum.outer(first, first) + 1, 0)
    between = common[~np.eye(len(ends), dtype=bool)]
    if not pooled and between.max(initial=0) == 1 and np.isin(length, _MID_YEAR_SPANS).all():
        return np.eye(len(ends))
    return common / np.sqrt(np.outer(length, length))


def correlated(drawn: Array, shared: Array) -> Array:
    """Draws shaped (sets, periods, draws), with what was independent in them correlated by the years in common."""
    mean = drawn.mean(axis=-1, keepdims=True, dtype=float)
    sd = drawn.std(axis=-1, keepdims=True, dtype=float)
    z = np.nan_to_num((drawn - mean) / np.where(sd > 0, sd, 1))
    now = z @ z.swapaxes(1, 2) / drawn.shape[-1]
    return mean + sd * (_power(now + (1 - now) * shared, 0.5) @ _power(now, -0.5) @ z)


def _power(matrices: Array, exponent: float) -> Array:
    values, vectors = np.linalg.eigh(matrices)
    raised = np.where(values > 1e-6, np.maximum(values, 1e-6) ** exponent, 0)
    return (vectors * raised[:, None, :]) @ vectors.swapaxes(1, 2)

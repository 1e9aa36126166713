"""Ranks, and their intervals from tests between pairs (after Mogstad et al. 2024).

A place ranks below all that are clearly higher, and above all that are clearly lower. Percentiles of the ranks of
draws would be too narrow: the estimates that they centre on are already further apart than the true values.
"""

import numpy as np
from scipy.special import ndtri

from hale_framework.core.ages import Array, Index

#: Up to so many places, every covariance is used. Beyond, those that the largest common factors explain.
_MOST_EXACT, _FACTORS = 1_000, 32
_PAIRS_AT_ONCE = 500_000


def ranks(value: Array) -> Index:
    """1 is the highest. Equal values share the better rank."""
    return 1 + len(value) - np.sort(value).searchsorted(value, side="right")


def rank_limits(value: Array, drawn: Array, level: float) -> tuple[Index, Index]:
    """The best and the worst rank that each place may have. `drawn` is shaped (places, draws).

    A place's comparisons are judged by Benjamini and Hochberg's rule, upwards and downwards apart. That is as strict
    as Bonferroni's where few places differ from it, and comes near to single tests where most do.
    """
    count = len(value)
    errors = (drawn - drawn.mean(axis=1, keepdims=True)) / np.float32(np.sqrt(drawn.shape[1] - 1))
    variance, loadings = np.einsum("pd,pd->p", errors, errors), _loadings(errors)
    needed = -ndtri((1 - level) / 2 * np.arange(1, count) / (count - 1)).astype(np.float32)
    centred, rounding = (value - np.median(value)).astype(np.float32), np.float32(1e-6 * np.abs(value).max()) ** 2
    higher, lower = np.zeros((2, count), np.intp)
    step = max(1, _PAIRS_AT_ONCE // count)
    for start in range(0, count, step):
        rows = slice(start, start + step)
        spread = variance[rows, None] + variance - 2 * loadings[rows] @ loadings.T
        z = (centred - centred[rows, None]) / np.sqrt(np.maximum(spread, rounding + np.float32(1e-30)))
        z.sort(axis=1)
        higher[rows], lower[rows] = _discoveries(z[:, :0:-1] >= needed), _discoveries(z[:, :-1] <= -needed)
    return 1 + higher, count - lower


def _discoveries(passes: Array) -> Index:
    """The position of the last test that passes, with the strongest first."""
    return np.where(passes.any(axis=1), passes.shape[1] - passes[:, ::-1].argmax(axis=1), 0)


def _loadings(errors: Array) -> Array:
    """Rows whose products are the covariances between places."""
    if len(errors) <= _MOST_EXACT or errors.shape[1] <= _FACTORS:
        return errors
    start = np.random.default_rng(0).standard_normal((len(errors), _FACTORS), np.float32)
    directions = np.linalg.qr(errors.T @ start)[0]
    directions = np.linalg.qr(errors.T @ (errors @ directions))[0]
    return np.asarray(errors @ directions)

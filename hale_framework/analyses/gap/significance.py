"""Tests of the fixed effects that hold however an area's years are correlated.

The standard errors are clustered by area, with the bias reduction and the degrees of freedom of Bell and McCaffrey
(2002), Survey Methodology 28:169-181. They are applied to the data as whitened by the fitted model.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import stdtr

from hale_framework.analyses.gap.mixed_model import MixedFit
from hale_framework.core.ages import Array, Index

#: A component is a finding if its adjusted p-value is below this.
LEVEL = 0.05
COLUMNS = ["model", "term", "value", "se_robust", "df", "p_value", "p_within_years", "p_adjusted"]


def term_tests(fit: MixedFit, y: Array, fixed: Array, areas: Index, names: Sequence[str]) -> pd.DataFrame:
    """A row for each column of `fixed`: the intercept, then any year, then any components."""
    random = fixed[:, : len(fit.covariance)]
    _, se, df, p = clustered(*_whitened(fit, y, fixed, random, areas), areas)
    tests = pd.DataFrame({"term": names, "value": fit.beta, "se_robust": se, "df": df, "p_value": p})
    if (count := fixed.shape[1] - 2) > 0:
        # What befalls all areas in one year, such as a pandemic, is one event and not one for each area.
        each_year = np.column_stack([fixed[:, 2:], fixed[:, [1]] == np.unique(fixed[:, 1])])
        within = clustered(*_whitened(fit, y, each_year, random, areas), areas)[3][:count]
        tests.loc[2:, "p_within_years"] = within
        tests.loc[2:, "p_adjusted"] = holm(np.nan_to_num(np.maximum(p[2:], within), nan=1))
    return tests


def holm(p: Array) -> Array:
    """p-values that allow for trying all of these (Holm 1979)."""
    order = np.argsort(p, kind="stable")
    adjusted = np.empty(len(p))
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return np.minimum(adjusted, 1)


def clustered(y: Array, design: Array, areas: Index) -> tuple[Array, Array, Array, Array]:
    """Least-squares estimates, standard errors, degrees of freedom and two-sided p-values.

    They are NaN for a column that is a mix of the others.
    """
    solver = np.linalg.pinv(design, rcond=1e-8)
    beta, bread = solver @ y, solver @ solver.T
    residuals = y - design @ beta
    scores, sizes, overlaps = [], [], []
    for rows in _rows_by_area(areas):
        own = design[rows]
        weights = _inverse_root(np.eye(len(rows)) - own @ solver[:, rows]) @ solver[:, rows].T
        scores.append(residuals[rows] @ weights)
        sizes.append((weights**2).sum(axis=0))
        overlaps.append(weights.T @ own)
    size, overlap = np.array(sizes), np.array(overlaps)  # (areas, terms) and (areas, terms, columns)
    explained = np.einsum("gtc,gtc->gt", overlap @ bread, overlap)
    between = overlap.transpose(1, 2, 0) @ overlap.transpose(1, 0, 2) @ bread
    squares = (size**2 - 2 * size * explained).sum(axis=0) + np.einsum("tcd,tdc->t", between, between)
    known = np.where(np.diag(solver @ design) > 1 - 1e-6, 1, np.nan)
    with np.errstate(all="ignore"):
        se, df = np.sqrt(np.square(scores).sum(axis=0)) * known, (size - explained).sum(axis=0) ** 2 / squares * known
        return beta * known, se, df, 2 * stdtr(df, -np.abs(beta / se))


def _whitened(fit: MixedFit, y: Array, design: Array, random: Array, areas: Index) -> tuple[Array, Array]:
    """The outcome and the design on which least squares gives the mixed model's estimates."""
    both = np.column_stack([y, design])
    for rows in _rows_by_area(areas):
        covariance = np.eye(len(rows)) + random[rows] @ (fit.covariance / fit.residual) @ random[rows].T
        both[rows] = _inverse_root(covariance) @ both[rows]
    return both[:, 0], both[:, 1:]


def _rows_by_area(areas: Index) -> list[Index]:
    return np.split(np.argsort(areas, kind="stable"), np.cumsum(np.bincount(areas))[:-1])


def _inverse_root(matrix: Array) -> Array:
    """Of a symmetric matrix. Directions in which it is 0 stay 0."""
    values, vectors = np.linalg.eigh(matrix)
    return (vectors / np.sqrt(np.where(values > 1e-9, values, np.inf))) @ vectors.T

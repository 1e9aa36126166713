"""Least squares with an intercept, for many outcomes on one set of covariates."""

import attrs
import numpy as np
from numpy.typing import NDArray

from hale_framework import Array


def with_intercept(covariates: Array) -> Array:
    return np.concatenate([np.ones((len(covariates), 1)), covariates], axis=1)


@attrs.frozen(eq=False)
class Design:
    """X = QR, taken about the covariates' means, so that an income beside a rate per person costs no digits."""

    means: Array
    q: Array
    r: Array

    @classmethod
    def of(cls, covariates: Array) -> "Design":
        means = covariates.mean(axis=0)
        return cls(means, *np.linalg.qr(with_intercept(covariates - means)))

    def solver(self) -> Array:
        """(X′X)⁻¹X′, shaped (terms, rows): times the outcomes, it gives the coefficients."""
        solver = np.linalg.solve(self.r, self.q.T)
        solver[0] -= self.means @ solver[1:]
        return solver

    def leverage(self, covariates: Array) -> Array:
        """x′(X′X)⁻¹x, for each row of any covariates."""
        inverse = np.linalg.inv(self.r)
        return ((with_intercept(covariates - self.means)[:, :, None] * inverse).sum(axis=1) ** 2).sum(axis=1)

    def held_out(self, outcomes: Array, folds: NDArray[np.intp]) -> Array:
        """Each row's outcomes by the fit without its fold g, which is (I − Qg′Qg)⁻¹(Q′y − Qg′yg) on Q's axes.

        NaN for rows of fold −1, and where the rows that are left do not fix every coefficient.
        """
        rows = np.flatnonzero(folds >= 0)
        rows = rows[np.argsort(folds[rows], kind="stable")]
        _, starts, fold = np.unique(folds[rows], return_index=True, return_inverse=True)
        q, identity = self.q[rows], np.eye(self.q.shape[1])
        left = identity - np.add.reduceat(q[:, :, None] * q[:, None, :], starts)
        moments = self.q.T @ outcomes - np.add.reduceat(q[:, :, None] * outcomes[rows, None, :], starts)
        sound = (np.linalg.eigvalsh(left)[:, 0] > 1e-10)[:, None, None]
        solved = np.where(sound, np.linalg.solve(np.where(sound, left, identity), moments), np.nan)
        predicted = np.full(outcomes.shape, np.nan)
        predicted[rows] = np.einsum("rt,rta->ra", q, solved[fold])
        return predicted


def correlation(values: Array) -> Array:
    """Between columns that have mean 0. One that does not vary is uncorrelated with the others."""
    length = np.sqrt((values**2).sum(axis=0))
    scaled = np.divide(values, length, out=np.zeros_like(values), where=length > 1e-12)
    matrix = scaled.T @ scaled
    np.fill_diagonal(matrix, 1)
    return matrix.clip(-1, 1)


def square_root(covariance: Array) -> Array:
    """A matrix S with S′S = covariance, which may be singular.

    It is the symmetric root of the correlations. That one is unique, so draws are the same on every machine.
    """
    sd = np.sqrt(np.maximum(np.diag(covariance), 0))
    scale = np.where(sd > 0, sd, 1)
    sizes, directions = np.linalg.eigh(covariance / np.outer(scale, scale))
    return (directions * np.sqrt(np.where(sizes > 1e-12, sizes, 0))) @ directions.T * sd

"""Linear mixed models with one grouping, by the profiled deviance of Bates et al. (2015), J Stat Softw 67(1).

In y = Xβ + Zb + ε each group's b has the covariance σ²·ΛΛ′. For a given Λ, β and σ² have a closed form, so the
search is over Λ's one or three numbers alone, and its end is checked to be a minimum. statsmodels' MixedLM can
stop short of that, and its standard errors are not the usual √diag (X′V⁻¹X)⁻¹.
"""

from collections.abc import Callable

import attrs
import numpy as np
from scipy.optimize import minimize

from hale_framework.core.ages import Array, Index

#: A difference in deviance that means nothing.
_NEGLIGIBLE = 1e-6
_STARTS = (1.0, 0.1, 10.0)


class FitError(Exception):
    """The model has no estimates. The message says why, to follow "as"."""


@attrs.frozen(eq=False)
class MixedFit:
    """Estimates by REML. AIC and BIC are those of a refit by maximum likelihood."""

    beta: Array
    se: Array
    #: The covariance of a group's random effects.
    covariance: Array
    residual: float
    #: Whether a variance is 0 or a correlation ±1.
    singular: bool
    aic: float
    bic: float
    r2_marginal: float
    r2_conditional: float


def fit_mixed_model(y: Array, fixed: Array, random: Array, groups: Index) -> MixedFit:
    """The first column of both designs is the intercept. Groups are numbered from 0, and may differ in size."""
    # Columns of mean 0 and variance 1 make the search well conditioned. The model is the same.
    to_fixed, to_random = _standardising(fixed), _standardising(random)
    problem = _Problem(y - y.mean(), fixed @ to_fixed, random @ to_random, groups)
    theta, singular = _minimum(lambda theta: problem.deviance(theta, reml=True), random.shape[1])
    by_likelihood, _ = _minimum(lambda theta: problem.deviance(theta, reml=False), random.shape[1])
    (n, p), cross = fixed.shape, problem.weighted(theta)[0]
    inverse = np.linalg.inv(cross[:p, :p])
    residual = float(cross[p, p] - cross[p, :p] @ inverse @ cross[:p, p]) / (n - p)
    beta = to_fixed @ inverse @ cross[:p, p] + y.mean() * np.eye(p)[0]
    factor = to_random @ _triangle(theta)
    covariance = residual * factor @ factor.T
    # Nakagawa and Schielzeth (2013), with Johnson's (2014) mean variance for a random slope.
    explained = float(np.var(fixed[:, 1:] @ beta[1:], ddof=1))
    between = float(np.mean(((random @ covariance) * random).sum(axis=1)))
    total, deviance = explained + between + residual, problem.deviance(by_likelihood, reml=False)
    parameters = p + len(theta) + 1
    return MixedFit(
        beta=beta,
        se=np.sqrt(residual * np.diag(to_fixed @ inverse @ to_fixed.T)),
        covariance=covariance,
        residual=residual,
        singular=singular,
        aic=deviance + 2 * parameters,
        bic=deviance + float(np.log(n)) * parameters,
        r2_marginal=explained / total,
        r2_conditional=(explained + between) / total,
    )


def _standardising(design: Array) -> Array:
    """The matrix that centres and scales every column but the first."""
    spread = design[:, 1:].std(axis=0)
    if (spread == 0).any():
        raise FitError("one of its terms does not vary")
    change = np.diag(np.append(1, 1 / spread))
    change[0, 1:] = -design[:, 1:].mean(axis=0) / spread
    return change


def _triangle(theta: Array) -> Array:
    return theta.reshape(1, 1) if len(theta) == 1 else np.array([[theta[0], 0], [theta[1], theta[2]]])


class _Problem:
    """The data, reduced to each group's own regression on Z and to what that leaves."""

    def __init__(self, y: Array, fixed: Array, random: Array, groups: Index) -> None:
        self.n, self.p = fixed.shape
        count, q = int(groups.max()) + 1, random.shape[1]
        if np.linalg.matrix_rank(fixed, rtol=1e-7) < self.p:
            raise FitError("its terms are collinear: one of them is a mix of the others")
        left = np.column_stack([fixed, y])
        z, self.projected = np.zeros((count, q, q)), np.zeros((count, q, self.p + 1))
        own_lines = 0
        for group, rows in enumerate(np.split(np.argsort(groups), np.cumsum(np.bincount(groups))[:-1])):
            basis, triangle = np.linalg.qr(random[rows])
            rank = len(triangle)
            z[group, :rank], self.projected[group, :rank] = triangle, basis.T @ left[rows]
            left[rows] -= basis @ self.projected[group, :rank]
            own_lines += rank
        # Groups with the same years share their V.
        self.z, which, self.counts = np.unique(z, axis=0, return_inverse=True, return_counts=True)
        self.which, self.within = which.ravel(), left.T @ left
        directions, sizes, _ = np.linalg.svd(left[:, :-1], full_matrices=False)
        directions = directions[:, sizes > 1e-7 * np.sqrt(self.n)]
        if self.n <= count * q or self.n <= own_lines + directions.shape[1]:
            raise FitError("the areas have too few years each to tell their own effects from noise")
        if own_lines + directions.shape[1] <= self.p:
            raise FitError("there are too few areas for its terms")
        unexplained = left[:, -1] - directions @ (directions.T @ left[:, -1])
        if unexplained.std() <= 1e-7 * max(y.std(), 1e-3):
            raise FitError("it fits the gaps exactly, so that there is no residual variance")

    def weighted(self, theta: Array) -> tuple[Array, float]:
        """[X y]′V⁻¹[X y] and ln|V|, for V in units of σ²."""
        spread = self.z @ _triangle(theta)
        root = np.linalg.cholesky(np.eye(spread.shape[1]) + spread @ spread.transpose(0, 2, 1))
        scaled = (np.linalg.inv(root)[self.which] @ self.projected).reshape(-1, self.p + 1)
        log_v = 2 * self.counts @ np.log(root.diagonal(0, 1, 2)).sum(axis=1)
        return self.within + scaled.T @ scaled, float(log_v)

    def deviance(self, theta: Array, reml: bool) -> float:
        try:
            cross, log_v = self.weighted(theta)
            logs = 2 * np.log(np.diag(np.linalg.cholesky(cross)))
        except np.linalg.LinAlgError:
            return np.inf
        freedom = self.n - self.p * reml
        return float(log_v + reml * logs[:-1].sum() + freedom * (1 + np.log(2 * np.pi / freedom) + logs[-1]))


def _minimum(deviance: Callable[[Array], float], effects: int) -> tuple[Array, bool]:
    """The best Λ of several starts, and whether it is singular. Signs are free, so a boundary is no obstacle."""
    identity = np.eye(effects)[np.tril_indices(effects)]
    with np.errstate(all="ignore"):
        ends = [minimize(deviance, start * identity, method="BFGS", jac="3-point") for start in _STARTS]
        start = min(ends, key=lambda end: np.nan_to_num(end.fun, nan=np.inf)).x
        best = minimize(deviance, start, method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-9})
        if not _is_minimum(deviance, best.x):
            raise FitError("the fit did not converge")
    theta, singular = best.x, False
    # No variance at all, then none along one direction.
    for kept in [(0,)] if effects == 1 else [(0, 0, 0), (1, 1, 0), (0, 1, 1)]:
        if deviance(theta * kept) <= best.fun + _NEGLIGIBLE:
            theta, singular = theta * kept, True
            break
    return theta, singular


def _is_minimum(deviance: Callable[[Array], float], theta: Array) -> bool:
    """Whether no step, short or long, along an axis or a diagonal lowers the deviance."""
    here = deviance(theta)
    steps = (np.array(list(np.ndindex(*[3] * len(theta)))) - 1) * np.maximum(np.abs(theta), 0.1)
    nearby = (deviance(theta + size * step) for size in (1e-4, 1e-3, 1e-2, 1e-1) for step in steps)
    return bool(np.isfinite(here)) and all(there >= here - _NEGLIGIBLE for there in nearby)

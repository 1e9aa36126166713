"""The model that all three methods share: an area's curve is a standard plus B·α, where B joins knots by lines."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from hale_framework import AgeGrid, Array

KNOTS = (0, 1, 10, 20, 40, 70, 99)
#: The mean age in an open group is taken to be this far above its start.
_INTO_OPEN_GROUP = 4
NEWTON_STEPS = 25
EM_ROUNDS = 40
#: The starting value of Σ stays in it with the weight of this many areas, so that a few can't drive it to 0.
PRIOR_AREAS = 3

#: From α, shaped (areas, knots), to the gradient of each area's log likelihood and its expected information.
Likelihood = Callable[[Array], tuple[Array, Array]]


class Posterior(NamedTuple):
    #: Shaped (areas, knots).
    alpha: Array
    #: Each area's own error is z·own[area], for standard normals z. Shaped (areas, factors, knots).
    own: Array
    #: Likewise for the error of the standard, whose z is the same in all areas.
    shared: Array | None = None


def middles(ages: AgeGrid) -> Array:
    """The mean completed age in each group."""
    return ages.x + np.where(np.isinf(ages.n), _INTO_OPEN_GROUP, (ages.n - 1) / 2)


def basis(ages: AgeGrid) -> Array:
    """B, shaped (ages, knots)."""
    return np.stack([np.interp(middles(ages), KNOTS, unit) for unit in np.eye(len(KNOTS))], axis=1)


def _weighted_squares(weights: Array, B: Array) -> Array:
    """B′·diag(weights)·B for each area."""
    squares = (B[:, :, None] * B[:, None, :]).reshape(len(B), -1)
    return (weights @ squares).reshape(len(weights), B.shape[1], B.shape[1])


def poisson(deaths: Array, exposure: Array, standard: Array, B: Array, shares: Array | None = None) -> Likelihood:
    """`standard` holds log rates. Where the counts' groups are broader, `shares` averages the rates over them."""

    def likelihood(alpha: Array) -> tuple[Array, Array]:
        rates = np.exp(standard + alpha @ B.T)
        if shares is None:
            return (deaths - exposure * rates) @ B, _weighted_squares(exposure * rates, B)
        means = rates @ shares.T
        slopes = np.stack([(rates * column) @ shares.T for column in B.T], axis=1)
        gradient = (slopes * (deaths / means - exposure)[:, None]).sum(axis=-1)
        return gradient, (slopes * (exposure / means)[:, None]) @ slopes.transpose(0, 2, 1)

    return likelihood


def binomial(cases: Array, size: Array, standard: Array, B: Array) -> Likelihood:
    """`standard` holds log odds."""

    def likelihood(alpha: Array) -> tuple[Array, Array]:
        share = 1 / (1 + np.exp(-standard - alpha @ B.T))
        return (cases - size * share) @ B, _weighted_squares(size * share * (1 - share), B)

    return likelihood


def joined(parts: Sequence[Likelihood], sizes: Sequence[int]) -> Likelihood:
    """The likelihoods of several sets of areas, one after the other."""

    def likelihood(alpha: Array) -> tuple[Array, Array]:
        found = [part(own) for part, own in zip(parts, np.split(alpha, np.cumsum(sizes)[:-1]), strict=True)]
        return np.concatenate([pair[0] for pair in found]), np.concatenate([pair[1] for pair in found])

    return likelihood


def _newton_step(likelihood: Likelihood, alpha: Array, precision: Array) -> tuple[Array, Array]:
    """The next α, and the covariance at the present one. No knot moves by more than 1, lest the step overshoot."""
    gradient, information = likelihood(alpha)
    covariance = np.linalg.inv(information + precision)
    step = (covariance * (gradient - alpha @ precision)[:, None]).sum(axis=-1)
    return alpha + step / np.maximum(np.abs(step).max(axis=1, keepdims=True), 1), covariance


def _factors(covariance: Array) -> Array:
    return np.swapaxes(np.linalg.cholesky(covariance), -1, -2)


def with_fixed_penalty(likelihood: Likelihood, areas: int, penalty: float) -> Posterior:
    """The α that maximises the log likelihood less penalty/2 × Σ(differences of α)² (Schmertmann's TOPALS)."""
    differences = np.diff(np.eye(len(KNOTS)), axis=0)
    alpha: Array = np.zeros((areas, len(KNOTS)))
    for _ in range(NEWTON_STEPS):
        alpha, covariance = _newton_step(likelihood, alpha, penalty * differences.T @ differences)
    return Posterior(alpha, _factors(covariance))


def with_learnt_penalty(likelihood: Likelihood, areas: int, start: Array) -> Posterior:
    """α ~ N(0, Σ). A Newton step for each α alternates with Σ = the mean of αα′ + its posterior covariance."""
    alpha: Array = np.zeros((areas, len(KNOTS)))
    spread = start
    for _ in range(EM_ROUNDS):
        precision = np.linalg.inv(spread)
        alpha, covariance = _newton_step(likelihood, alpha, precision)
        spread = (alpha.T @ alpha + covariance.sum(axis=0) + PRIOR_AREAS * start) / (areas + PRIOR_AREAS)
    # The standard comes from the same areas. Each takes the share of its error that it leans on the standard.
    leaning = precision @ covariance
    known = (precision - leaning @ precision).sum(axis=0) + precision / areas
    return Posterior(alpha, _factors(covariance), _factors(np.linalg.inv((known + known.T) / 2)) @ leaning)


def starting_spread(sd: tuple[float, ...]) -> Array:
    """A Σ with these standard deviations at the knots, and a correlation that fades from each to the next."""
    steps = np.arange(len(KNOTS))
    return np.outer(sd, sd) * 0.7 ** np.abs(steps[:, None] - steps)

"""Chooses among the candidate covariates: by collinearity, then by held-out error, then by number."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any

import attrs
import numpy as np

from hale_framework.analyses.fit.cross_validation import CHECKS, PLACES, YEARS, folds_of, predictions
from hale_framework.contracts.fittable import FittableEstimator, Training
from hale_framework.core.ages import Array, Index
from hale_framework.core.json_values import blank_as_none
from hale_framework.errors import InputError

MOST_INFLATION = 10
MOST_CANDIDATES = 12
#: Held-out errors within this share of each other are a tie, which fewer covariates win: a useless covariate
#: often lowers the error a little by chance. Errors below the floor are rounding.
TIE, FLOOR = 0.05, 1e-10
SCREENING_COLUMNS = ("rank", "covariates", "vif", *(f"mae_{check}" for check in CHECKS), "verdict")


@attrs.define(eq=False)
class Subset:
    names: tuple[str, ...]
    #: The largest variance inflation factor, of any covariate in any sex.
    inflation: float
    #: The mean absolute error of the rates, over all sexes and ages, by check.
    errors: dict[str, float] = attrs.field(factory=dict)
    verdict: str = ""
    rank: int | None = None

    @property
    def label(self) -> str:
        return " + ".join(self.names) or "(none)"

    def row(self) -> tuple[Any, ...]:
        sizes = blank_as_none([self.inflation, *(self.errors.get(check, np.nan) for check in CHECKS)])
        return self.rank, self.label, *sizes, self.verdict


def standardised(values: Array) -> Array:
    """Columns with mean 0 and length 1, whose products are correlations. A constant column becomes 0."""
    centred = values - values.mean(axis=0)
    length = np.sqrt((centred**2).sum(axis=0))
    varies = length > 1e-12 * np.abs(values).max(axis=0)
    return np.divide(centred, length, out=np.zeros_like(centred), where=varies)


def inflation_factors(covariates: Array) -> Array:
    """1 / (1 − R²) of each covariate on the others; infinite where the others, or a constant, give it exactly."""
    if covariates.shape[1] == 0:
        return np.zeros(0)
    scaled = standardised(covariates)
    sizes, directions = np.linalg.eigh(scaled.T @ scaled)
    exact = sizes < 1e-12
    factors = (directions[:, ~exact] ** 2 / sizes[~exact]).sum(axis=1)
    return np.where((np.abs(directions[:, exact]) > 1e-5).any(axis=1), np.inf, factors)


def correlation_rows(trainings: Sequence[Training]) -> Iterator[tuple[Any, ...]]:
    """(covariate, sex, age, Pearson's r with the rates)."""
    for training in trainings:
        covariates, rates = standardised(training.covariates), standardised(training.rates)
        r = np.where(np.outer(covariates.any(axis=0), rates.any(axis=0)), covariates.T @ rates, np.nan)
        for name, by_age in zip(training.names, r, strict=True):
            for age, value in zip(training.ages.starts, blank_as_none(by_age), strict=True):
                yield name, training.sex, age, value


def check_fittable(trainings: Sequence[Training]) -> None:
    """Refuse covariates whose effects these rows could not tell apart."""
    for training in trainings:
        if len(training) < _fewest_rows(training.names):
            raise InputError(
                f"There are too few years or places to fit: {len(training)} for the sex {training.sex!r}, where "
                f"{len(training.names)} covariates need at least {_fewest_rows(training.names)}.",
                "Use fewer covariates, add years or places, or leave that sex out with --where.",
            )
        for name, column in zip(training.names, standardised(training.covariates).T, strict=True):
            if not column.any():
                raise InputError(
                    f"{name} has the same value in every row for the sex {training.sex!r}, so it explains nothing.",
                    "Give it for more years or places, or leave it out.",
                )
        if tied := [training.names[i] for i in np.flatnonzero(np.isinf(inflation_factors(training.covariates)))]:
            raise InputError(
                f"{' and '.join(tied)} are exact linear functions of each other, so their effects can't be told apart.",
                "Leave one out, or give them for more years: a series filled from two years is a straight line.",
            )


def screen(
    estimator: FittableEstimator, trainings: Sequence[Training], fixed: tuple[str, ...], candidates: tuple[str, ...]
) -> list[Subset]:
    """The fixed covariates with every subset of the candidates: the chosen one first, the dropped ones last."""
    folds = [folds_of(training) for training in trainings]
    subsets = [
        _tried(estimator, [training._using(fixed + added) for training in trainings], folds, optional=bool(added))
        for size in range(len(candidates) + 1)
        for added in combinations(candidates, size)
    ]
    # All are judged by the same checks: those that the smallest subset allows.
    judges = [check for check in (YEARS, PLACES) if check in subsets[0].errors]
    for subset in subsets[1:]:
        if not subset.verdict and not (judges and subset.errors.keys() >= set(judges)):
            subset.verdict = "dropped: too few rows to test it"
    score = {s: max(sum(s.errors[check] for check in judges), FLOOR) for s in subsets if not s.verdict}
    ranked: list[Subset] = []
    while score:
        best = min(score.values())
        tied = [subset for subset in score if score[subset] <= best * (1 + TIE)]
        winner = min(tied, key=lambda subset: (len(subset.names), score[subset]))
        ranked.append(winner)
        winner.rank = len(ranked)
        del score[winner]
    ranked[0].verdict = "chosen"
    return ranked + [subset for subset in subsets if subset.rank is None]


def _fewest_rows(names: Sequence[str]) -> int:
    """One for each covariate, one for the intercept, and one to hold out."""
    return len(names) + 2


def _tried(
    estimator: FittableEstimator, trainings: Sequence[Training], folds: Sequence[Mapping[str, Index]], optional: bool
) -> Subset:
    names = trainings[0].names
    subset = Subset(names, max(inflation_factors(training.covariates).max(initial=1) for training in trainings))
    if min(map(len, trainings)) < _fewest_rows(names):
        subset.verdict = "dropped: too few rows to test it"
    elif optional and np.isinf(subset.inflation):
        subset.verdict = "dropped: constant or exactly collinear"
    elif optional and subset.inflation > MOST_INFLATION:
        subset.verdict = f"dropped: VIF over {MOST_INFLATION}"
    else:
        misses: dict[str, list[Array]] = {}
        for training, numbers in zip(trainings, folds, strict=True):
            for check, rates in predictions(estimator, estimator._learned(training), training, numbers).items():
                misses.setdefault(check, []).append(np.abs(rates - training.rates)[~np.isnan(rates)])
        whole = {check: parts for check, parts in misses.items() if len(parts) == len(trainings)}
        subset.errors = {check: float(np.concatenate(parts).mean()) for check, parts in whole.items()}
    return subset

"""Predictions for rows that the fit has not seen, and the size of their errors."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from hale_framework.contracts import checks
from hale_framework.contracts.fittable import FittableEstimator, Training
from hale_framework.core.ages import Array, Index
from hale_framework.core.data import Population
from hale_framework.core.json_values import blank_as_none, with_arrays

IN_SAMPLE, YEARS, LAST_YEARS, PLACES = CHECKS = ("in_sample", "years", "last_years", "places")
ERROR_COLUMNS = ("measure", "sex", "age", "check", "mae", "mape", "rmse", "values")
#: The share of the years that is held out as a block at the end.
LAST_SHARE = 0.2


@attrs.frozen(eq=False)
class Predictions:
    """One measure of one sex, shaped (rows, ages): as given, and as each check predicts it, or NaN."""

    sex: str
    ages: tuple[int, ...]
    observed: Array
    predicted: Mapping[str, Array]
    #: Those of the rows, where they are not the rows of a training set.
    populations: Sequence[Population] = ()


def last_years(training: Training) -> list[int]:
    years = sorted({population.year for population in training.populations if population.year is not None})
    return years[-math.ceil(len(years) * LAST_SHARE) :] if len(years) > 2 else []


def folds_of(training: Training) -> dict[str, Index]:
    """Each row's fold, for each check that the rows allow. A held-out year is left out in every place."""
    years = np.array([population.year or 0 for population in training.populations])
    every = {YEARS: np.unique(years, return_inverse=True)[1], PLACES: training.places()}
    folds = {check: numbers for check, numbers in every.items() if numbers.max() > 0}
    if block := last_years(training):
        folds[LAST_YEARS] = np.where(years >= block[0], 0, -1)
    return folds


def predictions(
    estimator: FittableEstimator, state: dict[str, Any], training: Training, folds: Mapping[str, Index]
) -> dict[str, Array]:
    """The rates of each check. One with a fold that can't be fitted is left out: the other folds would flatter."""
    fitted = estimator._predicted(with_arrays(state), training.covariates, training.ages)
    if not np.isfinite(fitted).all():
        raise checks.fault(estimator, "predicted a rate that is not finite for a row that it was fitted on")
    found = {IN_SAMPLE: fitted.clip(0, 1)}
    for check, numbers in folds.items():
        with checks.blamed_on(estimator):
            rates = np.asarray(estimator.held_out(training, numbers), dtype=float)
        if rates.shape != training.rates.shape:
            raise checks.fault(estimator, f"returned the shape {rates.shape} from held_out, not {training.rates.shape}")
        if not np.isnan(rates[numbers >= 0]).any():
            found[check] = np.where(numbers[:, None] >= 0, rates.clip(0, 1), np.nan)
    return found


def error_rows(measure: str, comparisons: Sequence[Predictions]) -> Iterator[tuple[Any, ...]]:
    """Rows of `ERROR_COLUMNS`: by sex and age, then with no age for all ages, then with the sex `all`."""
    for check in CHECKS:
        by_sex: dict[str, dict[int, Array]] = {}
        for part in comparisons:
            if check in part.predicted:
                by_age = by_sex.setdefault(part.sex, {})
                for age, sums in zip(part.ages, _sums(part.observed, part.predicted[check]), strict=True):
                    by_age[age] = by_age.get(age, 0) + sums
        groups: list[tuple[str, int | None, Any]] = []
        for sex, by_age in by_sex.items():
            groups += [*((sex, age, by_age[age]) for age in sorted(by_age)), (sex, None, sum(by_age.values()))]
        if len(by_sex) == len({part.sex for part in comparisons}) > 0:
            groups.append(("all", None, sum(sums for _, age, sums in groups if age is None)))
        for sex, start, (absolute, relative, square, count, positive) in groups:
            if count:
                mape = 100 * relative / positive if positive else np.nan
                sizes = blank_as_none([absolute / count, mape, math.sqrt(square / count)])
                yield measure, sex, start, check, *sizes, int(count)


def _sums(observed: Array, predicted: Array) -> Array:
    """By age. A rate of 0 has no relative error."""
    known = ~np.isnan(predicted)
    miss = np.where(known, np.abs(predicted - observed), 0)
    positive = known & (observed > 0)
    relative = np.divide(miss, observed, out=np.zeros_like(miss), where=positive)
    return np.stack([miss, relative, miss**2, known, positive], axis=-1).sum(axis=0)

"""What an estimator implements so that `hale fit` can fit it."""

import copy
from collections.abc import Mapping
from typing import Any, Self

import attrs
import numpy as np

from hale_framework.contracts import checks
from hale_framework.contracts.methods import Limit, Method, YldEstimator
from hale_framework.contracts.model import YEAR, Model, State
from hale_framework.contracts.sampler import Sampler
from hale_framework.core.ages import AgeGrid, Array, ByAge, Index, Mask
from hale_framework.core.borrowing import new_place_sd
from hale_framework.core.data import Data, Population, Sex
from hale_framework.core.json_values import to_plain, with_arrays
from hale_framework.core.life_table import LifeTable
from hale_framework.core.places import place_identity
from hale_framework.core.streams import Streams
from hale_framework.errors import InputError, listing

HOW_TO_FIT = "Fit it with `hale fit INPUT... --covariate C --name NAME`, then run it with --yld NAME."


def _read_only(values: Array) -> Array:
    view = np.asarray(values, dtype=float).view()
    view.flags.writeable = False
    return view


@attrs.frozen(eq=False)
class Training:
    """The data to fit for one sex: a row for each population. The arrays are read-only and have no blanks."""

    sex: Sex
    ages: AgeGrid
    #: Each row's `location`, `year` and `strata`.
    populations: tuple[Population, ...]
    #: The covariates' names, and their values, shaped (rows, covariates).
    names: tuple[str, ...]
    covariates: Array = attrs.field(converter=_read_only)
    #: The YLD rates with their 95% bounds, shaped (rows, ages). A rate without bounds is its own bounds.
    rates: Array = attrs.field(converter=_read_only)
    lower: Array = attrs.field(converter=_read_only)
    upper: Array = attrs.field(converter=_read_only)

    def __len__(self) -> int:
        return len(self.populations)

    def places(self) -> Index:
        """A number from 0 up for each row's location; or for its strata, where all rows have one location."""
        several = len({population.location for population in self.populations}) > 1
        labels = [(population.location if several else population.strata) or "" for population in self.populations]
        return np.unique(labels, return_inverse=True)[1]

    def _rows(self, kept: Mask) -> "Training":
        populations = tuple(self.populations[row] for row in np.flatnonzero(kept))
        arrays = (values[kept] for values in (self.covariates, self.rates, self.lower, self.upper))
        return Training(self.sex, self.ages, populations, self.names, *arrays)

    def _using(self, names: tuple[str, ...]) -> "Training":
        return attrs.evolve(self, names=names, covariates=self.covariates[:, [self.names.index(n) for n in names]])


class _ErrorSource:
    """Models that were fitted to the same rates inherit the same error; models fitted to others do not."""

    def __get__(self, estimator: "FittableEstimator | None", owner: type) -> str:
        return estimator._model.error_source if estimator and estimator._model else ""


@attrs.frozen
class FittableEstimator(YldEstimator):
    """An estimator that learns YLD rates from covariates. Implement `fit` and `predict`.

    Screening, held-out errors, storage, unit checks, notes on extrapolation and intervals come with the class.
    """

    needs_life_table = False
    basis = "modelled"
    error_source = _ErrorSource()

    _fitted: Model | None = attrs.field(default=None, init=False, repr=False, eq=False)

    def fit(self, training: Training) -> State:
        """What was learned about one sex: a dict of numbers, arrays, text, and lists and dicts of those."""
        raise NotImplementedError

    def predict(self, state: State, covariates: Array) -> Array:
        """Rates shaped (rows, ages), from covariates shaped (rows, covariates).

        `state` is what `fit` returned, after a trip through JSON. Its lists of numbers arrive as arrays.
        """
        raise NotImplementedError

    def coefficients(self, state: State) -> Mapping[str, Array]:
        """Numbers for `hale fit` to print: each term's value at each age."""
        return {}

    def held_out(self, training: Training, folds: Index) -> Array:
        """Each row's rates, as predicted by a fit without the rows of its fold. Override this with a closed form.

        Folds count from 0. Rows of fold −1 are never held out; they, and those of a fold without which no fit
        can be made, get NaN.
        """
        rates = np.full(training.rates.shape, np.nan)
        for fold in range(folds.max() + 1):
            out = folds == fold
            if (~out).sum() <= len(training.names):
                continue
            try:
                state = with_arrays(self._learned(training._rows(~out)))
            except InputError:
                continue
            rates[out] = self._predicted(state, training.covariates[out], training.ages)
        return rates

    def inputs(self) -> tuple[str, ...]:
        return tuple(name for name in self._model.covariates if name != YEAR) if self._model else self.needs

    def lacks(self, data: Data) -> str | None:
        if self._model is None:
            return "a fitted model, which `hale fit` makes"
        if YEAR in self._model.covariates and any(population.year is None for population in data.populations):
            return "a column of years"
        return super().lacks(data)

    def limits(self) -> Mapping[str, Limit]:
        return self._model.limits if self._model else {}

    def estimate(self, data: Data, table: LifeTable | None) -> ByAge:
        if (model := self._model) is None:
            raise InputError(f"{self.name} has not been fitted.", HOW_TO_FIT)
        if (part := model.sexes.get(data.sex)) is None:
            data.skip(
                f"{model.name} has no model for the sex {data.sex!r}, only for {' and '.join(model.sexes)}. "
                "Run it on inputs by sex, or fit it again with this sex's rates (for both, population by sex will do)."
            )
            return ByAge(AgeGrid([0]), np.zeros((len(data), 1)))
        covariates = self._covariates(data)
        rates = self._predicted(part.state, covariates, part.ages)
        if covariates.ndim == 2:
            _note_distance(model, data, covariates)
            data.note(f"{model.name} gave a YLD rate outside 0 to 1, which was capped.", (rates < 0) | (rates > 1))
        return ByAge(part.ages, rates.clip(0, 1))

    def error_sd(self, data: Data, rates: ByAge) -> Array | float | None:
        """The uncertainty of the training rates and the model's held-out error, taken as independent."""
        if self._model is None or (part := self._model.sexes.get(data.sex)) is None:
            return None
        return np.hypot(part.inherited_sd, self._prediction_sd(data))

    def _prediction_sd(self, data: Data) -> Array:
        """The held-out error, shaped (populations, ages). It is larger in places that the model has not seen."""
        assert self._model is not None
        part, places = self._model.sexes[data.sex], max(len(self._model.locations), 1)
        elsewhere = (
            new_place_sd(part.prediction_sd, places, part.ages) if (new := _new_places(self._model, data)).any() else 0
        )
        return np.where(new[:, None], elsewhere, part.prediction_sd)

    @property
    def _model(self) -> Model | None:
        return self._fitted

    def _with_model(self, model: Model) -> Self:
        fitted = copy.copy(self)
        object.__setattr__(fitted, "_fitted", model)
        return fitted

    def _check(self, model: Model) -> None:
        """Raise if a model that was read from a file is not one that this estimator can run."""
        for part in model.sexes.values():
            middle = np.array([[sum(part.ranges[name]) / 2 for name in model.covariates]])
            rates = np.asarray(self.predict(part.state, middle))
            if rates.shape[-1:] != (len(part.ages),) or not np.isfinite(rates).all():
                raise ValueError("its state does not give a rate for each age")

    def _covariates(self, data: Data) -> Array:
        """Shaped (populations, covariates), after any axis of draws."""
        columns = [
            np.array([[population.year] for population in data.populations], float) if name == YEAR else data[name]
            for name in (self._model.covariates if self._model else ())
        ]
        return np.concatenate(np.broadcast_arrays(*columns), axis=-1) if columns else np.empty((len(data), 0))

    def _learned(self, training: Training) -> dict[str, Any]:
        with checks.blamed_on(self):
            state = self.fit(training)
        if not isinstance(state, Mapping):
            raise checks.fault(self, f"returned {type(state).__name__} from fit, not a dict")
        try:
            return to_plain(state)
        except ValueError as error:
            raise checks.fault(self, f"returned from fit a dict with {error}") from None

    def _predicted(self, state: State, covariates: Array, ages: AgeGrid) -> Array:
        *leading, width = covariates.shape
        wanted = (int(np.prod(leading)), len(ages))
        with checks.blamed_on(self):
            rates = np.asarray(self.predict(state, _read_only(covariates.reshape(wanted[0], width))), dtype=float)
        if rates.shape not in (wanted, wanted[1:]):
            raise checks.fault(self, f"returned the shape {rates.shape} from predict, not {wanted}: (rows, ages)")
        return np.broadcast_to(rates, wanted).reshape(*leading, len(ages))


@attrs.frozen
class CoefficientSampler(Sampler):
    """A sampler that also gives `hale fit` the intervals of a model's coefficients."""

    def draw_coefficients(self, estimator: FittableEstimator, sex: Sex, streams: Streams) -> Array | None:
        """Draws shaped (draws, terms, ages); None for an estimator whose coefficients it can't draw."""
        raise NotImplementedError

    def caveats(self, estimator: FittableEstimator, sex: Sex) -> list[str]:
        """What a reader of those intervals must know."""
        return []


def can_be_fitted(method: type[Method]) -> bool:
    """False for an estimator of this kind that comes with published coefficients."""
    return issubclass(method, FittableEstimator) and method.fit is not FittableEstimator.fit


def _note_distance(model: Model, data: Data, covariates: Array) -> None:
    """How far the populations are from those that the model was fitted on."""
    for name, values in zip(model.covariates, covariates.T, strict=True):
        (low, high), (lowest, highest) = model.sexes[data.sex].ranges[name], model.reach[name]
        data.skip(
            f"{model.name} gives no rates: {name} is far outside {low:g} to {high:g}, where it was fitted. "
            "Check its unit, or fit a model on populations that are more alike.",
            (values < lowest) | (values > highest),
        )
        data.note(
            f"{model.name} is extrapolating: {name} is outside {low:g} to {high:g}, where it was fitted.",
            (values < low) | (values > high),
        )
    data.note(
        f"{model.name} was fitted on {listing(model.locations, 3)}, and not on this place. Its error is widened for "
        "the differences between places.",
        _new_places(model, data),
    )


def _new_places(model: Model, data: Data) -> Mask:
    """The populations whose place is named, and is not among those that the model names."""
    others = {p.location for p in data.populations if p.location and model.locations} - set(model.locations)
    known = {place_identity(place) for place in model.locations} if others else set()
    strangers = {place for place in others if place_identity(place) not in known}
    return np.array([population.location in strangers for population in data.populations])

"""A linear model of transformed YLD rates for each sex and age group (Chen et al. 2024)."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from hale_framework import Array, ByAge, Data, FittableEstimator, InputError, Training
from hale_framework.contracts.model import Model, numbers
from hale_plugins.regression.least_squares import Design, correlation, with_intercept
from hale_plugins.regression.transforms import TRANSFORMS, Transform, TransformName
from hale_plugins.samplers.perturb import BOUNDS_WIDTH

CITATION = "Chen SQ, Cao Y, Ma JJ, Zhang XC, Hu SB (2024). BMC Public Health, doi:10.1186/s12889-024-19112-6."
#: Beyond this a standard deviation of the log odds says no more than "unknown".
_MOST_SD = 3


@attrs.frozen
class LinearModel(FittableEstimator):
    """Runs coefficients, fitted or published. The state has `terms`, and `coefficients` shaped (terms, ages)."""

    citation = CITATION

    @property
    def scale(self) -> Transform:
        return TRANSFORMS["logit"]

    def predict(self, state: Mapping[str, Any], covariates: Array) -> Array:
        return self.scale.back(self.linear(state, covariates))

    def linear(self, state: Mapping[str, Any], covariates: Array) -> Array:
        """Term by term, as a matrix product would round by the number of rows."""
        intercept, *slopes = state["coefficients"]
        total = np.broadcast_to(intercept, (len(covariates), len(intercept)))
        for column, slope in enumerate(slopes):
            total = total + slope * covariates[:, column, None]
        return total

    def coefficients(self, state: Mapping[str, Any]) -> Mapping[str, Array]:
        return dict(zip(state["terms"], state["coefficients"], strict=True))


@attrs.frozen
class Regression(LinearModel):
    """Your own model of YLD rates on indicators, by sex and age. Fit it with `hale fit`."""

    name = "regression"

    #: The scale of the fit. `logit` is Chen et al.'s Γ = ½·ln((1 − Y) / Y).
    transform: TransformName = attrs.field(default="logit", validator=attrs.validators.in_(tuple(TRANSFORMS)))

    @property
    def scale(self) -> Transform:
        return TRANSFORMS[self.transform]

    def fit(self, training: Training) -> Mapping[str, Any]:
        if "intercept" in training.names:
            raise InputError("A covariate can't be named intercept.", "Rename its column.")
        outcomes = self._outcomes(training)
        coefficients = Design.of(training.covariates).solver() @ outcomes
        residuals = outcomes - with_intercept(training.covariates) @ coefficients
        sd, places = self._stated_sd(training), training.places()
        return {
            "terms": ["intercept", *training.names],
            "coefficients": coefficients,
            "residual_sd": np.sqrt((residuals**2).sum(axis=0) / max(len(training) - len(coefficients), 1)),
            "covariates": training.covariates,
            "places": places,
            "sd": sd if sd.any() else None,
            "age_correlation": correlation(_over_years(outcomes, places) if sd.any() else residuals),
        }

    def held_out(self, training: Training, folds: NDArray[np.intp]) -> Array:
        return self.scale.back(Design.of(training.covariates).held_out(self._outcomes(training), folds))

    def error_sd(self, data: Data, rates: ByAge) -> Array | None:
        """The held-out error gives way to s·√(1 + x′(X′X)⁻¹x) where that is larger, as it is far from the data."""
        if self._model is None or (part := self._model.sexes.get(data.sex)) is None:
            return None
        leverage = Design.of(part.state["covariates"]).leverage(self._covariates(data))
        inside = rates.values.clip(1e-9, 1 - 1e-9)
        to_log_odds = 1 / (inside * (1 - inside) * self.scale.slope(inside))
        textbook = np.minimum(part.state["residual_sd"] * np.sqrt(1 + leverage[:, None]) * to_log_odds, _MOST_SD)
        return np.hypot(part.inherited_sd, np.maximum(self._prediction_sd(data), textbook))

    def _check(self, model: Model) -> None:
        for part in model.sexes.values():
            state, ages, count = part.state, len(part.ages), len(model.covariates)
            if state["terms"] != ["intercept", *model.covariates]:
                raise ValueError("its terms are not the intercept and its covariates")
            numbers(state, "coefficients", count + 1, ages)
            numbers(state, "residual_sd", ages)
            numbers(state, "age_correlation", ages, ages)
            rows = len(numbers(state, "covariates", -1, count))
            numbers(state, "places", rows)
            Design.of(state["covariates"]).solver()
            if state["sd"] is not None:
                numbers(state, "sd", rows, ages)

    def _outcomes(self, training: Training) -> Array:
        with np.errstate(divide="ignore"):
            outcomes = self.scale.forward(training.rates)
        if not np.isfinite(outcomes).all():
            row, column = np.argwhere(~np.isfinite(outcomes))[0]
            who = " ".join(str(part) for part in (*training.populations[row][:3], training.sex) if part is not None)
            raise InputError(
                f"yld_rate is {training.rates[row, column]:g} for {who} at age {training.ages.labels[column]}, "
                f"which has no {self.transform}.",
                "Use broader age groups, or --yld regression:transform=identity.",
            )
        return outcomes

    def _stated_sd(self, training: Training) -> Array:
        """From the transformed bounds. For one that can't be transformed, the slope at the rate stands in."""
        with np.errstate(all="ignore"):
            width = np.abs(self.scale.forward(training.upper) - self.scale.forward(training.lower))
        by_slope = (training.upper - training.lower) * self.scale.slope(training.rates)
        return np.where(np.isfinite(width), width, by_slope) / BOUNDS_WIDTH


def _over_years(outcomes: Array, places: NDArray[np.intp]) -> Array:
    """About each place's own mean; or about the mean of all, where the places have too few years to vary over."""
    if len(places) - places.max() - 1 < 2:
        return outcomes - outcomes.mean(axis=0)
    sums = np.zeros((places.max() + 1, outcomes.shape[1]))
    np.add.at(sums, places, outcomes)
    return outcomes - (sums / np.bincount(places)[:, None])[places]

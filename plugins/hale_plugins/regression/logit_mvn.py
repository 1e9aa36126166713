"""Chen et al.'s intervals: the training rates are drawn from their bounds, and the model is fitted to each draw.

A refit is one matrix product, so the refitted coefficients are normal too, with a covariance that is known exactly.
They are drawn from it. The distribution is the same, and the cost does not grow with the rows that were fitted.
"""

from functools import lru_cache

import attrs
import numpy as np

from hale_framework import Array, ByAge, FittableEstimator, Pipeline, Stages, Streams, YldEstimator
from hale_framework.contracts.model import SexModel
from hale_framework.toolkit import CoefficientSampler
from hale_plugins.regression.estimator import CITATION, LinearModel, Regression
from hale_plugins.regression.least_squares import Design, square_root
from hale_plugins.samplers.monte_carlo import MonteCarlo


@attrs.frozen
class LogitMvn(CoefficientSampler):
    """For fitted regressions: draws the training rates from their bounds, correlated over age, and refits."""

    name = "logit-mvn"
    citation = CITATION

    #: How far a place's errors move together across years. The paper has 0; GBD's are shared, which is near 1.
    year_correlation: float = attrs.field(default=0.0, validator=[attrs.validators.ge(0), attrs.validators.le(1)])

    def draw(self, pipeline: Pipeline, streams: Streams) -> Stages | None:
        if pipeline.estimator is None or pipeline.point.rates is None:
            pipeline.data.note("logit-mvn gives no interval without a model of YLD rates. Use --sampler monte-carlo.")
            return None
        if (rates := pipeline.shared("rates", lambda: self._rates(pipeline, streams))) is None:
            return None
        data, table = pipeline.data.drawn(lambda _: None), pipeline.point.table
        hale = pipeline.hale(data, table, rates)
        return Stages(table, pipeline.point.le, rates, hale, pipeline.curve(data, table, hale))

    def draw_coefficients(self, estimator: FittableEstimator, sex: str, streams: Streams) -> Array | None:
        if (part := _fitted_part(estimator, sex)) is None:
            return None
        coefficients = part.state["coefficients"]
        root = square_root(_covariance(part, self.year_correlation).reshape(coefficients.size, -1))
        z = streams.normal("coefficients", coefficients.size)[:, 0].astype(float)
        return coefficients + (z @ root).reshape(-1, *coefficients.shape)

    def caveats(self, estimator: FittableEstimator, sex: str) -> list[str]:
        if (part := _fitted_part(estimator, sex)) is None:
            return [f"logit-mvn can't draw the coefficients of {estimator.name}, so they have no intervals."]
        if part.state["sd"] is None:
            return [
                "The fitted rates have no bounds, so logit-mvn took their spread from the residuals, with "
                "independent years. With few years or a trend in the residuals, its intervals are too narrow."
            ]
        caveats = []
        if (part.state["residual_sd"] ** 2).mean() > (part.state["sd"] ** 2).mean():
            caveats.append(
                "The rates scatter about the model more than their bounds allow. logit-mvn draws only from the "
                "bounds, so its intervals are too narrow; those of monte-carlo include the scatter."
            )
        if self.year_correlation == 0:
            caveats.append(
                "logit-mvn takes each year's error as independent, as Chen et al. do. GBD's errors are shared across "
                "years, so for its rates the intervals of YLD rates and HALE can be far too narrow: "
                "use --sampler logit-mvn:year_correlation=1."
            )
        return caveats

    def _rates(self, pipeline: Pipeline, streams: Streams) -> ByAge | None:
        estimator, data = pipeline.estimator, pipeline.data
        if not isinstance(estimator, Regression) or (part := _fitted_part(estimator, data.sex)) is None:
            return _stated_error(pipeline, streams)
        data.note("logit-mvn draws only the model's coefficients: not its prediction error, mortality or indicators.")
        for caveat in self.caveats(estimator, data.sex):
            data.note(caveat)
        covariates, root = estimator._covariates(data), _paired_root(part, self.year_correlation)
        # The coefficients are drawn once for every population, so their error cancels in differences.
        normals = streams.shared(f"refit on {estimator.error_source}, {data.sex}", len(root))[:, 0].astype(float)
        intercept, *slopes = (normals @ root).reshape(streams.draws, -1, 1, len(part.ages)).swapaxes(0, 1)
        z = np.add(estimator.linear(part.state, covariates), intercept, order="F")
        for column, slope in enumerate(slopes):
            z += slope * covariates[:, column, None]
        rates = estimator.scale.back(z)
        data.note("Some of logit-mvn's rates left the range 0 to 1, and were capped.", (abs(rates - 0.5) > 0.5).any(0))
        return ByAge(part.ages, rates.clip(0, 1))


def _fitted_part(estimator: YldEstimator, sex: str) -> SexModel | None:
    return estimator._model.sexes[sex] if isinstance(estimator, Regression) and estimator._model else None


@lru_cache(maxsize=6)
def _covariance(part: SexModel, year_correlation: float) -> Array:
    """Of the refitted coefficients, shaped (terms, ages, terms, ages).

    A row's errors have the covariance D·R·D. Two rows of one place have `year_correlation` times D·R·D′.
    """
    state = part.state
    solver = Design.of(state["covariates"]).solver()
    sd, shared = (state["residual_sd"][None], 0.0) if state["sd"] is None else (state["sd"], year_correlation)
    by_row = (solver.T[:, :, None] * sd[:, None, :]).reshape(solver.shape[1], -1)
    places = np.unique(state["places"], return_inverse=True)[1]
    by_place = np.zeros((places.max() + 1, by_row.shape[1]))
    np.add.at(by_place, places, by_row)
    products = (1 - shared) * by_row.T @ by_row + shared * by_place.T @ by_place
    return products.reshape(2 * state["coefficients"].shape) * state["age_correlation"][None, :, None, :]


@lru_cache(maxsize=6)
def _paired_root(part: SexModel, year_correlation: float) -> Array:
    """A square root of that covariance, taken on the design's orthogonal axes.

    Those start with the mean of the training rates, so models that were fitted to the same rates move together.
    """
    design, ages = Design.of(part.state["covariates"]), len(part.ages)
    axes = design.r * np.sign(np.diag(design.r))[:, None]
    axes[:, 1:] += axes[:, :1] * design.means
    onto = np.kron(axes, np.eye(ages))
    root = square_root(onto @ _covariance(part, year_correlation).reshape(len(onto), -1) @ onto.T)
    return np.linalg.solve(onto, root.T).T


def _stated_error(pipeline: Pipeline, streams: Streams) -> ByAge | None:
    """For an estimator that can't be refitted."""
    estimator, point = pipeline.estimator, pipeline.point.rates
    rates = MonteCarlo().with_error(pipeline, point, streams)
    name = estimator.name if estimator else ""
    if rates is point:
        pipeline.data.note(
            f"logit-mvn gives no interval for {name}, which is no regression. Use --sampler monte-carlo."
        )
        return None
    reason = (
        "its published intervals are marginal, and coefficients drawn apart would give nonsense"
        if isinstance(estimator, LinearModel)
        else "it is no fitted regression"
    )
    pipeline.data.note(f"logit-mvn can't refit {name}: {reason}. The error that the model states was drawn instead.")
    return rates

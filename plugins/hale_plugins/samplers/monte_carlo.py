"""The default sampler: every uncertain input is drawn at its source, and the pipeline runs on the draws."""

from collections.abc import Callable
from functools import cache

import attrs
import numpy as np

from hale_framework import Array, ByAge, Data, Pipeline, Sampler, Stages, Streams
from hale_framework.toolkit import by_age_in_memory
from hale_plugins.samplers.perturb import MORTALITY_ALONE, NO_SAMPLE_SIZE, shifted_odds, stated_error, within_bounds


@attrs.frozen
class MonteCarlo(Sampler):
    """Draws deaths as counts, prevalence by its sample size, bounded values, and the estimator's own error."""

    name = "monte-carlo"
    priority = 10

    #: How far modelled errors move together across ages. 1 reproduces GBD's intervals for HALE.
    age_correlation: float = attrs.field(default=1.0, validator=[attrs.validators.ge(0), attrs.validators.le(1)])

    def draw(self, pipeline: Pipeline, streams: Streams) -> Stages:
        point = pipeline.point
        data = pipeline.shared("inputs", lambda: self.drawn_inputs(pipeline.data, streams))
        table = pipeline.shared("table", lambda: pipeline.table(data))
        rates = pipeline.shared("rates", lambda: self.with_error(pipeline, pipeline.rates(data, table), streams))
        hale = pipeline.hale(data, table, rates)
        if point.hale and hale and hale.values.ndim == 3 and rates and rates.values.ndim == 2:
            pipeline.data.note(MORTALITY_ALONE)
        return Stages(
            table, ByAge(table.ages, table.ex) if table else None, rates, hale, pipeline.curve(data, table, hale)
        )

    def drawn_inputs(self, data: Data, streams: Streams) -> Data:
        """Each input is drawn when a method first reads it."""

        @cache
        def redraw(name: str) -> Array | None:
            if name == "prevalence" and "sample_size" in data:
                return _survey(data, streams)
            if data.bounds(name):
                data.note(
                    f"The bounds of {name} were taken for a model's error, which moves all ages together. If they are "
                    "sampling errors, use --sampler monte-carlo:age_correlation=0.",
                    name in ("deaths", "prevalence") and self.age_correlation == 1,
                )
                return within_bounds(data, name, self.errors(streams, name, data[name].shape[-1]))
            if name == "deaths":
                # A gamma has the Poisson's mean and variance, takes fractional counts, and never empties
                # the open group, whose life expectancy would then be infinite.
                return _each(streams, name, data[name], lambda random, deaths, size: random.gamma(deaths, size=size))
            return None

        return data.drawn(redraw)

    def with_error(self, pipeline: Pipeline, rates: ByAge | None, streams: Streams) -> ByAge | None:
        """The rates with the estimator's stated error added."""
        estimator = pipeline.estimator
        sd = stated_error(estimator, pipeline.data, pipeline.point.rates)
        if sd is None or rates is None or estimator is None:
            return rates
        z = self.errors(streams, f"error of {estimator.error_source or estimator.name}", len(rates.ages))
        return ByAge(rates.ages, shifted_odds(rates.values, sd * z))

    def errors(self, streams: Streams, name: str, ages: int) -> Array:
        """Standard normals with the chosen correlation between any two ages."""
        if self.age_correlation == 1:
            common = streams.normal(name)
            return np.broadcast_to(common, (*common.shape[:-1], ages)).astype(float, order="F")
        z = streams.normal(name, 1 + ages).astype(float)
        return np.sqrt(self.age_correlation) * z[..., :1] + np.sqrt(1 - self.age_correlation) * z[..., 1:]


def _each(
    streams: Streams, name: str, parameters: Array, draw: Callable[[np.random.Generator, Array, tuple[int, int]], Array]
) -> Array:
    """Each population's draws from its own generator. `draw` gives them as (ages, draws)."""
    drawn = by_age_in_memory((streams.draws, len(parameters), parameters.shape[-1]))
    for row, random in enumerate(streams.generators(name)):
        drawn[:, row] = draw(random, parameters[row][..., None], (parameters.shape[-1], streams.draws)).T
    return drawn


def _survey(data: Data, streams: Streams) -> Array:
    prevalence, size = data["prevalence"], data.on("sample_size", data.ages("prevalence"))
    known = size >= 1
    data.note(NO_SAMPLE_SIZE, ~known)
    data.note(
        "A prevalence of exactly 0 or 1 has no sampling variance, so the interval is a little too narrow.",
        known & ((prevalence == 0) | (prevalence == 1)),
    )
    both = np.stack([np.where(known, size, 1).round(), prevalence], axis=1)
    drawn = _each(
        streams,
        "prevalence",
        both,
        lambda random, row, size: random.binomial(row[0].astype(int), row[1], size) / row[0],
    )
    return np.where(known, drawn, prevalence)

"""The default sampler: every uncertain input is drawn at its source, and the pipeline runs on the draws."""

from functools import cache

import attrs
import numpy as np

from hale_framework import Array, ByAge, Data, LifeTable, Pipeline, Sampler, Stages, Streams
from hale_plugins.samplers.few_cases import add_unseen_cases, unseen_cases
from hale_plugins.samplers.few_deaths import add_unseen_deaths, unseen_death, within_a_lifetime
from hale_plugins.samplers.perturb import MORTALITY_ALONE, error_of_coefficients, shifted_odds, stated_error


@attrs.frozen
class MonteCarlo(Sampler):
    """Simulates the errors of the inputs and of the estimator with random draws."""

    name = "monte-carlo"
    priority = 10

    #: How far modelled errors move together across ages. 1 reproduces GBD's intervals for HALE.
    age_correlation: float = attrs.field(default=1.0, validator=[attrs.validators.ge(0), attrs.validators.le(1)])

    def draw(self, pipeline: Pipeline, streams: Streams) -> Stages:
        point = pipeline.point
        data = pipeline.shared("inputs", lambda: self.drawn_inputs(pipeline.data, streams))
        table = pipeline.shared("table", lambda: _table(pipeline, data))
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
            drawn = streams.input(data, name, self.age_correlation)
            if drawn is not None and (unseen := unseen_death(data, name)):
                add_unseen_deaths(drawn, unseen, streams.by_source(data, name))
            if drawn is not None and (cases := unseen_cases(data, name, for_draws=True)):
                add_unseen_cases(drawn, data[name], cases, streams.by_source(data, name))
            return drawn

        return data.drawn(redraw)

    def with_error(self, pipeline: Pipeline, rates: ByAge | None, streams: Streams) -> ByAge | None:
        """The rates with the estimator's stated error added."""
        estimator = pipeline.estimator
        sd = stated_error(estimator, pipeline.data, pipeline.point.rates)
        if sd is None or rates is None or estimator is None:
            return rates
        name = f"error of {estimator.error_source or estimator.name}"
        data, ages = pipeline.data, len(rates.ages)
        common = np.minimum(error_of_coefficients(estimator, data.sex), sd)
        z = streams.model_error(data, name, ages, self.age_correlation)
        shift = np.multiply(np.sqrt(sd**2 - common**2), z, order="F")
        if common.any():
            shift += common * self._for_all(streams, name, data.sex, ages)
        return ByAge(rates.ages, shifted_odds(rates.values, shift))

    def _for_all(self, streams: Streams, name: str, sex: str, ages: int) -> Array:
        """Standard normals that every population of a sex shares. Those of both sexes follow the other two."""
        sexes = ("male", "female") if sex == "both" else (sex,)
        z = np.sum([streams.shared(f"{name}, {own}", 1 + ages) for own in sexes], axis=0) / len(sexes) ** 0.5
        return np.sqrt(self.age_correlation) * z[..., :1] + np.sqrt(1 - self.age_correlation) * z[..., 1:]


def _table(pipeline: Pipeline, drawn: Data) -> LifeTable | None:
    table, point = pipeline.table(drawn), pipeline.point.table
    return table and point and within_a_lifetime(table, point, pipeline.data)

"""The default sampler: every uncertain input is drawn at its source, and the pipeline runs on the draws."""

from functools import cache

import attrs
import numpy as np

from hale_framework import ByAge, Data, LifeTable, Pipeline, Sampler, Stages, Streams
from hale_plugins.samplers.perturb import MORTALITY_ALONE, longest_open_group, shifted_odds, stated_error


@attrs.frozen
class MonteCarlo(Sampler):
    """Draws each input by its kind of error, and the estimator's own error."""

    name = "monte-carlo"
    priority = 10

    #: How far modelled errors move together across ages. 1 reproduces GBD's intervals for HALE.
    age_correlation: float = attrs.field(default=1.0, validator=[attrs.validators.ge(0), attrs.validators.le(1)])

    def draw(self, pipeline: Pipeline, streams: Streams) -> Stages:
        point = pipeline.point
        data = pipeline.shared("inputs", lambda: self.drawn_inputs(pipeline.data, streams))
        table = pipeline.shared("table", lambda: _within_a_lifetime(pipeline, pipeline.table(data)))
        rates = pipeline.shared("rates", lambda: self.with_error(pipeline, pipeline.rates(data, table), streams))
        hale = pipeline.hale(data, table, rates)
        if point.hale and hale and hale.values.ndim == 3 and rates and rates.values.ndim == 2:
            pipeline.data.note(MORTALITY_ALONE)
        return Stages(
            table, ByAge(table.ages, table.ex) if table else None, rates, hale, pipeline.curve(data, table, hale)
        )

    def drawn_inputs(self, data: Data, streams: Streams) -> Data:
        """Each input is drawn when a method first reads it."""
        return data.drawn(cache(lambda name: streams.input(data, name, self.age_correlation)))

    def with_error(self, pipeline: Pipeline, rates: ByAge | None, streams: Streams) -> ByAge | None:
        """The rates with the estimator's stated error added."""
        estimator = pipeline.estimator
        sd = stated_error(estimator, pipeline.data, pipeline.point.rates)
        if sd is None or rates is None or estimator is None:
            return rates
        name = f"error of {estimator.error_source or estimator.name}"
        z = streams.model_error(pipeline.data, name, len(rates.ages), self.age_correlation)
        return ByAge(rates.ages, shifted_odds(rates.values, np.multiply(sd, z, order="F")))


def _within_a_lifetime(pipeline: Pipeline, table: LifeTable | None) -> LifeTable | None:
    """The open group's life expectancy is 1/m, which has no limit as a few deaths are drawn towards none."""
    if table is None or pipeline.point.table is None or table.ax.ndim == 2:
        return table
    longest = longest_open_group(pipeline.point.table)
    if not (beyond := table.ax[..., -1] > longest).any():
        return table
    pipeline.data.note(
        "The open age group has so few deaths that some draws gave it an impossibly long life. They were capped.",
        beyond.mean(axis=0) > 0.025,
    )
    ax = table.ax.copy(order="K")
    ax[..., -1] = np.minimum(ax[..., -1], longest)
    return LifeTable(table.ages, table.qx, ax)

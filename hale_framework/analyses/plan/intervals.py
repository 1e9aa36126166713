"""A plan's estimates, with intervals from the run's own sampler."""

from collections.abc import Mapping

import attrs
import numpy as np

from hale_framework.analyses.plan.scaling import scaled_table
from hale_framework.analyses.plan.scenario import Scenario
from hale_framework.contracts.combination import Choice
from hale_framework.contracts.methods import LifeTableMethod
from hale_framework.contracts.pipeline import Pipeline, Stages
from hale_framework.contracts.sampler import Sampler, makes_draws
from hale_framework.core.ages import ByAge
from hale_framework.core.data import Data
from hale_framework.core.health import healthy_years, implied_rates
from hale_framework.core.life_table import LifeTable
from hale_framework.core.streams import Streams
from hale_framework.engine.estimates import Output, estimate_part
from hale_framework.engine.intervals import Settings
from hale_framework.engine.measures import at_ages
from hale_framework.engine.point import Part

#: Samplers get the populations in blocks. This input tells which.
_ROW = "row of the plan"


def planned_estimates(scenario: Scenario, planned: Stages, settings: Settings) -> Output:
    combination, data = scenario.combination, scenario.planned_data
    if makes_draws(combination.sampler.method):
        unscaled = attrs.evolve(scenario, mortality_factor=np.ones_like(scenario.mortality_factor)).stages()
        if not scenario.has_rates:
            unscaled = scenario.baseline
        sampler = _Planned(combination.sampler.method, scenario, unscaled)
        combination = attrs.evolve(combination, sampler=Choice(combination.sampler.label, sampler))
        data = data.with_input(_ROW, np.arange(len(data), dtype=float)[:, None])
    elif combination.life_table:
        scaled = _Scaled(combination.life_table.method, scenario)
        combination = attrs.evolve(combination, life_table=Choice(combination.life_table.label, scaled))
    if not scenario.has_rates:
        planned = attrs.evolve(planned, rates=None)
    return estimate_part(Part(scenario.ids, data, {combination: planned}, []), settings)


@attrs.frozen(eq=False)
class _Scaled(LifeTableMethod):
    """Lets a closed form follow the inputs' errors into the planned table."""

    method: LifeTableMethod
    scenario: Scenario

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.method.name

    def rebuild(self, data: Data, point: LifeTable) -> LifeTable:
        table = self.method.rebuild(data, self.scenario.table)
        return scaled_table(table, self.scenario.mortality_factor, self.scenario.extend)


@attrs.frozen(eq=False)
class _Planned(Sampler):
    """Lets a sampler draw at the baseline's mortality, and then scales each draw as the point estimate was scaled.

    Samplers draw from the inputs in ways of their own, so scaling the inputs would not reach all of them.
    """

    sampler: Sampler
    scenario: Scenario
    #: The point estimates with the indicators set, and mortality as it is.
    unscaled: Stages

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.sampler.name

    def bounds(self, pipeline: Pipeline, level: float) -> Mapping[str, tuple[ByAge, ByAge]]:
        return self.sampler.bounds(pipeline, level)

    def draw(self, pipeline: Pipeline, streams: Streams) -> Stages | None:
        rows = slice(int(pipeline.data[_ROW][0, 0]), int(pipeline.data[_ROW][-1, 0]) + 1)
        before, after = self.unscaled._take(rows), pipeline.point
        drawn = self.sampler.draw(attrs.evolve(pipeline, point=before), streams)
        if drawn is None or before.table is None or after.table is None:
            return None
        table = drawn.table or before.table
        scaled = scaled_table(table, self.scenario.mortality_factor[rows], self.scenario.extend)
        le = hale = None
        if drawn.le:
            gain = ByAge(table.ages, scaled.ex - table.ex)
            le = ByAge(drawn.le.ages, drawn.le.values + gain.at(drawn.le.ages.starts))
        if drawn.hale and drawn.hale.values.ndim == 3 and before.hale and after.hale:
            pairs = ((table, drawn.hale), (before.table, before.hale), (after.table, after.hale))
            if rates := _moved(*(implied_rates(*pair) for pair in pairs)):
                hale = at_ages(healthy_years(scaled, rates), after.hale.ages.starts)
        return Stages(scaled, le, _moved(drawn.rates, before.rates, after.rates), hale)


def _moved(drawn: ByAge | None, before: ByAge | None, after: ByAge | None) -> ByAge | None:
    """Drawn rates, changed in the proportion in which the point rates follow mortality."""
    if drawn is None or before is None or after is None or not drawn.ages == before.ages == after.ages:
        return None
    ratio = np.divide(after.values, before.values, out=np.ones(before.values.shape), where=before.values > 1e-12)
    return ByAge(drawn.ages, np.minimum(drawn.values * ratio, np.maximum(drawn.values, 1)))

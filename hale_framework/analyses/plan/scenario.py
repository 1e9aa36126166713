"""Some populations under one combination of methods, with mortality scaled and indicators set."""

from collections.abc import Mapping

import attrs
import numpy as np

from hale_framework.analyses.plan.scaling import aged_rates, factor_for, scaled_inputs, scaled_rates, scaled_table
from hale_framework.contracts import checks
from hale_framework.contracts.combination import Combination
from hale_framework.contracts.pipeline import Pipeline, Stages
from hale_framework.core.ages import Array, ByAge, Index, Mask
from hale_framework.core.data import Data, Remark
from hale_framework.core.health import healthy_years, implied_rates
from hale_framework.core.life_table import LifeTable
from hale_framework.engine.measures import at_ages


@attrs.frozen(eq=False)
class Scenario:
    """Factors and expectancies are shaped (populations, 1)."""

    ids: Index
    #: The inputs as given.
    data: Data
    combination: Combination
    baseline: Stages
    #: The age at which the targets hold.
    age: int
    #: The values set for those indicators that the estimator reads.
    indicators: Mapping[str, float]
    mortality_factor: Array
    #: Whether a table that is open early is carried on to older ages.
    extend: bool = True

    @property
    def table(self) -> LifeTable:
        assert self.baseline.table is not None
        return self.baseline.table

    @property
    def has_rates(self) -> bool:
        """Whether HALE is worked out from rates, rather than given."""
        return bool(self.combination.calculator and self.combination.calculator.method.needs_rates)

    @property
    def planned_data(self) -> Data:
        data = self.data
        for name, value in self.indicators.items():
            data = data.with_input(name, np.full((len(data), 1), value))
        return data

    def only(self, wanted: Mask) -> "Scenario":
        rows = np.flatnonzero(wanted)
        return attrs.evolve(
            self,
            ids=self.ids[rows],
            data=self.data._take(rows),
            baseline=self.baseline._take(rows),  # type: ignore[arg-type]
            mortality_factor=self.mortality_factor[rows],
        )

    def at_age(self, values: ByAge | None) -> Array:
        return np.full((len(self.ids), 1), np.nan) if values is None else values.at([self.age])

    def stages(self, remarks: list[Remark] | None = None) -> Stages:
        """What follows from the factor and the indicators. HALE that was given keeps the rates that it implies."""
        table, data = self.table, self.planned_data
        if (self.mortality_factor != 1).any():
            table = scaled_table(table, self.mortality_factor, self.extend)
            data = scaled_inputs(data, table, self.mortality_factor)
        data = data if remarks is None else data._collecting(remarks)
        pipeline, le = self._pipeline(data), ByAge(table.ages, table.ex)
        if self.baseline.hale is None:
            return Stages(table, le)
        rates = pipeline.rates(data, table) if self.has_rates else implied_rates(self.table, self.baseline.hale)
        assert rates is not None
        if pipeline.estimator and remarks is not None and not any(remark.skip for remark in remarks):
            checks.within(pipeline.estimator, "a YLD rate", rates, data, 0, 1)
        if self._holds_rates_by_age():
            rates = aged_rates(rates, self.table, self.mortality_factor, self.extend)
        hale = self.hale(table, rates)
        curve = pipeline.curve(self.data, table, hale) if self.baseline.curve else None
        return Stages(table, le, rates, hale, curve)

    def hale(self, table: LifeTable, rates: ByAge) -> ByAge | None:
        if self.has_rates:
            return self._pipeline(self.data).hale(self.planned_data, table, rates)
        return at_ages(healthy_years(table, rates), rates.ages.starts)

    def factor_for_le(self, le: float) -> Array:
        def expected(factor: Array) -> Array:
            return self.at_age(ByAge(self.table.ages, scaled_table(self.table, factor, self.extend).ex))

        return factor_for(expected, np.full((len(self.ids), 1), le), 1e-3)

    def factor_for_hale(self, stages: Stages, hale: Array) -> Array:
        """What YLD rates must be multiplied by. NaN if no factor will do."""
        table, rates = stages.table, stages.rates
        if table is None or rates is None:
            return np.full(hale.shape, np.nan)
        return factor_for(lambda factor: self.at_age(self.hale(table, scaled_rates(rates, factor))), hale, 0)

    def _holds_rates_by_age(self) -> bool:
        """An estimator that reads the life table allows for the older ages by itself."""
        estimator, calculator = self.combination.yld, self.combination.calculator
        if (self.mortality_factor == 1).all() or (estimator and estimator.method.needs_life_table):
            return False
        return calculator is not None and calculator.method.rates_rise()

    def _pipeline(self, data: Data) -> Pipeline:
        return Pipeline(data, Stages(), None, self.combination)

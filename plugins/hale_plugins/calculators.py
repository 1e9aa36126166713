"""HALE calculators."""

import attrs

from hale_framework import Array, ByAge, Calculator, Data, LifeTable


@attrs.frozen
class Sullivan(Calculator):
    """Healthy person-years still to be lived at each age, per survivor.

    Σ L·(1 − Y) / l
    """

    name = "sullivan"
    citation = "Sullivan DF (1971). HSMHA Health Reports 86:347-354."
    priority = 20

    #: Let rates rise with age within groups that are open or over ten years wide. With false they are flat.
    rise: bool = attrs.field(default=True, kw_only=True)

    def rates_rise(self) -> bool:
        return self.rise

    def calculate(self, data: Data, table: LifeTable, rates: Array) -> Array:
        return table.expectancy(1 - rates)


@attrs.frozen
class PublishedHale(Calculator):
    """HALE by age, as given."""

    name = "published"
    needs = ("hale",)
    citation = "The source of the HALE estimates."
    priority = 10
    needs_rates = False
    needs_life_table = False

    def calculate(self, data: Data, table: LifeTable | None, rates: Array | None) -> ByAge:
        hale = data.by_age("hale")
        if table and hale.values.ndim == table.qx.ndim == 2 and (ages := table.ages.common(hale.ages)):
            longer = hale.at(ages.starts) > ByAge(table.ages, table.ex).at(ages.starts) + 1e-9
            data.skip(
                "The given HALE is longer than life expectancy. Check that both are for one population.", longer[:, 0]
            )
            data.note(
                "The given HALE is longer than life expectancy at some ages, so the gap is negative there.", longer
            )
        return hale

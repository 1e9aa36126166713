"""A population's health as a share of each age group's years, whatever gave its HALE."""

from hale_framework.core.ages import AgeGrid, ByAge, with_last
from hale_framework.core.life_table import LifeTable


def implied_rates(table: LifeTable, hale: ByAge) -> ByAge | None:
    """The YLD rates that give this HALE, on the ages that it shares with the table: 1 − (H − p·H(x+n)) / (L/l)."""
    if (ages := table.ages.common(hale.ages)) is None:
        return None
    table, healthy = table.collapsed(ages), hale.at(ages.starts)
    px = 1 - table.qx
    lived = table.ex - px * with_last(table.ex[..., 1:], 0.0)
    return ByAge(ages, 1 - (healthy - px * with_last(healthy[..., 1:], 0.0)) / lived)


def healthy_years(table: LifeTable, rates: ByAge) -> ByAge:
    """Σ L·(1 − Y) / l, at the table's ages from the first that has a rate."""
    table = from_age(table, rates.ages.starts[0])
    return ByAge(table.ages, table.expectancy(1 - table.average(rates, table.ages)))


def from_age(table: LifeTable, age: int) -> LifeTable:
    return table.collapsed(AgeGrid([start for start in table.ages.starts if start >= age]))

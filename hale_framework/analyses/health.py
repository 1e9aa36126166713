"""A population's health as a share of each age group's years, whatever gave its HALE."""

from collections.abc import Iterator

import numpy as np

from hale_framework.ages import AgeGrid, ByAge, with_last
from hale_framework.engine.combinations import Combination, combinations_for
from hale_framework.engine.pipeline import Stages
from hale_framework.engine.point import Part, point_estimates
from hale_framework.job import Job
from hale_framework.life_table import LifeTable


def point_parts(job: Job) -> Iterator[Part]:
    """The stages behind a job's point estimates."""
    for batch in job.assembly.batches:
        if combinations := combinations_for(batch, job.methods, job.assembly.has_mortality)[0]:
            yield from point_estimates(batch.ids, batch.data, combinations, curves=bool(job.methods.metric))


def asked_labels(job: Job, combination: Combination) -> tuple[str | None, ...]:
    """What makes two populations' results comparable. A default may differ between them, as their inputs do."""
    kinds = [kind for kind in ("life_table", "yld", "calculator") if kind not in job.methods.automatic]
    return tuple(choice.label if choice else None for choice in map(combination.choices.get, kinds))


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


def disability(stages: Stages) -> tuple[ByAge | None, bool]:
    """The rates from which `healthy_years` gives the stages' HALE, and whether they are only implied by it."""
    if stages.table is None or stages.hale is None:
        return None, False
    implied = implied_rates(stages.table, stages.hale)
    if implied and stages.rates and stages.rates.ages.starts[0] <= implied.ages.starts[0]:
        own = stages.table.average(stages.rates, implied.ages)
        if np.allclose(own, implied.values, rtol=0, atol=1e-9):
            return ByAge(implied.ages, own), False
    return implied, True

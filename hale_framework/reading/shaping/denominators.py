"""Populations from counts and rates, for formats that publish both and no population."""

from collections.abc import Sequence

import attrs
import numpy as np
import pandas as pd

from hale_datasets.locations import find_location
from hale_framework.core.tidy import BY, Reading
from hale_framework.reading.parsing.labels import constant, labels, present, relabel, row_keys, stack, where
from hale_framework.reading.parsing.words import ALL_CAUSES, RATES, squash


def add_populations(readings: list[Reading], implied: Sequence[bool]) -> list[Reading]:
    """Adds population = count / rate, once for each cell, to the reading that holds the count."""
    chosen = [at for at, wanted in enumerate(implied) if wanted]
    measures = {name for at in chosen for name in present(pd.Categorical(readings[at].table["measure"]))}
    pairs = [(count, rate) for count, rate in RATES.items() if {count, rate} <= measures]
    if not pairs:
        return readings
    tables = dict(zip(chosen, _of_all_causes([readings[at].table for at in chosen]), strict=True))
    table = stack(list(tables.values()))
    places = relabel(pd.Categorical(table["location"]), _place)
    strata = [name for name in table.columns if name.startswith(BY)]
    keys = [places, *(table[name] for name in ("year", "period", "sex", "age", "age_end", *strata))]
    cells, distinct = pd.factorize(row_keys(keys, len(table)))
    values = table["value"].to_numpy()
    population, origin = np.full(len(distinct), np.nan), np.full(len(distinct), -1)
    for count, rate in pairs:
        rate_rows, rows = (np.flatnonzero(table["measure"] == name) for name in (rate, count))
        rates, has_rate = np.full(len(distinct), np.nan), np.zeros(len(distinct), dtype=bool)
        rates[cells[rate_rows]], has_rate[cells[rate_rows]] = values[rate_rows], True
        rows = rows[has_rate[cells[rows]] & np.isnan(population[cells[rows]])]
        divisor = rates[cells[rows]]
        population[cells[rows]] = values[rows] / np.where(divisor > 0, divisor, np.nan)
        origin[cells[rows]] = rows
    rows = np.sort(origin[origin >= 0])
    for reading in readings:
        rows = rows[~_is_given(reading.table, places[rows], table["year"].to_numpy()[rows])]
    edges = np.cumsum([0, *map(len, tables.values())])
    result = list(readings)
    for at, start, end in zip(chosen, edges[:-1], edges[1:], strict=True):
        own = rows[(rows >= start) & (rows < end)]
        if len(own):
            added = tables[at].iloc[own - start]
            added = added.assign(
                measure=constant("population", len(own)), value=population[cells[own]], lower=np.nan, upper=np.nan
            )
            notes = (*readings[at].notes, "Populations were worked out as number / rate.")
            result[at] = attrs.evolve(readings[at], table=stack([readings[at].table, added]), notes=notes)
    return result


def _of_all_causes(tables: list[pd.DataFrame]) -> list[pd.DataFrame]:
    """Where deaths are split by cause, the rows of all causes give the population, and the many others are spared."""
    if not all(BY + "cause" in table for table in tables):
        return tables
    whole = [where(labels(table[BY + "cause"]), lambda label: squash(label) in ALL_CAUSES) for table in tables]
    deaths = [own[(table["measure"] == "deaths").to_numpy()] for table, own in zip(tables, whole, strict=True)]
    if not any(own.any() for own in deaths) or all(own.all() for own in deaths):
        return tables
    return [table[own] for table, own in zip(tables, whole, strict=True)]


def _place(name: str) -> str:
    place = find_location(name)
    return place.name if place else name


def _is_given(table: pd.DataFrame, places: pd.Categorical, years: np.ndarray) -> np.ndarray:
    """Which places and years a table has a population for. One that the user gives goes before ours."""
    rows = table.loc[table["measure"] == "population", ["location", "year"]].drop_duplicates()
    if rows.empty:
        return np.zeros(len(years), dtype=bool)
    given = pd.MultiIndex.from_arrays([relabel(pd.Categorical(rows["location"]), _place), rows["year"]])
    return pd.MultiIndex.from_arrays([places, years]).isin(given)

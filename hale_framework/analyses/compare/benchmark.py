"""The values to compare against: read like any input, and matched to a run's populations."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import attrs
import numpy as np
import pandas as pd

from hale_framework.core.ages import Index
from hale_framework.core.data import Series
from hale_framework.core.notes import KEYS
from hale_framework.core.places import place_identity
from hale_framework.core.tidy import Reading
from hale_framework.errors import InputError, listing
from hale_framework.populations.joining import join
from hale_framework.populations.keys import SEX, YEAR, Key, replace
from hale_framework.populations.rows import Inputs
from hale_framework.populations.series import blocks_of
from hale_framework.populations.strata import strata_text

_EXPECTANCIES = {"hale": "hale", "ex": "le"}
_RATE_INPUTS = ("yld", "yld_rate")
_IDENTITY = ("location", "year", "sex", "strata")
#: Fewer bare ages than this are more likely a selection, such as 0 and 65, than groups that reach each other.
_FEWEST_BARE_AGES = 4


@attrs.frozen(eq=False)
class Benchmark:
    name: str
    #: Location, year, sex and strata of each of its populations. None where it does not say.
    keys: list[Key]
    periods: list[set[str | None]]
    #: By measure: key (a position in `keys`), age, age_end, value, lower, upper. Also `population`, for weights.
    values: dict[str, pd.DataFrame]
    notes: list[str]


def read_benchmark(readings: Sequence[Reading], by: Sequence[str]) -> Benchmark:
    name = ", ".join(reading.name for reading in readings)
    inputs = Inputs(readings, by, {})
    present, notes = inputs.measures(), list(inputs.notes)
    numbers: dict[Key, int] = {}
    found: dict[str, list[pd.DataFrame]] = {}

    def add(measure: str, keys: Iterable[Key], series: Series) -> None:
        ids = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
        found.setdefault(measure, []).append(long_rows("key", ids, series))

    for quantity, measure in _EXPECTANCIES.items():
        for block in blocks_of(inputs, quantity) if quantity in present else ():
            add(measure, block.keys, block.series)
            notes += [message for message, _ in block.notes]
    if _has_rates(inputs, present, notes):
        blocks = {
            quantity: blocks_of(inputs, quantity) for quantity in (*_RATE_INPUTS, "population") if quantity in present
        }
        panel, _ = join(inputs, blocks, _RATE_INPUTS)
        sexless = all(key[SEX] is None for key in inputs.keys)
        for who, series in panel.groups(["yld_rate"], ["population"]):
            keys = [replace(panel.keys[i], SEX, None) if sexless else panel.keys[i] for i in who]
            for measure, each in series.items():
                add(measure, keys, each)
        said = [note.message for note in panel.notes if note.about in (*_RATE_INPUTS, "population")]
        # Which sex a file without any is for is settled, and told, when it is matched.
        notes += [message for message in said if not (sexless and "sex" in message)]
    if not found:
        raise InputError(
            f"{name} holds {listing(present, 10) or 'no values'}, and nothing to compare against.",
            f"{' '.join(notes)} Give hale, life expectancy (ex), yld_rate, or yld with population. "
            "`hale inspect` shows how a file is read.".strip(),
        )
    keys = [(*key[: SEX + 1], strata_text(dict(zip(by, key[SEX + 1 :], strict=True)))) for key in numbers]
    periods = [inputs.periods.get(key, set()) for key in numbers]
    values = {measure: pd.concat(parts, ignore_index=True) for measure, parts in found.items()}
    return Benchmark(name, keys, periods, values, [f"{name}: {message}" for message in dict.fromkeys(notes)])


def long_rows(name: str, ids: Index, series: Series) -> pd.DataFrame:
    """A row for each id and age group that has a value."""
    starts, ends = np.array(series.grid.groups, dtype=float).T
    rows = pd.DataFrame(
        {
            name: ids.repeat(len(starts)),
            "age": np.tile(starts.astype(int), len(ids)),
            "age_end": np.tile(ends, len(ids)),
            "value": series.value.ravel(),
            "lower": np.nan if series.lower is None else series.lower.ravel(),
            "upper": np.nan if series.upper is None else series.upper.ravel(),
        }
    )
    # In a series, bounds that equal each other stand for none.
    rows.loc[rows["lower"] == rows["upper"], ["lower", "upper"]] = np.nan
    return rows[rows["value"].notna()]


def _has_rates(inputs: Inputs, present: Sequence[str], notes: list[str]) -> bool:
    given = [inputs.rows(quantity) for quantity in _RATE_INPUTS if quantity in present]
    for rows in given:
        if not np.isnan(rows.age_end).all():
            continue
        if len(np.unique(rows.age)) < _FEWEST_BARE_AGES:
            notes.append(f"Its {rows.measure} was left out, as the age groups are unclear: write them as 0-4 or 65+.")
            return False
        notes.append("Its YLD age groups are given by their first ages, and each was taken to reach the next.")
    return bool(given)


def match_populations(populations: pd.DataFrame, benchmark: Benchmark, measure: str, notes: list[str]) -> pd.DataFrame:
    """population_id and key, for each population that the benchmark has. None is matched twice."""
    known = populations[KEYS].astype(object)
    own = known.where(known.notna(), None)
    numbers = [int(number) for number in benchmark.values[measure]["key"].unique()]
    ours, theirs = [], []
    for position, name in enumerate(_IDENTITY):
        mine, other = own[name].tolist(), [benchmark.keys[number][position] for number in numbers]
        mine, other = _with_open_keys_filled(name, mine, other, benchmark.name, notes)
        spelling = cache(place_identity) if name == "location" else lambda value: value
        ours.append([value and spelling(value) for value in mine])
        theirs.append([value and spelling(value) for value in other])
    lookup: dict[Key, int] = {}
    for key, number in zip(zip(*theirs, strict=True), numbers, strict=True):
        if lookup.setdefault(key, number) != number:
            raise InputError(
                f"{benchmark.name} has two values of {measure} for {key_name(benchmark.keys[number])}.",
                "Give every row its location, year and sex.",
            )
    found = np.array([lookup.get(key, -1) for key in zip(*ours, strict=True)], dtype=int)
    differing = {
        f"{period or year} with {other or benchmark.keys[number][YEAR]}"
        for period, year, number in zip(own["period"], own["year"], found, strict=True)
        if number >= 0 and year and benchmark.keys[number][YEAR]
        for other in benchmark.periods[number] - {period}
    }
    if differing:
        notes.append(f"Different periods were matched on their middle year: {listing(sorted(differing))}.")
    return pd.DataFrame({"population_id": populations["population_id"].to_numpy(), "key": found})[found >= 0]


def _with_open_keys_filled(
    name: str, ours: list[Any], theirs: list[Any], file: str, notes: list[str]
) -> tuple[list[Any], list[Any]]:
    """A side that lacks a key can only mean the other's one value. One figure is no benchmark for many places."""
    if name == "strata":
        return ours, theirs
    if name == "sex" and None in theirs and len(set(ours)) > 1:
        notes.append(f"{file} gives no sex, and was taken to be for both sexes.")
        return ours, [sex or "both" for sex in theirs]
    sides, titles = [ours, theirs], ["the run", file]
    for lacking, having in ((0, 1), (1, 0)):
        values = set(sides[having]) - {None}
        if set(sides[lacking]) != {None} or not values:
            continue
        if len(values) > 1:
            cure = f"Add a column `{name}` to " + (file if lacking else "the run's inputs")
            raise InputError(
                f"There is no {name} in {titles[lacking]}, and there are {len(values):,} in {titles[having]}.",
                f"{cure}, or keep one {name} in {titles[having]}.",
            )
        sides[lacking] = [*values] * len(sides[lacking])
        notes.append(f"There is no {name} in {titles[lacking]}, so it was taken to be: {sides[lacking][0]}.")
    return sides[0], sides[1]


def key_name(key: Key) -> str:
    return " ".join(str(part) for part in key if part is not None) or "the one population"

"""From the rows of one measure to blocks of series that share an age grid."""

from collections.abc import Iterator, Sequence

import attrs
import numpy as np
import pandas as pd

from hale_framework.core.ages import AgeGrid, Array, Index
from hale_framework.core.data import Series
from hale_framework.core.survey_names import WEIGHTED_RESPONDENTS
from hale_framework.core.tidy import QUANTITIES
from hale_framework.core.uncertainty import Error, bound_errors, source_keys
from hale_framework.errors import InputError
from hale_framework.populations.checks import SHARES, check_values, without_repeats
from hale_framework.populations.grids import AgeFault, Layout, lay_out
from hale_framework.populations.keys import Key, source_names
from hale_framework.populations.rows import Inputs, Rows

COUNTS = ("deaths", "population", "yld", "yll", "Lx", "sample_size")
_ROWS_WORTH_THREADS = 200_000
_AGELESS = ("completeness", "institutionalised")


@attrs.frozen(eq=False)
class Block:
    """Series of one measure on one grid, a row for each key."""

    keys: list[Key]
    series: Series
    #: A row of the file for each series, to point at in a message.
    origin: Rows
    #: Each note with the series that it concerns.
    notes: list[tuple[str, Index]]


def blocks_by_measure(inputs: Inputs, measures: Sequence[str]) -> dict[str, list[Block]]:
    """Large inputs are laid out in threads. Their notes, and the first error, come in the order of the measures."""
    if sum(len(reading.table) for reading in inputs.readings) < _ROWS_WORTH_THREADS:
        return {measure: blocks_of(inputs, measure) for measure in measures}
    from concurrent.futures import ThreadPoolExecutor

    own = [inputs.without_notes() for _ in measures]
    with ThreadPoolExecutor(2) as pool:
        blocks = dict(zip(measures, pool.map(_blocks, own, map(inputs.rows, measures)), strict=True))
    inputs.notes += [note for one in own for note in one.notes]
    return blocks


def blocks_of(inputs: Inputs, measure: str) -> list[Block]:
    return _blocks(inputs, inputs.rows(measure))


def _blocks(inputs: Inputs, rows: Rows) -> list[Block]:
    measure = rows.measure
    check_values(inputs, rows)
    rows = without_repeats(inputs, _with_ages_settled(inputs, rows))
    blocks = []
    for positions in _same_pattern(rows):
        first = positions[0]
        blanks = np.isnan(rows.value[first])
        if blanks.all():
            continue
        # A family, such as transition:*, keeps its ages.
        by_age = measure in (*QUANTITIES, WEIGHTED_RESPONDENTS) or ":" in measure
        if (not by_age and _constant(rows.value[positions])) or np.isnan(rows.age[first]).all():
            # An indicator, which a one-sheet spreadsheet repeats at every age.
            layout, positions = None, positions[:, [int(np.argmin(blanks))]]
        else:
            try:
                layout = lay_out(measure, rows.age[first].tolist(), rows.age_end[first].tolist(), blanks.tolist())
            except AgeFault as fault:
                row, cause, cure = fault.args
                raise InputError(
                    f"{inputs.locate(rows, first[row], age=False)}: in {measure}, {cause}.", cure
                ) from None
            if layout is None:
                continue
        blocks.append(_block(inputs, rows, positions, layout))
    return blocks


def _with_ages_settled(inputs: Inputs, rows: Rows) -> Rows:
    ageless = np.isnan(rows.age)
    if not ageless.any():
        return rows
    if rows.measure in ("ex", "hale"):
        return attrs.evolve(rows, age=np.where(ageless, 0, rows.age))
    with_ages = np.isin(rows.key, rows.key[~ageless])
    if rows.measure in QUANTITIES and rows.measure not in _AGELESS and not with_ages.all():
        raise InputError(
            f"{inputs.locate(rows, int(np.argmin(with_ages)))}: {rows.measure} has no age.",
            "Add a column `age`, or name the column that holds it in a study file.",
        )
    # Beside values by age, a value without one is their total.
    return rows.take(~(ageless & with_ages))


def _constant(values: Array) -> bool:
    return bool((np.nanmax(values, axis=1) == np.nanmin(values, axis=1)).all())


def _same_pattern(rows: Rows) -> Iterator[Index]:
    """Row positions, shaped (series, rows), for each set of series with the same ages and the same blanks."""
    if not len(rows.key):
        return
    starts = np.flatnonzero(np.diff(rows.key, prepend=-1))
    lengths = np.diff(starts, append=len(rows.key))
    age, end = (pd.factorize(column, use_na_sentinel=False)[0] for column in (rows.age, rows.age_end))
    marks = pd.util.hash_array((age * (end.max() + 1) + end) * 2 + np.isnan(rows.value) + 1)
    for members in split(np.add.reduceat(marks, starts)):
        yield starts[members, None] + np.arange(lengths[members[0]])


def split(*labels: np.ndarray) -> list[Index]:
    """The positions that share their value in every one of the label arrays, in order of first appearance."""
    codes = np.zeros(len(labels[0]), np.int64)
    for label in labels:
        if (label[1:] == label[:1]).all():
            continue
        own, distinct = pd.factorize(label)
        codes = pd.factorize(codes * len(distinct) + own)[0]
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1) if len(order) else []


def _block(inputs: Inputs, rows: Rows, positions: Index, layout: Layout | None) -> Block:
    value, lower, upper = rows.value[positions], rows.lower[positions], rows.upper[positions]
    notes = [(note, np.arange(len(value))) for note in layout.notes] if layout else []
    series = Series(None, value)
    if not (np.isnan(lower).all() and np.isnan(upper).all()):
        series = _mend_bounds(rows.measure, value, lower, upper, notes)
    if layout is not None:
        series = _arranged(rows.measure, series, layout)
    origin = rows.take(positions[:, 0])
    keys = [inputs.keys[number] for number in origin.key.tolist()]
    return Block(keys, _with_errors(inputs, series, keys, origin), origin, notes)


def _with_errors(inputs: Inputs, series: Series, keys: list[Key], origin: Rows) -> Series:
    """The errors that the bounds stand for, of the kind that each series' file has."""
    if series.lower is None or series.upper is None:
        return series
    measure, errors = origin.measure, list[Error]()
    sources = source_keys(measure, source_names(keys), series.value)
    for rows in split(origin.file):
        kinds = inputs.readings[origin.file[rows[0]]].errors
        parts = (part[rows] for part in (series.value, series.lower, series.upper))
        found = bound_errors(measure, kinds.get(measure, kinds.get("*")), sources[rows], *parts)
        errors += [attrs.evolve(error, owner=rows[error.owner]) for error in found]
    return attrs.evolve(series, errors=tuple(errors))


def _mend_bounds(measure: str, value: Array, lower: Array, upper: Array, notes: list[tuple[str, Index]]) -> Series:
    """Bounds in order and around the value. Where there are none, both equal the value."""

    def note(message: str, where: np.ndarray) -> None:
        if where.any():
            notes.append((message, np.flatnonzero(where.any(axis=1))))

    note(
        f"A bound of {measure} is given without the other, which was put as far on the other side.",
        (np.isnan(lower) != np.isnan(upper)) & ~np.isnan(value),
    )
    lower = np.where(np.isnan(lower), np.where(np.isnan(upper), value, 2 * value - upper), lower)
    upper = np.where(np.isnan(upper), 2 * value - lower, upper)
    note(f"The lower and upper bounds of {measure} were swapped, and were put in order.", lower > upper)
    lower, upper = np.minimum(lower, upper), np.maximum(lower, upper)
    note(
        f"A value of {measure} lies outside its bounds, which were widened to reach it.",
        (value < lower) | (value > upper),
    )
    lower, upper = np.minimum(lower, value), np.maximum(upper, value)
    if measure in QUANTITIES:
        highest = 1 if measure in SHARES else np.inf
        # Limits that are a margin either side of the value, as a standard error gives, may well pass 0.
        note(
            f"A bound of {measure} is impossible, and was moved to the nearest possible value.",
            ((lower < 0) | (upper > highest)) & ~np.isclose(value - lower, upper - value, rtol=1e-9, atol=0),
        )
        lower, upper = np.maximum(lower, 0), np.minimum(upper, highest)
    return Series(None, value, lower, upper)


def _arranged(measure: str, series: Series, layout: Layout) -> Series:
    def arrange(values: Array) -> Array:
        arranged = values[:, [part[0].row if part else 0 for part in layout.parts]]
        for position, part in enumerate(layout.parts):
            if len(part) == 1:
                continue
            pieces = values[:, [group.row for group in part]]
            if not part or measure == "ax":
                arranged[:, position] = np.nan
            elif measure in COUNTS:
                arranged[:, position] = pieces.sum(axis=1)
            elif measure == "qx":
                arranged[:, position] = 1 - (1 - pieces).prod(axis=1)
            else:
                arranged[:, position] = np.average(pieces, axis=1, weights=[g.end - g.start for g in part])
        return np.ascontiguousarray(arranged)

    ages: AgeGrid = layout.ages
    return series.map(arrange, ages)

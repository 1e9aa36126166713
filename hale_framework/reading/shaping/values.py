"""Columns of values as numbers. Whether `1,234` is a thousand or one is decided over the whole table."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from hale_framework.contracts.source import Source
from hale_framework.core.ages import Array
from hale_framework.errors import InputError, listing
from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.headings import Heading
from hale_framework.reading.parsing.labels import Mask, first_row, labels, lookup, present, where
from hale_framework.reading.parsing.numbers import Number, parse_number, split_interval
from hale_framework.reading.shaping.roles import Column
from hale_framework.reading.shaping.separators import decimal_mark_of_counts

_MARKS = {".": "point", ",": "comma"}
_EMPTY = Number(math.nan)


class MeasureFault(InputError):
    """A fault in the numbers of one measure alone."""

    heading = Heading("")
    row: int | None = None

    def of(self, heading: Heading, row: int | None = None) -> "MeasureFault":
        self.heading, self.row = heading, row
        return self


class Values(NamedTuple):
    value: Array
    #: From cells such as `71.0 [70.1-72.0]`.
    bounds: tuple[Array, Array] | None = None
    #: The cells that had their own `%` or `‰`, and so are per person already.
    scaled: Mask | None = None


class _Parsed(NamedTuple):
    column: Column
    cells: pd.Categorical
    numbers: dict[str, Number]
    #: A decimal mark → a cell that shows it.
    shown: dict[str, str]


def read_values(columns: list[Column], source: Source, name: str) -> list[Values]:
    parsed = {column.at: _parse(column, name) for column in columns if not column.is_typed()}
    delimiter = source._content.delimiter()
    shown = {mark for one in parsed.values() for mark in one.shown}
    if not delimiter:
        # A workbook's true numbers say nothing of how its text cells were typed.
        shown = {m for one in parsed.values() for m, cell in one.shown.items() if m == "," or "," in cell}
        shown = shown or _beside_true_counts(list(parsed.values()))
    elif any((column.cells % 1 > 0).any() for column in columns if column.is_typed()):
        shown.add(".")
    shown = shown or {mark for one in parsed.values() for mark in _beside_whole_numbers(one)}
    shown = shown or decimal_mark_of_counts([(one.column.heading, one.cells, one.numbers) for one in parsed.values()])
    results = [_numbers(parsed[c.at], shown, source, name) if c.at in parsed else _typed(c, name) for c in columns]
    marks = {cell for one in parsed.values() for cell, number in one.numbers.items() if number.suppressed}
    if marks:
        count = sum(int(where(one.cells, marks.__contains__).sum()) for one in parsed.values())
        source.note(
            f"{count:,} {'cell is' if count == 1 else 'cells are'} suppressed or not available "
            f"({listing(map(repr, sorted(marks)), 3)}), and left blank."
        )
    return results


def _beside_whole_numbers(parsed: _Parsed) -> set[str]:
    """In a column of 412, 875, 1.204 and 2.930, the point parts thousands. Gives the decimal mark that this shows."""
    numbers = [number for number in parsed.numbers.values() if not math.isnan(number.value)]
    marks = [number.doubtful for number in numbers if number.doubtful]
    whole = [number.value for number in numbers if not number.doubtful]
    if len(marks) < 3 or len(set(marks)) > 1 or sum(x >= 10 for x in whole) < 3 or any(x % 1 or x > 999 for x in whole):
        return set()
    return set(_MARKS) - set(marks)


def _beside_true_counts(columns: list[_Parsed]) -> set[str]:
    """In a sheet of whole numbers, a `13,940` that was typed as text is a whole number too."""
    numbers = [number for one in columns for number in one.numbers.values() if not math.isnan(number.value)]
    whole = [number.value for number in numbers if not number.doubtful]
    commas = {number.doubtful for number in numbers} == {"", ","}
    return {"."} if commas and sum(x >= 100 for x in whole) > 20 and not any(x % 1 for x in whole) else set()


def _typed(column: Column, name: str) -> Values:
    values = column.cells.to_numpy(dtype=np.float64, na_value=np.nan)
    if (infinite := np.isinf(values)).any():
        raise _not_a_number(column, name, int(infinite.argmax()), "inf")
    return Values(values)


def _parse(column: Column, name: str) -> _Parsed:
    cells = labels(column.cells)
    numbers, wrong = {}, set()
    for label in present(cells):
        for text in filter(None, split_interval(label)):
            if (number := parse_number(text)) is None:
                wrong.add(label)
            else:
                numbers[text] = number
    if wrong:
        at = int(where(cells, wrong.__contains__).argmax())
        raise _not_a_number(column, name, at, str(cells[at]))
    return _Parsed(
        column,
        cells,
        numbers,
        {n.shows: x for x, n in sorted(numbers.items(), key=lambda pair: "," in pair[0]) if n.shows},
    )


def _not_a_number(column: Column, name: str, at: int, cell: str) -> InputError:
    return MeasureFault(
        f"Row {column.cells.index[at]} of {name} has {cell[:60]!r} in the column {column.heading.text!r}, "
        "which is not a number.",
        "Correct the cell, or empty it if there is no value.",
    ).of(column.heading, column.cells.index[at])


def _numbers(parsed: _Parsed, shown: set[str], source: Source, name: str) -> Values:
    column, cells, numbers, own = parsed
    stated = source.options.decimal
    if source._content.delimiter() and len({*own, *filter(None, [stated])}) > 1:
        mark = "," if stated == "." or (not stated and source._content.delimiter() == ",") else "."
        raise MeasureFault(
            f"Row {_row_of(parsed, own[mark])} of {name} has {own[mark]!r} in the column {column.heading.text!r}, "
            f"where the decimal mark is otherwise a {_MARKS['.' if mark == ',' else ',']}.",
            "Use one decimal mark throughout.",
        ).of(column.heading)
    doubtful = {number.doubtful: cell for cell, number in numbers.items() if number.doubtful}
    decimal = {
        mark: stated == mark if stated else _is_decimal(mark, cell, parsed, shown, source, name)
        for mark, cell in doubtful.items()
    }

    def value(text: str) -> float:
        number = numbers.get(text, _EMPTY)
        if number.doubtful and not decimal[number.doubtful]:
            return round(number.value * 1000)
        return number.value / number.per

    split = {label: split_interval(label) for label in cells.categories.tolist()}

    def part(index: int) -> Array:
        return lookup(cells, lambda label: value(split[label][index]), np.float64)

    has_bounds = any(parts[1] for parts in split.values())
    scaled = where(cells, lambda label: numbers.get(split[label][0], _EMPTY).per > 1)
    return Values(part(0), (part(1), part(2)) if has_bounds else None, scaled if scaled.any() else None)


def _is_decimal(mark: str, cell: str, parsed: _Parsed, shown: set[str], source: Source, name: str) -> bool:
    """Whether the mark in a cell such as `1,234` is the decimal one."""
    delimiter, heading = source._content.delimiter(), parsed.column.heading
    evidence = set(parsed.shown) if delimiter and parsed.shown else shown
    if len(evidence) == 1:
        return mark in evidence
    counts = heading.measure in words.COUNTS and not heading.unit
    if mark == "." and counts and delimiter == ",":
        _note_once(
            source,
            f"Numbers such as {cell} are ambiguous. The point was read as the decimal mark; "
            'if it is a thousands separator, give `decimal = ","` in a study file.',
        )
    # A workbook's true numbers are never in doubt, so this count was typed as text.
    typed_count = counts and source._content.laid_out and not delimiter and "." not in parsed.shown
    if heading.measure in words.YEARS or (
        mark == "." and not typed_count and (delimiter in (",", "") or (delimiter != ";" and not counts))
    ):
        return True
    # Where commas part the cells, no spreadsheet uses them for decimals.
    if delimiter == "," and "," not in shown and (counts or not heading.measure):
        _note_once(
            source,
            f"Numbers such as {cell} are ambiguous. The comma was read as a thousands separator; "
            'if it is the decimal mark, give `decimal = ","` in a study file.',
        )
        return False
    raise MeasureFault(
        f"Row {_row_of(parsed, cell)} of {name} has {cell} in the column {heading.text!r}, which is ambiguous: "
        f"the {_MARKS[mark]} may be a thousands separator or the decimal mark.",
        'Save the file without thousands separators, or give `decimal = "."` or `decimal = ","` in a study file.',
    ).of(heading)


def _note_once(source: Source, sentence: str) -> None:
    """One example will do for all the columns."""
    if not any(note.endswith(sentence.partition("ambiguous")[2]) for note in source._journal.notes):
        source.note(sentence)


def _row_of(parsed: _Parsed, cell: str) -> int:
    return first_row(parsed.column.cells, where(parsed.cells, lambda label: cell in split_interval(label)))

"""Keeps a board within the room that it has in the file, and says what that cost."""

import json
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import attrs
import pandas as pd

from hale_framework.analyses.run.section import headline_ages
from hale_framework.display.board import Board, Table
from hale_framework.display.page import joined
from hale_framework.errors import listing
from hale_framework.reporting.packing import pack_board

_BY_AGE = {"years", "rates", "curves"}
_ELSEWHERE = "The database that it was made from has everything."
#: No real table packs tighter, so one with more numbers than fit at this rate is not worth trying.
_LEAST_BYTES_A_NUMBER = 0.3


@attrs.frozen(eq=False)
class Shrunk:
    board: Board
    packed: dict[str, Any]
    #: What was left out, if anything.
    omission: str


def shrink(board: Board, room: int, better: Sequence[Board] = ()) -> Shrunk:
    """A `better` board is taken if it fits whole."""
    for smaller, omission in chain(((one, "") for one in better), _ever_smaller(board)):
        numbers = sum(len(table.rows) * sum(map(table.has, table.decimals)) for table in smaller.tables.values())
        last = len(smaller.populations) == 1
        if numbers * _LEAST_BYTES_A_NUMBER <= room or last:
            packed = pack_board(smaller)
            if len(json.dumps(packed)) <= room or last:
                return Shrunk(smaller, packed, omission and f"To keep this file small, {omission}. {_ELSEWHERE}")
    raise AssertionError("the last board has one population")


def _ever_smaller(board: Board) -> Iterator[tuple[Board, str]]:
    yield board, ""
    ages, said = headline_ages(board), []
    if ages:
        at_ages = f"at age{'s' if ages[1:] else ''} {joined([str(age) for age in ages])}"
        for name, subject in (("inequality", "inequality is"), ("differences", "differences are")):
            if (table := board.tables.get(name)) and not table.rows["age"].isin(ages).all():
                tables = {**board.tables, name: _only(table, table.rows["age"].isin(ages))}
                board, said = attrs.evolve(board, tables=tables), [f"{subject} shown only {at_ages}"]
                yield board, said[0]
    if board.tables.keys() & _BY_AGE:
        years = sorted(set(board.populations["year"].dropna()))
        fifths = [year for year in years if year % 5 == 0 or year in (years[0], years[-1])]
        for kept in (fifths, years[-1:]):
            if len(kept) < len(years):
                omission = f"curves and other results by age are shown only for {listing(kept, 12)}"
                yield _detail_in(board, kept, ages), ", and ".join([*said, omission])
        board, said = _detail_in(board, [], ages), [f"results are shown only {at_ages}, and there are no curves"]
        yield board, said[0]
    everyone = len(board.populations)
    while len(board.populations) > 1:
        kept_populations = board.populations.iloc[: len(board.populations) * 3 // 4]
        tables = {
            name: _only(table, table.rows["population_id"].isin(kept_populations.index))
            for name, table in board.tables.items()
        }
        board = Board(kept_populations, {name: table for name, table in tables.items() if len(table.rows)}, board.level)
        omission = f"only the first {len(kept_populations):,} of {everyone:,} populations are shown, in order of place"
        yield board, "; ".join([*said, omission])


def _detail_in(board: Board, years: list[int], ages: tuple[int, ...]) -> Board:
    """Every age in these years, and in the others only the headline ages."""
    detailed = board.populations.index[board.populations["year"].isin(years)]
    tables = dict(board.tables)
    for name in tables.keys() & _BY_AGE:
        rows = tables[name].rows
        keep = rows["population_id"].isin(detailed) | (rows["age"].isin(ages) & (name != "curves"))
        tables[name] = _only(tables[name], keep)
    return attrs.evolve(board, tables={name: table for name, table in tables.items() if len(table.rows)})


def _only(table: Table, keep: "pd.Series[bool]") -> Table:
    return attrs.evolve(table, rows=table.rows[keep])

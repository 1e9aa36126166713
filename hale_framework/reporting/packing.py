"""A board in few bytes, for assets/board.js to unpack.

A table's rows are sorted into series, one for each set of labels, that run through the populations. Each column is
stored as the steps between whole numbers, which are small from one year to the next, and is then deflated.
"""

import base64
import zlib
from typing import Any

import numpy as np
import pandas as pd

from hale_framework.display.board import Board, Table

#: Steps between larger whole numbers than this would lose digits in JavaScript.
_LARGEST = 2.0**50


def pack_board(board: Board) -> dict[str, Any]:
    keys = {}
    for name, column in board.populations.assign(preferred=board.preferred()).items():
        codes, values = pd.factorize(column, use_na_sentinel=False)
        plain = [None if pd.isna(value) else value for value in values.tolist()]
        keys[name] = {"values": plain, "codes": pack_column(codes)}
    tables = {name: pack_table(table, board.populations.index) for name, table in board.tables.items()}
    return {"count": len(board.populations), "keys": keys, "tables": tables}


def pack_table(table: Table, populations: "pd.Index[Any]") -> dict[str, Any]:
    rows, labels = table.rows, list(table.labels)
    position = populations.get_indexer(pd.Index(rows["population_id"]))
    # Series that differ only by method lie side by side, so that deflate sees what they share.
    series = rows.groupby(labels[::-1], observed=True, dropna=False).ngroup().to_numpy()
    order = np.lexsort((position, series))
    order = order[position[order] >= 0]
    _, starts, counts = np.unique(series[order], return_index=True, return_counts=True)
    heads = rows[labels].iloc[order[starts]].assign(_start=starts, _count=counts).sort_values(labels)
    numbers = {
        name: {"scale": 2 * 10**places, "codes": pack_column(_half_steps(rows[name], places)[order])}
        for name, places in table.decimals.items()
        if table.has(name)
    }
    return {
        "labels": labels,
        "offers": table.offers,
        "prefers": table.prefers,
        "count": len(order),
        "series": heads.astype(object).where(heads.notna(), None).to_numpy().tolist(),
        "populations": pack_column(position[order]),
        "numbers": numbers,
    }


def _half_steps(column: "pd.Series[Any]", places: int) -> np.ndarray:
    """Which half of a last decimal each number is in.

    The middle of that half rounds as the number itself does, to `places` decimals or to fewer. A number that was
    rounded for storage would not: 68.749 would become 68.75, and then 68.8.
    """
    return np.floor(column.to_numpy(float, na_value=np.nan) * (2 * 10**places))


def pack_column(values: np.ndarray) -> str:
    """Whole numbers and blanks. 0 is a blank; 1, 2, 3, 4... are steps of 0, −1, 1, −2... The low bytes come first."""
    known = np.abs(values) < _LARGEST
    steps = np.diff(values[known].astype(np.int64), prepend=0)
    codes = np.zeros(len(values), "<u8")
    codes[known] = np.where(steps < 0, -2 * steps, 2 * steps + 1)
    width = max(1, (int(codes.max(initial=0)).bit_length() + 7) // 8)
    planes = codes.view(np.uint8).reshape(-1, 8)[:, :width].T
    return base64.b64encode(zlib.compress(planes.tobytes(), 5)).decode("ascii")

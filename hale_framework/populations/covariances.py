"""Gives a survey's cells the errors that their covariance stands for."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import attrs
import numpy as np
import pandas as pd

from hale_framework.core.ages import Array
from hale_framework.core.uncertainty import Error, factor_errors
from hale_framework.populations.rows import Inputs
from hale_framework.populations.series import Block


class _Factors(NamedTuple):
    """Cells that move together: by their loadings times independent normals, which the key names."""

    key: str
    #: Shaped (cells, factors).
    loadings: Array


def with_covariances(inputs: Inputs, blocks: Mapping[str, Sequence[Block]]) -> dict[str, list[Block]]:
    found = {measure: list(own) for measure, own in blocks.items()}
    for file, reading in enumerate(inputs.readings):
        if reading.covariance is None:
            continue
        cells = dict(_cells(reading.covariance))
        most = max(factors.loadings.shape[1] for factors, _ in cells.values())
        estimated = reading.table.loc[reading.table["row"].isin(cells), "measure"]
        for measure in found.keys() & set(estimated):
            rows = inputs.rows(measure)
            rows = rows.take((rows.file == file) & np.isin(rows.row, list(cells)))
            own: dict[object, dict[float, tuple[_Factors, int]]] = {}
            for key, age, row in zip(rows.key.tolist(), rows.age.tolist(), rows.row.tolist(), strict=True):
                own.setdefault(inputs.keys[key], {})[age] = cells[row]
            found[measure] = [_with_factors(block, own, most) for block in found[measure]]
    return found


def _cells(covariance: pd.DataFrame) -> Iterator[tuple[int, tuple[_Factors, int]]]:
    """Each cell's factors, and its place among them. The matrix is often singular, so they are its eigenvectors."""
    for _, pairs in covariance.groupby("block"):
        cells = np.unique(pairs["cell"].to_numpy())
        first, second = (cells.searchsorted(pairs[name].to_numpy()) for name in ("cell", "other_cell"))
        matrix = np.zeros((len(cells), len(cells)))
        matrix[first, second] = matrix[second, first] = pairs["covariance"].to_numpy()
        variances, vectors = np.linalg.eigh(matrix)
        kept = np.flatnonzero(variances > 1e-12 * variances[-1])[::-1] if variances[-1] > 0 else [0]
        loadings = vectors[:, kept] * np.sqrt(variances[kept].clip(min=0))
        # An eigenvector's sign is arbitrary, and must not decide the draws.
        loadings *= np.where(np.sqrt(np.arange(1, len(cells) + 1)) @ loadings < 0, -1, 1)
        figures = matrix.diagonal().astype(np.float32).tobytes() + cells.astype(np.int64).tobytes()
        factors = _Factors(f"survey {hashlib.sha256(figures).hexdigest()[:16]}", loadings)
        yield from ((cell, (factors, place)) for place, cell in enumerate(cells.tolist()))


def _with_factors(block: Block, cells: Mapping[object, Mapping[float, tuple[_Factors, int]]], most: int) -> Block:
    series = block.series
    owners = np.array([row for row, key in enumerate(block.keys) if key in cells], np.intp)
    if not len(owners):
        return block
    starts = series.ages.starts if series.ages else None
    keys, loadings = [], np.zeros((len(owners), most, series.value.shape[1]))
    for at, row in enumerate(owners.tolist()):
        own = cells[block.keys[row]]
        for column, age in enumerate(starts or [min(own)]):
            if age in own:
                factors, place = own[age]
                loadings[at, : factors.loadings.shape[1], column] = factors.loadings[place]
        keys.append(next(iter(own.values()))[0].key)
    errors: list[Error] = [attrs.evolve(e, owner=owners) for e in factor_errors(keys, series.value[owners], loadings)]
    return attrs.evolve(block, series=attrs.evolve(series, errors=(*(series.errors or ()), *errors)))

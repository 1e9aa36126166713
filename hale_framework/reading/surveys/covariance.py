"""The design-based covariance of weighted means, by linearisation or from replicate weights.

For a cell with total weight W and mean p, the totals of w(y − p)/W are taken within each PSU. The covariance is the
sum over strata of n/(n − 1) times the cross-products of those totals about their stratum's mean.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from hale_framework.core.ages import Array, Index, Mask
from hale_framework.reading.surveys.design import Design
from hale_framework.reading.surveys.numbering import numbered

#: The cells of one block have their full covariance. Its size grows with the square of their number.
MOST_CELLS = 1_500


@attrs.frozen(eq=False)
class Means:
    """One variable's weighted means in some cells. Each cell is made of bins, and each record lies in one bin."""

    values: Array | Mask
    answered: Mask
    #: Shaped (bins, cells).
    members: Any

    def totals(self, bins: Index, weight: Array) -> tuple[Array, Array]:
        """The sums of w·y and of w in each cell."""
        weight = weight * self.answered
        above, below = (np.bincount(bins, w, self.members.shape[0]) for w in (weight * self.values, weight))
        return above @ self.members, below @ self.members


@attrs.frozen(eq=False)
class Deviations:
    """The covariance is A′A − B′B. Both are sparse, with a column for each cell."""

    added: Any
    taken: Any

    def covariance(self, cells: Index) -> Array:
        a, b = self.added[:, cells], self.taken[:, cells]
        return _products(a) - _products(b)

    def blocks(self, domains: Index) -> tuple[list[Index], bool]:
        """Sets of cells that vary apart from each other, and whether one was too large and was cut by domain."""
        of_domain = sparse.csr_array((np.ones(len(domains)), (np.arange(len(domains)), domains)))
        links = abs(sparse.vstack([self.added, self.taken])) @ of_domain
        component = connected_components(links.T @ links, directed=False)[1] if domains.any() else np.zeros(1, int)
        sizes = np.bincount(component[domains])
        large = (sizes > MOST_CELLS) & (np.bincount(component) > 1)
        block = np.where(large[component[domains]], len(sizes) + domains, component[domains])
        order = np.argsort(block, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(block[order])) + 1), bool(large.any())


def _products(matrix: Any) -> Array:
    if matrix.nnz > 0.2 * np.prod(matrix.shape):
        return np.asarray((dense := matrix.toarray()).T @ dense)
    return np.asarray((matrix.T @ matrix).toarray())


def linearised(design: Design, bins: Index, variables: Sequence[Means]) -> tuple[Array, Deviations]:
    """The means of all the variables, end to end, and their deviations."""
    count, units = variables[0].members.shape[0], len(design.stratum)
    if design.psu is None:
        pair, unit, own = None, np.arange(units), bins
    else:
        pair, found = numbered(design.psu * count + bins)
        unit, own = np.divmod(found, count)

    def by_unit(values: Array, members: Any) -> Any:
        sums = values if pair is None else np.bincount(pair, values)
        return sparse.csr_array((sums, (unit, own)), shape=(units, count)) @ members

    means, columns = [], []
    for variable in variables:
        weight = design.weight * variable.answered
        above, below = by_unit(weight * variable.values, variable.members), by_unit(weight, variable.members)
        total = below.sum(axis=0)
        means.append(above.sum(axis=0) / total)
        columns.append((above - below @ sparse.diags_array(means[-1])) @ sparse.diags_array(1 / total))
    scores, sizes = sparse.hstack(columns, format="csr"), design.sizes
    # A lone PSU is measured against the mean of all PSUs, which is 0.
    factor = np.where(sizes > 1, sizes / np.maximum(sizes - 1, 1), 1)
    centring = np.where((sizes > 1) & ((sizes > 0).sum() > 1), factor / np.maximum(sizes, 1), 0)
    added = sparse.diags_array(np.sqrt(factor[design.stratum] / np.maximum(design.draws, 1e-300))) @ scores
    strata = sparse.csr_array((np.sqrt(centring)[design.stratum], (design.stratum, np.arange(units))))
    strata.eliminate_zeros()
    return np.concatenate(means), Deviations(added.tocsc(), (strata @ scores).tocsc())


def replicated(
    design: Design, bins: Index, variables: Sequence[Means], replicates: Iterable[Array]
) -> tuple[Array, Deviations]:
    """Replicates are centred on the estimate from the full sample. One that empties a cell does not move it."""

    def means(weight: Array, otherwise: Array | float) -> Array:
        above, below = np.concatenate([variable.totals(bins, weight) for variable in variables], axis=1)
        return np.where(below != 0, above / np.where(below != 0, below, 1), otherwise)

    full = means(design.weight, np.nan)
    moved = np.array([means(weight, full) - full for weight in replicates]) * np.sqrt(design.scales)[:, None]
    return full, Deviations(sparse.csc_array(moved), sparse.csc_array((0, len(full))))


def covariance_rows(blocks: Iterable[tuple[Index, Array]]) -> pd.DataFrame:
    """From each block's cells, by their `row`, and its matrix: a row for each pair that covaries, given once."""
    parts = []
    for block, (rows, matrix) in enumerate(blocks):
        first, second = np.nonzero(np.triu(np.abs(matrix) > 1e-18) | np.eye(len(rows), dtype=bool))
        parts.append((np.full(len(first), block), rows[first], rows[second], matrix[first, second]))
    columns = map(np.concatenate, zip(*parts, strict=True))
    return pd.DataFrame(dict(zip(("block", "cell", "other_cell", "covariance"), columns, strict=True)))

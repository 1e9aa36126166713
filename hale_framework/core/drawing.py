"""Draws an input from the sources of its errors. Every draw of an input is made here.

Arrays are laid out (ages, rows, draws) while they are built, which is (draws, rows, ages) by age in memory.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from hale_framework.core.ages import Array, Index
from hale_framework.core.data import Data
from hale_framework.core.uncertainty import SHARES, Error, Errors, Source, model_moves, shifted

if TYPE_CHECKING:
    from hale_framework.core.streams import Streams

#: From these counts on, a transformed normal stands in for a gamma or a beta. It is several times faster.
_MANY_EVENTS = 0.9
_MANY_CASES = 10
#: Values that are drawn at once for the members of few aggregates.
_CHUNK_VALUES = 300_000


def draw_input(data: Data, name: str, streams: "Streams", age_correlation: float) -> Array | None:
    if not (errors := data._errors(name)):
        return None
    value = data._get(name).value
    models = tuple(error for error in errors if error.source.kind == "model")
    together = _model_normals(models, len(value), streams, age_correlation) if models else np.zeros(0)
    moves = np.zeros((*value.T.shape, streams.draws), np.float32)
    for error in errors:
        for rounds in _rounds(error, _CHUNK_VALUES // (streams.draws * error.source.value.shape[1])):
            terms = np.concatenate(rounds)
            if error.source.kind == "model":
                moved = _model_moves(error.source.take(error.row[terms]), together[:, error.owner[terms]])
            else:
                rows, row = np.unique(error.row[terms], return_inverse=True)
                moved = _moves(error.source.take(rows), streams)
                moved = moved if np.array_equal(row, np.arange(len(row))) else moved[:, row]
            for own, stop in zip(rounds, np.cumsum([len(own) for own in rounds]), strict=True):
                _add(moves, error, own, moved[:, stop - len(own) : stop])
    drawn = value.T[..., None] + moves
    if name.removeprefix("reference_") in SHARES:
        drawn.clip(0, 1, out=drawn)
    return drawn.T


def _add(moves: Array, error: Error, terms: Index, moved: Array) -> None:
    """Carries the moves of some terms' sources along their links. No two of the terms have one owner."""
    whom = slice(None) if len(terms) == moves.shape[1] else error.owner[terms]
    weight, ages = error.weight[terms].T[..., None].astype(np.float32), np.arange(len(moves))
    moved = moved if np.array_equal(error.origin, np.arange(len(moved))) else moved[error.origin]
    moved = moved if (weight == 1).all() else moved * weight
    if np.array_equal(error.column, ages):
        moves[:, whom] += moved
    else:
        for column, link in zip(error.column, moved, strict=True):
            moves[column, whom] += link


def own_normals(data: Data, name: str, streams: "Streams", ages: int, age_correlation: float) -> Array:
    columns = 1 if age_correlation == 1 else 1 + ages
    z = _blend([dict.fromkeys(keys, 1.0) for keys in data._identities()], name, streams, columns)
    return np.broadcast_to(_correlated(z, age_correlation), (ages, *z.shape[1:])).T


def _rounds(error: Error, most: int) -> Iterator[list[Index]]:
    """The terms in rounds that hold at most one of each owner, and those in lists of about `most` terms.

    So memory does not grow with an aggregate's members, and they add up in one order whatever the batch.
    """
    rank = np.arange(len(error.owner)) - error.owner.searchsorted(error.owner)
    order = np.argsort(rank, kind="stable")
    rounds = np.split(order, np.flatnonzero(np.diff(rank[order])) + 1)
    step = max(1, most // max(len(rounds[0]), 1))
    return (rounds[start : start + step] for start in range(0, len(rounds), step))


def _moves(source: Source, streams: "Streams") -> Array:
    """Drawn minus given values."""
    value, streams = source.value.T[..., None], streams._for(source.keys)
    if source.kind == "factors":
        shifts, single = _factor_shifts(source, streams), value.astype(np.float32)
        return shifts if source.scale == "identity" else shifted(source.scale, single, shifts) - single
    z, se = streams.normal("sampling", len(value)).T, source.spread.T[..., None]
    if source.scale == "identity":
        return se * z
    with np.errstate(divide="ignore", invalid="ignore"):
        return (_count_moves if source.scale == "log" else _share_moves)(value, se, z, streams)


def _factor_shifts(source: Source, streams: "Streams") -> Array:
    shifts, last = np.empty((*source.value.T.shape, streams.draws), np.float32), None
    z: Array = np.zeros(0)
    for row, key in enumerate(source.keys):
        if key != last:
            last, z = key, streams._for([key]).normal("factors", source.spread.shape[1])[:, 0].T
        shifts[:, row] = np.ascontiguousarray(source.spread[row].T, np.float32) @ np.ascontiguousarray(z)
    return shifts


def _count_moves(value: Array, se: Array, z: Array, streams: "Streams") -> Array:
    """A gamma for the effective count, (value / se)². It has Poisson's mean and variance, and never reaches 0.

    Wilson and Hilferty's cube of a normal serves for all but the smallest counts.
    """
    count = np.where(se > 0, (value / se) ** 2, np.inf)
    ninth = (1 / (9 * np.maximum(count, _MANY_EVENTS))).astype(np.float32)
    step = np.sqrt(ninth) * z
    step -= ninth
    np.maximum(step, np.float32(-0.95), out=step)
    moves = step + 3  # (1 + step)³ − 1, in place
    moves *= step
    moves += 3
    moves *= step
    moves *= value.astype(np.float32)
    for row, ages, random in _few(count < _MANY_EVENTS, streams):
        shape = count[ages, row]
        drawn = np.maximum(random.gamma(shape, size=(len(ages), streams.draws)) / shape, 1e-4)
        moves[ages, row] = value[ages, row] * (drawn - 1)
    return moves


def _share_moves(value: Array, se: Array, z: Array, streams: "Streams") -> Array:
    """A beta for the effective sample size n = p(1 − p) / se², with the unbiased variance p(1 − p) / (n − 1).

    A normal with the beta's skew serves where both outcomes are common.
    """
    size = np.maximum(np.where(se > 0, value * (1 - value) / se**2, np.inf) - 2, 0.5)
    sd, skew = np.sqrt(value * (1 - value) / (size + 1)), (1 - 2 * value) / (3 * (size + 2))
    sd, skew = sd.astype(np.float32), skew.astype(np.float32)
    moves = z * (sd + skew * z) - skew
    for row, ages, random in _few((np.minimum(value, 1 - value) * size < _MANY_CASES) & (se > 0), streams):
        share, n = value[ages, row], size[ages, row]
        moves[ages, row] = random.beta(share * n, (1 - share) * n, (len(ages), streams.draws)) - share
    return moves


def _few(cells: np.ndarray, streams: "Streams") -> Iterator[tuple[int, Index, np.random.Generator]]:
    """For each row that has such cells: their ages, and a generator of its own."""
    rows = np.flatnonzero(cells.any(axis=(0, 2)))
    for row, random in zip(rows.tolist(), streams._take(rows).generators("few"), strict=True):
        yield row, np.flatnonzero(cells[:, row, 0]), random


def _model_normals(errors: Errors, owners: int, streams: "Streams", age_correlation: float) -> Array:
    """How far each population's model errors are out.

    How the errors of two sources are correlated is unknown. So they are drawn apart, which is the wider choice for
    a difference, and an aggregate moves all its members by one blend of them, which is the wider choice for a sum.
    """
    shares: list[dict[str, float]] = [{} for _ in range(owners)]
    for error in errors:
        sizes = np.abs(model_moves(error)).sum(axis=1)
        for owner, key, size in zip(error.owner.tolist(), error.source.keys[error.row], sizes.tolist(), strict=True):
            shares[owner][key] = shares[owner].get(key, 0) + size
    columns = 1 if age_correlation == 1 else 1 + max(error.source.value.shape[1] for error in errors)
    return _correlated(_blend(shares, "model", streams, columns), age_correlation)


def _blend(shares: list[dict[str, float]], name: str, streams: "Streams", columns: int) -> Array:
    """For each row, the weighted sum of its keys' normals, scaled to a variance of 1."""
    blended = np.zeros((columns, len(shares), streams.draws))
    for row, weights in enumerate(shares):
        total = sum(weights[key] ** 2 for key in sorted(weights)) ** 0.5
        for key in sorted(weights) if total else ():
            blended[:, row] += weights[key] / total * streams._for([key]).normal(name, columns)[:, 0].T
    return blended


def _correlated(z: Array, age_correlation: float) -> Array:
    return z if len(z) == 1 else np.sqrt(age_correlation) * z[:1] + np.sqrt(1 - age_correlation) * z[1:]


def _model_moves(source: Source, z: Array) -> Array:
    value = source.value.T[..., None]
    return shifted(source.scale, value, source.spread.T[..., None] * z[: len(value)]) - value

"""The covariance of an input across ages, to first order, for intervals in closed form."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import attrs
import numpy as np

from hale_framework.core.ages import Array
from hale_framework.core.uncertainty import Error, Errors, model_moves, slope


class Covariance(NamedTuple):
    """diag(variance) + Σ loading·loading′, for each population."""

    #: The sampling variance of each age group on its own, shaped (populations, ages).
    variance: Array
    #: One standard deviation of each error that reaches several ages, shaped (errors, populations, ages).
    loadings: Array


def covariance(value: Array, errors: Errors) -> Covariance:
    return covariances([(value, errors)])[0]


def covariances(inputs: Sequence[tuple[Array, Errors]]) -> list[Covariance]:
    """Of several inputs. Their loadings are on the same errors, so those that share a source move together."""
    edges = np.cumsum([0, *(value.shape[1] for value, _ in inputs)])
    shape = (len(inputs[0][0]), int(edges[-1]))
    users = Counter(key for _, errors in inputs for key in {k for error in errors for k in error.source.keys})
    variance, loadings, joint = np.zeros(shape), [np.zeros((0, *shape))], []
    for (_, errors), offset in zip(inputs, edges, strict=False):
        model = np.zeros(shape)
        for error in (attrs.evolve(own, column=own.column + offset) for own in errors):
            source, cells = error.source, (error.owner[:, None], error.column)
            alone = len(set(error.origin.tolist())) == len(error.origin) and all(users[k] == 1 for k in source.keys)
            if source.kind == "model":
                np.add.at(model, cells, model_moves(error))
            elif source.kind == "sampling" and alone:
                np.add.at(variance, cells, (error.weight * source.spread[error.row][:, error.origin]) ** 2)
            else:
                joint.append(error)
        loadings += [model[None]] if model.any() else []
    stacked = np.concatenate([*loadings, *([_joint_loadings(joint, *shape)] if joint else [])])
    return [Covariance(variance[:, start:stop], stacked[..., start:stop]) for start, stop in pairwise(edges)]


def _joint_loadings(errors: list[Error], owners: int, ages: int) -> Array:
    """Terms that share a key add up before they are squared. Eigenvectors bring the factors down to one an age."""
    summed: dict[tuple[int, str], Array] = {}
    for error in errors:
        source = error.source
        for owner, row, weight in zip(error.owner.tolist(), error.row.tolist(), error.weight, strict=True):
            own = source.spread[row]
            own = own * slope(source.scale, source.value[row]) if source.kind == "factors" else np.diag(own)
            links = np.zeros((own.shape[1], ages))
            links[error.origin, error.column] = weight
            summed[owner, source.keys[row]] = summed.get((owner, source.keys[row]), 0) + own @ links
    matrix = np.zeros((owners, ages, ages))
    for (owner, _), loading in summed.items():
        matrix[owner] += loading.T @ loading
    values, vectors = np.linalg.eigh(matrix)
    values = np.where(values > 1e-12 * values[:, -1:], values, 0)
    return (vectors * np.sqrt(values)[:, None]).transpose(2, 0, 1)[values.any(axis=0)]

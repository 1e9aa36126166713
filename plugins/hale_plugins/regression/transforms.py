"""The scales on which rates are regressed."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from hale_framework import Array

TransformName = Literal["logit", "log", "identity"]


class Transform(NamedTuple):
    forward: Callable[[Array], Array]
    back: Callable[[Array], Array]
    #: How fast the scale moves with the rate, without its sign.
    slope: Callable[[Array], Array]


TRANSFORMS: dict[str, Transform] = {
    # Chen et al.'s Γ = ½·ln((1 − Y) / Y) is half the usual logit, and falls as Y rises.
    "logit": Transform(
        lambda y: np.log((1 - y) / y) / 2, lambda gamma: 1 / (1 + np.exp(2 * gamma)), lambda y: 0.5 / (y * (1 - y))
    ),
    "log": Transform(np.log, np.exp, lambda y: 1 / y),
    "identity": Transform(lambda y: y, lambda y: y, np.ones_like),
}

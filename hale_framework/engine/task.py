"""What a worker is sent. This module loads neither pandas nor DuckDB, so that a worker starts quickly."""

from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

import attrs

from hale_framework.contracts.combination import Combination
from hale_framework.core.ages import Index
from hale_framework.core.data import Data
from hale_framework.core.kernels import compiled_if
from hale_framework.engine.intervals import Settings
from hale_framework.engine.point import Part, point_estimates

T = TypeVar("T")


@attrs.frozen(eq=False)
class Task(Generic[T]):
    """Some populations, through every combination. It runs in any process or on any machine."""

    ids: Index
    data: Data
    combinations: Sequence[Combination]
    settings: Settings
    each: Callable[[Part, Settings], T]
    #: The whole run decides this, so its numbers do not depend on how it is cut up.
    compiled: bool

    def __call__(self) -> list[T]:
        parts = point_estimates(self.ids, self.data, self.combinations, curves=bool(self.settings.metrics))
        with compiled_if(self.compiled):
            return [self.each(part, self.settings) for part in parts]

"""Point estimates for every combination, each shared stage computed once."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import attrs
import numpy as np

from hale_framework.contracts import checks
from hale_framework.contracts.combination import Combination
from hale_framework.contracts.methods import Calculator
from hale_framework.contracts.pipeline import Pipeline, Stages
from hale_framework.core.ages import ByAge, Index, Mask
from hale_framework.core.data import Data, Remark
from hale_framework.core.expectancies import YEARS_IN, added_measures
from hale_framework.core.life_table import LifeTable
from hale_framework.core.notes import Note
from hale_framework.core.states import has_states
from hale_framework.engine.credibility import credible
from hale_framework.engine.tilt import with_tilt

T = TypeVar("T")


@attrs.frozen(eq=False)
class Part:
    """Populations for which the same stages succeeded, with the point estimates of each combination."""

    ids: Index
    data: Data
    points: dict[Combination, Stages]
    notes: list[Note]


class _SomeSkippedError(Exception):
    """A stage left out some populations and not others. Each side is then computed on its own."""

    def __init__(self, skipped: Mask) -> None:
        self.skipped = skipped


def point_estimates(ids: Index, data: Data, combinations: Sequence[Combination], curves: bool) -> Iterator[Part]:
    """`curves` asks for morbidity curves. Populations that a method skips come in parts of their own."""
    try:
        part = _Evaluation(ids, data, curves).part(combinations)
    except _SomeSkippedError as split:
        sides = np.flatnonzero(~split.skipped), np.flatnonzero(split.skipped)
    else:
        yield part
        return
    for rows in sides:
        yield from point_estimates(ids[rows], data._take(rows), combinations, curves)


def notes_from(remarks: Sequence[Remark], ids: Index) -> list[Note]:
    return [Note("skip" if remark.skip else "note", remark.message, ids[remark.where]) for remark in remarks]


class _Evaluation:
    def __init__(self, ids: Index, data: Data, curves: bool) -> None:
        self.ids, self.data, self.curves = ids, data, curves
        self.remarks: list[Remark] = []
        self.shared: dict[Any, Any] = {}

    def part(self, combinations: Sequence[Combination]) -> Part:
        points: dict[Combination, Stages] = {}
        by_methods: dict[tuple[str | None, ...], Stages | None] = {}
        for combination in combinations:
            methods = combination.labels[:3]
            if methods not in by_methods:
                by_methods[methods] = self._stages(combination)
            if stages := by_methods[methods]:
                reached = attrs.evolve(
                    combination,
                    yld=combination.yld if stages.rates else None,
                    calculator=combination.calculator if stages.hale or stages.states else None,
                )
                points[reached] = stages
        # What is left of a combination that broke off adds nothing beside one that went further.
        whole = {c: s for c, s in points.items() if not any(_extends(other, c) for other in points)}
        return Part(self.ids, with_tilt(self.data, whole), whole, notes_from(self.remarks, self.ids))

    def _stages(self, combination: Combination) -> Stages | None:
        pipeline = Pipeline(self.data, Stages(), None, combination, None, self.shared)
        table = pipeline.shared("table", lambda: self._table(pipeline, combination))
        if combination.life_table and table is None:
            return None
        rates = pipeline.shared("rates", lambda: self._rates(pipeline, table))
        le = ByAge(table.ages, table.ex) if table else None
        hale = curve = None
        if pipeline.calculator and (rates or not pipeline.calculator.needs_rates or has_states(self.data)):
            hale = self._attempt(lambda data: pipeline.hale(data, table, rates))
        if hale and pipeline.calculator:
            _check_hale(pipeline.calculator, hale, le, self.data)
        if self.curves:
            curve = self._attempt(lambda data: pipeline.curve(data, table, hale))
        return Stages(table, le, rates, hale, curve) if table or rates or hale else None

    def _table(self, pipeline: Pipeline, combination: Combination) -> LifeTable | None:
        table = self._attempt(pipeline.table)
        if table is None or combination.life_table is None:
            return table
        checks.sound_table(combination.life_table.method, table, self.data)
        return self._attempt(lambda data: credible(table, data))

    def _rates(self, pipeline: Pipeline, table: LifeTable | None) -> ByAge | None:
        rates = self._attempt(lambda data: pipeline.rates(data, table))
        if rates and pipeline.estimator:
            checks.within(pipeline.estimator, "a YLD rate", rates, self.data, 0, 1)
        return rates

    def _attempt(self, stage: Callable[[Data], T]) -> T | None:
        """The stage's result, or None if it skips every population. Each keeps its first reason only."""
        remarks: list[Remark] = []
        result = stage(self.data._collecting(remarks))
        first_skip = next((remark for remark in remarks if remark.skip), None)
        if first_skip is None:
            self.remarks += remarks
            return result
        if not first_skip.where.all():
            raise _SomeSkippedError(first_skip.where)
        self.remarks.append(first_skip)
        return None


def _check_hale(calculator: Calculator, hale: ByAge, le: ByAge | None, data: Data) -> None:
    added = added_measures(hale)
    for name, values in added.items():
        in_years = name == "le" or name.startswith(YEARS_IN)
        checks.within(calculator, name, values, data, *((0, 130) if in_years else (-np.inf, np.inf)))
    le = added.get("le", le if calculator.needs_rates else None)
    longest = le.at(hale.ages.starts) if le and set(hale.ages.starts) <= set(le.ages.starts) else 130
    checks.within(calculator, "HALE", hale, data, 0, longest)


def _extends(longer: Combination, shorter: Combination) -> bool:
    pairs = list(zip(longer.labels, shorter.labels, strict=True))
    return shorter.calculator is None and longer != shorter and all(b is None or a == b for a, b in pairs)

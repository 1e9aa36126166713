"""The parts of some pairs' differences, by age and by cause, each with its interval from the same sums on draws."""

from collections.abc import Callable, Iterator, Mapping

import attrs
import numpy as np

from hale_framework.analyses.decompose.by_cause import among_causes, derivatives, levels
from hale_framework.analyses.decompose.matching import Match
from hale_framework.analyses.decompose.measures import Measure
from hale_framework.analyses.decompose.replacement import Side
from hale_framework.analyses.decompose.tables import COMPONENTS, Frames, Rows, Sums
from hale_framework.core.ages import AgeGrid, Array, ByAge
from hale_framework.core.health import implied_rates
from hale_framework.core.life_table import LifeTable
from hale_framework.core.notes import Note
from hale_framework.engine.drawn import blocks, limits
from hale_framework.engine.intervals import Settings
from hale_framework.populations.causes.mix import Causes, Mixes

#: A metric has no closed form. Beyond this many pairs × draws × age groups², its parts would take minutes.
MOST_STEPWISE_WORK = 50_000_000


@attrs.frozen(eq=False)
class Splitter:
    match: Match
    measure: Measure
    sides: tuple[Side, Side]
    ages: AgeGrid
    settings: Settings
    causes: Causes | None

    def tables(self) -> Iterator[Frames]:
        """The rows of the decomposition's tables, block by block. `pair` points to the pair."""
        draws = all(source.makes_draws for source in self.match.sources)
        width = max(len(side.table.ages) for side in self.sides)
        each = width * (len(self.causes.tree.names) + 1 if self.causes else 1) * (self.settings.draws if draws else 1)
        if draws and not self._draws_parts:
            message = f"The parts of {self.measure.name} have no intervals, which would take too long."
            self.match.note("note", f"{message} Pick fewer pairs with --where, or lower --draws.")
        if draws and self.causes and (overlapping := self.causes.share_members(*self.match.ids)).any():
            message = (
                "The two sides share some years or places. That cancels in the intervals of the totals, but each "
                "side's shares of the causes were drawn apart, so the causes' intervals are too wide."
            )
            self.match.notes.append(Note("note", message, np.concatenate([ids[overlapping] for ids in self.match.ids])))
        for rows in blocks(len(self.match.pairs), each):
            yield self._block(rows, draws)

    @property
    def _draws_parts(self) -> bool:
        work = len(self.match.pairs) * self.settings.draws * len(self.ages) ** 2
        return self.measure.metric is None or work <= MOST_STEPWISE_WORK

    def _block(self, rows: slice, draws: bool) -> Frames:
        a, b = (_taken(side, rows) for side in self.sides)
        ids, wanted = [own[rows] for own in self.match.ids], COMPONENTS[: 1 + (a.rates is not None)]
        mixes = self.causes.mixes(ids, self.ages, wanted) if self.causes else None
        slopes = derivatives(self.measure, a, b, self.ages) if mixes else {}
        shares = {name: [mix.share for mix in own] for name, own in mixes.components.items()} if mixes else {}
        point = self._sums(a, b, shares, slopes)
        bounds = self._limits(rows, a, b, mixes, slopes) if draws else {}
        finite = np.logical_and.reduce([np.isfinite(point["age", name]).all(axis=1) for name in wanted])
        if not finite.all():
            message = f"{self.measure.name} is not defined for every mix of the pair, so it was not decomposed."
            self.match.notes.append(Note("skip", message, ids[0][~finite]))
        self.match.notes.extend(mixes.notes if mixes else ())
        found = Rows(self.match.pairs[rows], self.ages, point, bounds, finite, wanted)
        frames = {"decomposition_totals": found.totals(a.value, b.value), "decompositions": found.by_age()}
        return frames | (found.by_cause(mixes) if mixes else {})

    def _sums(self, a: Side, b: Side, shares: Mapping[str, list[Array]], slopes: Mapping[str, Array]) -> Sums:
        sums: Sums = {("total", "difference"): b.value - a.value}
        before, after = (levels(side, self.ages) if shares else {} for side in (a, b))
        for name, part in self.measure.parts(a, b, self.ages).items():
            sums["age", name], sums["total", name] = part, part.sum(axis=-1)
            if shares:
                old, new = before[name][..., None, :] * shares[name][0], after[name][..., None, :] * shares[name][1]
                sums["cell", name] = among_causes(part, old, new, slopes[name])
                sums["cause", name] = sums["cell", name].sum(axis=-1)
                sums["cause", "value"] = sums.get(("cause", "value"), 0) + sums["cause", name]
        return sums

    def _limits(
        self, rows: slice, a: Side, b: Side, mixes: Mixes | None, slopes: Mapping[str, Array]
    ) -> dict[tuple[str, str], tuple[Array, Array]]:
        """Each side's draws are those of the run, so whatever the two share cancels."""
        drawn = [self._drawn(i, rows, side) for i, side in enumerate((a, b))]
        components = mixes.components if mixes else {}
        if not any(drawn) and not any(mix.uncertain for own in components.values() for mix in own):
            return {}
        seed, count = self.settings.seed, self.settings.draws
        first, second = (own or _repeated(side, count) for own, side in zip(drawn, (a, b), strict=True))
        sums: Sums = {("total", "difference"): second.value - first.value}
        if self._draws_parts:
            shares = {name: [mix.drawn(seed, count) for mix in own] for name, own in components.items()}
            sums = self._sums(first, second, shares, slopes)
        return {key: limits(values, self.settings.level) for key, values in sums.items()}

    def _drawn(self, i: int, rows: slice, point: Side) -> Side | None:
        stages = self.match.sources[i].drawn(self.match.rows[i][rows], self.settings)
        if stages is None or stages.table is None:
            return None
        rates = implied_rates(stages.table, stages.hale) if point.rates and stages.hale else None
        with np.errstate(all="ignore"):
            return self.measure.side(stages.table, rates, self.ages.starts[0])


def _changed(side: Side, change: Callable[[Array], Array]) -> Side:
    table = LifeTable(side.table.ages, change(side.table.qx), change(side.table.ax))
    return Side(table, side.rates and ByAge(side.rates.ages, change(side.rates.values)), change(side.value))


def _taken(side: Side, rows: slice) -> Side:
    return _changed(side, lambda values: values[rows])


def _repeated(side: Side, draws: int) -> Side:
    return _changed(side, lambda values: np.broadcast_to(values, (draws, *values.shape)))

"""Each cause's effects on some populations, with intervals from the same sums on draws."""

from collections.abc import Iterator

import attrs
import numpy as np
import pandas as pd

from hale_framework.analyses.causes.deletion import LEAST_LEFT, effects
from hale_framework.contracts.pipeline import Stages
from hale_framework.core.ages import Array, Index, Mask
from hale_framework.core.expectancies import own_le
from hale_framework.core.health import from_age, implied_rates
from hale_framework.core.life_table import LifeTable
from hale_framework.core.notes import Kind, Note
from hale_framework.engine.drawn import Estimated, blocks, limits
from hale_framework.engine.intervals import Settings
from hale_framework.errors import listing
from hale_framework.populations.causes.mix import Causes, Mixes

MEASURES = ("ill_years", "le_gain", "hale_gain")


@attrs.frozen(eq=False)
class Effects:
    source: Estimated
    causes: Causes
    cut: float
    settings: Settings
    notes: list[Note]

    def rows(self, age: int | None) -> Iterator[pd.DataFrame]:
        """Rows of `cause_effects`, block by block. `cause` and `measure` are positions in their lists."""
        if (age := self._age(age)) is None:
            return
        stages = self.source.stages
        assert stages.table is not None
        draws = self.settings.draws if self.source.makes_draws else 1
        positions = np.arange(len(self.source.ids))
        for block in blocks(len(positions), len(stages.table.ages) * (len(self.causes.tree.names) + 1) * draws):
            yield from self._block(positions[block], stages._take(block), age)

    def _note(self, kind: Kind, message: str, rows: Index | slice = slice(None)) -> None:
        if len(who := self.source.ids[rows]):
            self.notes.append(Note(kind, message, who))

    def _age(self, age: int | None) -> int | None:
        """The age to take, or None with the reason why there is none."""
        table, hale = self.source.stages.table, self.source.stages.hale
        possible = [start for start in table.ages.starts if not hale or start in hale.ages.starts] if table else []
        if not possible:
            self._note("skip", "There is no life table to weigh the causes by. Give deaths and population by age.")
        elif own_le(hale):
            message = "Years that are discounted, cut off at an age or taken from transitions can't be split by cause."
            self._note("skip", f"{message} Leave out --calculator.")
        elif age is not None and age not in possible:
            self._note("skip", f"There is no result at age {age}. Give --age one of: {listing(possible, 25)}.")
        else:
            return possible[0] if age is None else age
        return None

    def _block(self, rows: Index, stages: Stages, age: int) -> Iterator[pd.DataFrame]:
        table, rates = _from_age(stages, age)
        mixes = self.causes.mixes(
            [self.source.ids[rows]], table.ages, ["mortality", "disability"][: 1 + bool(stages.hale)]
        )
        self.notes.extend(mixes.notes)
        shares = [own[0].share for own in mixes.components.values()]
        point = effects(table, rates, shares[0], shares[-1], self.cut)
        wanted = _wanted(mixes)
        self._note_open_group(rows, table, (1 - self.cut * shares[0][:, :-1, -1]).min(axis=1, initial=1))
        drawn = self._drawn(rows, (table, rates), mixes, age)
        for name, values in point.items():
            chosen = wanted[name] & np.isfinite(values)
            columns: dict[str, np.ndarray] = {
                "population_id": self.source.ids[rows][np.nonzero(chosen)[0]],
                "cause": mixes.labels[chosen],
            }
            # Adding 0 turns −0.0, which would print with its sign, into 0.0.
            columns["value"] = np.where(np.abs(values[chosen]) < 1e-12, 0, values[chosen]) + 0.0
            if drawn:
                columns["lower"], columns["upper"] = (end[chosen] for end in limits(drawn[name], self.settings.level))
            yield pd.DataFrame(columns).assign(age=age, measure=MEASURES.index(name))

    def _drawn(self, rows: Index, point: tuple[LifeTable, Array | None], mixes: Mixes, age: int) -> dict[str, Array]:
        if not self.source.makes_draws:
            return {}
        stages = self.source.drawn(rows, self.settings)
        shares = [own[0].drawn(self.settings.seed, self.settings.draws) for own in mixes.components.values()]
        found = effects(*(_from_age(stages, age) if stages else point), shares[0], shares[-1], self.cut)
        shape = (self.settings.draws, *mixes.labels.shape)
        return {name: np.broadcast_to(values, shape) for name, values in found.items()}

    def _note_open_group(self, rows: Index, table: LifeTable, left: Array) -> None:
        group = table.ages.labels[-1]
        self._note(
            "skip",
            f"One cause has nearly all the deaths at {group}, so life without it would have no end, and it has no "
            "gain. Use --cut for a part of it.",
            rows[left < LEAST_LEFT],
        )
        self._note(
            "note",
            f"One cause has over half of the deaths at {group}. Its gain takes the death rate there to stay level at "
            "all later ages, and is too high if the other causes rise with age.",
            rows[(left >= LEAST_LEFT) & (left < 0.5)],
        )


def _from_age(stages: Stages, age: int) -> tuple[LifeTable, Array | None]:
    """The table from an age on, and the YLD rates on its ages that give the stages' HALE."""
    assert stages.table is not None
    table = from_age(stages.table, age)
    rates = implied_rates(stages.table, stages.hale) if stages.hale else None
    return table, stages.table.average(rates, table.ages) if rates else None


def _wanted(mixes: Mixes) -> dict[str, Mask]:
    """The rows that each measure has. The remainder has its years in ill health, but is no cause to remove."""
    present = np.logical_or.reduce([mixes.present(name) for name in mixes.components])
    listed = present & (np.arange(present.shape[1]) < present.shape[1] - 1)
    given = {name: own[:, None] for name, own in mixes.given.items()}
    return {
        "ill_years": present & given.get("disability", False),
        "le_gain": listed & given["mortality"],
        "hale_gain": listed,
    }

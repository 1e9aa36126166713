"""The years to be lived in each health state, from transition probabilities."""

from typing import Literal

import attrs
import numpy as np

from hale_framework import AgeGrid, Array, Calculator, Data, Expectancies, InputError, LifeTable
from hale_framework.toolkit import listing
from hale_plugins.multistate.chain import Chain, chain_of, starting_mix, transitions_in
from hale_plugins.multistate.states import OPEN_ENDED, START, TRANSITION, means_healthy, state_name

#: With more than this share alive after the last step, the user is told that their later years are left out.
MANY_SURVIVORS = 0.01


@attrs.frozen
class Multistate(Calculator):
    """The years in each health state, overall and by starting state, from transition probabilities by age.

    With P(x) the probabilities among the living states over a step of n years, the years in each state by starting
    state are E(x) = n·(I + P(x))/2 + P(x)·E(x+n).
    """

    name = "multistate"
    needs = (f"{TRANSITION}*",)
    uses = (f"{START}*",)
    citation = "Dudel C (2021). Sociological Methods & Research 50:401-428."
    priority = 5
    needs_rates = False
    needs_life_table = False

    #: The states that count as healthy, joined by +. By default the one with a name such as healthy or active.
    healthy: str = ""
    #: Whether people move in the middle of a step, or at its end, so that a step counts whole for its first state.
    timing: Literal["middle", "end"] = attrs.field(default="middle", validator=attrs.validators.in_(("middle", "end")))

    def lacks(self, data: Data) -> str | None:
        if transitions_in(data):
            return None
        return "transition probabilities. Give a table with the columns age, from, to and probability."

    def calculate(self, data: Data, table: LifeTable | None, rates: Array | None) -> Expectancies:
        chain = chain_of(data)
        healthy = self._healthy(chain.states)
        first, start = starting_mix(data, chain) or (0, _all_in(chain.states[healthy[0]], chain, data))
        ages, steps = AgeGrid(chain.ages.starts[first:]), chain.steps[..., first:, :, :]
        by_start = self._years(data, _widths(chain.ages)[first:], steps)
        mix, surviving = _mix_by_age(start, steps)
        if OPEN_ENDED not in data:
            data.note(
                f"The transitions end at age {ages.starts[-1]} with over {MANY_SURVIVORS:.0%} still alive, who were "
                "taken to die in the next step. So the expectancies leave out their later years. Add the older ages, "
                f"or write the last as {ages.starts[-1]}+ to let its probabilities hold from then on.",
                surviving > MANY_SURVIVORS,
            )
        overall = (mix[..., None] * by_start).sum(axis=-2)
        measures = _measures(overall, chain.states, healthy)
        for position, state in enumerate(chain.states):
            own = _measures(by_start[..., position, :], chain.states, healthy)
            measures |= {f"from_{state}_{name}": values for name, values in own.items()}
        return Expectancies(ages, measures.pop("hale"), measures)

    def _healthy(self, states: list[str]) -> list[int]:
        named = [state_name(part) for part in self.healthy.split("+") if part.strip()]
        chosen = named or [state for state in states if means_healthy(state) or len(states) == 1]
        if not chosen or not set(chosen) <= set(states):
            raise InputError(
                f"multistate can't tell which of the states {listing(states)} count as healthy.",
                f"Name them, as in --calculator multistate:healthy={states[0]}. Join several with +.",
            )
        return [states.index(state) for state in dict.fromkeys(chosen)]

    def _years(self, data: Data, widths: Array, steps: Array) -> Array:
        """Shaped (..., ages, starting state, state). They are worked back from the last age."""
        same = np.eye(steps.shape[-1])
        early = 0.5 if self.timing == "middle" else 1.0
        later = same * early * widths[-1]  # those who outlive the last step die in the next
        if OPEN_ENDED in data:
            last = steps[..., -1, :, :]
            endless = abs(np.linalg.det(same - last)) < 1e-9
            data.skip("In the open age group some state never leads to death. Give its chance of dying.", endless)
            visits = np.linalg.inv(same - np.where(endless[..., None, None], 0, last))
            later = widths[-1] * (visits - (1 - early) * same)
        years = np.empty(steps.shape)
        for i in range(len(widths) - 1, -1, -1):
            step = steps[..., i, :, :]
            years[..., i, :, :] = later = widths[i] * (early * same + (1 - early) * step) + _product(step, later)
        return years


def _product(first: Array, second: Array) -> Array:
    """Term by term, since the rounding of a matrix product depends on the size of the batch."""
    return (first[..., :, :, None] * second[..., None, :, :]).sum(axis=-2)


def _widths(ages: AgeGrid) -> Array:
    """The last step, if it has no end, is as long as the one before it."""
    return np.where(np.isinf(ages.n), ages.n[-2] if len(ages) > 1 else 1, ages.n)


def _all_in(state: str, chain: Chain, data: Data) -> Array:
    data.note(
        f"No mix of states at the start is given, so everybody was taken to be {state} at age {chain.ages.starts[0]}. "
        "To give one, add a table with the columns age, start_state and share.",
        len(chain.states) > 1,
    )
    return np.eye(len(chain.states))[chain.states.index(state)]


def _mix_by_age(start: Array, steps: Array) -> tuple[Array, Array]:
    """The states' shares among those alive at each age; and the share that outlives the last step."""
    mix = np.empty((*np.broadcast_shapes(start.shape[:-1], steps.shape[:-3]), *steps.shape[-3:-1]))
    surviving = np.ones(mix.shape[:-2])
    for i in range(steps.shape[-3]):
        mix[..., i, :] = start
        moved = (mix[..., i, :, None] * steps[..., i, :, :]).sum(axis=-2)
        alive = moved.sum(axis=-1, keepdims=True)
        start, surviving = np.where(alive > 0, moved / alive, start), surviving * alive[..., 0]
    return mix, surviving


def _measures(years: Array, states: list[str], healthy: list[int]) -> dict[str, Array]:
    each = {f"years_in_{state}": years[..., position] for position, state in enumerate(states)}
    return {"le": years.sum(axis=-1), "hale": years[..., healthy].sum(axis=-1), **each}

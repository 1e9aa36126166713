"""From the inputs to a Markov chain: its states, and a checked matrix of probabilities for each age."""

from typing import NamedTuple

import numpy as np

from hale_framework import AgeGrid, Array, Data, InputError
from hale_framework.toolkit import listing
from hale_plugins.multistate.states import OPEN_ENDED, START, TRANSITION, means_dead

#: Probabilities that were rounded to three decimals may miss 1 by this much.
ROUNDING = 0.0025


class Chain(NamedTuple):
    ages: AgeGrid
    #: The living states.
    states: list[str]
    #: From each living state to each, shaped (..., ages, from, to). What a row lacks of 1 is the chance of dying.
    steps: Array


def transitions_in(data: Data) -> dict[tuple[str, str], str]:
    """The name of the input for each pair of states."""
    names = [name for name in data if name.startswith(TRANSITION) and name != OPEN_ENDED]
    parts = {name: name.removeprefix(TRANSITION).partition(">") for name in sorted(names)}
    return {(origin, target): name for name, (origin, _, target) in parts.items()}


def chain_of(data: Data) -> Chain:
    pairs, given = transitions_in(data), data.drawn(lambda name: None)
    states = _living_states(pairs)
    ages = _common_ages(given, [name for (origin, _), name in pairs.items() if origin in states])
    rows = []
    for state in states:
        leaving = {target: name for (origin, target), name in pairs.items() if origin == state}
        total = _checked_total(given, ages, state, leaving)
        data.note("Rounded transition probabilities were scaled to add up to 1.", abs(total - 1) > 1e-6)
        data.note(f"The probability of staying {state} was taken as what the others leave of 1.", state not in leaving)
        moves = {target: data[name] / total for target, name in leaving.items() if target != state}
        # In a draw, the chance of staying takes up what the others gain or lose.
        away = sum(moves.values(), np.zeros_like(total))
        moves = {target: chance / np.maximum(away, 1) for target, chance in moves.items()}
        moves[state] = np.maximum(1 - away, 0)
        rows += [moves.get(target, np.zeros_like(total)) for target in states]
    steps = np.stack(np.broadcast_arrays(*rows), axis=-1)
    return Chain(ages, states, steps.reshape(*steps.shape[:-1], len(states), len(states)))


def starting_mix(data: Data, chain: Chain) -> tuple[int, Array] | None:
    """The position of the age at which shares are given, and those shares, shaped (..., states)."""
    names = {name.removeprefix(START): name for name in data if name.startswith(START)}
    if not names:
        return None
    if strange := [state for state in names if state not in chain.states and not means_dead(state)]:
        raise InputError(
            f"The mix at the start names the state {strange[0]}, which the transitions do not have.",
            f"Use their states: {listing(chain.states)}.",
        )
    first = {_first_age(data, name, chain) for name in names.values()}
    if len(first) > 1 or not first <= set(chain.ages.starts):
        raise InputError(
            f"The mix at the start is given for age {listing(sorted(first))}.",
            f"Give all its shares for one age of the transitions, such as {chain.ages.starts[0]}.",
        )

    def shares(source: Data) -> Array:
        found = [source[names[state]][..., 0] if state in names else np.zeros(len(data)) for state in chain.states]
        return np.stack(np.broadcast_arrays(*found), axis=-1)

    given, age = shares(data.drawn(lambda name: None)), first.pop()
    total = given.sum(axis=-1)
    if (wrong := ~(abs(total - 1) <= ROUNDING) | (given < 0).any(axis=-1)).any():
        row = int(wrong.argmax())
        cause = f"the shares of the states at the start are {listing(f'{share:g}' for share in given[row])}"
        raise _fault(data, row, age, cause, "Give shares from 0 to 1 that add up to 1.")
    data.note(
        f"The mix of states was taken at age {age} only. At later ages it follows from the transitions.",
        any(data[name].shape[-1] > 1 for name in names.values()),
    )
    mix = shares(data)
    return chain.ages.starts.index(age), mix / mix.sum(axis=-1, keepdims=True)


def _first_age(data: Data, name: str, chain: Chain) -> int:
    try:
        return data.ages(name).starts[0]
    except TypeError:  # it was given without an age
        return chain.ages.starts[0]


def _living_states(pairs: dict[tuple[str, str], str]) -> list[str]:
    named = list(dict.fromkeys(state for pair in pairs for state in pair))
    left = {origin for origin, target in pairs if origin != target}
    ends = [state for state in named if state not in left or (means_dead(state) and len(state) > 1)]
    dead = [state for state in ends if means_dead(state)] or ends[: len(ends) == 1]
    if not dead or len(ends) == len(named):
        raise InputError(
            f"The transitions have the states {listing(named)}, and it is not clear which of them is death.",
            "Name it `dead`, and give the probability of reaching it from every other state.",
        )
    if stuck := [state for state in ends if state not in dead]:
        raise InputError(
            f"No transition leads out of the state {stuck[0]}, not even to death.",
            "Add its rows, or check that it is spelt the same in `from` and `to`.",
        )
    return [state for state in named if state not in dead]


def _common_ages(data: Data, names: list[str]) -> AgeGrid:
    try:
        grids = {name: data.ages(name) for name in names}
    except TypeError:
        raise InputError("The transition probabilities have no age.", "Add a column `age`.") from None
    ages = max(grids.values(), key=len)
    for name, own in grids.items():
        if odd := set(own.starts) ^ set(ages.starts):
            step = name.removeprefix(TRANSITION).replace(">", " to ")
            cause = f"the rows from {step} are not for the same ages as the others"
            raise _fault(data, 0, min(odd), cause, "Give every transition at every age, with 0 where it can't happen.")
    return ages


def _checked_total(data: Data, ages: AgeGrid, state: str, leaving: dict[str, str]) -> Array:
    """The sum of a state's probabilities. It is 1 where the chance of staying is left to be worked out."""
    chances = np.stack([data[name] for name in leaving.values()])
    total: Array = chances.sum(axis=0) if state in leaving else np.maximum(chances.sum(axis=0), 1)
    if not (wrong := ~(abs(total - 1) <= ROUNDING) | (chances < 0).any(axis=0)).any():
        return total
    row, column = np.argwhere(wrong)[0]
    found = chances[:, row, column]
    each = ", ".join(
        f"to {target} {chance:g}".replace(" nan", " blank") for target, chance in zip(leaving, found, strict=True)
    )
    fault = f"add up to {found.sum():.4g}, not 1" if (found >= 0).all() else "are not all from 0 to 1"
    others = f" So it is at {wrong.sum() - 1:,} more ages." if wrong.sum() > 1 else ""
    cure = "Give the probability of every state at the next age, with death and staying in the same state."
    if abs(found.sum() - 100) < 1:
        cure = 'If they are percentages, name the column "probability (%)".'
    cause = f"the transition probabilities from {state} {fault} ({each})"
    raise _fault(data, row, ages.starts[column], cause, f"{others} {cure}".strip())


def _fault(data: Data, row: int, age: int, cause: str, cure: str) -> InputError:
    who = " ".join(str(part) for part in (*data.populations[row][:3], data.sex) if part is not None)
    return InputError(f"For {who} at age {age}, {cause}.", cure)

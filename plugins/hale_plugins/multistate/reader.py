"""Tables of transition probabilities, and of the mix of states at the start."""

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

import attrs

from hale_framework import InputError, Reader, Source
from hale_framework.toolkit import parse_heading
from hale_plugins.multistate.states import OPEN_ENDED, START, TRANSITION, means_healthy, state_name

if TYPE_CHECKING:
    import pandas as pd

_HEADERS = {
    "from": r"(state_?)?from|from_?state|origin(_state)?",
    "to": r"(state_?)?to|to_?state|destination(_state)?",
    "probability": r"(transition_)?(p|prob|probability)(_percent)?",
    "state": r"(start_|starting_|initial_|health_)?state",
    "share": r"(start_|starting_|initial_)?(share|proportion)(_percent)?",
    "lower": r"((p|prob|probability|share)_)?lower",
    "upper": r"((p|prob|probability|share)_)?upper",
    "se": r"((p|prob|probability|share)_)?(se|standard_error)",
}
_OPEN = re.compile(r"(?i)[+>≥]|plus|over|older|above|more|以上")
#: Stands for the input's name while the table is parsed, since a state's name could be taken for a known header.
_PLAIN = "figure_of_state"


def _columns(headers: Iterable[str], source: Source) -> dict[str, str]:
    """The header that plays each part."""
    names = {header: state_name(source.options.columns.get(header, header)) for header in headers}
    return {part: header for part, words in _HEADERS.items() for header in names if re.fullmatch(words, names[header])}


@attrs.frozen
class Transitions(Reader):
    """Transition probabilities by age (`from`, `to`, `probability`), or the states at the start (`state`, `share`)."""

    name = "transitions"
    priority = 50

    def recognises(self, source: Source) -> bool:
        found = _columns(source.columns, source)
        if {"from", "to", "probability"} <= found.keys():
            return True
        if not {"state", "share"} <= found.keys() or found["state"] in source.by:
            return False
        # A column `state` more often holds places.
        named = state_name(found["state"]) != "state"
        return named or any(means_healthy(state_name(label)) for label in source.table()[found["state"]].unique())

    def read(self, source: Source) -> "list[pd.DataFrame]":
        table = source.table()
        found = _columns(table.columns, source)
        if {"from", "to", "probability"} <= found.keys():
            family, keys, value = TRANSITION, [found["from"], found["to"]], found["probability"]
        elif {"state", "share"} <= found.keys():
            family, keys, value = START, [found["state"]], found["share"]
        else:
            raise InputError(
                f"{source.name} is no table of transitions.", "Give the columns age, from, to and probability."
            )
        table = table[table[[*keys, value]].notna().any(axis=1)]
        states = table[keys].astype(object).fillna("").map(state_name)
        if (nameless := (states == "").any(axis=1)).any():
            raise InputError(f"Row {nameless.idxmax()} of {source.name} names no state.", "Fill in its states.")
        unit = " (%)" if re.search(r"(?i)%|percent", value) else ""
        headers = {found[part]: f"{_PLAIN}_{part}{unit}" for part in ("lower", "upper", "se") if part in found}
        figures = table.drop(columns=keys).rename(columns={value: _PLAIN + unit, **headers})
        names = states[keys[0]] + (">" + states[keys[1]] if family == TRANSITION else "")
        parts = [_named(figures[names == name], family + name) for name in names.unique()]
        if family == TRANSITION and _ends_open(table, source):
            parts.append(_named(parts[0].drop(columns=list(headers.values())), OPEN_ENDED))
        return parts


def _named(table: "pd.DataFrame", name: str) -> "pd.DataFrame":
    table = table.copy()
    table.attrs = {**table.attrs, "inputs": {_PLAIN: name}}
    return table


def _ends_open(table: "pd.DataFrame", source: Source) -> bool:
    ages = [name for name in table.columns if parse_heading(source.options.columns.get(name, name)).key == "age"]
    return any(_OPEN.search(str(label)) for name in ages for label in table[name].unique())

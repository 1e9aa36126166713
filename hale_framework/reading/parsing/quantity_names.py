"""The quantity that a header names, and those that a title mentions."""

import re
from functools import lru_cache

from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.facets import keys_in, split_case
from hale_framework.reading.parsing.health_states import states_in
from hale_framework.reading.parsing.patterns import deferred
from hale_framework.reading.parsing.units import take_unit
from hale_framework.reading.parsing.words import UNSPACED, any_of, fold, squash

_UNSPACED_QUANTITY = deferred(lambda: any_of(filter(UNSPACED.search, words.QUANTITIES)))
_DESCRIBED = ("deaths", "population", "mx", "qx", "lx", "ex", "hale")
NEUTRAL, _BY = words.pattern("filler"), words.pattern("by")
_FILLER = deferred(
    r"\b(?:(?:number|no|num|n|count) of|number|num|counts?|all causes?|age specific|(?:in )?years$|yrs|value|val"
    r"|estimates?|estimated|in absolute value|per year|n|cant|cantidad|nb|qtde?)\b| [人岁年例]$"
)
#: A life-table symbol that explains a name or is explained: `Death rate (mx)`, `nqx - ...`, `... q(x,n)`.
SYMBOL = deferred(
    r"(?:^|[(\[]|\| |, | - )(n?[mMqalLedTp]x|(?<=\()Q[xX])(?:[)\]]$|$| - |: | \|)"
    r"|(?:^|[ (\[])n?([mMqQalLeEdDTpPS]) ?\( ?[xX](?: ?[,;] ?(?:[nN1]|x ?\+ ?[1n]))? ?\)"
)
#: The share in good health, without a sex, a year or a bound, which are taken out first.
_SHARE = deferred(
    r"^(?!.*(?:male|men\b|\d|low|upp|high|error|\blife\b|spent|\b(?:[lu]c[il]|se|[mf])\b)).*\b(?:prevalence|proportion)\b"
)
_SHARE_WORD = deferred(r"\b(?:prevalence|proportion|share|percentage)\b")
#: `Deaths (resident population)` says whose deaths they are.
_WHOSE = deferred(r"(?i)\((?:(?!(?:and|of|per|to|with|by)\b)[^\W\d]+[ -]){1,3}population\)")


def quantities_in(text: str) -> set[str]:
    """The quantities that a title or a file's name mentions."""
    return set(_quantities_in(text))


@lru_cache(maxsize=4096)
def _quantities_in(text: str) -> set[str]:
    if (rest := _WHOSE.sub("", text)) != text and (named := _quantities_in(rest)):
        return named
    tokens = fold(split_case(take_unit(text)[1])).split()
    found, at = set(), 0
    while at < len(tokens):
        for length in range(min(6, len(tokens) - at), 0, -1):
            phrase = "".join(tokens[at : at + length])
            if phrase in words.QUANTITIES and phrase not in ("le", "sample", "prev", "mortality"):
                found.add(words.QUANTITIES[phrase])
                break
        at += length
    if _SHARE_WORD.search(fold(text)) and states_in(text) == {"good"}:
        found.add("prevalence")
    return found | {words.QUANTITIES[word] for word in _UNSPACED_QUANTITY.findall(squash(take_unit(text)[1]))}


def symbol_in(name: str) -> str:
    found = SYMBOL.search(name)
    return squash(found[1] or f"{found[2]}x") if found else ""


def quantity_of(name: str) -> str | None:
    """The quantity that the whole of a name stands for; empty if it says only `value`; else None."""
    if symbol_in(name) in words.DERIVED:
        return None
    folded = fold(split_case(name))
    for word in (squash(name), squash(_FILLER.sub(" ", folded)), symbol_in(name)):
        if word in ("lx", "lxn"):
            return "Lx" if re.search(r"L[_ ]?\(?[xX]\b", name.replace("LX", "Lx")) else "lx"
        if word in words.QUANTITIES:
            return words.QUANTITIES[word]
    bare = squash(name) in words.VALUE or (squash(name) != "n" and not squash(_FILLER.sub(" ", folded)))
    if bare:
        return ""
    if _SHARE.search(folded) and states_in(name) == {"good"}:
        return "prevalence"
    # A life table's column, described: `Probability of dying between ages x and x+1`.
    if (
        re.search(r"\w \w+ x\b", folded)
        and len(named := quantities_in(name)) == 1
        and not re.search("total|above", folded)
        and not states_in(name)
    ):
        return next(iter(named & {"qx", "lx", "Lx", "ex", "mx"}), None)
    # A name with its abbreviation, such as `Life expectancy (LE)`.
    halves = re.fullmatch(r"(.+?) ?\((.+)\)", name)
    meanings = {words.QUANTITIES.get(squash(half)) for half in halves.groups()} if halves else {None}
    if halves and len(meanings) > 1:
        return words.QUANTITIES.get(squash(halves[2] + halves[1]))
    return meanings.pop()


def described_quantity(folded: str) -> str:
    """The quantity in `Total registered deaths, by age and sex`. Empty if any other word is left."""
    if (by := _BY.search(folded)) and keys_in(folded[by.end() :]) & {"age", "sex"}:
        folded = folded[: by.start()]
    tokens = folded.split()
    for length in range(min(6, len(tokens)), 0, -1):
        for at in range(len(tokens) - length + 1):
            measure = words.QUANTITIES.get("".join(tokens[at : at + length]), "")
            # Its abbreviation may follow a name.
            after = [word for word in tokens[at + length :] if length == 1 or words.QUANTITIES.get(word) != measure]
            rest = " ".join([*tokens[:at], *after])
            if measure and not NEUTRAL.sub("", rest).strip():
                return measure if measure in _DESCRIBED and (length > 1 or len(tokens[at]) > 2) else ""
    return ""

"""The unit that the titles or footnotes give a quantity whose header has none."""

import re

from hale_framework.errors import InputError
from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.headings import quantities_in
from hale_framework.reading.parsing.patterns import deferred
from hale_framework.reading.parsing.units import PERCENT, Unit, take_unit
from hale_framework.reading.parsing.words import unaccented
from hale_framework.reading.shaping.context import Context

_SHARES = ("prevalence", "institutionalised")
_NUMBER_AND_SHARE = deferred(
    lambda: rf"{words.pattern('plain_unit').pattern} ?(?:[,;/&]|and|y|et|und|e) ?(?:in )?(?:%|per ?cent)"
)
_INFANTS = deferred(r"\binfant|live births|nacidos vivos|lebendgeborene|naissances vivantes")
_RATES = (*words.RATES.values(), "qx")


def unit_in_titles(context: Context, measure: str, measures: set[str], alone: bool) -> Unit | None:
    found: set[Unit] = set()
    for line in (*context.titles, *context.footnotes, context.sheet):
        for clause in _clauses(line):
            unit, rest = take_unit(re.sub(r"\d ?%", "", clause))
            # The unit of infants' rates is that of no other age.
            of_infants = (
                unit and measure in _RATES and line in context.footnotes and _INFANTS.search(words.fold(clause))
            )
            if of_infants and not found:
                continue
            if unit and _applies(context, unit, rest, measure, measures, alone, line in context.footnotes):
                found.add(unit)
    # `单位：人、万人` lists units without saying whose they are.
    listed = any(re.search(r"[:：、,，] ?人 ?(?:[、,，;；]|$)", line) for line in context.titles)
    if measure in words.COUNTS and (listed or any(_NUMBER_AND_SHARE.search(unaccented(x)) for x in context.titles)):
        found -= {PERCENT}
    if len(found) > 1 or (listed and any(not unit.relative for unit in found)):
        raise _unclear(context, measure)
    return found.pop() if found else None


def _applies(
    context: Context, unit: Unit, rest: str, measure: str, measures: set[str], alone: bool, foot: bool
) -> bool:
    named = quantities_in(rest)
    # `Figures in thousands` states a unit, and `About 5 thousand records were lost` does not.
    terse = len(rest.split()) <= 4 and not re.search(r"\d", rest)
    if unit.relative:
        named |= {words.RATES[name] for name in named if name in words.RATES}
        if unit.per == 100:
            if measure in ("deaths", "population"):
                return alone and not foot and not re.search(r"(?i)sample|抽样", rest)
            if measure not in (*_SHARES, *words.COUNTS, *words.YEARS, *_RATES):
                return named == {measure} and terse
            return measure in _SHARES and (measure in named or terse or not foot)
        if measure in words.RATES:
            return alone and not foot
        if measure in _RATES:
            return measure in named or not named & {*_RATES, "u5mr", "iid"}
        return measure not in (*words.COUNTS, *words.YEARS) and (measure in named or (alone and not foot))
    counts = measures & {"deaths", "population", "yld", "yll"}
    if measure not in counts or re.search(r"\d ?$|nearest|rounded", rest) or (foot and not terse):
        return False
    if len(named & counts) > 1:
        raise _unclear(context, measure)
    return measure in named or not named


def _unclear(context: Context, measure: str) -> InputError:
    return InputError(
        f"The titles of {context.name} state a unit, and it is not clear which applies to {measure}.",
        "Put each unit in its column's header, such as `Population (thousands)`, or give `units` in a study file.",
    )


def _clauses(line: str) -> list[str]:
    """The parts of a line that can each state a unit. Commas part them only if there are several units."""
    clauses = []
    for clause in re.split(r"[;；、]|\. ", line):
        parts = re.split(r", (?=\D)|，| and ", clause)
        clauses += parts if sum(bool(take_unit(part)[0]) for part in parts) > 1 else [clause]
    return clauses

"""What stands round a table and says something of it: titles, footnotes, the sheet's name and the file's."""

import re
from pathlib import PurePath

import attrs

from hale_datasets.locations import find_location
from hale_framework.contracts.source import Source
from hale_framework.errors import InputError
from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.headings import parse_heading, quantities_in, sexes_in
from hale_framework.reading.parsing.periods import IN_TEXT, parse_period
from hale_framework.reading.parsing.units import Unit, take_unit

_SHARES = ("prevalence", "institutionalised")
_ONE_CAUSE = re.compile(
    r"(?i)\b(?:deaths?|mortality)(?: rates?)? (?:from|due to|attributable to) (?!all|any|the|\d)"
    r"|(?:cancer|suicide|maternal|covid(?:-19)?) (?:deaths?|mortality)|(?:癌|肿瘤|病|伤害)死亡"
)
_RATES = (*words.RATES.values(), "qx")


def _clauses(line: str) -> list[str]:
    """The parts of a line that can each state a unit. Commas part them only if there are several units."""
    clauses = []
    for clause in re.split(r"[;；、]|\. ", line):
        parts = re.split(r", (?=\D)|，| and ", clause)
        clauses += parts if sum(bool(take_unit(part)[0]) for part in parts) > 1 else [clause]
    return clauses


@attrs.frozen
class Context:
    source: Source
    #: The table, as messages name it.
    name: str
    titles: tuple[str, ...]
    footnotes: tuple[str, ...]
    sheet: str
    #: The key columns that a reader made from a title or a name. A study file's constants go before them.
    implied: tuple[str, ...]
    #: Whether people lay it out by hand, so that an empty key cell repeats the one above.
    laid_out: bool

    def _texts(self) -> list[tuple[str, str]]:
        stem = PurePath(self.source.name).stem
        return [("sheet's name", self.sheet), ("title", " ; ".join(self.titles)), ("file's name", stem)]

    def label(self, key: str) -> str:
        """The one place, year or sex of a table that has no column for it. Empty if nothing says."""
        for title in self.titles:
            stated = re.fullmatch(r"#? ?([^:：]+)[:：] ?(.+)|(\w+) (\d{4})", title)
            if stated and parse_heading(stated[1] or stated[3]).key == key:
                label = stated[2] or stated[4]
                if key == "location" or (parse_period(label) if key == "year" else words.squash(label) in words.SEXES):
                    return self._taken(key, label, "title")
        if key == "year" and (found := IN_TEXT.search(self.sheet)):
            return self._taken(key, found[0], "sheet's name")
        if key == "location" and len(self.sheet) != 2 * self.sheet.isascii() and find_location(self.sheet):
            return self._taken(key, self.sheet, "sheet's name")
        if key == "sex":
            if words.squash(self.sheet) in words.SEXES:
                return self._taken(key, self.sheet, "sheet's name")
            for where, text in self._texts():
                if sexes := sexes_in(text):
                    return self._taken(key, sexes.pop(), where) if len(sexes) == 1 else ""
        return ""

    def _taken(self, key: str, label: str, where: str) -> str:
        shown = "" if where == "sheet's name" else f", {label},"
        self.source.note(f"The {key}{shown} was taken from the {where}.")
        return label

    def quantity(self, header: str) -> str:
        """What columns such as `Male` or `2019` hold."""
        for where, text in self._texts():
            found = quantities_in(text)
            if found and re.search(r"(?i)\b(ratios?|changes? in|differences? in|excess)\b", text):
                break
            if len(found) == 1:
                self.source.note(f"The numbers were read as {min(found)}, going by the {where}.")
                return found.pop()
            if found:
                break
        raise InputError(
            f"Nothing in {self.name} says what quantity the column {header!r} holds.",
            'Put it in the header, as in `deaths_male`, or give `constants = { measure = "deaths" }` in a study file.',
        )

    def warn_of_one_cause(self) -> None:
        """A title is too loose to refuse a table by, but `Deaths from cancer` must not pass unremarked."""
        for title in self.titles:
            if _ONE_CAUSE.search(title):
                self.source.note(f"The title, {title[:80]!r}, suggests one cause. Life tables need all causes.")

    def unit(self, measure: str, measures: set[str], alone: bool) -> Unit | None:
        """The unit that the titles or footnotes give a quantity whose header has none."""
        found = set()
        for line in (*self.titles, *self.footnotes, self.sheet):
            for clause in _clauses(line):
                unit, rest = take_unit(re.sub(r"\d ?%", "", clause))
                if unit and self._applies(unit, rest, measure, measures, alone, line in self.footnotes):
                    found.add(unit)
        # `单位：人、万人` lists units without saying whose they are.
        listed = any(re.search(r"[:：、,，] ?人 ?(?:[、,，]|$)", line) for line in self.titles)
        if len(found) > 1 or (listed and any(not unit.relative for unit in found)):
            raise self._unclear(measure)
        return found.pop() if found else None

    def _applies(self, unit: Unit, rest: str, measure: str, measures: set[str], alone: bool, foot: bool) -> bool:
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
            raise self._unclear(measure)
        return measure in named or not named

    def _unclear(self, measure: str) -> InputError:
        return InputError(
            f"The titles of {self.name} state a unit, and it is not clear which applies to {measure}.",
            "Put each unit in its column's header, such as `Population (thousands)`, or give `units` in a study file.",
        )

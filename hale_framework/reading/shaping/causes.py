"""Tables by cause of death. A life table needs the total over all causes."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from hale_framework.contracts.reader import NothingToRead
from hale_framework.core.text import plain
from hale_framework.core.tidy import BY
from hale_framework.errors import listing
from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.headings import keys_in, parse_heading
from hale_framework.reading.parsing.labels import labels, present, relabel, where
from hale_framework.reading.parsing.patterns import deferred
from hale_framework.reading.parsing.words import fold, squash
from hale_framework.reading.shaping.context import Context
from hale_framework.reading.shaping.roles import Column, Roles
from hale_framework.reading.shaping.sums import holding_others, how_to_add_up
from hale_framework.reading.shaping.totals import count_columns, figures_by_label, sum_of_all, written_out

_CAUSE, _ICD = words.pattern("cause_word"), words.pattern("icd")
_EVERY = deferred(lambda: words.any_of(x for x in words.spellings("all_causes") if " " in x and "applic" not in x))
_BUT = deferred(r"\b(?:other|excl\w*|except\w*|without|non|minus|otras|outras|autres|sauf|hors|ohne|sin|external)\b")
_CODE = deferred(r"(?<![A-Za-z\d])[A-Z]\d\d(?:\.\d)?(?![A-Za-z\d])")
_BARE_CODES = deferred(r"[A-Z]\d\d(?:\.?[\dX])?[*+†]?(?: ?[-,] ?[A-Z]?\d\d(?:\.?\d)?)*")
_WHOLE_RANGE = deferred(r"A00 ?- ?(?:Y89|Y98|Y99|Z99|U99|U85)|^AAA$")
_RANGE = deferred(r"\b([A-Z]\d\d) ?- ?([A-Z]\d\d)\b")
_COMMON_CAUSES = "A41 B20 C34 C91 E11 F03 G30 I21 I64 J18 J44 K70 M80 N18 P07 Q24 R99 V89 W19 X70 Y09"
#: A register of deaths uses all these letters of ICD-10. Only one of illnesses uses S, T and Z.
_CHAPTERS = frozenset("ABCDEFGIJKMNPQRVWXY")
_FEWEST_CODES = 500


def find_causes(roles: Roles, context: Context) -> None:
    """Knows a column of causes by its cells. Causes that make up the whole of ICD-10 are to be added up."""
    if f"{BY}cause" in roles.keys:
        return
    if "cause" not in roles.keys and (found := [c for c in roles.others if not c.is_typed() and holds_causes(c)]):
        measures = {column.heading.measure for column in roles.values}
        if "" in measures:
            texts = [c for c in (*roles.keys.values(), *roles.others) if not c.is_typed()]
            named = [label for column in texts for label in column.distinct()[:10]]
            measures |= {context.suggested_quantity(), *(parse_heading(label).measure for label in named)}
        if not measures & {"deaths", "mx"}:
            return
        column = max(found, key=lambda own: any(map(is_all_causes, own.distinct())))
        roles.others.remove(column)
        roles.keys[f"{BY}cause" if "cause" in context.source.by else "cause"] = column
        context.source.note(f"{column.name} was read as the cause of death.")
    if "cause" in roles.keys and not any(map(is_all_causes, roles.keys["cause"].distinct())):
        _find_their_total(roles, context)
    if "cause" in roles.keys and _are_every_cause(roles.keys["cause"].distinct()):
        counts = [c for c in roles.values if c.heading.measure in ("", "deaths")]
        if counts and all("1" in column.distinct() for column in counts):
            roles.values = [c.meaning(measure="deaths", known=True) if c in counts else c for c in roles.values]
            roles.add_up(roles.keys.pop("cause"))
            # A column that is nearly empty only qualifies a few of the causes.
            for column in [c for c in roles.others if not c.is_typed() and _is_nearly_empty(c)]:
                roles.others.remove(column)
                roles.add_up(column)
            context.source.note("The causes cover every chapter of ICD-10, and were taken to be all the causes.")


def _find_their_total(roles: Roles, context: Context) -> None:
    """The sum of causes from all over ICD-10 is all causes, whatever it is called."""
    column = roles.keys["cause"]
    found, counts = column.distinct(), count_columns(roles)
    if len(found) > 60 or not {"C", "I", "J"} <= {code[0] for x in found for code in _CODE.findall(x)}:
        return
    figures = figures_by_label(column, roles, np.ones(len(column.cells), dtype=bool), counts)
    total = sum_of_all(figures)
    if total is not None and not (_CODE.search(total) or _CAUSE.search(fold(total))):
        cells = relabel(written_out(column), lambda label: "All causes" if label == total else label)
        roles.keys["cause"] = column.with_cells(cells)
        context.source.note(f"The cause {total!r} was read as all causes, since its counts are the sums of the others.")
    elif total is None and counts and _are_every_chapter(found):
        roles.add_up(roles.keys.pop("cause"))
        context.source.note("The causes are the chapters of ICD-10, and were taken to be all the causes.")


def _are_every_chapter(found: Sequence[str]) -> bool:
    ranges = [span for label in found for span in _RANGE.findall(plain(label))]
    once = all(sum(first <= code <= last for first, last in ranges) == 1 for code in _COMMON_CAUSES.split())
    return once and all(_CODE.search(label) for label in found) and not holding_others(list(found))


def are_icd_codes(found: Sequence[str]) -> bool:
    """Codes of places may be a letter and digits too, but have no points or ranges, nor the letters of the chapters."""
    codes = [label for label in found[:5000] if _BARE_CODES.fullmatch(plain(label))]
    letters = {code[0] for code in codes}
    marked = len(letters) > 2 and sum(not code.isalnum() for code in codes) * 2 > len(codes)
    return len(codes) * 2 > len(found[:5000]) and (marked or letters >= set("CIJ"))


def holds_causes(column: Column) -> bool:
    found = column.distinct()[:300]
    if len(found) < 2 or column.heading.key not in ("", "id"):
        return False
    if _ICD.search(fold(column.heading.text)) or "cause" in keys_in(column.heading.text):
        return True
    if are_icd_codes(column.distinct()):
        return True
    coded = [code for label in found if " " in label and (code := _CODE.search(label))]
    named = sum(bool(_CAUSE.search(fold(label))) for label in found)
    chapters = {code[0][0] for code in coded}
    return (len(coded) * 2 > len(found) and len(chapters) > 1) or (named > 1 and named * 4 > len(found))


def _is_nearly_empty(column: Column) -> bool:
    return bool(where(labels(column.cells), ("", "NULL", "NA").__contains__).mean() > 0.95)


def _are_every_cause(found: Sequence[str]) -> bool:
    if len(found) < _FEWEST_CODES or not all(re.fullmatch(r"[A-Z]\d\d[\dX]?", label) for label in found):
        return False
    letters = {label[0] for label in found}
    # A code beside its own subdivisions would be counted twice.
    nested = {label[:3] for label in found if len(label) > 3} & set(found)
    return letters >= _CHAPTERS and not letters & set("STZ") and not nested


def is_all_causes(label: str) -> bool:
    if squash(label) in words.ALL_CAUSES:
        return True
    return bool(_EVERY.search(fold(label)) or _WHOLE_RANGE.search(plain(label))) and not _BUT.search(fold(label))


def keep_all_causes(table: pd.DataFrame, roles: Roles, context: Context) -> pd.DataFrame:
    causes = labels(table["cause"])
    exact = [label for label in present(causes) if label and squash(label) in words.ALL_CAUSES]
    # Beside `All causes`, a bare `Total` is that of a chapter.
    exact = [label for label in exact if squash(label) not in words.ALL_AGES] or exact
    totals = exact or sorted(filter(is_all_causes, present(causes)), key=len)[:1]
    single = where(causes, lambda label: label and label not in totals)
    if len(table) and single.all():
        column = roles.keys.get("cause")
        advice = how_to_add_up(column, context, "all the causes") if column else ""
        raise NothingToRead(
            f"{context.name} has only some causes ({listing(present(causes), 3)}) and no rows for all causes.",
            f'Life tables and HALE need totals: download it again with the cause "All causes".{advice}',
        )
    return context.source.leave_out(table, single, "single causes, where the total over all causes is used")

"""Gets the whole population out of a table that splits it further: from its total, or by adding up its parts."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from hale_framework.errors import listing
from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.captions import is_place, names_another_subject
from hale_framework.reading.parsing.categories import central_among, cover_everyone, make_a_year, says
from hale_framework.reading.parsing.headings import keys_in
from hale_framework.reading.parsing.health_states import states_in
from hale_framework.reading.parsing.labels import Mask, filled_down, labels, present, row_keys, where
from hale_framework.reading.parsing.periods import parse_period
from hale_framework.reading.parsing.words import squash
from hale_framework.reading.shaping.breakdowns import are_subgroups, is_breakdown_header, total_among
from hale_framework.reading.shaping.context import Context
from hale_framework.reading.shaping.kinds_of_number import in_known_units
from hale_framework.reading.shaping.lexis import add_up_cohorts
from hale_framework.reading.shaping.nested_places import demote_false_places
from hale_framework.reading.shaping.parts_across import add_up_columns
from hale_framework.reading.shaping.registrations import add_up_registrations
from hale_framework.reading.shaping.roles import Column, Roles
from hale_framework.reading.shaping.shared_names import number_namesakes, with_namesakes_apart
from hale_framework.reading.shaping.stubs import correspond
from hale_framework.reading.shaping.totals import (
    count_columns,
    figures_by_label,
    has_subtotal,
    lies_between,
    sum_of_all,
    written_out,
)

#: More labels than this, under a header that is not known, are more likely places.
_FEW = 7


class _Splits:
    """The columns that may split a table, and the rows that are still wanted."""

    def __init__(self, roles: Roles, context: Context, length: int) -> None:
        self.roles, self.context = roles, context
        self.rows = np.ones(length, dtype=bool)
        texts = [column for column in roles.others if not column.is_typed() and 1 <= len(column.distinct()) < 2000]
        self.columns = [*texts, *(column for column in (*roles.others, *roles.values) if self._holds_codes(column))]
        self.columns = list(dict.fromkeys(self.columns))

    def _holds_codes(self, column: Column) -> bool:
        heading = column.heading
        if heading.known or heading.bound or heading.unit or not (heading.measure or column in self.roles.others):
            return False
        inputs = [c.at for c in self.roles.values if c.heading.known or not c.heading.measure]
        first = set(column.first(200)) if inputs and not self.context.source._target(heading.text) else set()
        codes = 0 < len(first) < 40 and all(label.removeprefix("-").isdecimal() or not label for label in first)
        return codes and 1 < column.cells.nunique() <= min(40, len(column.cells) / 2)

    def settle(self, rule: Callable[[Column, list[str]], bool]) -> None:
        for column in list(self.columns):
            if column in self.columns and self._tells_apart(column):
                found = [label for label in present(labels(column.cells)[self.rows]) if label]
                if not any(map(states_in, (column.heading.text, *found[:30]))) and rule(column, found):
                    self._done(column)

    def are_left(self) -> bool:
        return any(map(self._tells_apart, self.columns))

    def _tells_apart(self, column: Column) -> bool:
        keys = row_keys([written_out(key) for key in self.roles.keys.values()], len(self.rows))[self.rows]
        return len(pd.unique(row_keys([keys, labels(column.cells)[self.rows]], len(keys)))) > len(pd.unique(keys))

    def _twins(self, column: Column) -> list[Column]:
        """Itself, its codes and its translations."""
        return [c for c in self.columns if c is column or (abs(c.at - column.at) < 4 and correspond(c, column))]

    def _done(self, column: Column) -> None:
        twins = self._twins(column)
        self.columns = [other for other in self.columns if other not in twins]
        self.roles.others = [other for other in self.roles.others if other not in twins]
        self.roles.values = [other for other in self.roles.values if other not in twins]

    def _keep(self, column: Column, found: list[str], label: str, why: str = "") -> bool:
        header = column.heading.text
        cure = f' To read them all, add `--by "{header}"`.' if header else ""
        self.context.source.note(
            f"{column.name} splits the figures. Only its rows {f'for {label!r}' if label else 'without a label'}{why} "
            f"were read, and not those for {listing([x for x in found if x != label], 3)}.{cure}"
        )
        cells = labels(column.cells)
        if label and "" in present(cells):
            cells = filled_down(cells)
        self.rows &= where(cells, lambda own: own == label or bool(squash(own) == squash(label) != ""))
        return True

    def _is_breakdown(self, column: Column, found: list[str]) -> bool:
        """Places are wanted one by one, and a total would hide that they are there."""
        headers = [twin.heading.text for twin in self._twins(column)]
        if are_subgroups(found) or any(map(is_breakdown_header, headers)):
            return True
        # Deaths by the year of their registration may be split by the year in which they occurred.
        if "year" in self.roles.keys and sum(bool(parse_period(x)) for x in found) >= max(len(found) - 2, 1):
            return True
        if self.roles.keys.keys() & {"location", "code"}:
            if says("present", column.heading.text):
                return True
            return len(found) < 15 or sum(map(is_place, found)) * 2 > len(found)
        placed = any(is_place(x) and len(x) > 3 for x in found) or any("location" in keys_in(x) for x in headers)
        return len(found) <= _FEW and not placed

    def _counts(self, column: Column) -> dict[str, np.ndarray]:
        return figures_by_label(column, self.roles, self.rows, count_columns(self.roles))

    def by_name(self, column: Column, found: list[str]) -> bool:
        if len(found) < 2:
            return False
        if not (label := total_among(found)):
            label = total_among(found, column.heading.text) or central_among(found, column.heading.text)
            return bool(label) and self._keep(column, found, label)
        if label == central_among(found, column.heading.text):
            return self._keep(column, found, label)
        if any(map(names_another_subject, found[:30])) and sum_of_all(self._counts(column)) != label:
            return False
        return self._is_breakdown(column, found) and self._keep(column, found, label)

    def by_sums(self, column: Column, found: list[str]) -> bool:
        if not self._is_breakdown(column, found):
            return False
        if (label := sum_of_all(self._counts(column))) is not None:
            return self._keep(column, found, label, ", which are the sums of the others,")
        named = self.context.suggested_quantity()
        values = [c for c in self.roles.values if (c.heading.measure or named) in ("mx", "qx", "ex") or _is_rate(c)]
        lettered = "T" in found and all(len(label) == 1 for label in found)
        if lettered and lies_between("T", figures_by_label(column, self.roles, self.rows, values)):
            return self._keep(column, found, "T")
        return False

    def by_blanks(self, column: Column, found: list[str]) -> bool:
        """The rows of the whole population may have no label. An empty first cell is no merged one."""
        unlabelled = bool(found) and column.first(1) == [""] and is_breakdown_header(column.heading.text)
        return unlabelled and not any(map(names_another_subject, found[:30])) and self._keep(column, found, "")

    def by_adding(self, column: Column, found: list[str]) -> bool:
        header, named = column.heading.text, self.context.suggested_quantity()
        measures = self.roles.measures(named)
        if not count_columns(self.roles) or measures - {"", "deaths", "population", "mx", "yld", "yll"}:
            return False
        months = measures == {"deaths"} and "measure" not in self.roles.keys and make_a_year(found, header)
        if not (months or (measures != {"mx"} and cover_everyone(found, header))):
            return False
        if "" in present(written_out(column)[self.rows]) or has_subtotal(self._counts(column)):
            return False
        if not self._keep_whole_years(column, found, months):
            return False
        self.roles.add_up(column)
        cure = f' To keep them apart, add `--by "{header}"`.' if header and not months else ""
        whole = "the whole year" if months else "everyone"
        self.context.source.note(
            f"{column.name} has no total, and {listing(found, 4)} were taken to cover {whole}.{cure}"
        )
        return True

    def by_namesakes(self, column: Column, found: list[str]) -> bool:
        """A column that differs for only a few places, such as their level, tells namesakes apart."""
        places = self.roles.keys.get("location")
        if places is None or column.heading.key == "location" or "" in present(labels(places.cells)):
            return False
        if (apart := with_namesakes_apart(places, column, self.rows, self.context.source)) is None:
            return False
        self.roles.keys["location"] = apart
        return True

    def _keep_whole_years(self, column: Column, found: list[str], months: bool) -> bool:
        """Whether every year has every part. Years that lack some of their months are left out."""
        if "year" not in self.roles.keys:
            return True
        years, parts = written_out(self.roles.keys["year"]), written_out(column)
        needed = [label for label in found if squash(label) not in words.UNKNOWN]
        having = [set(present(years[self.rows & where(parts, label.__eq__)])) for label in needed]
        short = set.union(*having) - set.intersection(*having)
        if short and months and set.intersection(*having):
            self.context.source.note(f"Years that are not complete were left out: {listing(sorted(short))}.")
            self.rows &= ~where(years, short.__contains__)
            return True
        return not short


def _is_rate(column: Column) -> bool:
    return bool(column.heading.unit and column.heading.unit.relative)


def settle_breakdowns(table: pd.DataFrame, roles: Roles, context: Context) -> Mask:
    """The rows to keep. A column that chose them leaves `roles`, and one that is to be added up joins its parts."""
    demote_false_places(roles, context)
    add_up_cohorts(roles, context)
    complete = add_up_registrations(roles, context, len(table))
    splits = _Splits(roles, context, len(table))
    for rule in (splits.by_name, splits.by_sums, splits.by_blanks, splits.by_adding, splits.by_namesakes):
        splits.settle(rule)
    if context.laid_out and not splits.are_left():
        number_namesakes(roles, splits.rows, context.source)
    add_up_columns(roles, context)
    return splits.rows & complete & in_known_units(roles, context.source, len(table))

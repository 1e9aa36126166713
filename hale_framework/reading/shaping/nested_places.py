"""Places under a header that is not known: codes of regions, and districts that lie within the places found."""

import pandas as pd

from hale_datasets.locations import find_location
from hale_framework.contracts.source import Source
from hale_framework.reading.parsing.captions import is_place, names_another_subject
from hale_framework.reading.parsing.categories import central_among, is_urban_and_rural, says
from hale_framework.reading.parsing.headings import keys_in
from hale_framework.reading.parsing.health_states import states_in
from hale_framework.reading.parsing.labels import labels, row_keys
from hale_framework.reading.parsing.patterns import deferred
from hale_framework.reading.parsing.periods import parse_period
from hale_framework.reading.parsing.place_names import is_kind_of_area
from hale_framework.reading.shaping.breakdowns import (
    are_subgroups,
    holds_answers,
    is_breakdown_header,
    tells_rows_apart,
    total_among,
)
from hale_framework.reading.shaping.context import Context
from hale_framework.reading.shaping.key_cells import adopt_key, are_names
from hale_framework.reading.shaping.roles import Column, Roles
from hale_framework.reading.shaping.stubs import correspond
from hale_framework.reading.shaping.totals import written_out

_NUTS = deferred(r"[A-Z]{2}[A-Z\d]{0,3}")


def find_nested_places(roles: Roles, source: Source) -> None:
    """The finest column of places that tells rows apart becomes the location. Names go before codes."""
    wider = roles.keys.get("location") or roles.keys.get("code")
    if "location" in source.options.constants or (wider and source._target(wider.heading.text)):
        return
    last = max((c.at for c in roles.values if c.heading.known or not c.heading.measure), default=-1)
    numbered = [c for c in roles.values if c.heading.measure and not c.heading.known and last >= 0 and _is_placed(c)]
    columns = [c for c in (*roles.others, *numbered) if not source._target(c.heading.text) and _may_be_places(c)]
    columns = [c for c in columns if _is_placed(c) or _are_nuts(c.distinct()) or (wider and _lies_within(c, wider))]
    if not (wider or columns) and ("age" in roles.keys or any(c.heading.age for c in roles.values)):
        columns = [
            c for c in roles.others if not c.heading.key and _may_be_places(c) and _are_proper_names(c.distinct())
        ]
    if wider:
        columns = [c for c in columns if len(c.distinct()) > len(wider.distinct()) and _is_finer(c, wider)]
    if not (columns := [column for column in columns if tells_rows_apart(column, roles)]):
        return
    named = [column for column in columns if are_names(column.distinct()[:300])]
    best = max(named or columns, key=lambda column: len(column.distinct()))
    if wider:
        roles.keys = {key: column for key, column in roles.keys.items() if column is not wider}
        roles.others.append(wider.meaning(key="location" if are_names(["", *wider.distinct()[:300], ""]) else "code"))
    adopt_key("location", best, roles, source)
    for column in [c for c in numbered if c is not best and c.at < last and _may_be_places(c)]:
        roles.values.remove(column)
        roles.others.append(column.meaning(key="code") if correspond(column, best) else column)


def _is_placed(column: Column) -> bool:
    header = column.heading.text
    return "location" in keys_in(header) or says("place_header", header) or header.lower() == "name"


def _may_be_places(column: Column) -> bool:
    header = column.heading.text
    if is_breakdown_header(header) or holds_answers(column) or (column.is_typed() and not _is_placed(column)):
        return False
    if any("." in cell and cell.replace(".", "").isdecimal() for cell in column.first(50)):
        return False
    found = column.distinct()
    # Only a header that says so outright makes codes of numbers that are all years.
    dated = sum(bool(parse_period(label)) for label in found[:300]) >= max(len(found[:300]) - 2, 2)
    if dated and keys_in(header) & {"location", "year"} != {"location"}:
        return False
    repeated = len(found) <= len(column.cells) / 4 or not found[0].isdecimal() if found else False
    return len(found) > 1 and repeated and not are_subgroups(found[:30])


def _are_nuts(found: list[str]) -> bool:
    """Europe's regions are coded after their country: `IT`, `ITC`, `ITC1`."""
    coded = [label for label in found[:300] if _NUTS.fullmatch(label) and label[:2] == found[0][:2]]
    return len(coded) > 2 and any(label[-1].isdigit() for label in coded) and bool(find_location(found[0][:2]))


def _are_proper_names(found: list[str]) -> bool:
    """Classes of people are fewer, or are described in more words."""
    short = [label for label in found[:300] if label[0].isupper() and len(label.split()) < 3]
    kinds = any(names_another_subject(x) or says("other_race", x) or states_in(x) for x in found[:300])
    return (
        len(found) > 9
        and len(short) > 0.8 * len(found[:300])
        and are_names(found[:300])
        and not kinds
        and not any(char.isdecimal() for label in short for char in label)
    )


def _pairs(column: Column, wider: Column) -> int:
    return len(pd.unique(row_keys([labels(column.cells), written_out(wider)], len(column.cells))))


def _is_finer(column: Column, wider: Column) -> bool:
    """Places of birth or of death occur beside every place of residence, and districts beside one."""
    return _pairs(column, wider) <= 1.2 * len(column.distinct()) + 2 * len(wider.distinct())


def _lies_within(column: Column, wider: Column) -> bool:
    found = column.distinct()
    several = 1 < len(wider.distinct()) <= len(found) / 2 and are_names(found[:300])
    own = pd.Series(row_keys([written_out(wider)], len(column.cells))).groupby(labels(column.cells).codes).nunique()
    return several and (own == 1).mean() > 0.8 and not keys_in(column.heading.text) - {"location", "code"}


def demote_false_places(roles: Roles, context: Context) -> None:
    """`Place of death` may be a hospital, and `Area` urban or rural beside the true places."""
    column = roles.keys.get("location")
    if column is None or column.is_typed() or context.source._target(column.heading.text):
        return
    if (named := _named_once(column, roles)) is not None:
        roles.others = [*(other for other in roles.others if other is not named), column.meaning(key="code")]
        roles.keys["location"] = named
        return
    found = column.distinct() if len(column.cells.iloc[:5000].unique()) < 12 else []
    rival = next((other for other in roles.others if _is_other_place(other)), None)
    occurred = rival and says("present", column.heading.text) and says("resident", rival.heading.text)
    split = central_among(found, "") or (are_subgroups(found) and total_among(found))
    # Under our own header `location`, they are the places that the user wants.
    classes = is_urban_and_rural(found) and (
        rival or (all(map(is_kind_of_area, found)) and column.heading.text != "location")
    )
    if occurred or split or classes:
        roles.others.append(roles.keys.pop("location").meaning(key=""))
        if rival:
            roles.others.remove(rival)
            roles.keys["location"] = rival


def _named_once(codes: Column, roles: Roles) -> Column | None:
    """The one place of a table, beside numbers that only say how its borders ran in each year."""
    year = roles.keys.get("year")
    if year is None or not all(map(str.isdecimal, codes.first(50))) or len(codes.distinct()) < 2:
        return None
    if _pairs(codes, year) > len(year.distinct()):
        return None
    alone = (c for c in roles.others if not c.is_typed() and len(c.distinct()) == 1 and len(c.distinct()[0]) > 2)
    return next((column for column in alone if is_place(column.distinct()[0])), None)


def _is_other_place(column: Column) -> bool:
    header = column.heading.text
    return column.heading.key == "location" or ("location" in keys_in(header) and not is_breakdown_header(header))

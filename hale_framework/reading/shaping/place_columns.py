"""The column of places, where no header names it or where it holds numbers."""

import re
from collections.abc import Sequence

from hale_framework.contracts.source import Source
from hale_framework.reading.parsing.captions import by_clause
from hale_framework.reading.parsing.headings import keys_in, parse_heading
from hale_framework.reading.parsing.labels import combine, labels
from hale_framework.reading.parsing.place_names import is_coded_name, name_places
from hale_framework.reading.shaping.breakdowns import are_subgroups, is_breakdown_header, is_origin_header, total_among
from hale_framework.reading.shaping.key_cells import adopt_key, are_names, is_stub
from hale_framework.reading.shaping.nested_places import find_nested_places
from hale_framework.reading.shaping.roles import Column, Roles
from hale_framework.reading.shaping.stubs import correspond


def find_places(roles: Roles, taken: set[str], source: Source, titles: Sequence[str]) -> None:
    """Names in a column without a header, or the finest codes, are the places if nothing else is."""
    stubs = [c for c in roles.others if is_stub(c, roles) and not c.is_typed() and len(c.distinct()) > 1]
    stubs = [c for c in stubs if are_names(c.distinct()) and not are_subgroups(c.distinct()[:30])]
    split_by = " ".join(map(by_clause, titles))
    if is_breakdown_header(split_by) and "location" not in keys_in(split_by):
        stubs = [column for column in stubs if len(column.distinct()) > 12]
    if not stubs and "location" not in taken:
        stubs = [c for c in roles.others if is_stub(c, roles) and _holds_places(c, split_by)]
    if stubs and "location" not in taken:
        adopt_key("location", stubs[0], roles, source)
    elif "location" not in taken:
        codes = [c for c in roles.others if c.heading.key == "id" and "location" in keys_in(c.heading.text)]
        if {c.heading.measure for c in roles.values if c.heading.known} == {"population"}:
            # Nothing but places divides a population into so many named parts.
            named = [c for c in roles.others if not (c.is_typed() or c.heading.key) and len(c.distinct()) >= 50]
            codes = [
                c for c in named if are_names(c.distinct()[:300]) and not is_breakdown_header(c.heading.text)
            ] or codes
        if codes and len((finest := max(codes, key=lambda column: len(column.distinct()))).distinct()) > 1:
            adopt_key("location", finest, roles, source)
    find_nested_places(roles, source)


def _holds_places(column: Column, split_by: str) -> bool:
    """Even one name is a place if it is known, or if it leads a table that its title splits first by place."""
    found = [] if column.is_typed() else column.distinct()
    if is_origin_header(split_by) or are_subgroups(found[:30]):
        return False
    if name_places(found):
        return True
    if column.at > 1 or len(found) != 1 or keys_in(" ".join(split_by.split()[:1])) != {"location"}:
        return False
    heading = parse_heading(found[0])
    named = re.fullmatch(r"\D{3,}", found[0]) and found[0][0].isupper() and not is_breakdown_header(split_by)
    return bool(is_coded_name(found[0]) or named) and not (heading.known or total_among(found) or not heading.measure)


def prefer_names_to_numbers(roles: Roles, source: Source) -> None:
    """Places that are numbered may have their names in the next column, but for totals."""
    codes = roles.keys.get("location")
    if codes is None or source._target(codes.heading.text):
        return
    cells = codes.first(200)
    if following := next((c.first(200) for c in roles.others if c.at == codes.at + 1), None):
        # A total has its name where the others have their numbers.
        cells = [cell for cell, name in zip(cells, following, strict=True) if name] or cells
    # A column that was taken for its codes alone has the names on either side.
    guessed = not codes.heading.key and all(re.fullmatch(r"[A-Z]\d{8}", cell) for cell in cells)
    if not guessed and sum(x[:1].isdigit() and len(x) < 12 and " " not in x for x in cells) < 0.7 * len(cells):
        return
    beside = (codes.at + 1, codes.at - guessed)
    for column in [c for c in roles.others if c.at in beside and not c.is_typed() and are_names(c.distinct())]:
        names = combine(labels(column.cells), labels(codes.cells), lambda name, code: name or code)
        named = column.with_cells(names)
        if correspond(codes, named) and not are_subgroups(column.distinct()[:30]):
            roles.others.remove(column)
            roles.keys["location"] = named

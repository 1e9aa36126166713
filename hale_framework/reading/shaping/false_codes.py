"""A column headed only `Code` may be of places, of causes of death or of any other classes."""

from hale_framework.contracts.source import Source
from hale_framework.reading.parsing.captions import is_place
from hale_framework.reading.parsing.headings import keys_in
from hale_framework.reading.parsing.place_names import name_places
from hale_framework.reading.shaping.breakdowns import are_subgroups, is_breakdown_header, total_among
from hale_framework.reading.shaping.causes import are_icd_codes, holds_causes
from hale_framework.reading.shaping.roles import Column, Roles
from hale_framework.reading.shaping.stubs import correspond


def demote_false_codes(roles: Roles, stated: set[int]) -> None:
    """Codes of diseases are no places, and nor are those of the classes that the next column names."""
    for key in ("code", "location"):
        column = roles.keys.get(key)
        if column is None or column.at in stated:
            continue
        found = [] if column.is_typed() else column.distinct()
        bare = key == "code" and _is_bare(column)
        totalled = bare and total_among(found[:300])
        if are_icd_codes(found) or (totalled and (are_subgroups(found[:30]) or holds_causes(column.meaning(key="")))):
            roles.others.append(roles.keys.pop(key).meaning(key=""))
        elif bare and any(correspond(column, other) for other in _classes_beside(column, roles)):
            roles.others.append(roles.keys.pop(key).meaning(key="id"))


def _is_bare(column: Column) -> bool:
    return "location" not in keys_in(column.heading.text) and "iso" not in column.heading.text.lower()


def _classes_beside(codes: Column, roles: Roles) -> list[Column]:
    beside = [c for c in (*roles.keys.values(), *roles.others) if abs(c.at - codes.at) == 1 and not c.is_typed()]
    return [
        column
        for column in beside
        if len(found := column.distinct()[:30]) > 1
        and (column.heading.key == "cause" or is_breakdown_header(column.heading.text) or are_subgroups(found))
        and not name_places(found)
    ]


def note_codes_as_places(roles: Roles, stated: set[int], source: Source) -> None:
    """Nothing shows that bare codes are places, or unknown names that have a total and no header."""
    column = roles.keys.get("location") or roles.keys.get("code")
    if column is None or column.at in stated:
        return
    if "location" in roles.keys:
        found = [] if column.heading.text else column.distinct()[:30]
        doubtful = bool(total_among(found)) and not any(map(is_place, found))
    else:
        doubtful = _is_bare(column) and len(column.distinct()) > 1 and not name_places(column.distinct()[:30])
    if doubtful:
        source.note(
            f"{column.name} was taken for places, though nothing says so. If it holds causes of death or "
            "groups of people, give it a header that says what they are, such as `cause`."
        )

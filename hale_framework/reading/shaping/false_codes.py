"""A column headed only `Code` may be of places, of causes of death or of any other classes."""

from hale_framework.contracts.source import Source
from hale_framework.reading.parsing.headings import keys_in
from hale_framework.reading.parsing.place_names import name_places
from hale_framework.reading.shaping.breakdowns import are_subgroups, is_breakdown_header, total_among
from hale_framework.reading.shaping.causes import are_icd_codes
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
        if are_icd_codes(found) or (bare and are_subgroups(found[:30]) and total_among(found[:30])):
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
    column = roles.keys.get("code")
    if column is None or column.at in stated or "location" in roles.keys or not _is_bare(column):
        return
    if len(found := column.distinct()) > 1 and not name_places(found[:30]):
        source.note(
            f"{column.name} was taken for codes of places, though nothing says so. If it holds causes of death or "
            "groups of people, give it a header that says what they are, such as `cause`."
        )

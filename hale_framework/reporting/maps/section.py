"""The map in a report, with what did not join."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from hale_framework.display.page import Bullets, Cell, Item, View, joined
from hale_framework.errors import counted, listing
from hale_framework.reporting.maps.boundaries import Boundaries
from hale_framework.reporting.maps.joining import area_names, join
from hale_framework.reporting.maps.outlines import pack_outlines

_MOST_NAMED = 300


class Map(NamedTuple):
    items: list[Item]
    packed: dict[str, Any]
    #: For whoever makes the report.
    warnings: list[str]
    #: For the technical appendix.
    record: str


def joined_map(boundaries: Boundaries, places: Sequence[str], wholes: Collection[str], key: str | None) -> Map:
    """`wholes` are made up of the other places. They are drawn only on a map that has more of them than of those."""
    parts = [place for place in places if place not in wholes]
    found = join(boundaries, places, key)
    drawn = set(found.places.values())
    expected = parts if 2 * len(drawn.intersection(parts)) >= len(drawn) else [one for one in places if one in wholes]
    wanted = set(expected)
    matches = {number: place for number, place in found.places.items() if place in wanted}
    names = area_names(boundaries.areas, found.keys)
    spare = list(dict.fromkeys(name for number, name in enumerate(names) if number not in matches))
    lost = [place for place in expected if place not in drawn and place not in found.ambiguous]
    gaps = [
        (f"The map has no area for {counted(len(lost), 'place')}", lost),
        (f"The map leaves out {counted(len(found.ambiguous), 'place')} that several areas match", found.ambiguous),
        (f"There are no results for {counted(len(spare), 'area')} of the map", spare),
    ]
    lines = [Cell(f"{start}: {listing(which, _MOST_NAMED)}.") for start, which in gaps if which]
    warnings = [f"{start}: {listing(which, 8)}." for start, which in gaps if which]
    if boundaries.others:
        warnings.append(f"The map leaves out {counted(boundaries.others, 'feature')} with no polygon.")
        lines.append(Cell(warnings[-1]))
    items: list[Item] = [View("map", figure=True)]
    if lines:
        count = f"{len(drawn.intersection(expected)):,} of {counted(len(expected), 'place')}"
        items.append(Bullets(f"The map shows {count}. What did not join?", lines, "folded"))
    areas = [[matches.get(number), name] for number, name in enumerate(names)]
    record = f"The boundaries are from {boundaries.name}, joined by {joined([f'`{name}`' for name in found.keys])}."
    return Map(items, pack_outlines(boundaries.areas, matches) | {"areas": areas}, warnings, record)

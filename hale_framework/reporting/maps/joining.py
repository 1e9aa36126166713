"""Which place each area of a map is. A doubtful match is no match: a wrong colour would look like a result."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from functools import cache

import attrs

from hale_datasets.locations import find_location
from hale_framework.errors import InputError, did_you_mean, listing
from hale_framework.reporting.maps.boundaries import Area, Boundaries

#: `0114 Upplands Väsby` and `Hartlepool (E06000001)` are known by their code and by their name.
_CODE = r"(?P<code>[A-Z]{0,3}\d[\dA-Z]*)"
_CODED = (re.compile(rf"{_CODE}[\s:–-]+(?P<name>\D.*)"), re.compile(rf"(?P<name>.+?)\s*\({_CODE}\)"))
_LEAST_AGREEMENT = 0.9

#: An area's number in the file → its place.
Matches = dict[int, str]


@attrs.frozen(eq=False)
class Join:
    places: Matches
    #: The properties that were used.
    keys: list[str]
    #: Places whose name or code several different areas have.
    ambiguous: list[str]


def join(boundaries: Boundaries, places: Collection[str], key: str | None = None) -> Join:
    """By the property that finds the most places, and then by those that agree with it; or by `key` alone."""
    areas, find = boundaries.areas, _finder(places)
    names = list(dict.fromkeys(name for area in areas for name in area.properties))
    if key is not None and key not in names:
        cure = f"{did_you_mean(key, names)}Its properties are: {listing(names, 12) or 'none'}."
        raise InputError(f"The areas of {boundaries.name} have no property {key!r}.", cure)
    found = {name: _matches(areas, name, find) for name in ([key] if key else names)}
    sure = {name: _unambiguous(areas, matches) for name, matches in found.items()}
    counts = {name: len(set(matches.values())) for name, matches in sure.items()}
    order = sorted((name for name in sure if counts[name]), key=lambda name: -counts[name])
    if not order:
        raise _nothing_joins(boundaries, places, list(found))
    best = order[0]
    joined, keys = dict(sure[best]), [best]
    for name in order[1:]:
        same = [joined[area] == place for area, place in sure[name].items() if area in joined]
        if same and sum(same) >= _LEAST_AGREEMENT * len(same):
            taken = set(joined.values())
            more = {area: place for area, place in sure[name].items() if area not in joined and place not in taken}
            joined, keys = joined | more, keys + [name] * bool(more)
        elif counts[name] >= _LEAST_AGREEMENT * counts[best]:
            raise InputError(
                f"The properties {best!r} and {name!r} of {boundaries.name} both match the places, in different ways.",
                "Name the right one with --map-key.",
            )
    return Join(joined, keys, sorted(set(found[best].values()) - set(joined.values())))


def area_names(areas: Sequence[Area], keys: Sequence[str]) -> list[str]:
    """What to call each area: its most telling property that is a name, or else its code."""
    columns: dict[str, set[str | int]] = defaultdict(set)
    for area in areas:
        for name, value in area.properties.items():
            if isinstance(value, str) and not value.isupper() and not re.search(r"\d", value):
                columns[name].add(value)
    order = sorted(columns, key=lambda name: (-len(columns[name]), name not in keys))
    order = [name for name in order if 2 * len(columns[name]) >= len(areas)] + list(keys)
    return [
        str(next((area.properties[name] for name in order if name in area.properties), f"Area {number}"))[:80]
        for number, area in enumerate(areas, start=1)
    ]


def _exact(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _loose(text: str) -> str:
    """Without accents, punctuation, or the zeros before a number. A country is known by all its names and codes."""
    if known := find_location(text):
        return f"gbd:{known.location_id}"
    letters = "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text.casefold().replace("&", "and"))))
    return letters.lstrip("0") or "0" if text.isdigit() else letters


def _finder(places: Collection[str]) -> Callable[[str], str | None]:
    exact: dict[str, set[str]] = defaultdict(set)
    loose: dict[str, set[str]] = defaultdict(set)
    for place in places:
        parts = [part for pattern in _CODED if (found := pattern.fullmatch(place)) for part in found.groups()]
        for text in (place, *parts):
            exact[_exact(text)].add(place)
            loose[_loose(text)].add(place)
    loose.pop("", None)

    @cache
    def find(text: str) -> str | None:
        found = exact.get(_exact(text)) or loose.get(_loose(text), set())
        return next(iter(found)) if len(found) == 1 else None

    return find


def _matches(areas: Sequence[Area], name: str, find: Callable[[str], str | None]) -> Matches:
    values = ((number, area.properties.get(name)) for number, area in enumerate(areas))
    return {number: place for number, value in values if value is not None and (place := find(str(value)))}


def _unambiguous(areas: Sequence[Area], matches: Matches) -> Matches:
    """Several areas may be one place, as islands are, if none of their names or codes tells them apart."""
    kinds = {(place, _identity(areas[number])) for number, place in matches.items()}
    counts = Counter(place for place, _ in kinds)
    return {number: place for number, place in matches.items() if counts[place] == 1}


def _identity(area: Area) -> frozenset[tuple[str, str | int]]:
    counters = ("id", "fid", "gid", "objectid")
    return frozenset(pair for pair in area.properties.items() if pair[0].casefold() not in counters)


def _nothing_joins(boundaries: Boundaries, places: Collection[str], names: Sequence[str]) -> InputError:
    first = boundaries.areas[0].properties
    has = listing((f"{name} = {str(first[name])[:40]!r}" for name in names if name in first), 6) or "no properties"
    return InputError(
        f"No area of {boundaries.name} has the name or the code of one of the places, such as {listing(places, 3)}. "
        f"Its first area has {has}.",
        "Give boundaries of these places, with a property that holds each one's own name or code.",
    )

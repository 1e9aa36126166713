"""Which places make up each region and the whole, and which groups make up all groups together."""

from collections.abc import Iterator, Mapping, Sequence

from hale_framework.core.places import place_identity
from hale_framework.core.tidy import BY, Reading
from hale_framework.errors import InputError, listing
from hale_framework.populations.keys import LOCATION, SEX, Key, replace
from hale_framework.populations.pool_option import WHOLE, Pool

#: A position in the key, and each aggregate's value there with its members' values. None is all of them.
Grouping = tuple[int, dict[str, frozenset[str] | None]]


def groupings(
    pool: Pool, readings: Sequence[Reading], spelling: Mapping[str, str], keys: Sequence[Key], by: Sequence[str]
) -> list[Grouping]:
    """In the order in which they are formed."""
    found: list[Grouping] = []
    for name in (name for name in pool.wholes if name != "location"):
        position = SEX + 1 + by.index(name)
        found.append((position, {_unused(WHOLE, "pooled", _taken(keys, position, name)): None}))
    if pool.regions or "location" in pool.wholes:
        taken = _taken(keys, LOCATION, "location")
        regions: dict[str, frozenset[str] | None] = {}
        for column in pool.regions:
            for region, places in _regions(column, readings, spelling).items():
                regions[_unused(region, column, taken)] = places
        if "location" in pool.wholes:
            regions[_unused(WHOLE, "pooled", taken)] = None
        found.append((LOCATION, regions))
    return found


def without_region(
    pool: Pool, readings: Sequence[Reading], spelling: Mapping[str, str], keys: Sequence[Key]
) -> Iterator[str]:
    """Notes on the places whose region is blank."""
    for column in pool.regions:
        placed = {place for places in _regions(column, readings, spelling).values() for place in places}
        if others := sorted({key[LOCATION] for key in keys} - placed - {None}):
            yield f"These places have no {column}, so they are not pooled into any: {listing(others)}."


def _taken(keys: Sequence[Key], position: int, name: str) -> set[str]:
    if not (values := {key[position] for key in keys} - {None}):
        raise InputError(f"--pool names {name}, and the inputs have no such column.", "Add it, or leave --pool out.")
    return {place_identity(value) for value in values}


def _unused(name: str, qualifier: str, taken: set[str]) -> str:
    """A region may be called after one of its places, as the county of Stockholm is."""
    while place_identity(name) in taken:
        name = f"{name} ({qualifier})"
    taken.add(place_identity(name))
    return name


def _regions(column: str, readings: Sequence[Reading], spelling: Mapping[str, str]) -> dict[str, frozenset[str]]:
    tables = [reading.table for reading in readings if BY + column in reading.table]
    pairs = {
        (spelling[place], str(region))
        for table in tables
        for place, region in table[["location", BY + column]].drop_duplicates().dropna().to_numpy()
    }
    if not pairs:
        raise InputError(
            f"--pool location={column} needs a column {column!r} beside the places, and no input has one.",
            "Add a column that names each place's region, or use --pool location=all.",
        )
    region_of: dict[str, str] = {}
    places: dict[str, set[str]] = {}
    for place, region in sorted(pairs):
        if region_of.setdefault(place, region) != region:
            raise InputError(
                f"{place} has more than one {column}: {listing([region_of[place], region])}.",
                "Give each place one, and give different places different names.",
            )
        places.setdefault(region, set()).add(place)
    return {region: frozenset(places[region]) for region in sorted(places)}


def members_by_key(grouping: Grouping, keys: Sequence[Key]) -> dict[Key, list[Key]]:
    """Each aggregate's key, with those of its members."""
    position, groups = grouping
    wholes = [name for name, members in groups.items() if members is None]
    within: dict[str, list[str]] = {}
    for name, members in groups.items():
        for member in members or ():
            within.setdefault(member, []).append(name)
    found: dict[Key, list[Key]] = {}
    for key in (key for key in keys if key[position] is not None):
        for name in (*within.get(key[position], ()), *wholes):
            found.setdefault(replace(key, position, name), []).append(key)
    return found

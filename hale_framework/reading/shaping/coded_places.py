"""One place that inputs write with and without its code: `00 Sweden` and `Sweden`."""

from collections import Counter
from collections.abc import Collection

from hale_framework.core.places import place_identity
from hale_framework.core.tidy import Reading
from hale_framework.errors import listing
from hale_framework.reading.parsing.place_names import without_place_code
from hale_framework.reading.shaping.places import place_names_in, relabelled


def with_codes_matched(readings: list[Reading], chosen: Collection[str]) -> list[Reading]:
    """A code is taken off if another input spells the place in another way, and no input has a namesake of it."""
    if len(readings) < 2:
        return readings
    lists = [{name: without_place_code(name) for name in place_names_in(reading) if name} for reading in readings]
    spellings: dict[str, set[str]] = {}
    codes: dict[str, set[str]] = {}
    apart: set[str] = set()
    for names in lists:
        identities = {name: place_identity(bare) for name, (bare, _) in names.items()}
        apart |= {place for place, count in Counter(identities.values()).items() if count > 1}
        for name, place in identities.items():
            bare, code = names[name]
            spellings.setdefault(place, set()).add(place_identity(name))
            codes.setdefault(place, set()).update([code.lstrip("0")] if code else [])
            # `Georgia (533)` has its number so that it is not taken for the country.
            if name in chosen or (name == f"{bare} ({code})" and place.startswith("gbd:") and place != f"gbd:{code}"):
                apart.add(place)
    shared = {place for place, own in spellings.items() if len(own) > 1 and len(codes[place]) < 2} - apart
    result = []
    for reading, names in zip(readings, lists, strict=True):
        new = {name: bare for name, (bare, _) in names.items() if bare != name and place_identity(bare) in shared}
        note = f"Codes and marks were taken off the names of places, to match the other inputs: {listing(new, 3)}."
        result.append(relabelled(reading, new, note) if new else reading)
    return result

"""The bundled location table: GBD 2019's countries and regions, under the names that files give them."""

import re
import unicodedata
from functools import cache, lru_cache
from typing import NamedTuple

from hale_datasets import rows


class Location(NamedTuple):
    location_id: int
    name: str
    iso3: str
    region: str
    super_region: str
    type: str


def find_location(name: str) -> Location | None:
    """The place that a name or an ISO code stands for, if the table has it.

    Case, accents, punctuation and `the` make no difference.

    >>> find_location("People's Republic of China") == find_location("CHN") == find_location("中国")
    True
    """
    return _by_name().get(_key(name))


def location_by_id(location_id: int) -> Location | None:
    """The place that has this ID in GBD."""
    return _by_id().get(location_id)


@lru_cache(maxsize=100_000)
def _key(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name.casefold().replace("&", " and "))
    words = re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))
    return "".join("saint" if word == "st" and len(words) > 1 else word for word in words if word != "the")


@cache
def _by_id() -> dict[int, Location]:
    places = [
        Location(int(r["location_id"]), r["location"], r["iso3"], r["region"], r["super_region"], r["type"])
        for r in rows("gbd_locations")
    ]
    return {place.location_id: place for place in places}


@cache
def _by_name() -> dict[str, Location]:
    names = [(name, place) for place in _by_id().values() for name in (place.name, place.iso3)]
    for row in rows("location_aliases"):
        place = _by_id()[int(row["location_id"])]
        names += [(name, place) for name in (row["iso2"], *row["aliases"].split("|"))]
    return {_key(name): place for name, place in names if name}

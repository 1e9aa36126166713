"""The bundled location table: GBD 2019's countries and regions, under the names that files give them."""

import csv
from functools import cache
from importlib import resources
from typing import NamedTuple


class Location(NamedTuple):
    location_id: int
    name: str
    iso3: str
    region: str
    super_region: str
    type: str


def find_location(name: str) -> Location | None:
    """The place that a name or a code stands for, if the table has it."""
    return _by_name().get(name.strip().casefold())


@cache
def _by_name() -> dict[str, Location]:
    with (resources.files("hale_datasets") / "figures" / "gbd_locations.csv").open(encoding="utf-8") as file:
        places = [
            Location(
                int(r["location_id"]), r["location"], r["iso3"], r["region"], r["super_region"], r["type"]
            )
            for r in csv.DictReader(file)
        ]
    return {key.casefold(): place for place in places for key in (place.name, place.iso3) if key}

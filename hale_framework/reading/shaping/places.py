"""Places that stand in either of two columns, and regions that agencies draw differently under one name."""

import re
from collections.abc import Collection, Sequence

import attrs
import pandas as pd

from hale_datasets.locations import find_location
from hale_framework.contracts.source import Source
from hale_framework.core.places import place_identity
from hale_framework.core.tidy import Reading
from hale_framework.errors import listing
from hale_framework.reading.parsing.headings import JOINT, parse_heading
from hale_framework.reading.parsing.labels import combine, labels, present, relabel, where
from hale_framework.reading.parsing.words import fold

_GROUP = re.compile(r" (?:gro?u?ps?|grouping|aggregates?)(?: name)?$")
_REGION = re.compile(r"\b(?:africa|asia|europe|americas?|oceania|caribbean|pacific|mediterranean|income)\b")
#: States that share a country's name: the ID in GBD, and other states that show which is meant.
_NAMESAKES = {
    "México": (4657, {"Aguascalientes", "Chiapas", "Chihuahua", "Guanajuato", "Guerrero", "Hidalgo", "Jalisco",
                      "Morelos", "Oaxaca", "Puebla", "Sonora", "Tlaxcala", "Yucatán", "Zacatecas"}),
    "Georgia": (533, {"Alabama", "California", "Florida", "Illinois", "Mississippi", "New York", "North Carolina",
                      "Ohio", "South Carolina", "Tennessee", "Texas", "Virginia"}),
}  # fmt: skip


def with_one_place_column(table: pd.DataFrame, source: Source) -> pd.DataFrame:
    """Countries in one column and groups of countries in another, each row having only one, as one column."""
    headers = list(table.columns)
    places = [
        header
        for header in headers
        if parse_heading(source._target(header) or _GROUP.sub("", fold(header.rpartition(JOINT)[2]))).key == "location"
        and headers.count(header) == 1
    ]
    places.sort(key=lambda header: bool(_GROUP.search(fold(header))))
    for header in places[1:]:
        first, other = labels(table[places[0]]), labels(table[header])
        in_first, in_other = where(first, bool), where(other, bool)
        either = (in_first | in_other).sum() > len(table) / 2 and not (in_first & in_other).any()
        if either and in_first.any() and in_other.any():
            table = table.drop(columns=header).assign(**{places[0]: combine(first, other, lambda a, b: a or b)})
            source.note(f"Each row's location was taken from {places[0]} or {header}, whichever it has.")
    return table


def with_regions_apart(readings: list[Reading], agencies: Sequence[str], chosen: Collection[str]) -> list[Reading]:
    """The UN's Oceania has Australia, and GBD's has not: a region in two agencies' downloads is two places.

    `agencies` has the format of each reading that is an agency's. Names that the user has `chosen` stay joined.
    """
    if len(set(agencies) - {""}) < 2:
        return readings
    regions = [
        [name for name in present(labels(reading.table["location"])) if _is_region(name) and name not in chosen]
        if agency
        else []
        for reading, agency in zip(readings, agencies, strict=True)
    ]
    users: dict[str, set[str]] = {}
    for names, agency in zip(regions, agencies, strict=True):
        for name in names:
            users.setdefault(place_identity(name), set()).add(agency)
    return [
        _renamed(reading, {name: f"{name} ({agency})" for name in names if len(users[place_identity(name)]) > 1})
        for reading, names, agency in zip(readings, regions, agencies, strict=True)
    ]


def with_provinces_apart(readings: list[Reading], chosen: Collection[str]) -> list[Reading]:
    """México among the states of Mexico is no country. It gets its ID in GBD, if another input has the country."""
    if not any(name in _NAMESAKES for reading in readings for name in place_names_in(reading)):
        return readings
    for name, (number, neighbours) in _NAMESAKES.items():
        lists = [place_names_in(reading) for reading in readings]
        among = [name in names and len(neighbours & set(names)) > 1 for names in lists]
        if name in chosen or not any(among):
            continue
        own, new = place_identity(name), f"{name} ({number})"
        of_countries = [
            not listed and len(list(filter(_is_country, names))) > 1 for listed, names in zip(among, lists, strict=True)
        ]
        clash = any(
            x == new
            or (place_identity(x) == own and (countries or (x != name and (listed or not neighbours & set(names)))))
            for names, listed, countries in zip(lists, among, of_countries, strict=True)
            for x in names
        )
        if clash:
            note = (
                f"{name} stands among states, so it was kept apart from the country, as {new}. To join them all the "
                f'same, give `labels = {{ "{name}" = "{name}" }}` in a study file.'
            )
            readings = [
                relabelled(reading, {name: new}, note) if name in names and not countries else reading
                for reading, names, countries in zip(readings, lists, of_countries, strict=True)
            ]
    return readings


def place_names_in(reading: Reading) -> list[str]:
    return present(labels(reading.table["location"])) if "location" in reading.table else []


def _is_country(name: str) -> bool:
    place = find_location(name)
    return bool(place and place.iso3)


def relabelled(reading: Reading, names: dict[str, str], note: str) -> Reading:
    places = relabel(pd.Categorical(reading.table["location"]), lambda name: names.get(name, name))
    return attrs.evolve(reading, table=reading.table.assign(location=places), notes=(*reading.notes, note))


def _is_region(name: str) -> bool:
    place = find_location(name)
    return not place.iso3 and place.name != "Global" if place else bool(_REGION.search(fold(name)))


def _renamed(reading: Reading, names: dict[str, str]) -> Reading:
    if not names:
        return reading
    first = next(iter(names))
    note = (
        f"Regions were kept apart from another agency's of the same name, as {listing(names.values())}, since their "
        f'countries differ. To join them all the same, give `labels = {{ "{first}" = "{first}" }}` in a study file.'
    )
    return relabelled(reading, names, note)

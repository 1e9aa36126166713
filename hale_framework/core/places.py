"""One identity for all the spellings of a place, and which places are groups of countries."""

import re
from collections.abc import Iterable

from hale_datasets.locations import find_location

#: Words and codes in the names that WHO, the UN, the World Bank, GBD and Eurostat give to groups of countries.
_OF_COUNTRIES = re.compile(
    r"\b(?:africa|african|americas?|asia|asian|europe|european|euro area|oceania|caribbean|eastern mediterranean"
    r"|western pacific|middle east|income|sdi|countries|developed regions|oecd|g20)\b"
    r"|^(?:afro?|amro?|emro?|euro?|searo?|wpro?|wb_\w+|e[ua](?:\d\d\w*)?)$"
)


def place_identity(name: str) -> str:
    """What all spellings of one place have in common."""
    known = find_location(name)
    return f"gbd:{known.location_id}" if known else " ".join(name.casefold().split())


def groups_of_countries(names: Iterable[str]) -> list[str]:
    """Those of the names that are world regions or income groups, if two or more of the others are countries.

    >>> groups_of_countries(["South Africa", "Western Europe", "Peru", "World Bank Low Income", "Global"])
    ['Western Europe', 'World Bank Low Income']
    """
    kinds = {name: known.type if (known := find_location(name)) else None for name in names}
    if list(kinds.values()).count("country") < 2:
        return []
    return [name for name, kind in kinds.items() if ("region" in kind if kind else _OF_COUNTRIES.search(name.lower()))]

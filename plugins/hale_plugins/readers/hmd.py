"""The Human Mortality Database, and the national databases that share its layout."""

import re
from typing import TYPE_CHECKING

import attrs

from hale_framework import InputError, Reader, Source
from hale_framework.toolkit import NothingToRead
from hale_plugins.readers.common import find_column, header_words, opening, sex_of, with_keys

if TYPE_CHECKING:
    import pandas as pd

_MEASURES = {
    "life tables": None,
    "life table": None,
    "deaths": "deaths",
    "death counts": "deaths",
    "exposure to risk": "population",
    "exposures": "population",
    "population size": "population",
    "death rates": "mx",
    "life expectancy at birth": "ex",
    "births": None,
}
_TITLE = re.compile(
    rf"^\W*(?P<place>\w.*?),\s+(?P<what>{'|'.join(_MEASURES)})\s*\((?P<kind>[^)]*(?:\dx\d|abridged|year|lexis)[^)]*)\)"
    r"(?:,\s*(?P<sex>\w+))?",
    flags=re.IGNORECASE | re.MULTILINE,
)


@attrs.frozen
class Hmd(Reader):
    """Human Mortality Database: period life tables, deaths, exposures, rates and populations."""

    name = "hmd"
    priority = 50
    citation = "Human Mortality Database. Max Planck Institute for Demographic Research, UC Berkeley and INED."

    def recognises(self, source: Source) -> bool:
        return "year" in header_words(source) and bool(_TITLE.search(opening(source)))

    def read(self, source: Source) -> "pd.DataFrame | list[pd.DataFrame]":
        title = _TITLE.search(opening(source))
        if not title:
            raise InputError(
                f"{source.name} lacks HMD's first line, which names the country and the quantity.",
                "Give the file as it was downloaded.",
            )
        what, kind = title["what"].lower(), title["kind"].lower()
        if what == "births" or "cohort" in kind or "lexis" in kind:
            raise NothingToRead(
                f"{source.name} holds HMD's {what} ({kind}), and HALE needs period data by age.",
                "Download the period life tables, or Deaths and Exposures, as 1x1 or 5x1.",
            )
        table = source.table()
        place = re.sub(r"(?i),? *\(?(total|national) population\)?$", "", title["place"])
        if what.startswith("life table"):
            return with_keys(table, location=place, sex=sex_of(title["sex"] or ""))
        if what == "population size":
            return [with_keys(part, location=place, measure="population") for part in _by_territory(table)]
        age = "0" if what == "life expectancy at birth" else None
        return with_keys(table, location=place, measure=_MEASURES[what], age=age)


def _by_territory(table: "pd.DataFrame") -> "list[pd.DataFrame]":
    """The years in which the territory stays the same. `1959-` ends one such stretch, and `1959+` starts the next."""
    import numpy as np

    from hale_framework.toolkit import labels, relabel, where

    header = str(find_column(table, "year"))
    years = labels(table[header])
    starts = np.diff(where(years, lambda year: year.endswith("+")).astype(int), prepend=1) > 0
    table = table.assign(**{header: relabel(years, lambda year: year.rstrip("+-"))})
    table.attrs["population_on_1_january"] = True
    stretch = np.cumsum(starts)
    return [table[stretch == number] for number in np.unique(stretch)]

"""The Human Mortality Database, and the national databases that share its layout."""

import re
from typing import TYPE_CHECKING

import attrs

from hale_framework import InputError, Reader, Source
from hale_framework.toolkit import SEXES, NothingToRead, squash
from hale_plugins.readers.common import header_words, melt, mid_year, numbers, opening, with_keys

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

    def read(self, source: Source) -> "pd.DataFrame":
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
            return with_keys(table, location=place, sex=SEXES.get(squash(title["sex"] or "")))
        if what == "population size":
            sexes = [header for header in table.columns if squash(header) in SEXES]
            long = melt(numbers(table, sexes, "population", source), sexes, "sex")
            table = mid_year(long.rename(columns=str.lower), source)
        age = "0" if what == "life expectancy at birth" else None
        return with_keys(table, location=place, measure=_MEASURES[what], age=age)

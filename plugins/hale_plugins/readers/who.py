"""WHO's Global Health Observatory."""

import re
from functools import reduce
from typing import TYPE_CHECKING

import attrs

from hale_framework import Reader, Source
from hale_framework.toolkit import NothingToRead, listing
from hale_plugins.readers.common import (
    JOINT,
    by_columns,
    country_name,
    find_column,
    header_words,
    place_in_name,
    sex_of,
    squash,
    with_keys,
)
from hale_plugins.readers.who_europe import from_gateway, is_from_gateway

if TYPE_CHECKING:
    import pandas as pd

_INDICATORS = {
    "WHOSIS_000001": "ex at birth",
    "WHOSIS_000015": "ex at 60",
    "WHOSIS_000002": "hale at birth",
    "WHOSIS_000007": "hale at 60",
    "MDG_0000000007": "u5mr per 1,000",
    "LIFE_0000000029": "mx",
    "LIFE_0000000030": "qx",
    "LIFE_0000000031": "lx",
    "LIFE_0000000033": "Lx",
    "LIFE_0000000035": "ex",
}
#: Our column → its names in the API, the portal's download, data.who.int and the older "complete" download.
_COLUMNS = {
    "measure": ("IndicatorCode", "IND_CODE", "GHO (CODE)", "GHO"),
    "location": (
        "Location", "GEO_NAME_SHORT", "COUNTRY (DISPLAY)", "SpatialDimensionValueCode", "SpatialDim",
        "SpatialDimValueCode", "COUNTRY (CODE)", "COUNTRY",
    ),
    "year": ("Period", "DIM_TIME", "TimeDim", "YEAR (CODE)", "YEAR (DISPLAY)", "YEAR"),
    "value": ("FactValueNumeric", "NumericValue", "AMOUNT_N", "RATE_PER_1000_N", "VALUE_NUMERIC", "Numeric"),
    "lower": ("FactValueNumericLow", "Low", "AMOUNT_NL", "RATE_PER_1000_NL", "VALUE_NUMERIC_LOWER"),
    "upper": ("FactValueNumericHigh", "High", "AMOUNT_NU", "RATE_PER_1000_NU", "VALUE_NUMERIC_UPPER"),
}  # fmt: skip
#: What a row without a country is about.
_GROUPS = ("REGION", "UNREGION", "WORLDBANKINCOMEGROUP")
_DIMENSION = re.compile(
    r"dim\d|disaggregatingdimension\dvaluecode|dimsex|dimage|(?:sex|agegroup|residenceareatype|wealthquintile)(?:code)?"
)


@attrs.frozen
class Who(Reader):
    """WHO Global Health Observatory: life tables, life expectancy and HALE, as a list or a cross table."""

    name = "who"
    priority = 50
    error_kind = "model"
    citation = "World Health Organization. Global Health Observatory."

    def recognises(self, source: Source) -> bool:
        words = header_words(source)
        is_list = all(words & set(map(squash, _COLUMNS[key])) for key in ("measure", "value"))
        return is_list or is_from_gateway(source) or _is_cross_table(source)

    def read(self, source: Source) -> "pd.DataFrame":
        if is_from_gateway(source):
            return from_gateway(source)
        table = source.table()
        if not _is_cross_table(source):
            return _from_list(table, source)
        place = place_in_name(source)
        if find_column(table, "country", "location") or "location" in source.options.constants:
            return table
        source.note(
            f"The location, {place}, was taken from the file's name."
            if place
            else "The table names no country, and applies to every place. Put the country in the file's name."
        )
        return with_keys(table, location=place)


def _is_cross_table(source: Source) -> bool:
    stacked = [header for header in source.columns if JOINT in header]
    return {"indicator", "agegroup"} <= header_words(source) and bool(stacked)


def _with_groups_as_places(table: "pd.DataFrame") -> "pd.DataFrame":
    """A country's row names its region too. A row without a country is for a region, an income group, or both."""
    from hale_framework.toolkit import combine, labels

    found = (find_column(table, f"{kind} (DISPLAY)", f"{kind} (CODE)", kind) for kind in _GROUPS)
    columns = [labels(table[header]) for header in found if header]
    if not columns:
        return table
    groups = reduce(lambda first, second: combine(first, second, lambda a, b: f"{a} {b}".strip()), columns)
    if header := find_column(table, *_COLUMNS["location"]):
        name = country_name if squash(header) == "country" else str
        groups = combine(labels(table[header]), groups, lambda country, group: name(country) or group)
    return table.assign(**{header or "Location": groups})


def _from_list(table: "pd.DataFrame", source: Source) -> "pd.DataFrame":
    from hale_framework.toolkit import labels, present, relabel, where

    table = _with_groups_as_places(table)
    names = {header: key for key, choices in _COLUMNS.items() if (header := find_column(table, *choices))}
    dimensions = [header for header in table.columns if _DIMENSION.fullmatch(squash(header.rpartition(JOINT)[2]))]
    table = table[list(dict.fromkeys([*names, *dimensions, *by_columns(table, source)]))].rename(columns=names)
    codes = labels(table["measure"])
    known = {**_INDICATORS, **source.options.columns}
    other = where(codes, lambda code: code.upper() not in known and code != "")
    if other.all():
        raise NothingToRead(
            f"{source.name} holds WHO indicators that are no inputs here: {listing(present(codes))}.",
            'Download life tables or HALE, or name the indicator in a study file: `columns = { CODE = "its_name" }`.',
        )
    table["measure"] = relabel(codes, lambda code: _INDICATORS.get(code.upper(), code))
    table = source.leave_out(table, other, f"other indicators ({listing(present(codes[other]))})")
    for header in dimensions:
        column = labels(table[header])
        found = [label for label in present(column) if label]
        if found and all(map(sex_of, found)):
            table = table.rename(columns={header: "sex"})
        elif found and all(re.search(r"(?i)age|year|^y\d|\d-\d", label) for label in found):
            # The code for infants is the only one that gives the end of its group.
            ages = relabel(column, lambda label: "<1" if label.endswith("YEARS00-01") else label)
            table = table.drop(columns=header).assign(age=ages)
        elif not found:
            table = table.drop(columns=header)
    table.attrs["laid_out"] = False
    return table

"""The UN's World Population Prospects."""

import re
from pathlib import PurePath
from typing import TYPE_CHECKING

import attrs

from hale_framework import InputError, Reader, Source
from hale_framework.toolkit import NoTable, NothingToRead, listing, parse_period, quantities_in, sexes_in
from hale_plugins.readers.common import JOINT, by_columns, find_column, header_words, squash, with_keys

if TYPE_CHECKING:
    import pandas as pd

_FILE = re.compile(r"(?<![a-z])(mx|e0|pop)_?([FMB])(?![a-z])", flags=re.IGNORECASE)
_OF_FILE = {"mx": "mx", "e0": "ex", "pop": "population (thousands)"}
_SEXES = {"f": "female", "m": "male", "b": "both"}
_PLACE = "regionsubregioncountryorarea"
_SYMBOL = re.compile(r"(?:^| )([mqalLe])(?:x|\(x(?:, ?n)?\))$")
_COLUMNS = {
    **{f"pop{sex}": f"population {sex} (thousands)" for sex in ("male", "female", "total")},
    **{f"death{sex}": f"deaths {sex} (thousands)" for sex in ("male", "female", "total")},
    **{f"lex{sex}": f"ex at birth {sex or 'total'}" for sex in ("male", "female", "")},
}


@attrs.frozen
class Wpp(Reader):
    """UN World Population Prospects: the CSV files, the workbooks and the text files of its R packages."""

    name = "wpp"
    priority = 50
    error_kind = "model"
    citation = "United Nations, Population Division. World Population Prospects."

    def recognises(self, source: Source) -> bool:
        words = header_words(source)
        return _PLACE in words or {"locid", "location", "time"} <= words or _is_from_package(source)

    def read(self, source: Source) -> "list[pd.DataFrame]":
        if _is_from_package(source):
            return [_from_package(source)]
        tables = []
        for sheet in source.sheets or [None]:
            try:
                table = source.table(sheet)
            except NoTable:
                continue
            if find_column(table, _PLACE, "location") and len(table := _main_variant(table, source)):
                tables.append(_from_download(table, source))
        if not tables:
            raise NothingToRead(f"{source.name} has no table of WPP's.", "Give the file as it was downloaded.")
        return tables


def _is_from_package(source: Source) -> bool:
    words = header_words(source)
    years = any(parse_period(part) for header in source.columns for part in header.split(JOINT))
    if not (years and "countrycode" in words and words & {"country", "name"}):
        return False
    # Anyone's own table may have such columns too, with its quantity in a column or in its name.
    named = quantities_in(PurePath(source.name).stem) or words & {"sex", "measure", "indicator", "indicatorname"}
    return bool(_FILE.search(PurePath(source.name).stem) or ("country_code" in source.columns and not named))


def _from_package(source: Source) -> "pd.DataFrame":
    """These files say what they hold only in their names: mxF is women's death rates."""
    table = source.table()
    named = _FILE.search(PurePath(source.name).stem)
    if not named and not {"measure", "sex"} <= source.options.constants.keys():
        raise InputError(
            f"{source.name} is laid out as WPP's files are, which give their quantity and sex only in their names.",
            "Put WPP's name back in its own (mxF, mxM, e0F, popM), or give "
            '`constants = { measure = "mx", sex = "female" }` in a study file.',
        )
    place, code = find_column(table, "country", "name"), find_column(table, "country_code")
    years = {header: part for header in table.columns for part in header.split(JOINT) if parse_period(part)}
    table = table.drop(columns=[header for header in table.columns if squash(header) == "lastobserved"])
    table = table.rename(columns={str(place): "location", str(code): "location_id", **years})
    if not named:
        return table
    measure, sex = _OF_FILE[named[1].lower()], _SEXES[named[2].lower()]
    source.note(f"The numbers were read as {measure} of the sex {sex}, going by {named[0]} in the file's name.")
    age = "0" if measure == "ex" and not find_column(table, "age") else None
    return with_keys(table, measure=measure, sex=sex, age=age)


def _main_variant(table: "pd.DataFrame", source: Source) -> "pd.DataFrame":
    from hale_framework.toolkit import labels, where

    if kind := find_column(table, "type"):
        table = table[~where(labels(table[kind]), lambda label: label.startswith("Label"))]
    variant = find_column(table, "variant")
    if not variant or variant in by_columns(table, source):
        return table
    other = where(labels(table[variant]), lambda label: not squash(label).startswith(("medium", "estimates")))
    if other.all() and len(source.sheets) < 3:
        return table
    return source.leave_out(table, other, "projections other than the medium variant")


def _from_download(table: "pd.DataFrame", source: Source) -> "pd.DataFrame":
    keys = {
        "location": find_column(table, _PLACE, "location"),
        "location_id": find_column(table, "locid", "location code", "country code"),
        "year": find_column(table, "time", "year", "period", "reference date as of 1 july"),
        "sex": find_column(table, "sex"),
        "age": find_column(table, "agegrp", "age x", "agegrpstart", "age"),
    }
    names = {header: key for key, header in keys.items() if header}
    values = {}
    for header in table.columns:
        last = header.rpartition(JOINT)[2]
        if symbol := _SYMBOL.search(last):
            values[header] = f"{symbol[1]}x"
        elif squash(last) in _COLUMNS:
            values[header] = _COLUMNS[squash(last)]
        elif re.fullmatch(r"\d+(-\d+|\+)?", last) or parse_period(last):
            values[header] = last
    if not values:
        raise NothingToRead(
            f"{source.name} is from WPP, and has no life table, deaths or population: {listing(table.columns, 8)}.",
            "Download a life table, or deaths and population exposure by age.",
        )
    captions = {header.rpartition(JOINT)[0] for header in values} - {""}
    titles = " ; ".join(captions or [line for line in table.attrs.get("titles", ()) if line.startswith("File")])
    if _counts_persons(table, [header for header, name in values.items() if "thousands" in name]):
        source.note("The counts are whole numbers, and were taken to be persons, though WPP's own are in thousands.")
        values = {header: name.removesuffix(" (thousands)") for header, name in values.items()}
    ours = {old: new for old, new in (names | values).items() if old not in source.options.columns}
    kept = list(dict.fromkeys([*names, *values, *by_columns(table, source)]))
    result = _with_regions_settled(table[kept].rename(columns=ours), source)
    if "population" in " ".join([*values.values(), titles.lower()]) and _is_on_1_january(table, titles):
        result.attrs["population_on_1_january"] = True
    sexes = sexes_in(titles) if not keys["sex"] else set()
    measure = None
    if next(iter(values.values()))[0].isdecimal():
        found = quantities_in(titles)
        if len(found) != 1 or "percent" in titles.lower():
            raise NothingToRead(f"{source.name} holds {titles!r}, which is no input.", "Download a life table.")
        measure = f"{found.pop()}{' (thousands)' if 'thousands' in titles else ''}"
    age = re.search(r"(?i)\bat (?:exact )?(?:age )?(birth|\d+)", titles) if measure == "ex" else None
    dated = parse_period(next(iter(values.values()))) and not keys["age"]
    return with_keys(
        result, sex=sexes.pop() if len(sexes) == 1 else None, measure=measure, age=age[1] if age and dated else None
    )


def _counts_persons(table: "pd.DataFrame", counts: list[str]) -> bool:
    """Extracts keep WPP's headers and may have persons, whole or as means of two, where WPP has three decimals."""
    from hale_framework.toolkit import labels, present

    if not counts or find_column(table, "midperiod"):
        return False
    cells = [cell for header in counts for cell in present(labels(table[header])) if cell[-1:].isdecimal()]
    return len(cells) > 10 and not any(re.search(r"[.,](?![05]0*$)\d+$", cell) for cell in cells)


def _is_on_1_january(table: "pd.DataFrame", titles: str) -> bool:
    """The CSV files date a population by `MidPeriod`: 2020 is 1 January, and 2020.5 is 1 July."""
    from hale_framework.toolkit import labels, present

    middle, year = find_column(table, "midperiod"), find_column(table, "time")
    if middle and year:
        return present(labels(table[middle])) == present(labels(table[year]))
    return "1 January" in titles


def _with_regions_settled(table: "pd.DataFrame", source: Source) -> "pd.DataFrame":
    """WPP lists Europe and EUROPE with the same figures. Where they differ, their IDs will keep them apart."""
    from hale_framework.toolkit import labels, present, relabel

    if "location_id" not in table or "location" not in table:
        return table
    places = labels(table["location"])
    spellings = {name.casefold(): name for name in sorted(present(places))}
    table = table.assign(location=relabel(places, lambda name: spellings.get(name.casefold(), name)))
    pairs = table[["location", "location_id"]].drop_duplicates()
    twice = table["location"].isin(pairs["location"][pairs["location"].duplicated()]).to_numpy()
    if twice.any():
        twice = twice.copy()
        # The two were added up in different orders, and differ in their last digits.
        cells = table[twice].drop(columns="location_id").astype(str).replace(r"(\.\d{6})\d+", r"\1", regex=True)
        twice[twice] = cells.duplicated().to_numpy()
    return source.leave_out(table, twice, "regions that are listed twice with the same figures")

"""What several readers need."""

import re
from collections.abc import Iterable
from pathlib import PurePath
from typing import TYPE_CHECKING

from hale_datasets.locations import find_location
from hale_framework import Source
from hale_framework.toolkit import fold, parse_heading

if TYPE_CHECKING:
    import pandas as pd


#: What `Source.table` puts between the rows of a stacked header.
JOINT = " | "


def squash(text: str) -> str:
    """`fold` without the spaces, so that `AgeGroup` and `age_group` are one."""
    return fold(text).replace(" ", "")


def sex_of(label: str) -> str:
    """`male`, `female` or `both`, if the label says that and no more."""
    heading = parse_heading(label)
    return "" if heading.measure or heading.year or heading.age else heading.sex


def header_words(source: Source) -> set[str]:
    return {squash(text) for header in source.columns for text in (header, header.rpartition(JOINT)[2])}


def find_column(table: "pd.DataFrame", *names: str) -> str | None:
    """The header that matches the earliest of the names, whatever its case and spacing."""
    headers = {squash(header.rpartition(JOINT)[2]): header for header in reversed(table.columns)}
    headers |= {squash(header): header for header in reversed(table.columns)}
    return next((headers[squash(name)] for name in names if squash(name) in headers), None)


def opening(source: Source) -> str:
    """The first lines of a text file or of each sheet of a workbook."""
    rows = [row for sheet in source.sheets.values() for row in sheet[:12]]
    return source.head[:2000] or "\n".join(" ".join(filter(None, row)) for row in rows)


def with_keys(table: "pd.DataFrame", **keys: str | None) -> "pd.DataFrame":
    """The table with a column for each key that the file states once. A study file's constants go first."""
    import numpy as np
    import pandas as pd

    given = {key: label for key, label in keys.items() if label}
    codes = np.zeros(len(table), dtype=np.int8)
    result = table.assign(**{key: pd.Categorical.from_codes(codes, pd.Index([label])) for key, label in given.items()})
    result.attrs = {**table.attrs, "implied": tuple(given)}
    return result


def by_columns(table: "pd.DataFrame", source: Source) -> list[str]:
    """The headers that the user has made keys, or has given a meaning in a study file."""
    names = {fold(name) + ending for name in source.by for ending in ("", " name")}
    names |= {fold(header) for header in source.options.columns}
    return [header for header in table.columns if fold(header) in names]


def country_name(code: str) -> str:
    """The name for an ISO code. Any other text stays as it is."""
    place = find_location(code)
    return place.name if place and place.iso3 == code else code


def place_in_name(source: Source) -> str | None:
    """The country that a file's name spells out, or gives as a three-letter code in capitals."""
    words = re.findall(r"[^\W\d_]+", PurePath(source.name).stem)
    for length in range(len(words), 0, -1):
        phrases: Iterable[str] = (" ".join(words[at : at + length]) for at in range(len(words) - length + 1))
        for phrase in phrases:
            place = find_location(phrase) if len(phrase) > 3 or (len(phrase) == 3 and phrase.isupper()) else None
            if place and place.iso3:
                return place.name
    return None

"""What several readers need."""

import re
from collections.abc import Iterable
from pathlib import PurePath
from typing import TYPE_CHECKING

from hale_datasets.locations import find_location
from hale_framework import Source
from hale_framework.toolkit import JOINT, squash

if TYPE_CHECKING:
    import pandas as pd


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
    from hale_framework.toolkit import constant

    given = {key: label for key, label in keys.items() if label}
    result = table.assign(**{key: constant(label, len(table)) for key, label in given.items()})
    result.attrs = {**table.attrs, "implied": tuple(given)}
    return result


def by_columns(table: "pd.DataFrame", source: Source) -> list[str]:
    """The headers that the user has made keys."""
    from hale_framework.reading.shaping.columns import is_named

    return [header for header in table.columns if any(is_named(header, name) for name in source.by)]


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


def mid_year(table: "pd.DataFrame", source: Source) -> "pd.DataFrame":
    """Each year's mean population, from a long table of populations on 1 January.

    Where a territory changed, `1959-` ends the year before and `1959+` starts its own.
    """
    import pandas as pd

    keys = [name for name in table.columns if name not in ("year", "value")]
    text = table["year"].astype(str)
    table = table.assign(year=pd.to_numeric(text.str[:4], errors="coerce"))
    dated = table["year"].notna().to_numpy()
    starts = table[dated & ~text.str.endswith("-").to_numpy()].reset_index()
    ends = table[dated & ~text.str.endswith("+").to_numpy()].assign(year=lambda rows: rows["year"] - 1)
    both = starts.merge(ends, on=[*keys, "year"], suffixes=("", "_next")).set_index("row")
    if both.empty:
        source.note("The population is that of 1 January, which stands in for the year's mean.")
        return table
    source.note("Each year's population is the mean of those on 1 January of that year and of the next.")
    both["value"] = (both["value"] + both.pop("value_next")) / 2
    return both


def numbers(table: "pd.DataFrame", headers: list[str], measure: str, source: Source) -> "pd.DataFrame":
    """The table with some columns of a quantity as numbers, for a reader that has to calculate with them."""
    from hale_framework.reading.parsing.headings import Heading
    from hale_framework.reading.shaping.columns import Column
    from hale_framework.reading.shaping.values import read_values

    columns = [Column(at, Heading(name, measure=measure), table[name]) for at, name in enumerate(headers)]
    values = read_values(columns, source, source.name)
    return table.assign(**{name: one.value for name, one in zip(headers, values, strict=True)})


def melt(table: "pd.DataFrame", headers: list[str], key: str) -> "pd.DataFrame":
    """Some columns as one, `value`, with their headers in the column `key`."""
    import pandas as pd

    from hale_framework.toolkit import constant, labels, stack

    rest = {name: labels(table[name]) for name in table.columns if name not in headers}
    typed = all(pd.api.types.is_numeric_dtype(table[header]) for header in headers)
    parts = [
        pd.DataFrame(
            {
                **rest,
                key: constant(header, len(table)),
                "value": table[header].to_numpy() if typed else labels(table[header]),
                "row": table.index.to_numpy(),
            }
        )
        for header in headers
    ]
    return stack(parts).set_index("row")

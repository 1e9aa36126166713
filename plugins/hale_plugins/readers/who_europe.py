"""The CSV files of WHO's European Health Information Gateway."""

import csv
import io
import re
from typing import TYPE_CHECKING

from hale_framework import Source
from hale_framework.toolkit import NothingToRead
from hale_plugins.readers.common import country_name, squash, with_keys

if TYPE_CHECKING:
    import pandas as pd

_HEADER = re.compile(r"^\W*country\W*?([,;\t])\W*country.grp\W.*value", flags=re.IGNORECASE | re.MULTILINE)
_MEASURES = {
    r"life expectancy at (?:age )?(birth|\d+)": "ex at {}",
    r"(?:healthy|disability-adjusted) life expectancy(?: \(\w+\))?(?: at (?:age )?(birth|\d+))?": "hale at {}",
    r"(?:estimated )?probability of dying before age 5": "u5mr per 1,000",
}


def is_from_gateway(source: Source) -> bool:
    stated = source.options.header_rows is not None or source.options.range
    return not stated and "INDICATOR" in source.head[:30] and bool(_HEADER.search(source.head))


def from_gateway(source: Source) -> "pd.DataFrame":
    """The table stands between lists of codes, the first of which names the indicator."""
    import pandas as pd

    delimiter = header[1] if (header := _HEADER.search(source.head)) else ","
    rows = [[cell.strip() for cell in row] for row in csv.reader(io.StringIO(source.text), delimiter=delimiter)]
    top = next(at for at, row in enumerate(rows) if "countrygrp" in map(squash, row[:2]) and len(row) > 2)
    body = {at + 1: row for at, row in enumerate(rows) if at > top and sum(map(bool, row)) > 1 and any(row[2:])}
    if not body:
        raise NothingToRead(f"{source.name} has no rows of data.", "Download it again.")
    table = pd.DataFrame(list(body.values()), columns=rows[top], index=pd.Index(list(body), dtype=int, name="row"))
    table.isetitem(0, table.iloc[:, 0].map(country_name).array)
    code = next((row[1] for row in rows if row[:1] == ["INDICATOR"]), "")
    name = next((row[1] for row in rows[:top] if len(row) > 1 and row[0] == code), "")
    found = ((re.match(pattern, name.lower()), ours) for pattern, ours in _MEASURES.items())
    measure = next((ours.format((match.lastindex and match[1]) or "birth") for match, ours in found if match), None)
    if not measure and "measure" not in source.options.constants:
        raise NothingToRead(
            f"{source.name} holds a WHO indicator that is no input here: {name[:100]}.",
            'Download life expectancy, or name the indicator in a study file: `constants = { measure = "its_name" }`.',
        )
    return with_keys(table, measure=measure)

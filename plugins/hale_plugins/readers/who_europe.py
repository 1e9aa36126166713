"""The CSV files of WHO's European Health Information Gateway."""

import csv
import io
import re
from typing import TYPE_CHECKING

from hale_framework import Source
from hale_framework.toolkit import NothingToRead
from hale_plugins.readers.common import country_name, with_keys

if TYPE_CHECKING:
    import pandas as pd

_HEADER = re.compile(r'^"?COUNTRY"?[,;]"?COUNTRY_GRP"?[,;].*VALUE', flags=re.MULTILINE)
_MEASURES = {
    r"life expectancy at (?:age )?(birth|\d+)": "ex at {}",
    r"(?:healthy|disability-adjusted) life expectancy(?: \(\w+\))?(?: at (?:age )?(birth|\d+))?": "hale at {}",
    r"(?:estimated )?probability of dying before age 5": "u5mr per 1,000",
}


def is_from_gateway(source: Source) -> bool:
    stated = source.options.header_rows is not None or source.options.range
    return not stated and source.head.lstrip('"').startswith("INDICATOR") and bool(_HEADER.search(source.head))


def from_gateway(source: Source) -> "pd.DataFrame":
    """The table stands between lists of codes, the first of which names the indicator."""
    import pandas as pd

    rows = list(csv.reader(io.StringIO(source.text), delimiter=";" if ";" in source.head[:12] else ","))
    top = next(at for at, row in enumerate(rows) if row[:2] == ["COUNTRY", "COUNTRY_GRP"])
    end = next((at for at in range(top, len(rows)) if not any(rows[at])), len(rows))
    table = pd.DataFrame(rows[top + 1 : end], columns=rows[top], index=pd.RangeIndex(top + 2, end + 1, name="row"))
    name = next((row[1] for row in rows[1:top] if len(row) > 1 and row[0] == rows[0][1]), "")
    found = ((re.match(pattern, name.lower()), ours) for pattern, ours in _MEASURES.items())
    measure = next((ours.format((match.lastindex and match[1]) or "birth") for match, ours in found if match), None)
    if not measure and "measure" not in source.options.constants:
        raise NothingToRead(
            f"{source.name} holds a WHO indicator that is no input here: {name[:100]}.",
            'Download life expectancy, or name the indicator in a study file: `constants = { measure = "its_name" }`.',
        )
    return with_keys(table.assign(COUNTRY=table["COUNTRY"].map(country_name)), measure=measure)

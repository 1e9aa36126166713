"""The tidy table: what every reader makes of a file, and all that the rest of the framework knows of it.

One row is one value. The columns are:

| Column | Type | Meaning |
|---|---|---|
| `location` | category | As the file spells it. Null if the file has none: the row then applies to every place. |
| `year` | float32 | The year, or a period's middle year rounded down. NaN: every year. |
| `period` | category | A period's text, such as `2016-2018`; null for a single year. |
| `sex` | category | `male`, `female` or `both`. Null: every sex. |
| `by:NAME` | category | One for each `--by` column that the file has. |
| `age` | float32 | Where the group starts, in years; a fraction for infant groups. NaN for an indicator. |
| `age_end` | float32 | Where the next group starts: 5 for `1-4`, inf for `85+`, NaN for a bare number. |
| `measure` | category | A name in `QUANTITIES`, or any other input's name in lower case. |
| `value`, `lower`, `upper` | float64 | Counts in persons, rates per person. NaN if blank or suppressed. |
| `row` | int32 | The row of the file that a user would look at, from 1; 0 if there is none. |

Readers leave out totals over ages and keep overlapping groups, duplicates and impossible values:
`hale_framework.populations` deals with those, once for every format.
"""

from collections.abc import Mapping

import attrs
import pandas as pd

BY = "by:"
COLUMNS = {
    "location": "category",
    "year": "float32",
    "period": "category",
    "sex": "category",
    "age": "float32",
    "age_end": "float32",
    "measure": "category",
    "value": "float64",
    "lower": "float64",
    "upper": "float64",
    "row": "int32",
}

MORTALITY = ("deaths", "population", "completeness", "mx", "qx", "ax", "lx", "Lx", "ex")
HEALTH = ("yld", "yld_rate", "yll", "yll_rate", "prevalence", "sample_size", "institutionalised", "hale")
#: The inputs by age that have a fixed meaning.
QUANTITIES = (*MORTALITY, *HEALTH)
#: A population that is given without ages.
TOTAL_POPULATION = "total_population"


def conform(table: pd.DataFrame) -> pd.DataFrame:
    """The table with every tidy column, in its type. Absent columns are filled with nulls."""
    types = COLUMNS | {name: "category" for name in table.columns if name.startswith(BY)}
    index = pd.RangeIndex(len(table))
    columns = {}
    for name, dtype in types.items():
        if name in table:
            columns[name] = table[name].astype(pd.api.types.pandas_dtype(dtype)).set_axis(index)
        else:
            columns[name] = pd.Series(0 if name == "row" else None, index=index, dtype=dtype)
    return pd.DataFrame(columns, copy=False)


@attrs.frozen(eq=False)
class Reading:
    """One input, read."""

    #: The file as the user named it, or `DataFrame 2`.
    name: str
    #: The name of the reader that recognised it.
    format: str
    #: SHA-256 of the file's bytes, or of a DataFrame's content.
    sha256: str
    table: pd.DataFrame = attrs.field(converter=conform)
    #: What was left out, converted or assumed: whole sentences, without the file's name.
    notes: tuple[str, ...] = ()
    #: A measure, or `*` for any → the kind of error that its bounds stand for. Otherwise the quantity decides.
    errors: Mapping[str, str] = attrs.field(factory=dict)
    #: For a survey: `block`, `cell`, `other_cell` and `covariance`, with each pair once. A cell is known by its `row`.
    covariance: pd.DataFrame | None = None

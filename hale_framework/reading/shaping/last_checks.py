"""Looks at all that was read from one input, for signs that a key of its tables was lost."""

import re

import numpy as np
import pandas as pd

from hale_framework.contracts.source import Journal
from hale_framework.core.input_file import InputFile
from hale_framework.core.tidy import QUANTITIES
from hale_framework.errors import InputError, listing
from hale_framework.reading.parsing.headings import keys_in, quantities_in, sexes_in
from hale_framework.reading.parsing.labels import labels, present
from hale_framework.reading.shaping.both_sexes import with_both_sexes
from hale_framework.reading.shaping.parts import Part

_NUMBER = re.compile(r"(?<!\d)\d{1,3}(?!\d)")
_OF_ONE_YEAR = ("deaths", "population", "mx", "qx", "lx")


def checked(table: pd.DataFrame, parts: list[Part], options: InputFile, journal: Journal) -> pd.DataFrame:
    if not options.columns:
        _refuse_ages_in_names(table, options.path)
    _refuse_undated_sheets(table, parts, options.path)
    return with_both_sexes(table, journal)


def _refuse_ages_in_names(table: pd.DataFrame, name: str) -> None:
    """Indicators that differ only in a number, which runs from birth to old age, are one quantity by age."""
    measures = present(labels(table["measure"]))
    if set(measures) & set(QUANTITIES):
        return
    runs: dict[str, dict[int, str]] = {}
    for measure in measures:
        if found := _NUMBER.search(measure):
            runs.setdefault(_NUMBER.sub("", measure), {})[int(found[0])] = measure
    for stem, run in runs.items():
        ages, said = sorted(run), stem.replace("_", " ")
        # Questions and items are numbered too, but from 1, and without such words.
        worded = quantities_in(said) or sexes_in(said) or "age" in keys_in(said) or ages[0] == 0
        if worded and len(ages) > 9 and ages[0] <= 5 and 60 <= ages[-1] <= 130 and np.diff(ages).max() <= 10:
            raise InputError(
                f"{name} has no input that is understood. These look like one quantity at each age, but their names "
                f"could not be taken apart: {listing((run[age] for age in ages), 3)}.",
                "Write the names as `population male 0-4`, or lay the table out with a column `age`. If they are "
                f'indicators, name one in a study file: `columns = {{ "Its header" = "{run[ages[0]]}" }}`.',
            )


def _refuse_undated_sheets(table: pd.DataFrame, parts: list[Part], name: str) -> None:
    """Figures without a year apply to every year. Among sheets for a year each, such a sheet has lost its own."""
    if len(parts) < 3 or not (undated := table["year"].isna() & table["measure"].isin(_OF_ONE_YEAR)).any():
        return
    lost = set(table["measure"][undated])
    years = [part.table["year"][part.table["measure"].isin(lost)] for part in parts]
    bare = [part.name for part, own in zip(parts, years, strict=True) if part.is_sheet and len(own) and not own.count()]
    if bare and len({own.iloc[0] for own in years if own.nunique() == 1}) > 1:
        raise InputError(
            f"The sheet {bare[0]} of {name} has {listing(sorted(lost))} and no year, where other sheets are each for "
            "one year.",
            "Put its year in its name, or hide the sheet if it is not needed.",
        )

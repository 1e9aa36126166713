"""An analysis's own notes, joined to those of the run beneath it."""

from collections.abc import Iterable

import pandas as pd

from hale_framework.errors import InputError
from hale_framework.notes import Note, reasons_for_skips
from hale_framework.result import Result
from hale_framework.study import Study
from hale_framework.tabulate import note_rows


def with_notes(base: Result, notes: Iterable[Note]) -> pd.DataFrame:
    """The table `notes` of a run, with more."""
    more = note_rows(notes, len(base._table("populations")))
    return pd.concat([base._table("notes"), more], ignore_index=True).drop_duplicates(ignore_index=True)


def skip_reasons(result: Result) -> str:
    return reasons_for_skips(result.notes, len(result._table("populations")), most=3)


def refuse_skips(result: Result, study: Study) -> None:
    if study.strict and (reasons := skip_reasons(result)):
        raise InputError("Under --strict nothing may be skipped.", reasons)

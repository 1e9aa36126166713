"""Checks what a study file says of an input. An entry that matches nothing is a mistake, never ignored."""

import pandas as pd

from hale_framework.contracts.source import Journal
from hale_framework.core.input_file import InputFile
from hale_framework.core.uncertainty import KINDS, NEVER_SAMPLED
from hale_framework.errors import InputError, did_you_mean, listing
from hale_framework.reading.opening.stated_layout import header_rows, window
from hale_framework.reading.parsing.numbers import is_number
from hale_framework.reading.parsing.units import stated_unit


def check_options(options: InputFile) -> None:
    if options.decimal not in (None, ".", ","):
        raise InputError(f"The `decimal` of {options.path} is {options.decimal!r}.", 'Give "." or ",".')
    window(options)
    header_rows(options)
    _check_labels(options)
    if options.delimiter is not None and (len(options.delimiter) != 1 or options.delimiter in '"\r\n'):
        raise InputError(
            f"The `delimiter` of {options.path} is {options.delimiter!r}.", 'Give one character, such as ";" or "\\t".'
        )
    for quantity, kind in options.errors.items():
        if kind not in KINDS:
            raise InputError(
                f"The kind of error {kind!r} given for {quantity} in {options.path} is not known.",
                'Give "sampling" for errors that are independent across ages, or "model" for those that move together.',
            )
    for quantity, unit in options.units.items():
        if stated_unit(unit) is None:
            raise InputError(
                f"The unit {unit!r} given for {quantity} in {options.path} is not understood.",
                'Write it as "per 100,000", "per 1,000", "%", "per person", "thousands" or "persons".',
            )


def _check_labels(options: InputFile) -> None:
    if "?" in (*options.columns.values(), *options.constants.values(), *new_labels(options)):
        raise InputError(f'The study file still has a "?" for {options.path}.', "Fill it in, or remove that entry.")
    for label, new in options.labels.items():
        if isinstance(new, str) and is_number(label):
            raise InputError(
                f"`labels` has the number {label} for every column of {options.path}, and would change values too.",
                f'Name its column or letter, as in `labels = {{ age = {{ "{label}" = "{new}" }} }}`.',
            )


def check_options_were_used(options: InputFile, journal: Journal) -> None:
    headers = [header for header in dict.fromkeys(journal.headers) if header]
    for header in options.columns:
        if header not in journal.mapped:
            raise InputError(
                f"`columns` names {header!r}, and {options.path} has no such column.",
                f"{did_you_mean(header, headers)}Its columns are: {listing(headers, 20)}.",
            )
    for key, new in options.labels.items():
        for entry in [(key,)] if isinstance(new, str) else [(key, label) for label in new]:
            if entry not in journal.relabelled:
                raise InputError(
                    f"`labels` names {entry[-1]!r}, and {options.path} has no such cell"
                    f"{f' in a column {key!r}' if len(entry) > 1 else ''}.",
                    "Copy the cell's whole text, in the same case.",
                )
    for quantity in options.units:
        if quantity not in journal.scaled:
            raise InputError(
                f"`units` names {quantity!r}, and {options.path} has no such quantity.",
                f"Use the name that `hale inspect {options.path}` shows.",
            )


def error_kinds(options: InputFile, journal: Journal, table: pd.DataFrame) -> dict[str, str]:
    """The kinds of error that the study file names, or that a column of standard errors implies."""
    bounded = set(table["measure"][table["lower"].notna() | table["upper"].notna()]) if options.errors else set()
    for quantity in options.errors.keys() - bounded:
        raise InputError(
            f"`errors` names {quantity!r}, and {options.path} has no bounds or standard errors for such a quantity.",
            f"It has them for: {listing(sorted(bounded))}." if bounded else "Add them, or remove the entry.",
        )
    return dict.fromkeys(sorted(journal.standard_errors - {"", *NEVER_SAMPLED}), "sampling") | dict(options.errors)


def new_labels(options: InputFile) -> list[str]:
    """The texts that the study file puts in the place of others."""
    return [text for new in options.labels.values() for text in ([new] if isinstance(new, str) else new.values())]

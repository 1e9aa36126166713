"""Checks what a study file says of an input. An entry that matches nothing is a mistake, never ignored."""

from hale_framework.contracts.source import Journal
from hale_framework.core.input_file import InputFile
from hale_framework.errors import InputError, did_you_mean, listing
from hale_framework.reading.parsing.units import stated_unit


def check_options(options: InputFile) -> None:
    if options.decimal not in (None, ".", ","):
        raise InputError(f"The `decimal` of {options.path} is {options.decimal!r}.", 'Give "." or ",".')
    for quantity, unit in options.units.items():
        if stated_unit(unit) is None:
            raise InputError(
                f"The unit {unit!r} given for {quantity} in {options.path} is not understood.",
                'Write it as "per 100,000", "per 1,000", "%", "per person", "thousands" or "persons".',
            )


def check_options_were_used(options: InputFile, journal: Journal) -> None:
    headers = [header for header in dict.fromkeys(journal.headers) if header]
    for header in options.columns:
        if header not in journal.mapped:
            raise InputError(
                f"`columns` names {header!r}, and {options.path} has no such column.",
                f"{did_you_mean(header, headers)}Its columns are: {listing(headers, 20)}.",
            )
    for quantity in options.units:
        if quantity not in journal.scaled:
            raise InputError(
                f"`units` names {quantity!r}, and {options.path} has no such quantity.",
                f"Use the name that `hale inspect {options.path}` shows.",
            )

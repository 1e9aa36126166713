"""Checks of the arguments that the analyses add to those of a run."""

import math
from numbers import Integral

from hale_framework.errors import InputError


def whole_number(flag: str, value: object, lowest: int) -> None:
    if value is not None and (isinstance(value, bool) or not isinstance(value, Integral) or int(value) < lowest):
        raise InputError(f"--{flag} is {value!r}.", f"Give a whole number, {lowest} or more.")


def number(what: str, value: object, cure: str) -> float:
    try:
        parsed = float(str(value))
    except ValueError:
        parsed = math.nan
    if not math.isfinite(parsed):
        raise InputError(f"{what} is {value!r}, which is not a number.", cure)
    return parsed

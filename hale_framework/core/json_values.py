"""Between NumPy and plain JSON."""

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np


def to_plain(value: Any) -> Any:
    """Only what JSON can hold. Anything else, and a number that is not finite, raises a ValueError."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "fiub":
        if not np.isfinite(value).all():
            raise ValueError("a number that is not finite")
        return value.tolist()
    if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
        return {key: to_plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return to_plain(value.tolist())
    if isinstance(value, list | tuple):
        return [to_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError("a number that is not finite")
    if value is None or isinstance(value, str | int | float):
        return value
    raise ValueError(f"a {type(value).__name__}, which JSON can't hold")


def with_arrays(value: Any) -> Any:
    """The same, with each rectangular list of numbers as a read-only array."""
    if isinstance(value, dict):
        return {key: with_arrays(item) for key, item in value.items()}
    if not isinstance(value, list):
        return value
    try:
        array = np.array(value)
    except ValueError:
        array = np.array(None)
    if array.dtype.kind not in "fib":
        return [with_arrays(item) for item in value]
    array.flags.writeable = False
    return array


def blank_as_none(values: Any) -> list[Any]:
    """A list of numbers, with None for each that is not finite."""
    return [value if math.isfinite(value) else None for value in np.asarray(values, dtype=float).tolist()]


def as_text(value: Any, indent: str = "") -> str:
    """JSON that a person can read: indented, but with each innermost list on one line."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        lines = [f"{inner}{as_text(key)}: {as_text(item, inner)}" for key, item in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], list | dict):
        return "[\n" + ",\n".join(inner + as_text(item, inner) for item in value) + f"\n{indent}]"
    return json.dumps(value, allow_nan=False)

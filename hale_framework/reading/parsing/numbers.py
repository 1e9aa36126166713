"""Numbers as people write them: decimal commas, thousands separators, signs of units and marks for no value."""

import math
import re
from typing import NamedTuple

from hale_framework.core.text import plain

_BLANK = re.compile(r"|na|n/a|n\.a\.?|#n/a|nan|null|none|<na>")
_SUPPRESSED = re.compile(
    r"[-.:*…/_·]+|(?:[-.] )+[-.]|[xcsuz]|\(x\)|\[[a-z]+\]|np|n\.p\.|<=? ?\d+|≤ ?\d+"
    r"|suppressed|unreliable|missing|confidential|no data"
    r"|not (?:applicable|available)|#(?:div/0!|value!|ref!|num!|name\?)|缺失|不详|无"
)
_FOOTNOTE = re.compile(r"(?<=[\d%])\s*(?:[*†‡]+|\[\w\]|\((?:[a-z]|unreliable)\))$")
_INTERVAL = re.compile(r"(.+?) ?[\[(] ?([\d.,]+?)[%‰]? ?(?:-|~|to|;|, |(?<=\.\d),|(?<=\.\d\d),) ?([\d.,]+)[%‰]? ?[\])]")
_SHAPE = re.compile(r"±?([-+]?)([\d.,' ]*\d[.,]?)(e[-+]?\d+)? ?([%‰]?)")
_SPACED_FRACTION = re.compile(r"[01][.,]\d{2,3} \d{2,3}")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' ])(?:\d{2,3}\1)*\d{3}")


class Number(NamedTuple):
    value: float
    #: The decimal mark that the cell shows the file to use, if it does.
    shows: str = ""
    #: The separator, if the cell can be read both ways. `value` then takes it for the decimal mark.
    doubtful: str = ""
    #: 100 after `%` and 1,000 after `‰`.
    per: int = 1
    suppressed: bool = False


def parse_number(cell: str) -> Number | None:
    """None if the cell is text. A cell without a value gives NaN."""
    if len(cell) < 16 and cell.isascii() and cell.isdecimal():
        return Number(float(cell))
    text = cell.lower() if cell.isascii() else plain(cell).lower().replace("’", "'")
    if " " in text and _SPACED_FRACTION.fullmatch(text):
        text = text.replace(" ", "")
    found = _SHAPE.fullmatch(text) or _SHAPE.fullmatch(_FOOTNOTE.sub("", text))
    if not found:
        if _BLANK.fullmatch(text):
            return Number(math.nan)
        return Number(math.nan, suppressed=True) if _SUPPRESSED.fullmatch(text) else None
    sign, digits, exponent, unit = found[1], found[2].lstrip("' "), found[3] or "", found[4]
    shows = doubtful = ""
    if _EITHER.fullmatch(digits):
        doubtful = "" if exponent or unit else digits[-4]
        digits = digits.replace(",", ".")
    elif grouped := _GROUPED.fullmatch(digits):
        shows = {",": ".", ".": ","}.get(grouped[1], "")
        digits = digits.replace(grouped[1], "")
    elif not digits.isdecimal():
        at = max(digits.rfind("."), digits.rfind(","))
        whole, shows, fraction = digits[:at], digits[at], digits[at + 1 :]
        if (grouped := _GROUPED.fullmatch(whole)) and grouped[1] != shows:
            whole = whole.replace(grouped[1], "")
        if at < 0 or not (whole + fraction).isdecimal():
            return None
        digits = f"{whole}.{fraction}"
    value = float(sign + digits + exponent)
    return Number(value, shows, doubtful, {"%": 100, "‰": 1000}.get(unit, 1)) if math.isfinite(value) else None


def is_number(cell: str) -> bool:
    if len(cell) < 16 and cell.isascii() and cell.isdecimal():
        return True
    number = parse_number(split_interval(cell)[0])
    return number is not None and not math.isnan(number.value)


def split_interval(cell: str) -> tuple[str, str, str]:
    """The value and the bounds in a cell such as `71.0 [70.1-72.0]`. Any other cell is all value."""
    found = _INTERVAL.fullmatch(plain(cell)) if cell.endswith((")", "]", "）")) else None
    if not found:
        return cell, "", ""
    # The value's % holds for its bounds too.
    sign = next((sign for sign in "%‰" if sign in cell), "")
    return found[1].rstrip("%‰ ") + sign, found[2] + sign, found[3] + sign

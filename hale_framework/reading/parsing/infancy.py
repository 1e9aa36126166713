"""The parts of the first year of life, in years."""

from hale_framework.reading.parsing.words import squash

_DAY = 1 / 365
_PERIODS = {
    "early neonatal, néonatale précoce, neonatal precoz, neonatal temprana, neonatal precoce, 早期新生儿": (0, 7),
    "late neonatal, néonatale tardive, neonatal tardía, neonatal tardio, 晚期新生儿": (7, 28),
    "neonatal, néonatale, 新生儿": (0, 28),
    "postneonatal, post-néonatale, posneonatal, 新生儿后期": (28, 365),
}
#: A period's name → its start and end.
PERIODS = {squash(x): (start * _DAY, end * _DAY) for names, (start, end) in _PERIODS.items() for x in names.split(",")}


def in_years(count: int, unit: str) -> float:
    """The unit is `days`, `weeks`, `month_unit` or `years`."""
    if unit == "years":
        return count
    if unit == "month_unit":
        return 28 * _DAY if count == 1 else count / 12
    days = count * 7 if unit == "weeks" else count
    return 1 if 364 <= days <= 366 else days * _DAY

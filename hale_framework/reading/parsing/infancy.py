"""The parts of the first year of life, in years."""

from hale_framework.reading.parsing.words import spellings, squash

_DAY = 1 / 365
_PERIODS = {"early_neonatal": (0, 7), "late_neonatal": (7, 28), "neonatal": (0, 28), "postneonatal": (28, 365)}
#: A period's name → its start and end.
PERIODS = {squash(x): (start * _DAY, end * _DAY) for name, (start, end) in _PERIODS.items() for x in spellings(name)}


def in_years(count: int, unit: str) -> float:
    """The unit is `days`, `weeks`, `month_unit` or `years`."""
    if unit == "years":
        return count
    if unit == "month_unit":
        return 28 * _DAY if count == 1 else count / 12
    days = count * 7 if unit == "weeks" else count
    return 1 if 364 <= days <= 366 else days * _DAY

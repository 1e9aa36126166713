"""Age groups that a spreadsheet has turned into dates."""

import calendar
import datetime
import re

_MONTHS = {
    **{name.lower(): number for number, name in enumerate(calendar.month_abbr) if name},
    **{"jan": 1, "apr": 4, "may": 5, "sep": 9, "oct": 10, "okt": 10, "mai": 5, "avr": 4, "abr": 4, "ene": 1},
}
#: The groups that Excel takes for dates, the commonest first.
_DATE_LIKE = ((1, 4), (5, 9), (10, 14), (5, 14), (10, 19), (1, 14), (2, 4), (1, 9), (10, 24), (5, 19))


def typed_before_date(text: str) -> tuple[int, int] | None:
    """`4-Jan`, `Oct-14`, `2024-05-09` or a date's serial number, back to the first and last age that were typed."""
    text = re.sub(r"[ t]00:00(:00)?$", "", text)
    if re.fullmatch(r"[345]\d{4}", text):
        text = (datetime.date(1899, 12, 30) + datetime.timedelta(int(text))).isoformat()
    words = re.findall(r"\d+|[^\W\d_年月日]+", text)
    numbers = [int(word) if word.isdecimal() else _MONTHS.get(word[:3], -1) for word in words]
    if -1 in numbers or ")" in text or len(numbers) not in (2, 3):
        return None
    if len(numbers) == 2 and all(word.isdecimal() for word in words) and "月" not in text:
        return None
    if len(numbers) == 3 and len(words[0]) < 2 and len(words[2]) < 2:
        return None
    if len(numbers) == 2:
        pairs = [sorted(number % 100 for number in numbers)]
    else:
        year = numbers.pop(0 if numbers[0] > 31 else 2) % 100
        # What can't be a day and a month, such as 10-14 outside America, becomes the first of a month.
        pairs = [sorted(numbers), *([[max(numbers), year]] if 1 in numbers else [])]
    return next(((a, b) for a, b in _DATE_LIKE if [a, b] in pairs), None)

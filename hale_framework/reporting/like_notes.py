"""Notes that differ only in a figure or in a file's name become one."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from hale_framework.errors import counted, listing

_MOST_DIFFERENCES = 2
_NUMBER = r"(?<![\w.,-])\d+(?:[.,]\d+)*\+?(?![\w-])"


def merged(messages: Sequence[str], files: Iterable[str]) -> dict[str, str]:
    """Each message → the line that stands for its kind: the first of them, with how the others differ."""
    slot = re.compile("(" + "|".join([*map(re.escape, sorted(files, key=len, reverse=True)), _NUMBER]) + ")")
    kinds: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for message in messages:
        kinds[tuple(slot.split(message)[::2])].append(message)
    lines: dict[str, str] = {}
    for alike in kinds.values():
        lines |= dict.fromkeys(alike, _line([slot.split(message) for message in alike]))
    return lines


def _line(pieces: list[list[str]]) -> str:
    columns = [list(dict.fromkeys(column)) for column in zip(*pieces, strict=True)]
    varying = [column for column in columns if column[1:]]
    if len(varying) <= _MOST_DIFFERENCES:
        return "".join(first + (f" ({_others(others)})" if others else "") for first, *others in columns)
    return "".join(pieces[0]) + f" With other figures, this holds in {counted(len(pieces) - 1, 'more case')}."


def _others(values: list[str]) -> str:
    if not all(re.fullmatch(_NUMBER, value) and value.count(".") < 2 for value in values):
        return f"and {listing(values, 3)}"
    ends = sorted(values, key=lambda value: float(value.rstrip("+").replace(",", "")))
    return "in other cases " + " to ".join(dict.fromkeys([ends[0], ends[-1]]))

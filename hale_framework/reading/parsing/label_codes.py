"""Labels that come with their codes."""

from collections.abc import Callable

from hale_framework.reading.parsing.patterns import deferred

_CODED = deferred(
    r"(?:[\w-]+ ?: ?|\w+ - (?=\D)|\d+\.? (?=[^\W\d])|0\d+\.? |(?:\d\d?|[a-zA-Z])[.)](?: |(?=[^\W\d]))"
    r"|\d+_(?=\d+ \w|[^\W\d])|\[\w+\] ?|[A-Z]\d[\d+-]* (?=\d))(.+)"
)


def without_code(text: str, parse: Callable[[str], object]) -> str:
    """`F: Females` and `2 Kvinner` are their labels, and `Männer / Men` is either half."""
    if not text or parse(text):
        return text
    coded = _CODED.fullmatch(text)
    halves = [half for half in text.split(" / ") if parse(half)]
    # In `5 weeks 3`, what follows the number is no label by itself.
    if coded and not coded[1].isdecimal() and parse(coded[1]):
        return coded[1]
    return halves[0] if halves and len(set(map(parse, halves))) == 1 else text

"""Headers that go through every combination of some lists of labels, and so show where one label ends."""

import re
from collections.abc import Callable, Sequence
from itertools import product, takewhile
from typing import NamedTuple

from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.ages import Group, parse_age
from hale_framework.reading.parsing.header_runs import is_dated_population
from hale_framework.reading.parsing.headings import JOINT, parse_heading, quantities_in
from hale_framework.reading.parsing.joined_headers import parted
from hale_framework.reading.parsing.label_codes import without_code
from hale_framework.reading.parsing.periods import parse_moment, parse_period
from hale_framework.reading.parsing.place_names import is_coded_name, name_places, names_a_place

#: Words, each with the gap after it.
_Words = tuple[str, ...]
#: Gives the labels without their codes, or nothing if they are not of its kind.
_Reader = Callable[[list[str]], list[str]]
_MOST_WORDS = 30


class _List(NamedTuple):
    kind: str
    labels: list[str]


def uncrossed(headers: Sequence[str], by_place: bool) -> list[str]:
    """`Males 0 Population 31 Dec` as three rows of a header, with the age last. Empty unless all is understood.

    With `by_place`, one list of names that are not known is taken for places.
    """
    rows = [tuple(re.findall(r"[^ _;]+[ _;]*", f"{header} ")) for header in headers]
    if len(set(rows)) < len(rows) or not all(0 < len(row) < _MOST_WORDS for row in rows):
        return []
    gaps, cores = _factors(rows)
    # An expectancy is given at any few ages.
    readers = _READERS | ({"age": _exact_ages} if _is_expectancy(headers[0]) and _is_expectancy(headers[-1]) else {})
    lists = []
    for at, core in enumerate(cores):
        found, gaps[at], gaps[at + 1] = _widened(core, gaps[at], gaps[at + 1], readers)
        lists.append(found)
    constants = [_constant(text, by_place) for gap in gaps if re.search(r"[\w%]", text := _text(gap))]
    kinds = [one.kind or ("location" if by_place and _are_names(one.labels) else "") for one in lists]
    if not all(constants) or not all(kinds) or len(set(kinds)) < len(kinds):
        return []
    order = sorted(range(len(lists)), key=lambda at: kinds[at] == "age")
    shared = [part for parts in constants for part in parts]
    return [JOINT.join([*shared, *(own[at] for at in order)]) for own in product(*(one.labels for one in lists))]


def _factors(rows: list[_Words]) -> tuple[list[_Words], list[list[_Words]]]:
    """The lists, outermost first, and the words that every header has before, between and after them."""
    if len(rows) == 1:
        return [rows[0]], []
    for size in (size for size in range(2, len(rows) // 2 + 1) if not len(rows) % size):
        blocks = [rows[at : at + size] for at in range(0, len(rows), size)]
        inner = [row[len(_start(blocks[0])) :] for row in blocks[0]]
        heads = [block[0][: len(block[0]) - len(inner[0])] for block in blocks]
        if rows == [head + tail for head in heads for tail in inner]:
            gaps, lists = _factors(heads)
            _, core, after = _trimmed(inner)
            return [*gaps, after], [*lists, core]
    before, core, after = _trimmed(rows)
    return [before, after], [core]


def _start(rows: list[_Words]) -> _Words:
    """The words that all start with, short of any one's last."""
    shared = takewhile(lambda own: len(set(own)) == 1, zip(*(row[:-1] for row in rows), strict=False))
    return tuple(own[0] for own in shared)


def _trimmed(rows: list[_Words]) -> tuple[_Words, list[_Words], _Words]:
    before = _start(rows)
    after = _start([row[len(before) :][::-1] for row in rows])[::-1]
    return before, [row[len(before) : len(row) - len(after)] for row in rows], after


def _text(own: _Words) -> str:
    return "".join(own).strip(" _,;:/|")


def _widened(
    core: list[_Words], before: _Words, after: _Words, readers: dict[str, _Reader]
) -> tuple[_List, _Words, _Words]:
    """A list with the shared words that belong to its labels, as `aged` and `years` do, and the words left over."""
    spans = sorted(product(range(min(len(before), 3) + 1), range(min(len(after), 3) + 1)), key=sum, reverse=True)
    for kind, read in readers.items():
        for left, right in spans[::-1] if kind == "location" else spans:
            lead, tail = before[: len(before) - left], after[right:]
            labels = [_text(before[len(lead) :] + own + after[:right]) for own in core]
            if kind == "location" and tail and not _constant(_text(tail), by_place=False):
                continue
            # A shared word is no code, and must not be lost as one.
            if (found := read(labels)) and (found == labels or (not left and all(map(str.endswith, labels, found)))):
                return _List(kind, found), lead, tail
    return _List("", [_text(own) for own in core]), before, after


def _sex(label: str) -> str | None:
    return words.SEXES.get(words.squash(label)) if len(label) > 1 or not label.isascii() else None


def _sexes(labels: list[str]) -> list[str]:
    bare = [without_code(label, _sex) for label in labels] if len(labels) < 4 else []
    return bare if bare and all(map(_sex, bare)) and len(set(map(_sex, bare))) == len(bare) else []


def _years(labels: list[str]) -> list[str]:
    return labels if all(parse_period(x) or (parse_moment(x) and not x.isdecimal()) for x in labels) else []


def _ages(labels: list[str]) -> list[str]:
    bare = [without_code(label, parse_age) for label in labels]
    if not all(map(parse_age, bare)):
        return []
    starts = [group.start for group in map(parse_age, bare) if isinstance(group, Group)]
    # Bare numbers could be codes, unless they run through a life.
    numbered = sum(label.isdecimal() for label in bare) * 2 > len(bare)
    fits = len(starts) > 3 and (not numbered or (len(starts) > 9 and min(starts) == 0 and max(starts) >= 65))
    return bare if fits else []


def _is_expectancy(text: str) -> bool:
    return quantities_in(text) in ({"ex"}, {"hale"})


def _exact_ages(labels: list[str]) -> list[str]:
    usual = all(isinstance(parse_age(label), Group) for label in labels) and bool(set(labels) & {"0", "60", "65"})
    return labels if usual else _ages(labels)


def _quantities(labels: list[str]) -> list[str]:
    headings = list(map(parse_heading, labels)) if len(labels) < 12 else []
    return labels if headings and all(h.known and not (h.sex or h.age or h.year) for h in headings) else []


def _places(labels: list[str]) -> list[str]:
    return labels if name_places(labels) else []


_READERS: dict[str, _Reader] = {
    "sex": _sexes,
    "year": _years,
    "age": _ages,
    "measure": _quantities,
    "location": _places,
}


def _are_names(labels: list[str]) -> bool:
    return all(re.search(r"[^\W\d]{2}", x) and not (parse_age(x) or _sex(x) or parse_heading(x).known) for x in labels)


def _constant(text: str, by_place: bool) -> list[str]:
    """The labels in words that every header has. Empty if one is not understood."""

    def is_name(label: str) -> bool:
        return names_a_place(label) or (by_place and is_coded_name(label))

    parts = parted(text).split(JOINT)
    for at, part in enumerate(parts):
        own = part.split()
        cuts = ([" ".join(own[:cut]), " ".join(own[cut:])] for cut in range(1, len(own)))
        placed = (x for x in cuts if any(is_name(a) and _is_understood(b) for a, b in (x, x[::-1])))
        if _is_understood(part):
            continue
        if _is_expectancy(part) and own[0] in ("0", "60", "65") and _is_understood(" ".join(own[1:])):
            parts[at] = JOINT.join([" ".join(own[1:]), own[0]])
        elif halves := next(placed, None):
            parts[at] = JOINT.join(halves)
        elif not is_name(part):
            return []
    # `Persons` beside the sexes is their unit.
    return [part if words.squash(part) not in words.VALUE else "Value" for part in parts]


def _is_understood(text: str) -> bool:
    heading = parse_heading(text)
    return not heading.key and not heading.age and (heading.known or not heading.measure or is_dated_population(text))

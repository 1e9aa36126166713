"""Ages that are known by their numbers running through a life, whatever words or codes stand round them."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from hale_framework.reading.parsing.ages import OLDEST, Group, NoGroup, parse_age
from hale_framework.reading.parsing.units import take_unit

#: The first age, and the last if it is a range.
_Span = tuple[int, int | None]
_FEWEST = 6
_LONGEST_LABEL = 200


class Ladder(NamedTuple):
    """Labels that differ in nothing but the age."""

    before: str
    after: str
    #: Each label's age, written plainly. Those that make the ladder come first.
    ages: dict[str, str]


def find_ladders(labels: Sequence[str]) -> list[Ladder]:
    """`M0004, M0509, ... M85PL` or `miaka 0-4, miaka 5-9, ...`, among distinct labels in the order of the table."""
    frames: dict[tuple[str, str], list[tuple[str, _Span]]] = {}
    for label in labels:
        for before, span, after in _spans(label) if len(label) < _LONGEST_LABEL else ():
            frames.setdefault((before, after), []).append((label, span))
    rungs = {frame: found for frame, own in frames.items() if len(own) >= _FEWEST and (found := _rungs(own))}
    places = {label: at for at, label in enumerate(labels)}
    taken = {label for own in rungs.values() for label in own}
    ladders = []
    # `P_85_F` belongs with `P_80_84_F`, and not with `P_80_84`.
    for (before, after), own in sorted(rungs.items(), key=lambda pair: -len("".join(pair[0]))):
        ladder = Ladder(before, after, _written(own))
        free = [label for label in labels if label not in taken]
        ladder.ages.update(_between(ladder, own, free))
        ladder.ages.update({x: age for x, age in _at_the_ends(ladder, own, labels, places) if x not in taken})
        taken |= ladder.ages.keys()
        ladders.append(ladder)
    return ladders


def _spans(label: str) -> Iterator[tuple[str, _Span, str]]:
    """Every way in which a label might hold an age, with the text before and after it."""
    runs = list(re.finditer(r"[0-9]+", label))
    for run in runs:
        digits, before, after = run[0], label[: run.start()], label[run.end() :]
        if len(digits) != 4:
            yield before + digits[:-3], (int(digits[-3:]), None), after
        if 1 < len(digits) < 7:
            start, last = int(digits[: len(digits) // 2]), int(digits[len(digits) // 2 :])
            if last - start in (3, 4, 5, 9, 10) or (len(digits) > 3 and (last in (start, 99, 999))):
                yield before, (start, last), after
    for first, second in pairwise(runs):
        if second.start() - first.end() < 12 and len(second[0]) < 4 and int(first[0][-4:]) <= int(second[0]):
            yield label[: first.start()], (int(first[0][-4:]), int(second[0])), label[second.end() :]


def _rungs(spans: list[tuple[str, _Span]]) -> dict[str, _Span]:
    """Ranges that follow on from one another into old age, or else single ages from birth. The youngest first."""
    ranges = {label: (start, last) for label, (start, last) in spans if last is not None and start <= OLDEST}
    starts = {start for start, _ in ranges.values()}
    followed = sum(last + 1 in starts or (last > start and last in starts) for start, last in ranges.values())
    if followed >= max(_FEWEST - 1, 0.6 * len(ranges)) and min(starts) <= 20 and max(starts) >= 50:
        return dict(sorted(ranges.items(), key=lambda pair: pair[1]))
    singles = sorted((start, label) for label, (start, last) in spans if last is None and start <= OLDEST)
    ages = [age for age, _ in singles]
    steps = {b - a for a, b in pairwise(ages)}
    regular = steps == {1} or (steps <= {1, 4, 5, 10} and all(age == 1 or age % 5 == 0 for age in ages))
    return {label: (age, None) for age, label in singles} if ages[:1] == [0] and ages[-1] >= 65 and regular else {}


def _written(rungs: dict[str, _Span]) -> dict[str, str]:
    ages = {label: str(start) if last is None else f"{start}-{last}" for label, (start, last) in rungs.items()}
    (_, (earlier, _)), (label, (start, last)) = list(rungs.items())[-2:]
    # A code has no sign for an open group, and writes 85-99 for it.
    if last in (99, 109, 110, 999) and last - start > start - earlier:
        ages[label] = f"{start}+"
    return ages


def _between(ladder: Ladder, rungs: dict[str, _Span], labels: list[str]) -> dict[str, str]:
    """The labels that have an age or a total in words, where the others have their numbers."""
    found = {}
    for label in labels:
        if not (label.startswith(ladder.before) and label.endswith(ladder.after)):
            continue
        middle = label[len(ladder.before) : len(label) - len(ladder.after)]
        middle = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", middle).strip(" _")
        group = NoGroup.TOTAL if middle in ("T", "TL") else parse_age(middle)
        covered = middle.isdecimal() and any(a <= int(middle) < (b or a) + (a % 5 == 0) for a, b in rungs.values())
        if group is NoGroup.TOTAL:
            found[label] = "Total"
        elif group and not covered and not (isinstance(group, Group) and (group.form == "date" or "." in middle)):
            found[label] = middle
    return found


def _at_the_ends(
    ladder: Ladder, rungs: dict[str, _Span], labels: Sequence[str], places: dict[str, int]
) -> Iterator[tuple[str, str]]:
    """A label that stands where the youngest or the open group belongs, and has just its number, is that group."""
    names, spans = list(rungs), list(rungs.values())
    (earlier, _), (start, last) = spans[-2:]
    shared = spans[-2][1] == start
    top = 2 * start - earlier if last is None else last + (not shared)
    groups = [group for group in map(parse_age, ladder.ages.values()) if isinstance(group, Group)]
    is_oldest = not ladder.ages[names[-1]].endswith("+") and all(group.start <= top for group in groups)
    ends = [(names[-1], names[-2], top, f"{top}+")] if is_oldest else []
    ends += [(names[0], names[1], spans[0][0], f"<{spans[0][0]}")] if spans[0][0] else []
    own = _numbers(f"{ladder.before} {ladder.after}")
    for outer, inner, number, age in ends:
        at = 2 * places[outer] - places[inner]
        label = labels[at] if 0 <= at < len(labels) else ""
        framed = label.startswith(ladder.before) or (ladder.after and label.endswith(ladder.after))
        is_new = label not in ladder.ages and not label.isdecimal() and not take_unit(label)[0]
        if framed and is_new and _numbers(label) == sorted([*own, number]):
            yield label, age


def _numbers(text: str) -> list[int]:
    return sorted(int(number[:9]) for number in re.findall(r"[0-9]+", text))

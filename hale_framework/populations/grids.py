"""From the age groups that a file has for one series to a contiguous grid."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from hale_framework.core.ages import AgeGrid, age_label
from hale_framework.core.survey_names import STATE
from hale_framework.errors import listing

#: Values at an exact age, not over a group: any set of ages will do.
AT_EXACT_AGES = ("ex", "hale", "lx")
#: These may be given for some groups only.
SPARSE = ("qx", "ax", "completeness", "institutionalised", "sample_size")
#: Where the youngest ages are blank, these start later. A blank in mortality is a fault.
MAY_START_LATE = ("yld", "yld_rate", "yll", "yll_rate", "prevalence")


class Group(NamedTuple):
    start: float
    end: float
    blank: bool
    #: Its position among the series' rows.
    row: int


class Layout(NamedTuple):
    ages: AgeGrid
    #: For each group of the grid, the rows that make it up: none for a hole, several for infant groups.
    parts: list[list[Group]]
    notes: list[str]


class AgeFault(Exception):
    """Carries the position of the row at fault, the cause and the cure."""


def lay_out(measure: str, starts: Sequence[float], ends: Sequence[float], blanks: Sequence[bool]) -> Layout | None:
    """The grid for groups that are sorted by start and end; None if no group is left to use."""
    groups = [
        Group(round(a, 5), round(b, 5), blank, i)
        for i, (a, b, blank) in enumerate(zip(starts, ends, blanks, strict=True))
    ]
    if measure in AT_EXACT_AGES:
        return _exact_ages(groups, keep_blanks=measure == "lx")
    if measure not in SPARSE:
        _refuse_missing_start(groups[1:] if _starts_with_children(measure, groups) else groups)
    groups = _with_ends(groups)
    while measure in MAY_START_LATE and groups[0].blank:
        groups = groups[1:]
    notes = []
    if groups[0].start % 1:
        groups = [group for group in groups if group.start >= 1]
        notes.append("Infant age groups that do not start at birth were left out.")
        if not groups:
            return None
    chosen = _finest(groups, allow_holes=measure in SPARSE)
    if left_out := [group for group in groups if group not in chosen and not group.blank]:
        labels = listing(age_label(group.start, group.end) for group in left_out)
        notes.append(f"Age groups overlap. The finest complete set was used, which leaves out {labels}.")
    parts: list[list[Group]] = []
    for group in chosen:
        if group.start % 1 == 0:
            parts.append([])
        parts[-1].append(group)
    if any(len(part) > 1 for part in parts):
        notes.append("Age groups shorter than a year were put together.")
    if math.isfinite(chosen[-1].end) and chosen[-1].end % 1:
        raise AgeFault(chosen[-1].row, "the ages stop within a year of life", "Add the rest of that year's groups.")
    ages = AgeGrid([part[0].start for part in parts], chosen[-1].end)
    return Layout(ages, [[group for group in part if group.row >= 0] for part in parts], notes)


def _exact_ages(groups: list[Group], keep_blanks: bool) -> Layout | None:
    first: dict[float, Group] = {}
    for group in sorted(groups, key=lambda group: (group.start, group.blank)):
        if group.start % 1 == 0 and (keep_blanks or not group.blank):
            first.setdefault(group.start, group)
    return Layout(AgeGrid(first), [[group] for group in first.values()], []) if first else None


def _with_ends(groups: list[Group]) -> list[Group]:
    """A bare number runs to the next age, but among ranges (0, 1-4, 5-9) it is one year. The last is open."""
    bare = [group.start for group in groups if math.isnan(group.end)]
    if not bare:
        return groups
    among_ranges = any(1 < group.end - group.start < math.inf and group.start >= bare[0] for group in groups)
    ended: dict[tuple[float, float], Group] = {}
    for group in groups:
        if math.isnan(group.end):
            later = [edge for other in groups for edge in (other.start, other.end) if edge > group.start]
            if not later:
                group = group._replace(end=math.inf)
            else:
                step = group.start + 1 if among_ranges or min(later) == math.inf else min(later)
                group = group._replace(end=step)
        if group[:2] in ended:
            raise AgeFault(group.row, f"the age {age_label(*group[:2])} is a duplicate", "Remove one of the rows.")
        ended[group[:2]] = group
    return sorted(ended.values())


def _starts_with_children(measure: str, groups: list[Group]) -> bool:
    """A health survey often has one group for all children, as in 0, 15, 20, 25."""
    of_survey = measure in ("prevalence", "yld_rate") or measure.startswith(STATE)
    return of_survey and len(groups) > 1 and groups[0].start == 0 and 15 <= groups[1].start <= 20


def _refuse_missing_start(groups: list[Group]) -> None:
    """Bare ages can't show a gap. But 0, 1, 5, 10, 20, 25, 30... has lost a row far more often than not."""
    if not all(math.isnan(group.end) for group in groups[1:-1]):
        return
    older = [group for group in groups if group.start >= 1]
    steps = [(b.start - a.start + (a.start == 1 and b.start % 5 == 0), a, b) for a, b in pairwise(older)]
    if len(groups) > 2 and groups[0].start == 0 and groups[1].start > 1:
        steps.insert(0, (groups[1].start, groups[0], groups[1]))
    if len(steps) < 6:
        return
    usual, count = Counter(step for step, _, _ in steps).most_common(1)[0]
    for (step, before, after), (following, _, _) in pairwise(steps):
        if count >= 0.8 * len(steps) and step > usual and step % usual == 0 and following == usual:
            raise AgeFault(
                after.row,
                f"there is a gap in the ages, which jump from {before.start:g} to {after.start:g}",
                f"Add the missing row. If one group does span them, write the ages as ranges, such as "
                f"{age_label(before.start, after.start)}.",
            )


def _finest(groups: list[Group], allow_holes: bool) -> list[Group]:
    """The run of groups from the first age to the last with the fewest blanks, and then the most groups."""

    def merit(run: list[Group]) -> tuple[int, int]:
        return -sum(group.blank for group in run), sum(1 if group.start % 1 == 0 else -1 for group in run)

    best: dict[float, list[Group]] = {groups[0].start: []}
    for group in groups:
        reach = max(best)
        if allow_holes and group.start > reach:
            best[group.start] = [*best[reach], Group(reach, group.start, True, -1)]
        if group.start in best and group.end > group.start:
            run = [*best[group.start], group]
            if group.end not in best or merit(run) > merit(best[group.end]):
                best[group.end] = run
    reach = max(best)
    if reach == max(group.end for group in groups):
        return best[reach]
    after = next(group for group in groups if group.end > reach)
    if after.start < reach:
        raise AgeFault(
            after.row,
            f"the ages {age_label(*best[reach][-1][:2])} and {age_label(after.start, after.end)} overlap",
            "Make each group start where the one before it ends.",
        )
    raise AgeFault(
        after.row,
        f"there is a gap in the ages, with nothing for {age_label(reach, after.start)}",
        "Add the missing row.",
    )

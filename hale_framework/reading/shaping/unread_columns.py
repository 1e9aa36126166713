"""Columns of numbers by age whose headers were not understood. They never pass as indicators unremarked."""

import math
import re
from itertools import pairwise

from hale_framework.errors import InputError, listing
from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.ages import Group, parse_age
from hale_framework.reading.parsing.captions import names_another_subject, part_of_population
from hale_framework.reading.parsing.header_runs import is_dated_population, split_age
from hale_framework.reading.parsing.headings import JOINT
from hale_framework.reading.parsing.health_states import states_in
from hale_framework.reading.parsing.patterns import deferred
from hale_framework.reading.shaping.context import Context
from hale_framework.reading.shaping.mid_year import days_in
from hale_framework.reading.shaping.roles import Column, Roles

_RANGE = deferred(r"[05]_\d?[49](?!\d)")
_MAP_THEM = 'in a study file, as in `columns = {{ "{}" = "{}" }}`'


def check_unread_columns(roles: Roles, context: Context) -> None:
    unread = [
        column for column in roles.values if _is_unread(column) and not context.source._target(column.heading.text)
    ]
    if not unread:
        return
    _refuse_lost_ages([column for column in unread if not _has_own_age(column)], roles, context)
    inputs = any(column.heading.known or not column.heading.measure for column in roles.values)
    if "age" not in roles.keys:
        unread = [c for c in unread if c.heading.age or split_age(c.heading.text) or _RANGE.search(c.heading.measure)]
        unread = unread if len(unread) > 8 else []
    # A name such as `smoking_rate` is one that its owner will look for.
    worded = [column for column in unread if not re.fullmatch(r"[a-z][a-z\d_]*", column.heading.text)]
    worded = [column for column in worded if not (inputs and names_another_subject(column.heading.text))]
    names = listing((repr(column.heading.text) for column in worded or unread), 4)
    named = context.titled_quantities() if worded and not inputs and "age" in roles.keys else set()
    other = any(map(_is_something_else, unread)) or any(map(part_of_population, context.titles))
    if named in ({"deaths"}, {"population"}) and not other:
        raise InputError(
            f"The title of {context.name} speaks of {min(named)}, and no header says which column holds it: {names}.",
            f"Say what each column is {_MAP_THEM.format(worded[0].heading.text, f'{min(named)} male')}. If they are "
            "parts of a whole, add a column `Total`. To keep one as an indicator, map it to a name of your own.",
        )
    if all(days_in(column.heading.text) for column in unread) and not inputs:
        # They become the population when its mean is taken.
        return
    if worded or (unread and not inputs):
        example = _MAP_THEM.format((worded or unread)[0].heading.text, "population male")
        context.source.note(
            f"These columns by age name no known quantity, and were kept as indicators: {names}. If one is an input, "
            f"say so {example}."
        )


def _is_unread(column: Column) -> bool:
    heading = column.heading
    understood = heading.known or heading.bound or is_dated_population(heading.measure)
    return bool(heading.measure) and not (understood or states_in(heading.text))


def _has_own_age(column: Column) -> bool:
    """As `smokers 15-24` has. In `85 and so on`, the number only starts an age."""
    split = split_age(column.heading.text.rpartition(JOINT)[2])
    return bool(split and not split[1].isdecimal())


def _is_something_else(column: Column) -> bool:
    return bool(column.heading.unit) or names_another_subject(column.heading.text)


def _refuse_lost_ages(unread: list[Column], roles: Roles, context: Context) -> None:
    """Among columns of ages, one that stands where an age is missing is that age."""
    inputs = [column for column in roles.values if column.heading.known or not column.heading.measure]
    ages = [(c.at, group) for c in inputs if isinstance(group := parse_age(c.heading.age), Group)]
    if len({group.start for _, group in ages}) < 4 or "age" in roles.keys:
        return
    starts = {group.start for _, group in ages}
    is_open = any(group.end == math.inf for _, group in ages)
    before = [(-1, Group(0, 0))] if 1 <= min(starts) == ages[0][1].start <= 5 else []
    for (left, group), (right, following) in pairwise([*before, *ages, (10**6, Group(math.inf))]):
        end = group.start + 1 if math.isnan(group.end) else group.end
        last = following.start == math.inf or following.start < group.start
        if end in starts or end == math.inf or end % 1 or following.start < 1 or (last and is_open):
            continue
        for column in [c for c in unread if left < c.at < right and c.at == (left + 1 if left >= 0 else right - 1)]:
            parts = column.heading.text.split(JOINT)
            label = next((part for part in parts if re.search(r"\d", part) and part != column.heading.year), "")
            no_age = _is_something_else(column) or any(parse_age(part) for part in parts)
            if label or not (no_age or math.isnan(group.end) or words.squash(parts[-1]) in words.UNKNOWN):
                label, meant = label or parts[-1], f"{end:g}+" if last else f"{end:g}-{following.start - 1:g}"
                raise InputError(
                    f"The column {column.heading.text!r} of {context.name} stands among age groups, where {meant} is "
                    "missing, and it is not understood as an age.",
                    f'Say what it means in a study file: `labels = {{ "{label}" = "{meant}" }}`. If it is no age, map '
                    'it to "ignore" in `columns`.',
                )

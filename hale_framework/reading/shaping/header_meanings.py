"""What the headers of a table mean, when they are read together."""

import re
from collections.abc import Sequence

import attrs

from hale_framework.reading.parsing.coded_headers import decoded_headers
from hale_framework.reading.parsing.header_runs import among_ages, with_actuaries_sexes, with_ages_spaced
from hale_framework.reading.parsing.headings import Heading, parse_heading
from hale_framework.reading.parsing.sex_letters import with_sex_letters, with_sexes_unglued
from hale_framework.reading.shaping.context import Context


def read_headers(headers: Sequence[str], context: Context) -> list[Heading]:
    spelled = with_sex_letters(with_sexes_unglued(with_actuaries_sexes(with_ages_spaced(_unnumbered(headers)))))
    ages = among_ages(spelled)
    found = [attrs.evolve(ages.get(x) or parse_heading(x), text=own) for own, x in zip(headers, spelled, strict=True)]
    around = " ".join((*context.titles, context.sheet, context.source.name, *context.footnotes))
    decoded = decoded_headers(headers, around)
    news = [decoded[x.text] for x in found if x.text in decoded and not x.age and not context.source._target(x.text)]
    if news:
        last = news[-1]
        meaning = ", ".join(filter(None, (last.measure, last.sex, last.year, f"age {last.age}")))
        context.source.note(f"Headers were read by the ages that run through them: {last.text!r} as {meaning}.")
    return [decoded.get(heading.text, heading) for heading in found]


def _unnumbered(headers: Sequence[str]) -> Sequence[str]:
    """Without the columns' own numbers, if every header ends in one: `Age (1)`, `Males (2)`, `Females (3)`."""
    bare = [re.sub(rf"(?<=\S) *\({at}\)$", "", header) for at, header in enumerate(headers, start=1)]
    return bare if len(bare) > 2 and not set(bare) & set(headers) else headers

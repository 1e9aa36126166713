"""What a header means only beside its neighbours."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

import attrs

from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.ages import Group, NoGroup, parse_age
from hale_framework.reading.parsing.headings import JOINT, Heading, parse_heading
from hale_framework.reading.parsing.patterns import deferred
from hale_framework.reading.parsing.periods import IN_TEXT, parse_moment
from hale_framework.reading.parsing.words import squash

_ACTUARIAL = deferred(r"([qpldeLT])[_ (]?([xy])\)?")
_YEAR_ENDS = words.pattern("year_opens", "year_closes")


def among_ages(headers: Sequence[str]) -> dict[str, Heading]:
    """The headers that are ages only because their neighbours are: `Total`, and `1-4` turned into a date."""
    split = {header: header.rpartition(JOINT) for header in headers}
    ages = Counter(above for header, (above, _, last) in split.items() if last and parse_heading(header).age == last)
    sexed = any(parse_heading(header).sex in ("male", "female") for header in headers)
    found = {}
    for header, (above, joint, last) in split.items():
        # `All ages` may stand beside the caption that is over the ages.
        beside = ages.total() > 1 and not (sexed and squash(last) in words.SEXES)
        group = parse_age(last) if ages[above] > 1 or beside else None
        if group and (parse_heading(header).age != last or (isinstance(group, Group) and group.form == "date")):
            found[header] = attrs.evolve(parse_heading(f"{above}{joint}0-4"), text=header, age=last)
    return _with_ages_inside(headers) | found


def _with_ages_inside(headers: Sequence[str]) -> dict[str, Heading]:
    """`Males aged 0-4`, `pop_85_plus` or `F20`, where a run of headers differ in nothing but the age."""
    runs: dict[str, dict[str, str]] = {}
    for header in headers if len(headers) > 4 else ():
        if parse_heading(header).age not in header.split(JOINT) and (split := split_age(header.rpartition(JOINT)[2])):
            runs.setdefault(JOINT.join([*header.split(JOINT)[:-1], split[0]]), {})[header] = split[1]
    found: dict[str, Heading] = {}
    for rest, ages in runs.items():
        heading = parse_heading(rest.replace("_", JOINT))
        heading = parse_heading(rest) if heading.measure and not heading.known else heading
        starts = sorted(group.start for age in ages.values() if isinstance(group := parse_age(age), Group))
        if len(starts) > 8 and starts[0] == 0 and heading.measure in tuple("anpx"):
            # One letter before every age of a life only keeps the name from starting with a digit.
            heading = attrs.evolve(heading, measure="", whole="")
        enough = len(starts) > 3 or (heading.sex and not heading.measure and _cover_a_life(list(ages.values())))
        if enough and starts[-1] >= 50 and not heading.key and (heading.known or not heading.measure):
            found |= {header: attrs.evolve(heading, text=header, age=age) for header, age in ages.items()}
    return found


def _cover_a_life(ages: list[str]) -> bool:
    """As `0-15`, `16-62` and `63+` do."""
    spans = sorted((group.start, group.end) for age in ages if isinstance(group := parse_age(age), Group))
    return [0, *(end for _, end in spans)] == [*(start for start, _ in spans), math.inf]


def _only_dates(text: str) -> bool:
    return not any(re.search(r"\d", IN_TEXT.sub("", part)) and not parse_moment(part) for part in text.split("_"))


@lru_cache(maxsize=4096)
def split_age(text: str) -> tuple[str, str] | None:
    """The words before or after the longest age in a text, and that age."""
    if not re.search(r"\d", text) or len(text) > 90:
        return None
    gaps = [0, *(gap.end() for gap in re.finditer(r"[ _,:.]+|(?<=[^\W\d])-(?=\D)|(?<=[^\W\d])(?=\d)", text)), len(text)]
    spans = sorted(((a, b) for a in gaps for b in gaps if a < b), key=lambda span: span[0] - span[1])
    for start, end in spans:
        age, rest = text[start:end].strip(" _,:-"), f"{text[:start]} {text[end:]}".strip(" _,:.-")
        if isinstance(parse_age(age), Group) and re.search(r"\d", age) and _only_dates(rest):
            return (rest, age) if rest else None
    return None


def is_dated_population(text: str) -> bool:
    """`Population 31 Dec`, which stays under its own name until it is averaged."""
    bare = _YEAR_ENDS.sub("", words.fold(text))
    named = " ".join(word for word in bare.split() if len(word) > 3 or not word.isalpha() or not word.isascii())
    return bare != words.fold(text) and words.QUANTITIES.get(squash(named)) == "population"


def is_total_of_years(heading: Heading, others: Sequence[Heading]) -> bool:
    """Whether a header is the `Total` that stands beside `2019` and `2020`."""
    above, _, last = heading.text.rpartition(JOINT)
    if heading.year or parse_age(last) is not NoGroup.TOTAL:
        return False
    return (
        sum(bool(other.year) and other.text == f"{above}{JOINT if above else ''}{other.year}" for other in others) > 1
    )


def with_actuaries_sexes(headers: Sequence[str]) -> list[str]:
    """Actuaries write x for the age of a man and y for that of a woman: `qx` beside `qy`."""
    symbols = {header: found for header in headers if (found := _ACTUARIAL.fullmatch(header))}
    women = {found[1] for found in symbols.values() if found[2] == "y"}
    if not women & {found[1] for found in symbols.values() if found[2] == "x"} & set("qle"):
        return list(headers)
    sexes = {"x": "male", "y": "female"}
    return [f"{x[1]}x{JOINT}{sexes[x[2]]}" if (x := symbols.get(header)) else header for header in headers]


def with_ages_spaced(headers: Sequence[str]) -> list[str]:
    """`AGE04`, `AGE59` and `AGE1014` as `AGE0-4`, `AGE5-9` and `AGE10-14`."""
    numbers = {number for header in headers for number in re.findall(r"\d+", header)}
    if not {"1014", "2529", "3034"} <= numbers:
        return list(headers)
    spaced = {f"{age:0{n}}{age + 4:0{n}}": f"{age}-{age + 4}" for age in range(0, 100, 5) for n in (1, 2)}
    return [re.sub(r"\d+", lambda number: spaced.get(number[0], number[0]), header) for header in headers]

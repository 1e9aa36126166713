"""What a line of text round a table says of it: a title, a caption, a block's heading, or a sheet's or file's name."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import takewhile

from hale_datasets.locations import find_location
from hale_framework.core.text import plain
from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.ages import Group, parse_age
from hale_framework.reading.parsing.headings import AT_AGE, keys_in, parse_heading, quantities_in, sexes_in
from hale_framework.reading.parsing.health_states import states_in
from hale_framework.reading.parsing.patterns import deferred
from hale_framework.reading.parsing.periods import IN_TEXT, MONTHS, in_western_years, parse_period
from hale_framework.reading.parsing.units import take_unit
from hale_framework.reading.parsing.words import any_of, fold, spellings, squash, unaccented, unmarked

_FOOTNOTE = deferred(lambda: rf"{any_of(spellings('footnote'), unaccented)}\s*\d?\s*[:：]|[#*†] ?\w+ \w|©")
LIFE_TABLE = words.pattern("life_table")
_OTHER_SUBJECT = words.pattern("other_subject", "cause_word")
_EXCEPT = deferred(r"\b(?:exclud|includ|except|compar|than\b)")
#: A year that dates an edition, or only starts a series.
_EDITION = deferred(
    r"(?i)(?:gbd|wpp|prospects|study|since|from|base|released?|updated?|copyright|edition|version)\W{0,3}\d{4}"
    r"(?![-/ ]+(?:to )?\d)"
    r"|(?:revised|rebased)(?: [a-z]+){0,2} \d{4}(?=\)|$)|^(?:tabela|table|cuadro) \d{4}(?= ?[-:] )"
    r"|\d{4}(?:\+|\W?(?:based?|revision|edition|standard|onwards))|(?:released|updated|printed|extracted|published)\b.*"
)
_NUMBERED_PLACE = deferred(r"(\w+) # ?\d+:? (.+)")
_PARTS = deferred(r" - |[;,，、|()]|(?:(?<=\d)|(?<=[^\W\d]{5}))\. |: ")
_DAY_AND_MONTH = deferred(r"(?<![\d.])\d\d?\.\d\d?\.(?=\d{4})")
_KIND = deferred(lambda: any_of(spellings("place_kind"), str.lower))
_NAME_OF_KIND = deferred(
    lambda: rf"(?i)(?:(.*) )??{_KIND.pattern} (?:of|del?|d[aeio]) (.+)|((?:\S+ ){{1,3}}{_KIND.pattern})"
)
_PART = words.pattern("part_of_population")
_BY, _NO_PLACE = words.pattern("by"), words.pattern("place_role", "breakdown", "all")
_COVERAGE = deferred(lambda: rf"(?i){any_of(spellings('coverage'), str.lower)} ?[:>] ?([^#\n,;(]+?)\.? *(?:[#\n,;(]|$)")
_NO_NAMES = frozenset(("world", "global", *map(squash, spellings("whole_country"))))
_ELSEWHERE = deferred(r"\b(?:born|outside|from|regions|states|provinces|counties|areas|districts|university)\b")
_BEFORE_PLACE = deferred(
    lambda: rf"(?:\b(?:in|for|of|en|de|do|no|em|fur|i|w|the|total)|^tab\w+ [\d ]+|{LIFE_TABLE.pattern})$"
)
_AFTER_PLACE = deferred(
    lambda: any_of([*spellings("by", "life_table", "population", "deaths"), "in", "en", "for", "at", "on", "am", "au"])
)
_OTHER_YEAR, _OTHER_PLACE = words.pattern("other_year"), words.pattern("other_year", "breakdown")
_REFERENCE = words.pattern("reference_date")
_LEAD = deferred(r"((?:[^\W\d_]+ ){0,3}[^\W\d_]+) ?: (.{15,})")
_HEADING, _CENSUS = words.pattern("heading", "subgroup", "central"), words.pattern("census")
#: A longer span of years in a title is that of a series, and not the period of one table.
_LONGEST_PERIOD = 5


def is_footnote(text: str) -> bool:
    return bool(_FOOTNOTE.match(unaccented(text)))


def is_place(text: str) -> bool:
    # `NÖ` is not the code of Norway.
    return len(text) > 1 + unaccented(text).isascii() and (squash(text) in words.PLACES or bool(find_location(text)))


def names_another_subject(text: str) -> bool:
    """Whether it speaks of births, ratios, one cause or the like."""
    return bool(_OTHER_SUBJECT.search(re.sub(r"live births|per .*births", "", fold(text))))


@lru_cache(maxsize=4096)
def stated(text: str) -> dict[str, str]:
    """The keys that a line states outright, as `Females`, `2020/22` and `Area name: Wales` do."""
    text = unmarked(plain(text).lstrip("# "))
    found: dict[str, str] = {}
    for key in ("sex", "year", "age", "location"):
        if _is_label(key, text) and not (key == "age" and (text.isdecimal() or not isinstance(parse_age(text), Group))):
            return {key: text}
    if (numbered := _NUMBERED_PLACE.fullmatch(text)) and words.KEYS.get(squash(numbered[1])) == "location":
        return {"location": numbered[2]}
    for part in (text, *re.split(r" - |[;,] ", text), *re.findall(r": ([^\W\d]+ \d{4})$", text)):
        name, colon, label = (piece.strip() for piece in part.partition(":"))
        if not colon:
            name, _, label = name.partition(" ")
        key = words.KEYS.get(squash(re.sub(r"\[.*\]", "", name)), "")
        if (
            colon
            and not key
            and len(name.split()) < 6
            and keys_in(name) == {"location"}
            and not _ELSEWHERE.search(fold(name))
        ):
            key = "location" if label[:1].isupper() and not quantities_in(name + " " + label) else ""
        if colon and not key and len(label) > 3 and is_place(label) and not _OTHER_PLACE.search(fold(name)):
            key = "location" if len(name.split()) < 7 and not is_footnote(part) else ""
        if _is_label(key, label) or (colon and label and key in ("location", "cause") and ":" not in label):
            found.setdefault(key, label)
    return found


@lru_cache(maxsize=4096)
def mentioned(text: str) -> dict[str, tuple[str, ...]]:
    """Every sex, year, age and place that a line names, within a sentence too."""
    if is_footnote(text):
        return {}
    text = unmarked(plain(text))
    quantities, sexes = quantities_in(text), sexes_in(text)
    found = {"sex": () if _EXCEPT.search(fold(text)) else tuple(sorted(sexes))}
    if (not sexes and any(_is_label("sex", part) and len(part) > 3 for part in re.split(r"[,:;] | - ", text)[1:])) or (
        not sexes and any(h.known and h.sex == "both" for h in map(parse_heading, text.split(" - ")))
    ):
        found["sex"] = ("both",)
    if not sexes and LIFE_TABLE.search(fold(text)) and "for the total population" in fold(text):
        found["sex"] = ("both",)
    if quantities or sexes or LIFE_TABLE.search(fold(text)) or re.match(r"(?i)tab\w+ \w+[.:]", text):
        dated = _DAY_AND_MONTH.sub("", text) if "population" in quantities else text
        years = [year[0] for year in IN_TEXT.finditer(_EDITION.sub(" ", dated))]
        found["year"] = tuple(dict.fromkeys(years)) if all(map(_is_short, years)) else ()
        found["location"] = _places(text)
    if quantities & {"ex", "hale"}:
        found["age"] = tuple(dict.fromkeys(age[age.lastindex or 0] for age in AT_AGE.finditer(fold(text))))
    return {key: named for key, named in found.items() if named} | {k: (v,) for k, v in stated(text).items()}


def lone_year(text: str) -> str:
    """The one year or short period in a title, unless it is that of a day on which the table was made."""
    text = _EDITION.sub(
        " ", re.sub(r"\d\d?[-/.]\d\d?[-/.]\d{4}|\d{4}-\d\d-\d\d|https?://\S+", " ", in_western_years(text))
    )
    years = {year[0] for year in IN_TEXT.finditer(text)}
    numbered = _OTHER_YEAR.search(fold(text)) or re.search(
        r"(?i)(?:table|tabela|tabla|cuadro|tabelle|tableau|#|no\.?) ?\d{4}|©|^\d{4}:", text
    )
    return min(years) if len(years) == 1 and _is_short(min(years)) and not numbered and not is_footnote(text) else ""


def remarked(footnote: str) -> dict[str, str]:
    """The sex or age in a footnote that says nothing else, as `Note: females only` does, or the year of a census.

    `Coverage: France` gives the place.
    """
    if place := covered(footnote):
        return {"location": place}
    name, _, label = footnote.partition(":")
    if _REFERENCE.fullmatch(fold(name)) and (year := lone_year(re.sub(r"\d\d?[./]\d\d?[./]", "", label))):
        return {"year": year}
    if words.KEYS.get(squash(name)) == "location" and _is_name(label := label.strip(" .")) and len(label.split()) < 5:
        return {} if re.search(r"[\d,;]", label) or keys_in(label) else {"location": label}
    # A census's bare name is a source too, but a sentence about one is not.
    is_name = not label and all(word[0].isupper() for word in re.findall(r"[^\W\d_]{4,}", footnote))
    if _CENSUS.search(fold(source := label if is_footnote(footnote) else footnote if is_name else "")):
        year = (
            "" if re.search(r"pro[jy]e[ck]|estima|bas[ei]", fold(source).replace("basico", "")) else lone_year(source)
        )
        return {"year": year} if year else {}
    text = re.sub(r"\b(?:only|data|figures|are|is|for)\b", " ", fold(footnote.rpartition(":")[2])).strip()
    if is_footnote(footnote) and len(sexes_in(text)) == 1 and squash(text) in words.SEXES:
        return {"sex": text}
    age = AT_AGE.fullmatch(text)
    return {"age": age[age.lastindex or 0]} if age and is_footnote(footnote) else {}


def by_clause(title: str) -> str:
    """What a title says that its table is split by, up to its year."""
    by = _BY.search(fold(title))
    return re.split(r"\d", fold(title)[by.end() :])[0] if by else ""


def part_of_population(title: str) -> str:
    """The subject of `Employed population by age`. Empty if a title is of everyone, or of anything else."""
    subject = re.sub(r"^\w+ [\d ]+|\d.*", "", _BY.split(fold(title))[0]).strip()
    narrowed = _PART.search(subject) or states_in(subject) == {"ill"}
    alone = quantities_in(subject) == {"population"} and not re.search(r"\b(?:and|y|e|et|und|total)\b", subject)
    return subject if narrowed and alone else ""


def names_that_differ(titles: Sequence[str]) -> list[str]:
    """The name in each of like titles: `Kisumu` and `Siaya` in `Deaths, Kisumu, 2019` and `Deaths, Siaya, 2019`."""
    tokens = [re.findall(r"[^\s,;:.()]+", title) for title in titles]
    common = set.intersection(*map(set, tokens)) if tokens else set()
    names = [rest_of_name(" ".join(x for x in own if x not in common and not re.search(r"\d", x))) for own in tokens]
    return [name if len(name.split()) < 5 and not names_another_subject(name) else "" for name in names]


def covered(note: str) -> str:
    """The known place in `Spatial reference: Switzerland`, wherever that stands in a note."""
    found = _COVERAGE.search(note) if ":" in note or ">" in note else None
    return found[1] if found and is_place(found[1]) else ""


def in_name(stem: str) -> dict[str, str]:
    """What the parts of a file's or a sheet's name state: `deaths_Kenya_2019`."""
    found: dict[str, str] = {}
    for part in re.split(r"[_ .]|(?<!\d)-|-(?!\d)", _EDITION.sub(" ", stem)):
        if len(part) > 2 and not (len(part) == 3 and part.islower()):
            found = stated(part) | found
    return found


def rest_of_name(sheet: str) -> str:
    """A sheet's name without its sex, year and quantity, if what is left can be a place."""
    tokens = [x for x in re.split(r"[\s_]+|(?<=\D)-(?=\D)", sheet) if squash(x)]
    rest = " ".join(x for x in tokens if not (quantities_in(x) or squash(x) in words.SEXES or IN_TEXT.search(x)))
    return rest if (_is_name(rest) and not re.search(r"\d", rest)) or is_place(rest) else ""


def _is_label(key: str, text: str) -> bool:
    if key == "sex":
        return squash(text) in words.SEXES and not (len(text) == 1 and text in "BbTtWw")
    if key == "location":
        return is_place(text)
    return bool(parse_period(text) if key == "year" else key == "age" and parse_age(text))


def _is_short(period: str) -> bool:
    parsed = parse_period(period)
    return parsed is not None and int(parsed.text[-4:] or 0) - int(parsed.text[:4] or 0) <= _LONGEST_PERIOD


def _places(text: str) -> tuple[str, ...]:
    """The places that stand between commas, or end a clause. In `Victoria, Australia` the country is not the place."""
    parts = [part.strip(" .:") for part in _PARTS.split(IN_TEXT.sub(",", text))]
    places = {part: place for part in parts if (place := _place_in(part))}
    if not places and (lead := _LEAD.fullmatch(text)) and _leads_as_place(lead[1], lead[2]):
        return (lead[1],)
    parts = list(filter(None, parts))
    beside = [part for at, part in enumerate(parts) if at and places.keys() & {*parts[at - 1 : at + 2]}]
    return (
        () if any(part not in places and _is_name(part) for part in beside) else tuple(dict.fromkeys(places.values()))
    )


def _is_name(text: str) -> bool:
    """Whether a part of a title has a capital, and means nothing that is known."""
    said = stated(text) or quantities_in(text) or sexes_in(text) or keys_in(text) & {"age", "sex", "year"}
    said_too = LIFE_TABLE.search(fold(text)) or _HEADING.search(fold(text)) or take_unit(text)[0]
    dated = re.search(r"\d", text) and any(word in MONTHS for word in fold(text).split())
    return text[:1].isupper() and not (said or said_too or dated or squash(text) in words.PLAIN_UNITS)


def _leads_as_place(name: str, title: str) -> bool:
    """Whether the words before a title's colon can only be its place: `Colima: Deaths by age`."""
    known = keys_in(name) or names_another_subject(name) or squash(name) in words.ALL_AGES
    abbreviation = name.isupper() and len(name) < 5
    return (
        _is_name(name) and not (known or abbreviation) and bool(quantities_in(title) or LIFE_TABLE.search(fold(title)))
    )


def _place_in(clause: str) -> str:
    """`Kenya`, `Deaths in Kenya` or `Kenya life tables`, but not `Deaths in Northern Kenya` or `born in Kenya`."""
    if len(clause) > 3 and is_place(clause):
        return clause
    tokens = [] if _ELSEWHERE.search(fold(clause).replace("united states", "")) else clause.replace("'s ", " ").split()
    for start in range(len(tokens)):
        for end in range(min(len(tokens), start + 4), start, -1):
            name, before, after = " ".join(tokens[start:end]), " ".join(tokens[:start]), " ".join(tokens[end:])
            if len(name) < 4 or not name[0].isupper() or not is_place(name) or squash(name) in _NO_NAMES:
                continue
            opens = not before or _BEFORE_PLACE.search(fold(before))
            closes = not after or _AFTER_PLACE.match(fold(after)) or sexes_in(tokens[end])
            return name if opens and closes else _place_of_a_kind(" ".join(tokens))
    return _place_of_a_kind(" ".join(tokens))


def _place_of_a_kind(clause: str) -> str:
    """`Province of Salta` or `Nairobi County`, but not `by county of residence`."""
    found = _NAME_OF_KIND.fullmatch(clause)
    if not found or _BY.search(fold(found[1] or found[3] or "")):
        return ""
    own = list(takewhile(lambda word: not _AFTER_PLACE.fullmatch(fold(word)), (found[2] or found[3]).split()))
    name = " ".join(own)
    proper = 0 < len(own) < 5 and own[-1][0].isupper() and not re.search(r"\d|\b(?:and|y|e|et)\b", fold(name))
    kinds = len(_KIND.findall(name.lower())) == bool(found[3]) < len(own)
    return name if proper and kinds and (_is_name(name) or is_place(name)) and not _NO_PLACE.search(fold(name)) else ""

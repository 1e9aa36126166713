"""The place that a title is of, going by the gazetteer and by where a proper name stands in it."""

import re
from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import pairwise

from hale_datasets.locations import find_location
from hale_framework.core.text import plain
from hale_framework.reading.parsing import gazetteer, words
from hale_framework.reading.parsing.captions import LIFE_TABLE, is_footnote, is_place
from hale_framework.reading.parsing.headings import quantities_in, sexes_in
from hale_framework.reading.parsing.patterns import deferred
from hale_framework.reading.parsing.periods import IN_TEXT, MONTHS
from hale_framework.reading.parsing.words import any_of, fold, is_unspaced, spellings, unmarked

_YEAR = "\0"
_CLAUSES = deferred(
    r" ?[-\u2013\u2014] (?=\D)| [-\u2013\u2014/] ?|[;,|()\[\]:\u2014]|(?<=[^\W\d]{3}|.\d[\d\0]|..\0)\.(?: |$)"
)
_DATED = deferred(lambda: rf"(?i)(?:\b{any_of(spellings('year', 'before_year'), str.lower)}[ -]?){{0,3}}{_YEAR}")
_PUBLISHER, _BY = words.pattern("publisher"), words.pattern("by")
_OTHERS = words.pattern("origin", "apart_from", "standard")
_KIND, _COMPASS = words.pattern("place_kind"), words.pattern("compass")
_KIND_FIRST = deferred(lambda: rf"(?i)^{any_of(spellings('place_kind'), str.lower)} (?:of |del? |d[aio] )?(?=\w)")
_SUBJECT = words.pattern("life_table", "census")
_WITHIN = deferred(lambda: rf"(?:^| ){any_of(spellings('within'))}(?: {any_of(spellings('article'))})?$")
_OF = deferred(lambda: rf"(?:^| ){any_of(spellings('within', 'of'))}(?: {any_of(spellings('article'))})?$")
_GOES_ON = deferred(lambda: any_of(spellings("by", "within", "before_year", "life_table", "census", "age", "year")))
_AT_BIRTH = deferred(lambda: "(?i)" + any_of((word for word in spellings("birth") if " " in word), str.lower))
_AND = deferred(r"\b(?:and|y|e|et|und|og|och|и)$|&$")
#: Czech and Slovak inflect a country's name. Beside a region or a town, it is not the table's own place.
_INFLECTED = deferred(
    r"^(?!.*\b(?:kraj|okres|ob[ec]|m[eě]st))(.*\b(?:[Oo]byvate\w+|v) )"
    r"(Česk|Slovensk)(?:é|ej) republi(?:ky|[ck]e)\b"
)
#: A city or a county.
_UNSPACED_PLACE = deferred(
    r"(?:^|[\s\d年(（])(?![各全分按])([\u4e00-\u9fff]{2,3}?(?<![城都各全分别別按及和地年])[市县縣])"
    r"(?![区區町村别別镇])"
)


@lru_cache(maxsize=4096)
def place_in_title(title: str) -> str:
    """`Goiás` in `População por idade - Goiás - 2010`. Empty if there is no place, or more than one."""
    text = _AT_BIRTH.sub("", unmarked(plain(title)))
    if is_footnote(text) or len(text) > 300 or "://" in text:
        return ""
    text = _INFLECTED.sub(r"\1, \2á republika,", text)
    if is_unspaced(text) and (place := _unspaced_place(text)):
        return place
    has_subject = bool(quantities_in(text) or sexes_in(text) or _SUBJECT.search(fold(text)))
    clauses = _CLAUSES.split(_DATED.sub(f",{_YEAR},", IN_TEXT.sub(_YEAR, text)))
    clauses = [clause for clause in (own.strip(" .") for own in clauses) if clause]
    if not has_subject and not (len(clauses) < 4 and all(x == _YEAR or len(x.split()) < 6 for x in clauses)):
        return ""
    # Capitals mark a name only where the other words have none.
    telling = has_subject and any(x.islower() and len(x) > 2 and x not in ("and", "for", "the") for x in text.split())
    found: dict[int, str] = {}
    for at, clause in enumerate(clauses):
        if _PUBLISHER.search(fold(clause)) or (at and _OTHERS.search(" ".join(fold(clauses[at - 1]).split()[-2:]))):
            continue
        beside = [*clauses[max(at - 1, 0) : at], *clauses[at + 1 : at + 2]]
        placed = at > 0 and (_YEAR in beside or any(map(_is_known, beside[1:])))
        bare = _KIND_FIRST.sub("", clause)
        if _is_known(clause) or _is_known(bare):
            found[at] = clause if _is_known(clause) else bare
        elif name := _after_code(clause):
            found[at] = name
        elif has_subject and placed and is_proper(clause) and not _is_listed(clauses[: at + 1]):
            found[at] = bare
        elif has_subject or _KIND.match(fold(clause)):
            names = _names_within(clause, telling)
            if len(names) > 1:
                return ""
            found |= {at: names[0]} if names else {}
    return _narrowest(found, clauses)


def place_below_title(titles: Sequence[str]) -> str:
    """A name that has the line below the title to itself."""
    lines = [unmarked(plain(line)) for line in titles]
    return next(
        (x for above, x in pairwise(lines) if _has_sense(above) and not is_footnote(above) and is_proper(x)), ""
    )


def _after_code(clause: str) -> str:
    """The name in `CZ Česká republika`, `CZ020 Středočeský kraj` and `E06000001 Hartlepool`."""
    code, _, name = clause.partition(" ")
    if not name[:1].isupper() or re.search(r"\d", name) or _has_sense(name) or len(name.split()) > 4:
        return ""
    if re.fullmatch(r"[EKNSW]\d{8}", code) or (
        re.fullmatch(r"[A-Z]{2}\d{3}[\dA-Z]?", code) and find_location(code[:2])
    ):
        return name
    return (
        name if re.fullmatch(r"[A-Z]{2,3}\d*", code) and _is_country(name) and find_location(code.rstrip("0")) else ""
    )


def _narrowest(found: dict[int, str], clauses: list[str]) -> str:
    """`Leeds` in `Leeds, England`. Two countries, or two provinces, are a list."""
    names = list({fold(name): name for name in found.values()}.values())
    local = [name for name in names if not _is_country(name)]
    unknown = [name for name in local if not _is_known(name)]
    if len(names) > 2 or (len(names) == 2 and 1 not in (len(local), len(unknown))):
        return ""
    # In `Brasil, Regiões e Estados` the country is only the first of the places.
    following = [clauses[at + 1] for at in found if at + 1 < len(clauses) and at + 1 not in found]
    if any(x[0].isupper() and re.search(r" (?:and|y|e|et|und) ", x) and not _has_sense(x) for x in following):
        return ""
    return next(iter(unknown or local or names), "")


def _has_sense(clause: str) -> bool:
    return bool(quantities_in(clause) or sexes_in(clause) or _SUBJECT.search(fold(clause)))


def _is_listed(clauses: list[str]) -> bool:
    """Whether the last clause goes on with the title's list of what it is split by: `by Age, Tenure`."""
    split = _BY.split(" ".join(map(fold, clauses[:-1])))
    last = clauses[-2].split()[-1]
    return (
        len(split) > 1
        and last[0].isupper()
        and not set(split[-1].split()) & {"and", "y", "e", "et"}
        and fold(last) in _vocabulary()
    )


def _names_within(clause: str, telling: bool) -> list[str]:
    """The names in `Deaths in Greece during`, `Sterbetafel Österreich Männer` and `Ohio life tables`."""
    tokens, names, start = re.sub(r"(?<!ôte )\b([dl])['\u2019]", r"\1 ", clause.replace("'s ", " ")).split(), [], 0
    while start < len(tokens):
        before = fold(" ".join(tokens[:start]))
        kind = start and _KIND.fullmatch(fold(tokens[start - 1])) and not _BY.search(" ".join(before.split()[-2:]))
        opens = bool(not start or kind or _OF.search(before)) or _has_sense(" ".join(tokens[max(start - 2, 0) : start]))
        # `by age and sex Malta 2019`
        opens = opens or words.KEYS.get(fold(tokens[start - 1])) in ("age", "sex")
        opens = opens and bool(not start or _OF.search(before) or not is_proper(tokens[start - 1]))
        for end in range(min(len(tokens), start + 6), start, -1) if opens and tokens[start][0].isupper() else ():
            name, after = " ".join(tokens[start:end]), " ".join(tokens[end : end + 2])
            closes = bool(not after or _GOES_ON.match(fold(after))) or (
                _has_sense(after) and not is_proper(tokens[end])
            )
            closes = closes and not _AND.search(fold(" ".join(tokens[end : end + 1])) or after[:1])
            by_position = bool(kind or (telling and _leads_to_place(before))) and is_proper(name) and len(name) > 3
            # `Northern Kenya` is a place of its own.
            by_position = by_position or bool(
                _COMPASS.fullmatch(fold(tokens[start])) and _is_known(name.partition(" ")[2])
            )
            if closes and (_is_known(name) or by_position) and not _OTHERS.search(before):
                names.append(name)
                start = end - 1
                break
        start += 1
    return names


def _leads_to_place(before: str) -> bool:
    """`Deaths in`, `estimates for` and `Population of` are followed by one."""
    owner = re.search(r"(\w+) (?:of|de)$", before)
    return bool(
        _WITHIN.search(before) or before.endswith(" for") or (owner and quantities_in(owner[1]) == {"population"})
    )


def _unspaced_place(text: str) -> str:
    if not (quantities_in(text) or _SUBJECT.search(text) or len(text) < 9) or _OTHERS.search(text):
        return ""
    rest, names = re.sub(r"日本人|外国人|外國人", " ", text), []
    for name in gazetteer.unspaced_names():
        if name in rest and (found := re.search(f"東?{re.escape(name)}(?:[省市县縣県都府]|특별시|광역시)?", rest)):
            rest = rest.replace(found[0], " ")
            names.append(found[0])
    local = list(dict.fromkeys(_UNSPACED_PLACE.findall(rest))) or [x for x in names if not _is_country(x)] or names
    return local[0] if len(local) == 1 else ""


def _is_country(name: str) -> bool:
    return fold(name) in gazetteer.countries()


def _is_known(name: str) -> bool:
    """Provinces such as `Central` and `Male` have names that mean something else too."""
    folded = fold(name)
    if (
        not name[:1].isupper()
        or len(folded) < 4
        or folded in _vocabulary()
        or folded in ("world", "global")
        or re.search(r"\d", name)
    ):
        return False
    return is_place(name) or folded in gazetteer.countries() or folded in gazetteer.provinces()


def is_proper(name: str) -> bool:
    """Whether every word has a capital and no known meaning, but for those such as `de` and `County`."""
    tokens = name.split()
    own = [word for word in tokens if fold(word) not in _parts_of_names()]
    if not own or len(tokens) > 5 or not tokens[0][0].isupper() or not tokens[-1][0].isupper():
        return False
    plain_words = all(
        re.fullmatch(r"[^\W\d_]{3,}(?:['.-][^\W\d_]*)*|St\.?", word) and word[0].isupper() for word in own
    )
    abbreviated = any(word.isupper() and len(word) < 6 for word in own)
    meant = any(all(part in _vocabulary() for part in fold(word).split()) for word in own)
    return plain_words and not (abbreviated or meant or LIFE_TABLE.search(fold(name)))


@cache
def _parts_of_names() -> frozenset[str]:
    return frozenset(map(fold, spellings("place_kind", "of", "article", "compass")))


@cache
def _vocabulary() -> frozenset[str]:
    """Every word that has a meaning in a table."""
    entries = {entry for language in words.LANGUAGES.values() for entry in language}
    entries -= {"places", "whole_country", "publisher", "off_centre", "middle"}
    entries -= {"ex_short", "population_short", "deaths_short", "healthy", "some_years"}
    return frozenset((*MONTHS, *(word for phrase in spellings(*entries) for word in fold(phrase).split())))

"""Whether labels that no header describes are the names of places."""

import re
from collections.abc import Sequence

from hale_framework.reading.parsing import gazetteer, words
from hale_framework.reading.parsing.ages import parse_age
from hale_framework.reading.parsing.captions import is_place
from hale_framework.reading.parsing.categories import says
from hale_framework.reading.parsing.patterns import deferred

_CODE = deferred(r"^(?:[A-Z]{0,3}[-_]?\d[\dA-Z.]*|[A-Z]{2,3}:)(?: ?[-:])? +(?=[^\W\d])| *\([\dA-Z]+\)$")
_KIND = deferred(lambda: rf"{words.pattern('place_kind').pattern}|\b(?:lan|maakond|apskritis|kommune?|fylke)$")
#: Provinces somewhere, and plain words everywhere else.
_COMMON = deferred(lambda: rf"{words.pattern('compass').pattern}|central|centre|capital|male|total|lakes|unity|coast")
_URBAN_OR_RURAL = deferred(r"(?:(?:area|zona|zone|milieu) )?(?:urba(?:n[oae]?|ine?)|rurale?)(?: areas?)?")
_CODED = deferred(
    r"(?:(?P<before>[A-Z]{0,3}\d[\d.]*)(?: ?[-:] ?| ))?(?:(?:State|District|Province|Region) ?- ?)?"
    r"(?P<name>[^\W\d]\D+?)(?: +\(?(?P<after>[A-Z]{0,3}\d\d+)\)?)?"
)


def names_a_place(label: str) -> bool:
    """A country or a province, perhaps with a code: `00 Sweden`, `Groningen (PV)`, `01 Stockholms län`."""
    name = _CODE.sub("", words.unmarked(label))
    folded = words.fold(name)
    if len(name) < (4 if name.isascii() else 2) or name.islower() or _COMMON.fullmatch(folded):
        return False
    if is_place(name) or folded in gazetteer.provinces() or folded in gazetteer.countries():
        return True
    return len(folded.split()) in (2, 3) and name != label and bool(_KIND.search(folded))


def is_coded_name(label: str) -> bool:
    """As `0180 Stockholm` is, and `15 years` is not."""
    name = _CODE.sub("", label)
    return name != label and name[:1].isupper() and not re.search(r"\d", name) and not parse_age(label)


def is_kind_of_area(label: str) -> bool:
    """`Urban`, `Rural areas` and `500-999 inhabitants` are, and `Bangalore Rural` is not."""
    if re.search(r"\d", label):
        return says("inhabitants", label) and bool(re.search(r"\d\d", label)) and not is_coded_name(label)
    return bool(_URBAN_OR_RURAL.fullmatch(words.fold(label)))


def without_place_code(label: str) -> tuple[str, str]:
    """The name and the code in `82-Santa Fe`, `Groningen (PV20)` and `State - Goa (30)`."""
    found = _CODED.fullmatch(words.unmarked(label))
    return (found["name"], found["before"] or found["after"] or "") if found else (label, "")


def name_places(labels: Sequence[str]) -> bool:
    """Whether most do, or the first is a country and the others are names."""
    if not labels or any(words.squash(label) in words.SEXES.keys() - words.ALL_AGES for label in labels):
        return False
    known = sum(map(names_a_place, labels[:60]))
    led = words.squash(labels[0]) in words.PLACES and all(re.match(r"[^a-z]", label) for label in labels[1:])
    return known > 0.6 * len(labels[:60]) or (led and known * 2 >= len(labels[:60]))

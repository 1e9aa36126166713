"""The countries and their provinces by their own names, from ISO 3166. Loaded only when a title may name one."""

import gettext
import re
from functools import cache

from hale_framework.reading.parsing.words import fold, is_unspaced

_LANGUAGES = """
    bg ca cs da de el es et fi fr hr hu id is it ja ko lt lv nb nl pl pt pt_BR ro ru sk sl sr sv th tr uk vi
    zh_CN zh_TW"""
#: The languages into which the provinces of their own countries are translated.
_OWN_SCRIPTS = {"CN": "zh_CN", "TW": "zh_TW", "JP": "ja", "KR": "ko", "RU": "ru", "UA": "uk", "BG": "bg", "GR": "el"}
_KIND = re.compile(r" (?:sheng|shi|zizhiqu|lan|county|region|province|oblast|maakond|apskritis)$")


@cache
def countries() -> frozenset[str]:
    """Folded, in the languages of the vocabulary."""
    import pycountry

    english = [
        name
        for country in pycountry.countries
        for key in ("name", "common_name", "official_name")
        if (name := dict(country).get(key))
    ]
    names = set(english)
    for language in _LANGUAGES.split():
        names |= set(map(_translation("iso3166-1", language).gettext, english))
    return frozenset(map(fold, names))


@cache
def provinces() -> frozenset[str]:
    """Folded. States, regions, counties and the like."""
    import pycountry

    translations = {code: _translation("iso3166-2", language) for code, language in _OWN_SCRIPTS.items()}
    names = set()
    for place in pycountry.subdivisions:
        # `Asturias, Principado de` and `Cardiff [Caerdydd GB-CRD]`
        names.add(fold(re.split(r"[,\[(]", place.name)[0]))
        if place.code[:2] in translations:
            names.add(fold(translations[place.code[:2]].gettext(place.name)))
    return frozenset(names | {_KIND.sub("", name) for name in names})


@cache
def unspaced_names() -> list[str]:
    """Those in Chinese, Japanese and Korean, the longest first."""
    names = (name for name in countries() | provinces() if len(name) > 1 and is_unspaced(name))
    return sorted(names, key=lambda name: (-len(name), name))


def _translation(domain: str, language: str) -> gettext.NullTranslations:
    import pycountry

    return gettext.translation(domain, pycountry.LOCALES_DIR, [language], fallback=True)

"""The keys, and the sex, year, age and bound, that stand among the words of a header."""

import re

from hale_framework.reading.parsing import words
from hale_framework.reading.parsing.patterns import deferred
from hale_framework.reading.parsing.periods import DAY_IN_TEXT, IN_TEXT, parse_moment
from hale_framework.reading.parsing.words import UNSPACED, any_of, fold, spellings, squash

_BOUNDS = {
    "lower": deferred(r"\b(?:lower|low|lo|lcl|lci|lwr|lb|ll)(?: ?95)?\b|下限"),
    "upper": deferred(r"\b(?:upper|high|hi|ucl|uci|upr|ub|ul)(?: ?95)?\b|上限"),
    "se": deferred(r"\b(?:se|s e|stderr|std err(?:or)?|standard error)\b(?: of\b)?|标准误差?"),
}
_OF_BOUND = deferred(r"\b(?:bound|boundary|limit|ci|ui|cl|confidence|uncertainty|interval)\b")
#: The words for a sex that mean nothing else within a sentence.
_SEX_WORDS = [
    word
    for word in (*spellings("male", "female"), *(x for x in spellings("both") if re.search("sex|geschl|køn|kjø", x)))
    if (len(word) > 2 and fold(word) not in ("man", "mann", "mle", "fmle", "nok", "boys", "girls", "filles", "garcons"))
    or (UNSPACED.search(word) and word not in "남여")
]
_TOTAL_WORDS = [word for word in spellings("total") if len(word) > 1]
_ONE_SEX = deferred(lambda: any_of(_SEX_WORDS))
_SEX = deferred(
    lambda: (
        rf"{_ONE_SEX.pattern}|{any_of(['both', 'all persons', 'persons', *_TOTAL_WORDS])}"
        r"|\b[mft]$|^[mf]\b"
    )
)
_UNSPACED_KEY = deferred(lambda: any_of(word for word in words.KEYS if UNSPACED.search(word) and len(word) > 1))
_OF_WHICH = deferred(lambda: rf"^{any_of(spellings('of_which'))} (?={_ONE_SEX.pattern}$)")
_YEAR_ENDS = words.pattern("year_opens", "year_closes")
#: `At birth`, which some languages say in one long word, and not the bare noun.
_BIRTH = any_of(
    word
    for word in spellings("birth")
    if " " in word or UNSPACED.search(word) or (len(word) > 6 and word not in spellings("origin"))
)
AT_AGE = deferred(
    lambda: (
        rf"({_BIRTH})|{any_of(spellings('at_age'))} (?!0\d\d)(\d{{1,3}})\b(?! (?:jan|jun|jul|dec|000))"
        rf"(?: {any_of(spellings('age_unit'))})?"
        r"|^(?:e|le|hale|hle) ?(\d{1,2})$|(\d+)[岁歳세]时?(?=.*(?:寿命|余命|여명))"
        r"|(\d+) (?:years? olds?|jahrige[nr]?)\b"
    )
)


def keys_in(text: str) -> set[str]:
    """The keys that a header has words for."""
    tokens = fold(split_case(text)).split()
    phrases = ["".join(tokens[at : at + length]) for length in (1, 2, 3) for at in range(len(tokens))]
    phrases += _UNSPACED_KEY.findall(squash(text))
    return {
        words.KEYS[phrase] for phrase in phrases if phrase in words.KEYS and (len(phrase) > 2 or not phrase.isascii())
    }


def sexes_in(text: str) -> set[str]:
    """The sexes that a title or a file's name mentions."""
    return {words.SEXES[squash(word)] for word in _ONE_SEX.findall(fold(split_case(text)))}


def take_facets(name: str) -> tuple[str, dict[str, str]]:
    """A name without the year, bound, sex and age in it, and those."""
    facets = {}
    name = re.sub(r"\b(3[01]|0?1)\.(12|0?[167])\.(?=\d{4})", r"\1.\2. ", name)
    if found := IN_TEXT.search(name):
        facets["year"] = found[0]
        name = name.replace(found[0], " ").replace("年 ", " ").removeprefix(" 年")
    capital = re.search(r"(?<![A-Za-z])Lx", name)
    text = fold(split_case(name))
    # The ends of a year stay in the name, since a population on such a day is still to be averaged.
    if (found := DAY_IN_TEXT.search(text)) and not _YEAR_ENDS.search(text):
        text = text.replace(found[0], " ").strip()
        dated = f"{found['day']} {facets.get('year', '')}"
        facets |= {"year": dated} if parse_moment(dated) else {}
    text = _OF_WHICH.sub("", text)
    for bound, pattern in _BOUNDS.items():
        if pattern.search(text):
            facets["bound"] = bound
            text = _OF_BOUND.sub(" ", pattern.sub(" ", text)).strip()
            break
    if len(sexes_in(text)) < 2 and (matches := _SEX.findall(text)):
        sexes = [words.SEXES[squash(match)] for match in matches]
        facets["sex"] = next((sex for sex in sexes if sex != "both"), "both")
        text = _SEX.sub(" ", text).strip()
    if found := AT_AGE.search(text):
        facets["age"] = "birth" if found[1] else found[found.lastindex or 0]
        text = ("hale" if text[0] == "h" else "ex") if found[3] else AT_AGE.sub(" ", text)
        # Its symbol may follow: `Life expectancy at birth - e0`.
        text = re.sub(rf"(?<=\w) +e ?{0 if found[1] else facets['age']}\b", " ", text)
    text = " ".join(text.split())
    return (text.replace("lx", "Lx") if capital else text), facets


def split_case(text: str) -> str:
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)

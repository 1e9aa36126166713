"""Whether a text speaks of good health or of ill health."""

import re

from hale_framework.reading.parsing.patterns import deferred
from hale_framework.reading.parsing.words import any_of, fold, spellings

_NEUTRAL = deferred(
    r"(?:healthy|disability free|disability adjusted) (?:life|ageing|aging|people 20)\w*"
    r"|(?:esperance de vie|annees de vie) (?:en bonne sante|sans incapacite)|健康(?:预期|期望)?寿命"
)
_GOOD = (
    r"(?:(?:good|excellent)(?: or (?:fair|better))?|fair or better|full|perfect)"
    r"(?: (?:self|general|rated|reported|perceived|assessed))* health|healthy"
    r"|health (?:\w+ ){0,3}good|bonne sante|buena salud|boa saude|buona salute|guter? gesundheit"
    r"|gesunde[nr]?|goede? (?:ervaren )?gezondheid|god (?:halsa|helse)|godt helbred|buen estado de salud|saludables?"
    r"|健康率|健康比例|自评健康良好"
)
_ILL = (
    r"disab\w+|unhealthy|(?:ill|poor|bad|fair)(?: (?:self|general|rated|reported|perceived|assessed))* health"
    r"|limit(?:ed|ations?|ing)|illness(?:es)?|diseases?|morbidity|incapacites?|discapacidad|患病|残疾|失能"
    r"|health (?:\w+ ){0,2}(?:fair or poor|bad|poor)|mauvaise sante|mala salud|mal estado de salud|cattiva salute"
    r"|discapacidades|discapacitad\w+|deficiencias?|handicaps?|handicapee?s|disabilita|limitazioni|limitac(?:ao|oes)"
    r"|beperking(?:en)?|schwerbehinderte\w*|funktionsnedsattning|niepełnospraw\w+"
    r"|limitad[oa]s?|limitee?s?|limitat[oa]|eingeschrankt|beperkt"
    r"|impair\w+|difficult(?:y|ies)|dementia|behinderung(?:en)?|einschrankung(?:en)?|limitacion(?:es)?|incapacidade"
)
_NOT = (
    r"(?:not|no|non|without|never|absence of|less than|worse than|free (?:of|from)|sans|sin|sem|senza|ohne"
    r"|nada|pas|nicht|niet|nao|aucune|ninguna|keine|geen|nessuna)"
)
_STATE = deferred(
    rf"(?P<no>\b{_NOT} (?:(?!or |and |of )\w+ ){{0,3}}?|[不无非])?(?<![a-z])(?:(?P<good>{_GOOD})|{_ILL})(?![a-z])"
    r"(?P<free> free\b)?"
)
_HEALTH = deferred(r"\b(?:health|sante|salud|saude|salute|gesundheit\w*|gezondheid|halsa|helse|helbred\w*)\b")
#: One disease or one function is not health as a whole.
_PARTICULAR = deferred(
    r"\b(?:mental|oral|dental|diseases?|dementia|hearing|seeing|vis\w+|walking|learning|intellectual|cognitive"
    r"|independent living|communication|mobility|sensory|physical|auditiv\w+|motor\w*|motriz|care"
    r"|insurance|benefits?|pensions?|allowance|parents?)\b"
)
_VERY = r"(?:very|tres|muy|muito|molto|sehr|zeer|mycket|meget)"
_WELL = rf"(?:{_VERY} )?(?:good|excellente?|bon|bonne|buen[oa]|boa|bom|bene|gut|goed|bra|godt?)"
_UNWELL = (
    rf"(?:{_VERY} )?(?:fair|poor|bad|assez bon(?:ne)?|moyen(?:ne)?|mauvaise?|regular|mal[oa]|ruim|mau|razoavel"
    r"|mittelmassig|schlecht|gaat wel|slecht|daligt?|darlig|not good|less than good"
    r"|neither good nor (?:bad|poor)|ni bon(?:ne)? ni mauvaise?)"
)
_OR = r"(?: (?:or|and|ou|et|o|y|oder|of|eller))? "
_RATINGS = {"good": deferred(rf"{_WELL}(?:{_OR}{_WELL})*"), "ill": deferred(rf"{_UNWELL}(?:{_OR}{_UNWELL})*")}
#: What an answer may repeat of its question, and a remark on it.
_ASKED = deferred(r"(?i)\([^()]*\)|\b(?:in|is|self|general|perceived|rated|reported|assessed|health|status)\b")
_DEGREES = {
    "good": deferred(r"no|none|non|nein|nee|nao|not at all"),
    "ill": deferred(
        r"(?:yes|oui|si|sim|ja)(?: .*)?|(?:some|severe|moderate|mild|a little|a lot)(?: or (?:severe|moderate))?"
    ),
}
#: What may stand before the state in a title that is of nothing else.
_OPENING = deferred(
    lambda: (
        any_of(spellings("heading", "share_word", "rate_word", "population", "male", "female", "filler", "age_word"))
        + r"|\b(?:\d\w*|\w|adults?|children|older|over|and|or|with|who|have|has|having|had|an|any|some|report\w*|self"
        r"|rat\w+|their|as|prevalence|years|living|are|were|long|term|standing|longstanding|lasting|activity|chronic"
        r"|very|good|excellent|fair|con|en|alguna|que|com|alguma|avec|ayant|declarant|une|mit|met|personnes|part)\b"
    )
)


def speaks_of_health(text: str) -> bool:
    return bool(states_in(text) or _HEALTH.search(fold(text)))


def side_of_answer(answer: str, question: str) -> str:
    """`good` or `ill`, for an answer about health as a whole. `Fair` and `Yes` need a `question` that is about it."""
    text = fold(answer)
    if _PARTICULAR.search(text):
        return ""
    rating = fold(_ASKED.sub(" ", answer)) if _HEALTH.search(text) else ""
    if side := next((side for side, pattern in _RATINGS.items() if pattern.fullmatch(rating)), ""):
        return side
    if len(states := states_in(answer)) == 1:
        return states.pop() if is_share_in_state(answer) or len(text.split()) < 4 else ""
    scales = [_RATINGS] * speaks_of_health(question) + [_DEGREES] * (states_in(question) == {"ill"})
    found = next((side for scale in scales for side, pattern in scale.items() if pattern.fullmatch(text)), "")
    return "" if _PARTICULAR.search(fold(question)) else found


def is_share_in_state(title: str) -> bool:
    """True of `Adults with a disability, by age`, and not of `Smoking among adults with a disability`."""
    text = _NEUTRAL.sub(" ", fold(title))
    found = _STATE.search(text)
    if (
        not found
        or _PARTICULAR.search(text)
        or re.search(r"\b(?:who|que|qui|status|distribu\w+)\b", text[found.end() :])
    ):
        return False
    before = re.sub(r"\b(?:perceived|general|day to day activities|activities)\b", " ", text[: found.start()])
    return not _OPENING.sub(" ", before).strip()


def counts_people_in_state(title: str) -> bool:
    """True of `Persons with disability, by age`, which does not speak of shares."""
    return is_share_in_state(re.sub(r"(?i)\bnumbers? of\b", " ", title)) and not re.search(
        r"(?i)%|per ?cent|proportion|share|rate|prevalence", title
    )


def states_in(text: str) -> set[str]:
    """`good`, `ill`, both or neither. `Without disability` is good, and `less than good health` is ill."""
    found = set()
    for match in _STATE.finditer(_NEUTRAL.sub(" ", fold(text))):
        denied = bool(match["no"] or match["free"] or re.search(rf"\b{_NOT} ", match["good"] or ""))
        found.add("good" if bool(match["good"]) != denied else "ill")
    return found

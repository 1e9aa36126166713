"""The labels and codes with which surveys mark that there is no answer."""

import re
from collections.abc import Mapping

from hale_framework.reading.parsing.words import fold
from hale_framework.reading.surveys.records import Coded

_WHOLE = r"|n ?a|nan|null|dk|dk ?(?:na|rf?|ref)|rf|ref|niu|iap|nr|ns|ns n[cr]|nsp|k a|blank|proxy|undecided|no contact"
_ENGLISH = (
    r"refus\w*|declined?|missing|unknown|unsure|skip\w*|inapplicable|inap|non ?(?:response|interview)|invalid"
    r"|(?:don ?t|do not|does not|doesn ?t|did not|didn ?t) (?:know|answer|apply|wish|want|remember)|undetermined"
    r"|(?:can ?t|cannot|hard to|difficult to|unable to|(?:rather|would|could) not) (?:say|choose|tell|answer)"
    r"|not (?:applicable|asked|answered|ascertained|available|stated|known|sure|reported|specified|in universe"
    r"|collected|determined|recorded|interviewed|in wave)|prefer\w* not"
    r"|no (?:answer|response|reply|opinion|data|information)|unspecified|unanswered"
)
_OTHER_LANGUAGES = (
    "ne sait pas, ne sais pas, ne répond pas, sans réponse, non réponse, non concerné, non déclaré, sans objet, "
    "manquant, inconnu, weiß nicht, keine Angabe, keine Antwort, verweigert, trifft nicht zu, unbekannt, no sabe, "
    "no contesta, no responde, no aplica, no consta, no especificado, sin respuesta, sin dato, sin datos, desconocido, "
    "ignorado, não sabe, não respondeu, não aplicável, não se aplica, não informado, recusa, recusou, non sa, non so, "
    "non risponde, rifiuta, rifiuto, weet niet, geen antwoord, weigert, onbekend, vet ej, vet inte, vet ikke, "
    "ved ikke, uoppgitt, uoplyst, ej svar, en osaa sanoa, nie wiem, trudno powiedzieć, odmowa, brak odpowiedzi, nevím, "
    "nem tudja, nu știu, bilmiyorum, cevap yok, tidak tahu, затрудняюсь ответить, не знаю, нет ответа, отказ"
)
_UNSPACED = "不知道|拒绝|拒答|不适用|不详|缺失|不清楚|无法回答|未回答|わからない|分からない|無回答|不詳|모름|무응답"
_NO_ANSWER = re.compile(
    rf"(?:\d+ )?(?:{_WHOLE})|.*\b(?:{_ENGLISH}|{'|'.join(map(fold, _OTHER_LANGUAGES.split(',')))})\b.*"
    rf"|.*(?:{'|'.join(map(fold, _UNSPACED.split('|')))}).*"
)
#: On a scale that stays below the first number, a code from the second on is no answer.
_SHORT_SCALE, _FAR_CODE = 15, 50


def is_refusal(label: str) -> bool:
    # SAS and Stata write their missing values as `.` and `.a`.
    return bool((_NO_ANSWER.fullmatch(fold(label)) and not re.search(r"[<>+]", label)) or re.fullmatch(r"\.\w?", label))


def is_code(number: float) -> bool:
    """7, 8, 9, 77, 88, 95 to 99, 997 and the like."""
    return bool(re.fullmatch(r"7+|8+|9+[4-9]?|66+|55+", f"{number:.0f}")) and number % 1 == 0


def off_the_scale(coded: Coded, numbers: Mapping[int, float], known: set[int]) -> set[int]:
    """The codes that stand apart from the answers. `numbers` has each in rising order, and `known` are refusals."""
    refused, have = set(known), set(numbers.values())
    scale = [number for number in have if 0 <= number < _FAR_CODE]
    short = len(scale) > 1 and max(scale) < _SHORT_SCALE
    for at, number in numbers.items():
        apart = number - 1 not in have or any(numbers.get(other) == number - 1 for other in refused)
        unlabelled_top = number in (8, 9) and 10 not in have and coded.labels[at] == coded.values[at]
        usual = apart and is_code(number) and (number > 9 or 10 not in have)
        if number < 0 or unlabelled_top or usual or (short and number >= _FAR_CODE):
            refused.add(at)
    return refused | _beyond_labels(coded, {at: number for at, number in numbers.items() if at not in refused})


def _beyond_labels(coded: Coded, numbers: Mapping[int, float]) -> set[int]:
    """One code with no label, outside a scale whose every answer has one."""
    bare = [at for at in numbers if coded.labels[at] == coded.values[at]]
    labelled = [number for at, number in numbers.items() if at not in bare]
    outside = len(bare) == 1 and len(labelled) > 2 and not min(labelled) < numbers[bare[0]] < max(labelled)
    return set(bare) if outside else set()

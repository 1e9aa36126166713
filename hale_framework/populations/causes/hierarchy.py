"""Which of the listed causes are parts of which, so that no death is counted twice."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import combinations

import attrs
import numpy as np

from hale_datasets.causes import Cause, causes_at, find_cause
from hale_framework.core.ages import Array, Index, Mask
from hale_framework.errors import InputError, listing
from hale_framework.reading.parsing.words import squash

REMAINDER = "All other causes"
_RESIDUAL = re.compile(
    r"(all)?(the)?(others?|rest|remainder|remaining|residual)(causes?)?(ofdeath)?|其[他它](原因|死因)?"
)
_ONLY = {"male": re.compile(r"prostat|testic"), "female": re.compile(r"matern|pregnan|cervi(x|calc)|ovar|uter(us|i)")}
_CODE = r"[A-Z]\d\d(?:\.\d)?"
_CODES = re.compile(rf"(?:^|\()((?:{_CODE}(?: ?[-–] ?{_CODE})?[,_; ]*)+)\)?$")


@attrs.frozen(eq=False)
class Hierarchy:
    """The listed causes. In arrays by cause, the position after the last stands for all causes together."""

    names: list[str]
    #: For each cause, the nearest listed one that holds it.
    parent: Index
    #: The causes, with every part before its whole.
    upwards: list[int]

    def inside(self, gross: Array, known: Mask) -> Array:
        """For each cause, the sum of the known causes just below it. Both are shaped (rows, causes + 1, ...)."""
        total = np.zeros_like(gross)
        for cause in self.upwards:
            total[:, self.parent[cause]] += np.where(known[:, cause, None], gross[:, cause], total[:, cause])
        return total

    def split(self, known: Mask) -> Mask:
        """Which causes have a known cause somewhere below them."""
        return np.asarray(self.inside(known[..., None].astype(float), known)[..., 0] > 0)

    def below(self, whole: int, known: Mask) -> list[int]:
        """The known causes just below one, for a single row."""
        children = np.flatnonzero(self.parent == whole).tolist()
        return [part for child in children for part in ([child] if known[child] else self.below(child, known))]


def is_residual(name: str) -> bool:
    """Whether a cause is only what the others leave."""
    return bool(_RESIDUAL.fullmatch(squash(name)))


def identity(name: str) -> str:
    """The same for every spelling of one cause."""
    cause = find_cause(name)
    return f"GBD {cause.cause_id}" if cause else squash(name) or name


def impossible(names: Sequence[str], sexes: Sequence[str | None], years: Sequence[int | None]) -> Mask:
    """Where a cause can't occur, so that having no rows means having none of it. Shaped (populations, causes)."""
    found = np.zeros((len(sexes), len(names)), bool)
    sex, early = np.array(sexes, dtype=object), np.array([(year or 2020) < 2020 for year in years], dtype=bool)
    for position, name in enumerate(names):
        cause, word = find_cause(name), squash(name)
        only = cause.only_sex if cause else next((one for one, words in _ONLY.items() if words.search(word)), "")
        if only:
            found[:, position] = sex == ("female" if only == "male" else "male")
        elif "covid" in (cause.name if cause else word):
            found[:, position] = early
    return found


def hierarchy_of(names: Sequence[str], from_gbd: Collection[str]) -> Hierarchy:
    """GBD's hierarchy holds for its own downloads, and for a list of its names. Any other overlap stops the run."""
    causes = [find_cause(name) for name in names]
    position = {cause.cause_id: i for i, cause in enumerate(causes) if cause}
    parent = [
        next((position[above] for above in cause.lineage[1:] if above in position), len(names)) if cause else len(names)
        for cause in causes
    ]
    trusted = all(cause or name in from_gbd or is_residual(name) for cause, name in zip(causes, names, strict=True))
    nested = [(names[i], names[above]) for i, above in enumerate(parent) if above < len(names) and not trusted]
    if pairs := [f"{part} with {whole}" for part, whole in (*nested, *_sharing_codes(names))]:
        raise InputError(
            f"These causes overlap, so some deaths would be counted twice: {listing(pairs, 5)}.",
            'Keep one of each pair. If the broader cause leaves the other out, say so in its name, as in "Other '
            'neoplasms".',
        )
    upwards = sorted(range(len(names)), key=lambda i: -len(cause.lineage) if (cause := causes[i]) else 0)
    return Hierarchy(list(names), np.array(parent, dtype=np.intp), upwards)


def cutting_across(names: Sequence[str]) -> list[str]:
    """GBD's totals, such as Total cancers, that share deaths with other listed causes and are no part of them."""
    causes = {name: cause for name in names if (cause := find_cause(name))}

    def meets(total: Cause, other: Cause) -> bool:
        theirs = [_lineage(number) for number in other.overlaps] or [other.lineage]
        return any(own[0] in line or line[0] in own for own in map(_lineage, total.overlaps) for line in theirs)

    return [
        name
        for name, total in causes.items()
        if total.overlaps and any(meets(total, other) for other in causes.values() if other != total)
    ]


def deeper_than(level: int, names: Sequence[str]) -> list[str]:
    return [name for name in names if (cause := find_cause(name)) and len(cause.lineage) > level]


def gaps_in(names: Sequence[str]) -> list[str]:
    """For a list of GBD's causes, the groups of its second level that the list does not cover."""
    causes = [find_cause(name) for name in names]
    listed = {cause.cause_id for cause in causes if cause}
    return [group.name for group in causes_at(2) if listed.isdisjoint(group.lineage)]


def _lineage(number: int) -> tuple[int, ...]:
    cause = find_cause(f"cause {number}")
    return cause.lineage if cause else (number,)


def _sharing_codes(names: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Causes whose labels give ICD-10 codes that overlap."""
    spans = {}
    for name in names:
        if (codes := _CODES.search(name)) and not re.search(r"(?i)\b(other|rest|remain|excl|except)", name):
            ranges = re.findall(rf"({_CODE})(?: ?[-–] ?({_CODE}))?", codes[1])
            spans[name] = [(f"{first}.0"[:5], f"{last or first}.9"[:5]) for first, last in ranges]
    # Eurostat names a whole chapter by its letters, as `C` and `A_B`, and what is left of it as `C_OTH`.
    for chapter in (name for name in names if spans and re.fullmatch(r"[A-Z](_[A-Z])*", name)):
        part = re.compile(rf"[{chapter.replace('_', '')}]\d|{chapter}_OTH")
        yield from ((name, chapter) for name in names if part.match(name))
    for (one, own), (other, theirs) in combinations(spans.items(), 2):
        if any(low <= end and start <= high for low, high in own for start, end in theirs):
            yield one, other

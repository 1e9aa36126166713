"""Headers in which a database has joined the labels of several dimensions with spaces."""

import re

from hale_framework.reading.parsing.headings import JOINT
from hale_framework.reading.parsing.words import ALL_AGES, SEXES, squash


def parted(header: str) -> str:
    """`2019 Riga Males` as three rows of a header. Only the years and sexes at either end are known to be labels."""
    if JOINT in header:
        return header
    before: list[str] = []
    after: list[str] = []
    rest = header.split()
    while size := next((n for n in (3, 2, 1) if n < len(rest) and _is_label(rest[:n])), 0):
        before.append(" ".join(rest[:size]))
        rest = rest[size:]
    while size := next((n for n in (3, 2, 1) if n < len(rest) and _is_label(rest[-n:])), 0):
        after.insert(0, " ".join(rest[-size:]))
        rest = rest[:-size]
    return JOINT.join([*before, " ".join(rest), *after]) if before or after else header


def _is_label(tokens: list[str]) -> bool:
    word = squash("".join(tokens))
    return (len(word) > 2 and word in SEXES and word not in ALL_AGES) or bool(re.fullmatch(r"(19|20)\d\d", word))

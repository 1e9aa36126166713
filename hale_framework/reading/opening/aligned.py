"""Text in columns of fixed width, whose labels, headers and numbers may have spaces of their own."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hale_framework.reading.parsing.captions import stated
from hale_framework.reading.parsing.headings import parse_heading
from hale_framework.reading.parsing.patterns import deferred

Span = tuple[int, int]

_LINES = 400
_FIGURE = deferred(r"-?[\d.,']*\d(?:[eE][-+]?\d+)?[%*]?")
_DELIMITED = deferred(r'[\t;|"]|, ')
_LEADERS = deferred(r"\.{4,}|(?: \.){3,}|^[\s\-=_+*]+$")
_WORD, _PHRASE = deferred(r"\S+"), deferred(r"\S+(?: \S+)*")
_THOUSANDS = deferred(r"\d{3}(?:[.,]\d+)?")


class Columns(NamedTuple):
    spans: list[Span]
    #: The columns whose cells may have a space in them.
    spaced: frozenset[int]

    def cells(self, line: str) -> list[str]:
        line = _without_leaders(line)
        words = line.split()
        if not words:
            return []
        if not _is_data(line):
            return self._of_text(line)
        if len(words) == len(self.spans) and not self.spaced:
            return words
        return self._placed(list(_WORD.finditer(line)), self.spaced)

    def _nearest(self, piece: re.Match[str]) -> int:
        return int(np.argmax([min(end, piece.end()) - max(start, piece.start()) for start, end in self.spans]))

    def _placed(self, pieces: Sequence[re.Match[str]], spaced: frozenset[int]) -> list[str]:
        """Two numbers that fall in one column are kept apart, or `12 130` would be read as one."""
        cells: list[list[str]] = [[] for _ in self.spans]
        for piece in pieces:
            cells[self._nearest(piece)].append(piece[0])
        return [(" " if at in spaced or not at else " / ").join(own) for at, own in enumerate(cells)]

    def _of_text(self, line: str) -> list[str]:
        """A line of the header has its words over their columns. A title or a note is one cell."""
        every, words, phrases = frozenset(range(len(self.spans))), *(list(x.finditer(line)) for x in (_WORD, _PHRASE))
        first = phrases[0]
        covered = sum(start < first.end() and end > first.start() for start, end in self.spans)
        prose = re.search(r"[,:] \D|^#", first[0]) or (covered > 1 and len(first[0].split()) > 3)
        if not prose and list(map(self._nearest, words)) == sorted(every):
            return line.split()
        if prose or (len(phrases) == 1 and (covered > 1 or stated(first[0]) or len(words) > 2)):
            return [" ".join(line.split()), *[""] * (len(self.spans) - 1)]
        # Headers that nearly touch are parted by one space only.
        pieces = [part for phrase in phrases for part in self._parted(phrase, words)]
        return self._as_captions(phrases) or self._placed(pieces, every)

    def _parted(self, phrase: re.Match[str], words: list[re.Match[str]]) -> list[re.Match[str]]:
        own = [word for word in words if phrase.start() <= word.start() < phrase.end()]
        ends = {end for _, end in self.spans}
        return own if sum(word.end() in ends for word in own) > 1 else [phrase]

    def _as_captions(self, phrases: list[re.Match[str]]) -> list[str]:
        """`Males` and `Females` are centred over their columns. Each goes to the first of them, as a merged cell."""
        stub = [phrase for phrase in phrases if not self._nearest(phrase)]
        captions, count = phrases[len(stub) :], len(self.spans)
        if len(captions) < 2 or not all(stated(x[0]) or parse_heading(x[0]).known for x in captions):
            return []
        for keys in range(1, 4):
            width, rest = divmod(count - keys, len(captions))
            if width > 1 and not rest and all((self._nearest(x) - keys) // width == n for n, x in enumerate(captions)):
                cells = self._placed(stub, frozenset())
                cells[keys::width] = [caption[0] for caption in captions]
                return cells
        return []


def find_columns(head: str, spaces: bool) -> Columns | None:
    """None unless the numbers stand in columns. With `spaces`, also if every space parts two cells anyway."""
    if head.count("  ") < 5:
        return None
    lines = [_without_leaders(line) for line in head.split("\n")[:-1][:_LINES]]
    data = [line for line in lines if _is_data(line)]
    if len(data) < 5 or sum("  " in x for x in data) * 2 < len(data) or any(map(_DELIMITED.search, data)):
        return None
    columns = _columns_of(data)
    count = len(columns.spans)
    filled = [sum(map(bool, columns.cells(line))) for line in data]
    if count < 2 or sum(own == count for own in filled) * 3 < len(data):
        return None
    above = [x for x in lines[: lines.index(data[0])] if len(_PHRASE.findall(x)) > 1 and not re.search("[,:] ", x)]
    plain = len(above) < 2 and all(len(line.split()) == count for line in (*above, *data))
    ragged = any(" / " in cell for line in data for cell in columns.cells(line))
    return None if ragged or (spaces and plain) or _is_misaligned(columns, data) else columns


def _is_misaligned(columns: Columns, data: list[str]) -> bool:
    """Whether the first column has swallowed numbers, as where rows are of unequal lengths."""
    firsts = [columns.cells(line)[0].split() for line in data]
    return sum(len(own) > 1 and all(map(_FIGURE.fullmatch, own)) for own in firsts) > 0


def _columns_of(data: list[str]) -> Columns:
    width = max(map(len, data))
    used = np.array([[letter != " " for letter in line.ljust(width)] for line in data]).any(axis=0)
    edges = np.flatnonzero(np.diff(np.r_[0, used, 0])).tolist()
    runs = list(zip(edges[::2], edges[1::2], strict=True))
    spans = runs[:1]
    for before, run in pairwise(runs):
        if run[0] - before[1] == 1 and _run_on(_cut(data, spans[-1]), _cut(data, run), len(data)):
            spans[-1] = (spans[-1][0], run[1])
        else:
            spans.append(run)
    spaced = (at for at, span in enumerate(spans) if _has_spaces_of_its_own(_cut(data, span)))
    return Columns(spans, frozenset(spaced))


def _cut(data: list[str], span: Span) -> list[str]:
    return [cell for line in data if (cell := line[span[0] : span[1]].strip())]


def _run_on(left: list[str], right: list[str], rows: int) -> bool:
    """Whether one space between two runs of text is inside a cell, as in `85 and over` and `98 765`."""
    if all(map(_THOUSANDS.fullmatch, (x for x in right if len(x) > 2))) and all(
        re.fullmatch(r"[\d ]+", x) for x in left
    ):
        return len(left) < rows or any(cell.startswith("0") and len(cell) > 2 for cell in right)
    return len(right) * 2 < rows or not any(map(_FIGURE.fullmatch, right))


def _has_spaces_of_its_own(cells: list[str]) -> bool:
    split = [cell.split() for cell in cells if " " in cell]
    return bool(split) and all(
        not all(map(_FIGURE.fullmatch, own)) or (all(map(_THOUSANDS.fullmatch, own[1:])) and len(own[0]) < 4)
        for own in split
    )


def _without_leaders(line: str) -> str:
    """Without rules, and the dots that lead from a label to its figures."""
    return _LEADERS.sub(lambda dots: " " * len(dots[0]), line.lstrip("\f").rstrip())


def _is_data(line: str) -> bool:
    phrases = _PHRASE.findall(line)
    last = [word for phrase in phrases[1:] or phrases for word in phrase.split()]
    figures = [word for word in last if _FIGURE.fullmatch(word)]
    years = len(figures) > 1 and all(re.fullmatch(r"(?:19|20)\d\d", word) for word in figures)
    enough = len(figures) * 2 >= len(last) if len(phrases) > 1 else len(figures) == len(last) > 1
    return enough and not years

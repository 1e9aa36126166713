"""Finds a text file's encoding and its delimiter."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice
from pathlib import Path

from hale_framework.errors import InputError
from hale_framework.reading.opening.encodings import likeliest_encoding
from hale_framework.reading.parsing.periods import parse_period
from hale_framework.reading.parsing.words import KEYS, QUANTITIES, squash

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CHUNK = 1 << 22
_SAVE = 'Save it as CSV UTF-8, or give its `encoding` in a study file, such as "cp1252" or "gb18030".'


def find_encoding(name: str, path: Path, stated: str | None) -> tuple[str, bool]:
    """The encoding, and whether it is a guess."""
    with path.open("rb") as file:
        start = file.read(4096)
        if stated:
            try:
                "".encode(stated)
            except LookupError:
                raise InputError(f"The encoding {stated!r} given for {name} is not known.", _SAVE) from None
            return codecs.lookup(stated).name, False
        for mark, encoding in _MARKS:
            if start.startswith(mark):
                return encoding, False
        if b"\0" in start.rstrip(b"\0"):
            even, odd = start[::2].count(0), start[1::2].count(0)
            if max(even, odd) > len(start) / 8 and min(even, odd) < max(even, odd) / 8:
                return ("utf-16-le" if odd > even else "utf-16-be"), False
            raise not_a_table(name)
        file.seek(0)
        decoder = codecs.getincrementaldecoder("utf-8")()
        chunk = b""
        try:
            while chunk := file.read(_CHUNK):
                if not chunk.isascii() or decoder.getstate()[0]:
                    decoder.decode(chunk)
        except UnicodeDecodeError:
            chunk += file.readline(_CHUNK)
            return _legacy_encoding(name, chunk), True
    return "utf-8", False


def _legacy_encoding(name: str, chunk: bytes) -> str:
    sample = b"\n".join(islice((line for line in chunk.splitlines() if not line.isascii()), 2_000))
    lenient = sample.decode("utf-8", "replace")
    if sum(not character.isascii() for character in lenient) >= 3 * lenient.count("\ufffd") + 1:
        line = next((line for line in lenient.splitlines() if "\ufffd" in line), "")
        raise InputError(f"{name} is UTF-8 with a stray byte, in the line {line[:80]!r}.", "Type that cell again.")
    if encoding := likeliest_encoding(sample):
        return encoding
    from charset_normalizer import from_bytes

    best = from_bytes(sample).best()
    if best is None:
        raise undecodable(name, "any encoding that could be detected")
    return best.encoding


def undecodable(name: str, encoding: str) -> InputError:
    return InputError(f"{name} is not text in {encoding}.", _SAVE)


def not_a_table(name: str) -> InputError:
    return InputError(
        f"{name} is not in a form that can be read.", "Give a CSV, TSV, xlsx, xls, ods, Parquet or zip file."
    )


def find_delimiter(head: str) -> str:
    """The character that splits most lines evenly. A space stands for any run of spaces."""
    if stated := re.match(r'"?sep=(.)"?[\r\n]', head):
        return stated[1]
    # R's `write.table` quotes its headers and parts them by spaces. Labels such as "[65,70)" hold commas.
    if re.match(r'"[^"\n]*"(?: "[^"\n]*")+\r?\n', head):
        return " "
    scores, headed = {}, set()
    for delimiter in "\t;|,":
        try:
            rows = list(islice(csv.reader(io.StringIO(head, newline=""), delimiter=delimiter), 400))
        except csv.Error:
            rows = []
        widths = Counter(len(row) for row in rows if len(row) > 1)
        scores[delimiter] = max(widths.values(), default=0)
        if any(map(_is_header, (cell for row in rows[:30] if len(row) > 1 for cell in row[:50]))):
            headed.add(delimiter)
    best = max(scores.values())
    spaced = Counter(len(line.split()) for line in head.splitlines()[:400] if len(line.split()) > 1)
    if max(spaced.values(), default=0) > (2 * best if best > 1 else 1):
        return " "
    # Commas come last, since they also stand inside the cells of files with another delimiter.
    even = [mark for mark, score in scores.items() if score and score >= 0.8 * best]
    return next((mark for mark in even if mark in headed), even[0] if even else ",")


def _is_header(cell: str) -> bool:
    word = squash(cell[:60])
    return word in KEYS or word in QUANTITIES or bool(parse_period(cell[:60]))

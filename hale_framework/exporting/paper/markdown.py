"""Pipe tables, which GitHub, Quarto and Pandoc read."""

import re
from collections.abc import Sequence

from rich.cells import cell_len

from hale_framework.exporting.paper.table import PaperTable, one_line, with_minus

_MARKUP = re.compile(r"[\\`*_\[\]|~^$@#{}]|(?<=-)-|:(?=//)|(?<=www)\.")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})


def escaped(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", one_line(text)).translate(_ENTITIES)


def markdown(tables: Sequence[PaperTable]) -> str:
    return "\n\n".join(map(_table, tables)) + "\n"


def _table(table: PaperTable) -> str:
    right = [heading.figures for heading in table.headings]
    rows = [[escaped(heading.whole) for heading in table.headings]]
    rows += [[escaped(with_minus(c) if r else c) for c, r in zip(row, right, strict=True)] for row in table.rows]
    widths = [max(3, *map(cell_len, column)) for column in zip(*rows, strict=True)]
    rule = ["-" * (width - 1) + ":" if r else ":" + "-" * (width - 1) for width, r in zip(widths, right, strict=True)]
    lines = ["| " + " | ".join(map(_padded, row, widths, right)) + " |" for row in (rows[0], rule, *rows[1:])]
    title = [f"**{escaped(table.title)}**"] if table.title else []
    return "\n\n".join([*title, "\n".join(lines), *map(escaped, table.footnotes)])


def _padded(cell: str, width: int, right: bool) -> str:
    room = " " * (width - cell_len(cell))
    return room + cell if right else cell + room

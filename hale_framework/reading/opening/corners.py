"""Cross-tables in which each row of the header starts with the name of what runs across it."""

from hale_framework.reading.parsing.captions import stated
from hale_framework.reading.parsing.headings import keys_in, parse_heading
from hale_framework.reading.parsing.numbers import is_number

_FACETS = ("year", "sex", "age")


def cross_header(head: list[list[str]], first: int) -> tuple[int, int, list[list[str]], list[str]] | None:
    """The first and last row of such a header, its rows without those names, and what it says of every column.

    The names of the columns of labels stand in a row of their own, below the rest.
    """
    bottom = next((at for at in reversed(range(first)) if any(head[at])), 0)
    stubs = head[bottom]
    start = max((at + 1 for at, cell in enumerate(stubs) if cell), default=0)
    if not any(map(_key, stubs)) or not all(head[first][at : at + 1] != [""] for at, x in enumerate(stubs) if x):
        return None
    if not any(map(is_number, head[first][start:])):
        return None
    # `At birth` is the heading of a block.
    if any(parse_heading(x).known or (stated(x) and not parse_heading(x).key) for x in stubs if x):
        return None
    top, rows, said, sure = bottom, [stubs], list[str](), False
    for at in reversed(range(bottom)):
        cells = [(column, cell) for column, cell in enumerate(head[at]) if cell]
        if len(cells) < 2 or cells[0][0] > start or cells[1][0] < start:
            break
        (corner, name), labels = cells[0], [cell for _, cell in cells[1:]]
        if corner == start and is_number("".join(head[first][start : start + 1])):
            break
        key = _key(name)
        across = key in _FACETS and sum(bool(getattr(parse_heading(x), key)) for x in labels) * 2 >= len(labels)
        # Two names of keys, one above the other, can't both head the column.
        sure |= across or (bool(key) and _key(stubs[min(corner, start - 1)]) not in ("", key))
        top = at
        if len(labels) == 1 and key in ("location", "unit") and sum(map(is_number, head[first][start:])) > 1:
            said.insert(0, f"{name}: {labels[0]}")
        else:
            rows.insert(0, [*[""] * (corner + 1), *head[at][corner + 1 :]])
    if not sure or len(rows) < 2:
        return None
    rows[-2:] = [[*stubs[:start], *rows[-2][start:]]]
    return top, bottom, rows, said


def _key(name: str) -> str:
    key = parse_heading(name).key if name else ""
    named = keys_in(name) if len(name.split()) < 6 else set()
    return key if key not in ("", "id", "derived") else min(named) if len(named) == 1 else ""

"""Which rows above a table's data are its header, and the one header that they give each column."""

import re
from itertools import takewhile, zip_longest

from hale_framework.reading.opening.header_cells import join
from hale_framework.reading.parsing.ages import parse_age
from hale_framework.reading.parsing.captions import is_place, stated
from hale_framework.reading.parsing.headings import JOINT, keys_in, parse_heading
from hale_framework.reading.parsing.numbers import is_number, parse_number
from hale_framework.reading.parsing.units import take_unit
from hale_framework.reading.parsing.words import PLACES, PLAIN_UNITS, squash

_MARKS_IN_A_RUN = re.compile(r"[a-z]{3}(?: [1-9]\d?){2,}$")
_YEAR = re.compile(r"(?:18|19|20)\d\d")


def last_header_row(head: list[list[str]], first: int, used: list[bool]) -> int | None:
    left = used.index(True)
    wide = [at for at in range(first) if sum(map(bool, head[at])) > 1]
    while len(wide) > 1 and _opens_block(head[wide[-1]], left) and (sum(used) > 2 or ":" in head[wide[-1]][left]):
        wide.pop()
    # With one column of values, the header may have a single cell.
    wide = wide or [at for at in range(first) if any(map(stated, head[at][left + 1 :]))]
    if not wide:
        # Of two columns, the first may have no header.
        return first - 1 if first and sum(map(bool, head[first])) == 2 and any(head[first - 1][1:]) else None
    bottom, below = wide[-1], wide[-1] + 1
    if (
        below < first
        and _names_key(head[below][left:])
        and not any(head[below][left + 1 :])
        and _is_caption(head[bottom], left)
    ):
        # The first column's header stands a row below the others.
        head[bottom], head[below] = (
            [],
            [*head[below][: left + 1], *("" if x == head[bottom][left] else x for x in head[bottom][left + 1 :])],
        )
        return below
    return bottom


def _is_caption(row: list[str], left: int) -> bool:
    """Whether the first cell is empty, or names the key that runs across the row."""
    key = parse_heading(row[left]).key
    return not row[left] or (key in ("year", "age", "sex") and bool(getattr(parse_heading(row[-1]), key)))


def header_rows(head: list[list[str]], bottom: int, used: list[bool]) -> tuple[int, list[list[str]]]:
    """Where the header starts, and its rows."""
    left = used.index(True)
    top, stacked = bottom, [head[bottom]]
    for at in reversed(range(bottom)):
        row = head[at]
        if not any(row):
            continue
        # Across an empty row, only years or sexes can still belong to the header, unless its quantities repeat.
        below = join(stacked)
        fills = sum(map(bool, row)) > 2 and any(
            cell and wanted and not name
            for cell, wanted, name in zip(row[left + 1 :], used[left + 1 :], below[left + 1 :], strict=False)
        )
        needed = (at == top - 1 or fills or _repeats_quantities(below)) and not _is_complete(below, used)
        if not any(row[left + 1 :]):
            # `Age` may stand alone between the captions and the symbols.
            if not _names_key(row[left:]) or _is_complete(join(stacked), used):
                break
        elif (
            is_pair(row)
            or _is_title(row, below)
            or _is_remark(row, stacked)
            or (len(stacked) > 2 and _is_bilingual_caption(row))
            or not (_qualifies(row, left) or _lacks_stub(head, top, stacked, left) or needed)
        ):
            break
        top, stacked = at, [row, *stacked]
    return top, stacked


def corner_label(stacked: list[list[str]], record: list[str]) -> str:
    """Takes out a block's label that stands in the header, as `Males` below `Sex`, or a year above the places."""
    at, label = next((at, cell) for at, cell in enumerate(stacked[-1]) if cell)
    above, below = ("".join(row[at : at + 1]) for row in ([[], *stacked][-2], record))
    under_its_key = above and not any(record[: at + 1]) and parse_heading(above).key in stated(label)
    over_names = below and parse_number(below) is None and not any(parse_heading(x).year for x in stacked[-1][at + 1 :])
    if not (under_its_key or (over_names and not any(record[:at]) and stated(label).keys() == {"year"})):
        return ""
    stacked[-1] = [*stacked[-1][:at], "", *stacked[-1][at + 1 :]]
    return label


def _is_title(row: list[str], below: list[str]) -> bool:
    """A title may be centred over the columns, or have the table's number beside it."""
    cells = sorted(filter(None, row), key=len)
    if len(cells) < 4 and any(
        parse_heading(re.split("[:：]", cell)[0]).key == "unit" for cell in cells if re.search("[:：].", cell)
    ):
        return True
    if len(cells) == 1:
        over_keys = any(parse_heading(name).key not in ("", "id", "derived") for name in below[row.index(cells[0]) :])
        return over_keys and len(cells[0].split()) > 4
    return len(cells) == 2 and len(cells[1]) > 40 and bool(re.fullmatch(r"\D{0,8}\d[\d.-]*\w?", cells[0]))


def _is_bilingual_caption(row: list[str]) -> bool:
    """One caption over all the columns may stand in Latin letters at one end, and in another script at the other."""
    cells = [cell for cell in row if cell]
    if len(cells) != 2 or sum(bool(re.search("[A-Za-z]", cell)) for cell in cells) != 1:
        return False
    return all(h.measure and not (h.known or h.sex or h.year or h.age or h.unit) for h in map(parse_heading, cells))


def _is_remark(row: list[str], stacked: list[list[str]]) -> bool:
    """A lone cell such as `in years` may stand at the right, above the middle of a caption's columns."""
    at, *others = (at for at, cell in enumerate(row) if cell)
    if others or len(stacked) < 2 or any(stacked[0][at:]) or not any(stacked[0][1:at]):
        return False
    return (
        bool(label := "".join(stacked[-1][at : at + 1]))
        and label in stacked[-1][:at]
        and not any(stacked[-1][at + 1 :])
    )


def _repeats_quantities(headers: list[str]) -> bool:
    return sum(headers.count(header) > 1 and parse_heading(header).known for header in headers) > 2


def _lacks_stub(head: list[list[str]], top: int, stacked: list[list[str]], left: int) -> bool:
    """Whether the first column's header is in the full rows just above those found."""
    above = takewhile(lambda row: sum(map(bool, row)) > 1, reversed(head[:top]))
    return not any(row[left] for row in stacked) and any(
        _names_key(row[left:]) or (row[left] and sum(map(bool, row)) > 2) for row in above
    )


def _names_key(cells: list[str]) -> bool:
    # `Units: -` is a remark on the table.
    if not cells or not cells[0] or (": " in cells[0] and parse_heading(cells[0].partition(":")[0]).key == "unit"):
        return False
    return parse_heading(cells[0]).key not in ("", "id", "derived") and squash(cells[0]) not in PLACES


def without_numbered_marks(rows: list[list[str]]) -> list[list[str]]:
    """Without the numbers of footnotes that have lost their format: `Age group 3 6`, or `19621` after `1961`."""
    if any(_MARKS_IN_A_RUN.search(cell) for row in rows for cell in row):
        bare = [list(map(_without_marks, row)) for row in rows]
        # In `pop 15 19` and `pop 20 24`, the numbers are all that differs.
        rows = [new if len(set(new)) == len(set(old)) else old for old, new in zip(rows, bare, strict=True)]
    return [_with_plain_years(row) if sum(map(bool, map(_YEAR.fullmatch, row))) > 3 else row for row in rows]


def _without_marks(cell: str) -> str:
    bare = re.sub(r"(?<=[a-z)]{3})(?: [1-9]\d?)+$", "", cell)
    is_age = parse_age(cell) or (parse_heading(cell).age and not _MARKS_IN_A_RUN.search(cell))
    return cell if is_age and not parse_heading(bare).key else bare


def _with_plain_years(row: list[str]) -> list[str]:
    years = {int(cell) for cell in row if _YEAR.fullmatch(cell)}
    marked = {cell: int(cell[:4]) for cell in row if re.fullmatch(r"\d{4} ?\d(?:, ?\d)*", cell)}
    fits = len(marked) < len(years) and all(
        min(years) - 5 <= x <= max(years) + 5 and x not in years for x in marked.values()
    )
    return [str(marked.get(cell, cell)) for cell in row] if fits else row


def is_pair(row: list[str]) -> bool:
    """Whether a row is a name with its value, as `Area name:, Wales` and `Sex, Females` are."""
    cells = [cell for cell in row if cell]
    if len(cells) > 3 and len(cells) % 2 == 0 and all(cell.endswith(":") for cell in cells[::2]):
        # Each of the tables that stand side by side has its own.
        return True
    if len(cells) != 2 or row[row.index(cells[0]) + 1] != cells[1]:
        return False
    named = _names_key(cells) or (keys_in(cells[0]) == {"location"} and is_place(cells[1].partition(",")[0]))
    return cells[0].endswith(":") or (named and bool(stated(": ".join(cells))))


def _opens_block(row: list[str], left: int) -> bool:
    """Whether a row is the heading of the first block of data: `At birth, Life expectancy (years)`."""
    cells = [cell for cell in row if cell]
    if is_pair(row):
        return True
    return len(cells) == 2 and row[left] == cells[0] and bool(stated(cells[0])) and parse_heading(cells[1]).known


def clear_series_rows(head: list[list[str]]) -> int:
    """Empties the rows that describe each column below its name, as `Frequency` does. Gives the last of them, or 0."""
    last = next((at for at, row in enumerate(head[:20]) if len(row) > 2 and squash(row[0]) == "seriesid"), 0)
    if not last or head[0][:1] != [""] or not all(head[0][1:]):
        return 0
    for at in range(1, last + 1):
        if head[at] and parse_heading(head[at][0]).key == "unit":
            head[0] = [
                f"{name}{JOINT}({unit})" if name and take_unit(f"({unit})")[0] else name
                for name, unit in zip(head[0], head[at], strict=False)
            ]
        head[at] = []
    return last


def numbers_columns(row: list[str], above: list[str]) -> bool:
    """Whether a row only numbers the columns under their names: `(1), (2), (3)`, or `A, 1, 2, 3`."""
    cells = [re.sub(r"\) ?=.*", "", cell).strip("()") for cell in row if cell]
    marked = any(cell.startswith("(") for cell in row)
    cells = cells[1:] if cells and cells[0] in ("A", "\u0410") else cells
    counts_up = cells == [str(number) for number in range(1, len(cells) + 1)] and len(cells) > 3 - 2 * marked
    return counts_up and sum(map(bool, above)) * 2 > len(cells) and not any(map(is_number, above))


def _is_complete(headers: list[str], used: list[bool]) -> bool:
    """Whether the headers can do without the row above them."""
    names = [name for name, wanted in zip_longest(headers, used) if wanted]
    if not all(names[1:]) or len(set(names)) < len(names):
        return False
    if len(names) > 2 and all(squash(name) in PLAIN_UNITS for name in names[1:]):
        return False
    headings = [parse_heading(name or "") for name in names]
    if not any(heading.known or heading.key not in ("", "id") for heading in headings) and not names[0]:
        return False
    long = any(heading.key == "measure" for heading in headings)
    return long or not any(not h.key and not h.measure and not h.bound for h in headings)


def _qualifies(row: list[str], left: int) -> bool:
    """Whether a row gives only years or sexes for the columns below it."""
    headings = [parse_heading(cell) for cell in row[left + 1 :] if cell]
    return (not row[left] or _names_key(row[left:])) and all((h.year or h.sex) and not h.measure for h in headings)

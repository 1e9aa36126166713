"""The bulk of long sheets. DuckDB writes their XML, many times faster than XlsxWriter can cell by cell."""

import re
import shutil
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import attrs

from hale_framework.exporting.flat_files import FORMULA
from hale_framework.exporting.views import View, literal, quoted

_NUMBERS = ("DOUBLE", "FLOAT", "INTEGER")
#: Text that needs XlsxWriter's care: control characters, what looks like one escaped, and spaces at an end.
_AWKWARD = r"[\x00-\x1f\x{fffe}\x{ffff}]|_x[0-9a-fA-F]{4}_|^ | $|" + FORMULA
_LONGEST_TEXT = 16_000
_ROWS_AT_ONCE = 8_192


@attrs.frozen(eq=False)
class Bulk:
    """Rows of a view that go below the header of a sheet."""

    view: View
    #: The sheet's position in the workbook, from 1.
    sheet: int
    skipped: int
    count: int
    #: Each column's XlsxWriter format, or None.
    styles: Sequence[Any]

    def xml(self) -> Iterator[bytes]:
        cells = ", ".join(map(_cell, self.view.columns, self.styles))
        answer = self.view.connection.execute(
            f"{self.view.query(f'concat({cells})')} LIMIT {self.count} OFFSET {self.skipped}"
        )
        done = 1
        while rows := answer.fetchmany(_ROWS_AT_ONCE):
            yield "".join([f'<row r="{n}">{row}</row>' for n, (row,) in enumerate(rows, done + 1)]).encode()
            done += len(rows)


def is_plain(view: View) -> bool:
    """Whether it has only finite numbers and ordinary text."""
    odd = []
    for column in view.columns:
        name = quoted(column.name)
        if column.type == "VARCHAR":
            odd.append(f"strlen({name}) > {_LONGEST_TEXT} OR regexp_matches({name}, {literal(_AWKWARD)})")
        elif column.type in _NUMBERS:
            odd.append(f"NOT isfinite({name}::DOUBLE)")
        else:
            return False
    return not view.aggregate(f"bool_or({' OR '.join(odd)})")[0]


def _cell(column: Any, style: Any) -> str:
    """A cell without an address follows the one before it, so a blank one is written too."""
    name = quoted(column.name)
    if column.type == "VARCHAR":
        text = f"replace(replace(replace({name}, '&', '&amp;'), '<', '&lt;'), '>', '&gt;')"
        return f"""coalesce('<c t="inlineStr"><is><t>' || {text} || '</t></is></c>', '<c/>')"""
    look = f' s="{style.xf_index}"' if style else ""
    return f"coalesce('<c{look}><v>' || {name} || '</v></c>', '<c/>')"


def fill(frame: Path, path: Path, bulks: Sequence[Bulk]) -> None:
    """Copy a workbook, and put the rows into its sheets."""
    by_member = {f"xl/worksheets/sheet{bulk.sheet}.xml": bulk for bulk in bulks}
    with zipfile.ZipFile(frame) as source, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=2) as target:
        for member in source.infolist():
            bulk = by_member.get(member.filename)
            size = bulk.count * _row_size(bulk.view) if bulk else member.file_size
            with target.open(member.filename, "w", force_zip64=size > zipfile.ZIP64_LIMIT * 0.9) as file:
                if bulk is None:
                    with source.open(member) as whole:
                        shutil.copyfileobj(whole, file)
                    continue
                head, end, tail = source.read(member).partition(b"</sheetData>")
                file.write(re.sub(rb'(<dimension ref="A1:[A-Z]+)1"', rb'\g<1>%d"' % (bulk.count + 1), head))
                file.writelines(bulk.xml())
                file.write(end + tail)


def _row_size(view: View) -> int:
    """In bytes, at most."""
    texts = [f"coalesce(max(strlen({quoted(c.name)})), 0)" for c in view.columns if c.type == "VARCHAR"]
    return 30 + 45 * len(view.columns) + 5 * int(view.aggregate(" + ".join([*texts, "0 * count(*)"]))[0])

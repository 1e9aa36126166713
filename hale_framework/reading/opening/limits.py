"""How large an input may be. All of GBD's all-cause results by country are about 5 million rows and 1 GB."""

from hale_framework.errors import InputError

FILE_BYTES = 4 * 10**9
UNPACKED_BYTES = 8 * 10**9
ARCHIVE_MEMBERS = 2_000
#: Of a file, and of its tidy form, which has a row for each value.
ROWS = 50_000_000
COLUMNS = 20_000
#: A workbook is held in memory whole.
WORKBOOK_BYTES = 10**9
WORKBOOK_CELLS = 50_000_000

_SPLIT = "Keep only the places, years and causes that you need, or split it and run each part."


def check_bytes(name: str, size: int, limit: int, verb: str = "is") -> None:
    if size > limit:
        raise InputError(f"{name} {verb} {size / 1e9:,.1f} GB, over the limit of {limit / 1e9:g} GB.", _SPLIT)


def check_extent(name: str, height: int, width: int, earlier: int = 0) -> None:
    """`earlier` counts the cells of the sheets before this one."""
    if earlier + height * width > WORKBOOK_CELLS:
        raise InputError(
            f"{name} has more than the limit of {WORKBOOK_CELLS:,} cells, counting the empty ones: a sheet reaches "
            f"row {height:,} and column {width:,}.",
            "Press Ctrl+End in the sheet to find a stray cell far from the table, and delete it. Or save as CSV.",
        )


def check_count(name: str, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{name} has more than the limit of {limit:,} {what}.", _SPLIT)

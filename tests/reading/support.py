"""What the tests of reading share."""

import math
from pathlib import Path

import pandas as pd
import pytest

from hale_framework import InputError, InputFile
from hale_framework.reading.inputs import read_inputs
from hale_framework.studies.catalog import load_catalog


def readers():
    return [entry.method() for entry in load_catalog().of_kind("reader")]


def read(item, by=(), **options):
    return read_inputs([InputFile(item, **options) if options else item], readers(), by)[0]


def refusal(item, by=(), **options):
    with pytest.raises(InputError) as caught:
        read(item, by, **options)
    assert caught.value.cure
    return str(caught.value)


def write(text, name="input.csv", encoding="utf-8"):
    """A file in the test's own folder."""
    Path(name).write_bytes(text.encode(encoding))
    return name


def rows(reading, measure, **keys):
    table = reading.table[reading.table["measure"] == measure]
    for key, label in keys.items():
        table = table[table[key] == label]
    return table


def value(reading, measure, column="value", **keys):
    [found] = rows(reading, measure, **keys)[column]
    return found


def cells(reading, *keys):
    """{(measure, *keys): value}, with None for a null."""
    table = reading.table.astype(object).where(reading.table.notna(), None)
    found = {tuple(row[:-1]): row[-1] for row in table[["measure", *keys, "value"]].to_numpy().tolist()}
    assert len(found) == len(table), "the keys do not tell the rows apart"
    return found


def groups(reading):
    pairs = reading.table[["age", "age_end"]].drop_duplicates().to_numpy().tolist()
    return [(start, None if math.isnan(end) else end) for start, end in pairs]


def told(reading):
    return " ".join(reading.notes)


def workbook(name, sheets):
    """Saves {sheet: rows} as xlsx, xls or ods."""
    if name.endswith(".xls"):
        import xlwt

        book = xlwt.Workbook()
        for title, grid in sheets.items():
            sheet = book.add_sheet(title)
            for down, row in enumerate(grid):
                for across, cell in enumerate(row):
                    sheet.write(down, across, cell)
        book.save(name)
        return name
    with pd.ExcelWriter(name, engine="odf" if name.endswith(".ods") else "openpyxl") as writer:
        for title, grid in sheets.items():
            width = max(map(len, grid))
            padded = [[*row, *[None] * (width - len(row))] for row in grid]
            pd.DataFrame(padded, dtype=object).to_excel(writer, sheet_name=title, header=False, index=False)
    return name

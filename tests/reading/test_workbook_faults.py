"""Formulas without results, errors, and cells far from the table."""

import math
import zipfile

import openpyxl
import pytest
import xlsxwriter

from reading.support import read, refusal, rows, told, value, workbook

HEADER = ["location", "age", "deaths", "ratio"]


def book(*body):
    """A pair is a formula with the result that is stored for it."""
    with xlsxwriter.Workbook("book.xlsx") as made:
        sheet = made.add_worksheet()
        for down, row in enumerate([HEADER, *body]):
            for across, cell in enumerate(row):
                if isinstance(cell, tuple):
                    sheet.write_formula(down, across, cell[0], None, cell[1])
                else:
                    sheet.write(down, across, cell)
    return "book.xlsx"


@pytest.mark.parametrize("stored", [0, ""])
def test_an_input_that_was_never_calculated_is_refused(stored):
    message = refusal(book(["A", 0, ("=2*3", stored), 1], ["A", 5, ("=2*4", stored), 1]))
    assert "C2" in message
    assert "formula that was never calculated" in message


def test_formulas_with_results_are_read_and_zero_among_them():
    reading = read(book(["A", 0, ("=2*3", 6), 1], ["A", 5, ("=2*0", 0), 1]))
    assert rows(reading, "deaths")["value"].tolist() == [6, 0]
    assert "never calculated" not in told(reading)


def test_an_uncalculated_column_that_is_no_input_is_named_and_passed_over():
    made = openpyxl.Workbook()
    for row in (HEADER, ["A", 0, 6, "=C2/2"], ["A", 5, 8, "=C3/2"]):
        made.active.append(row)
    made.save("book.xlsx")
    reading = read("book.xlsx")
    assert set(reading.table["measure"]) == {"deaths"}
    assert "never calculated were taken as blank: D2, D3" in told(reading)


def test_an_error_is_named_and_is_never_filled_from_above():
    reading = read(book(["A", 0, 6, 1], ["A", 5, ("=1/0", "#DIV/0!"), 1]))
    assert math.isnan(value(reading, "deaths", age=5))
    assert "C3 (#DIV/0!)" in told(reading)
    assert "A3 of book.xlsx holds an error (#N/A)" in refusal(book(["A", 0, 6, 1], [("=NA()", "#N/A"), 5, 8, 1]))


def ods_with(rows_xml):
    with (
        zipfile.ZipFile(workbook("plain.ods", {"Data": [["age", "deaths"], [0, 6]]})) as old,
        zipfile.ZipFile("book.ods", "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</table:table>", rows_xml.encode() + b"</table:table>"))
    return "book.ods"


EMPTY_ROWS = '<table:table-row table:number-rows-repeated="1000000"><table:table-cell/></table:table-row>'
NUMBER = '<table:table-cell office:value-type="float" office:value="1"/>'


def test_a_distant_cell_of_an_ods_is_refused_before_the_sheet_is_laid_out():
    far = f'<table:table-row><table:table-cell table:number-columns-repeated="1000"/>{NUMBER}</table:table-row>'
    assert "row 1,000,003 and column 1,001" in refusal(ods_with(EMPTY_ROWS + far))
    assert value(read(ods_with(EMPTY_ROWS)), "deaths") == 6


def test_an_ods_formula_without_a_result_is_refused():
    row = f'<table:table-row>{NUMBER}<table:table-cell table:formula="of:=2*3"/></table:table-row>'
    assert "B3 of book.ods holds a formula" in refusal(ods_with(row))

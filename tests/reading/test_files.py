"""Archives, limits, the path for large files, and readers from outside."""

import gzip
import hashlib
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from hale_framework import PluginError, Reader
from hale_framework.reading.inputs import read_inputs
from hale_framework.reading.opening import limits, text
from reading.support import cells, read, readers, refusal, told, write

SMALL = "age,deaths\n0,5\n1,6\n"
COUNTS = {("deaths", 0): 5, ("deaths", 1): 6}


def archive(**members):
    with zipfile.ZipFile("parts.zip", "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in members.items():
            file.writestr(f"{name}.csv", content)
    return "parts.zip"


def test_the_content_decides_and_the_hash_is_that_of_the_bytes():
    Path("data.xlsx").write_bytes(gzip.compress(SMALL.encode()))
    assert cells(read("data.xlsx"), "age") == COUNTS
    assert read("data.xlsx").sha256 == hashlib.sha256(Path("data.xlsx").read_bytes()).hexdigest()


def test_a_row_that_two_parts_share_counts_once_and_a_conflict_stays():
    assert cells(read(archive(a=SMALL, b="age,deaths\n1,6\n", about="Made by hand.")), "age") == COUNTS
    assert len(read(archive(a=SMALL, b="age,deaths\n1,7\n")).table) == 3


def test_missing_and_damaged_files_are_named():
    write(SMALL, "deaths.csv")
    assert "Did you mean deaths.csv" in refusal("death.csv")
    assert "folder" in refusal(".")
    Path("cut.zip").write_bytes(Path(archive(a=SMALL)).read_bytes()[:40])
    assert "can't be unpacked" in refusal("cut.zip")
    assert "Parquet file that can't be read" in refusal(write("PAR1 and no more", "cut.parquet"))
    assert "workbook that can't be opened" in refusal(write("\xd0\xcf\x11\xe0 and no more", "cut.xls", "latin-1"))
    assert "not text in utf-8" in refusal(write("location,u5mr\nZürich,0.1\n", encoding="cp1252"), encoding="utf-8")


@pytest.mark.parametrize(
    ("limit", "make", "cause"),
    [
        ("FILE_BYTES", lambda: write(SMALL), "over the limit"),
        ("UNPACKED_BYTES", lambda: archive(a=SMALL), "unpacks to"),
        (
            "UNPACKED_BYTES",
            lambda: write(gzip.compress(SMALL.encode()).decode("latin-1"), "a.gz", "latin-1"),
            "unpacks",
        ),
        ("ARCHIVE_MEMBERS", lambda: archive(a=SMALL, b=SMALL), "limit of 1 files"),
        ("ROWS", lambda: write(SMALL), "limit of 1 rows"),
        ("COLUMNS", lambda: write(SMALL), "limit of 1 columns"),
    ],
)
def test_limits_are_refused_by_name(monkeypatch, limit, make, cause):
    monkeypatch.setattr(limits, limit, 1)
    assert cause in refusal(make())


def test_one_stray_cell_at_the_far_corner_is_refused_before_the_sheet_is_laid_out():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "age", 1
    book.save("far.xlsx")
    assert "50,000,000 cells" in refusal("far.xlsx")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gb18030"])
@pytest.mark.parametrize(
    "content",
    [
        'location,age,deaths,mx\r\n"中国, 北京",0,5,0.25\r\nNA,1-4,,1e-3\r\n\r\n',
        "Title\n\nage;population;mx\n0;1.234;0,25\n1;987;0,5\n",
        "age,deaths\n0,5\n\n1,6\n",
        "age,deaths\n0,5\n1,6\nSource: registry, 2020, table 1\n",
        "location,age,deaths\n" + "".join(f"P{n},0,{n}\n" for n in range(2100)) + "Q,0,Suppressed\n",
    ],
    ids=["quotes", "commas", "gap", "footnote", "late text"],
)
def test_duckdb_reads_large_files_as_the_csv_module_reads_small_ones(monkeypatch, content, encoding):
    name = write(content, "a[1].csv", encoding)
    small = read(name)
    monkeypatch.setattr(text, "BULK_BYTES", 0)
    large = read(name)
    pd.testing.assert_frame_equal(large.table.astype(object), small.table.astype(object))
    assert large.notes == small.notes


class Registry(Reader):
    name = "registry"

    def recognises(self, source):
        return source.head.startswith("REG")

    def read(self, source):
        source.note("Late registrations are missing.")
        return pd.DataFrame([line.split(":") for line in source.text.split()[1:]], columns=["Age", "Deaths"])


def test_an_outside_reader_gets_the_shared_path():
    [reading] = read_inputs([write("REG <1:5 1-4:6 Total:11")], [*readers(), Registry()])
    assert (reading.format, cells(reading, "age")) == ("registry", COUNTS)
    assert "Late registrations" in told(reading)


def test_a_reader_that_fails_to_recognise_is_noted_and_the_next_is_asked():
    broken = type("Broken", (Registry,), {"recognises": lambda *_: {}["key"]})()
    [reading] = read_inputs([write(SMALL)], [*readers(), broken])
    assert cells(reading, "age") == COUNTS
    assert "The reader registry failed" in told(reading)
    with pytest.raises(PluginError, match="reader registry"):
        read_inputs([write(SMALL)], [broken])


@pytest.mark.parametrize("methods", [{"read": lambda *_: 1 / 0}, {"read": lambda *_: None}])
def test_a_broken_reader_is_named(methods):
    with pytest.raises(PluginError, match=r"reader registry .* input\.csv"):
        read_inputs([write("REG 0:5")], [type("Broken", (Registry,), methods)()])

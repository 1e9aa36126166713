"""The demo's two inputs, saved again in other forms, against the results of the originals."""

import csv
import datetime
import io

import pandas as pd
import pytest

import hale_datasets
import hale_framework as hale
from reading.support import workbook, write

NAMES = ("china_census_2020", "china_indicators")
KEYS = ["location", "year", "sex", "age"]
CHINESE = {
    "location": "地区", "year": "年份", "sex": "性别", "age": "年龄", "deaths": "死亡人数", "population": "平均人口",
    "China": "中国", "male": "男", "female": "女", "both": "合计", "95+": "95岁及以上", "u5mr": "5岁以下儿童死亡率",
}  # fmt: skip


def results(inputs):
    estimates = hale.run(inputs, yld=["china-3p", "china-4p"], fill="nearest", sampler="none").estimates
    return estimates.set_index(["year", "sex", "age", "measure", "yld"])["value"].sort_index()


@pytest.fixture(scope="module")
def original():
    return results([hale_datasets.path(name) for name in NAMES])


def grid(frame):
    return [list(frame.columns), *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]


def saved(name, rows, delimiter=",", encoding="utf-8", change=lambda cell: cell):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter).writerows([map(change, row) for row in rows])
    return write(buffer.getvalue(), f"{name}.csv", encoding)


def grouped(cell):
    return f"{cell:,}" if isinstance(cell, int | float) and cell not in (2013, 2019, 2020) else cell


def european(cell):
    return grouped(cell).translate(str.maketrans(",.", ".,")) if grouped(cell) is not cell else cell


def across(frame, key):
    keys = [name for name in KEYS if name in frame]
    wide = frame.set_index(keys).unstack(key)
    rest = [name for name in keys if name != key]
    top = [name if at == 0 or name != wide.columns[at - 1][0] else None for at, (name, _) in enumerate(wide.columns)]
    return [[*rest, *top], [*[None] * len(rest), *wide.columns.get_level_values(1)], *grid(wide.reset_index())[1:]]


def with_units(frame):
    scales = {"population": ("(thousands)", 1e-3), "iid": ("per 100,000", 1e5), "u5mr": ("(‰)", 1e3)}
    scales |= {"pcdpf": ("(%)", 100), "completeness": ("%", 100)}
    for name, (unit, factor) in scales.items():
        if name in frame:
            frame = frame.assign(**{name: frame[name] * factor}).rename(columns={name: f"{name.upper()} {unit}"})
    return grid(frame)


def dated(frame):
    dates = {"1-4": datetime.date(2024, 1, 4), "5-9": datetime.date(2024, 5, 9), "10-14": datetime.date(2014, 10, 1)}
    return [[dates.get(cell, cell) for cell in row] for row in grid(frame)]


def decorated(frame):
    header, *rows = grid(frame)
    total = ["Total", *[None] * (len(header) - 2), 123]
    return [["Table 2: China, 2020"], [], header, *rows[:3], [], *rows[3:], total, [], ["Source: NBS, 2021."]]


FORMS = {
    "BOM": lambda n, f: saved(n, grid(f), encoding="utf-8-sig"),
    "UTF-16 with tabs": lambda n, f: saved(n, grid(f), "\t", "utf-16"),
    "GB18030 in Chinese": lambda n, f: saved(n, grid(f), ",", "gb18030", lambda c: CHINESE.get(c, c)),
    "Windows-1252 with dashes": lambda n, f: saved(
        n, grid(f), ",", "cp1252", lambda c: c.replace("-", " – ") if isinstance(c, str) else c
    ),
    "decimal commas": lambda n, f: saved(n, grid(f), ";", change=european),
    "thousands": lambda n, f: saved(n, grid(f), change=grouped),
    "titles, totals and notes": lambda n, f: saved(n, decorated(f)),
    "sexes across": lambda n, f: saved(n, across(f, "sex")),
    "years across": lambda n, f: workbook(f"{n}.xlsx", {"Sheet1": across(f, "year")}),
    "units": lambda n, f: saved(n, with_units(f)),
    "long": lambda n, f: saved(n, grid(f.melt([key for key in KEYS if key in f], var_name="Indicator"))),
    "other names": lambda n, f: f.assign(location="CHN" if "age" in f else "People's Republic of China"),
    "periods": lambda n, f: f.assign(year=[f"{year - 1}-{year - 1999}" for year in f["year"]]),
    "dates": lambda n, f: workbook(f"{n}.xlsx", {"Sheet1": dated(f)}),
    "xls": lambda n, f: workbook(f"{n}.xls", {"Sheet1": decorated(f)}),
    "ods": lambda n, f: workbook(f"{n}.ods", {"Sheet1": grid(f)}),
}


@pytest.mark.parametrize("form", FORMS)
def test_resaving_the_demo_changes_no_result(original, form):
    inputs = [FORMS[form](name, pd.read_csv(hale_datasets.path(name))) for name in NAMES]
    pd.testing.assert_series_equal(results(inputs), original, rtol=1e-12, atol=0)

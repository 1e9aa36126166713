"""Ordinary inputs that once gave plausible wrong numbers. `numbers/cases.csv` has the right ones, from other means."""

import csv
import io
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

import hale_framework as hale

FOLDER = Path(__file__).parent / "numbers"
CASES = list(csv.DictReader((FOLDER / "cases.csv").read_text(encoding="utf-8").splitlines()))


@pytest.fixture
def in_folder(cli):
    shutil.copytree(FOLDER, ".", dirs_exist_ok=True)
    return cli


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["case"])
def test_a_case_has_its_expected_figure(in_folder, case):
    _, out, err = in_folder("run", case["args"], "--format csv")
    keys = [key for key in ("measure", "location", "year", "sex", "age") if case[key]]
    found = [row for row in csv.DictReader(io.StringIO(out)) if all(row[key] == case[key] for key in keys)]
    if not found:
        kind, _, pattern = case["or_else"].partition(":")
        assert kind == "withheld"
        assert re.search(pattern, " ".join(err.split()), re.IGNORECASE)
        return
    numbers = pd.DataFrame(found)[["value", "lower", "upper"]].apply(pd.to_numeric).eval("width = upper - lower")
    assert numbers[case["column"]].iloc[0] == pytest.approx(float(case["expected"]), abs=float(case["tolerance"]))


def test_the_error_of_an_area_that_is_its_own_reference_cancels(in_folder):
    assert in_folder("run own_reference.csv --reference own_reference.csv --yld observed --yld reference").status == 0
    differences = hale.compare(baseline="observed").differences
    assert differences[["difference", "lower", "upper"]].abs().max(axis=None) < 1e-6
    assert differences["lower"].notna().all()

"""Small made-up inputs that once gave plausible wrong numbers. The expected values are from independent calculations.

A row of numbers/cases.csv has the arguments of `hale run`, the estimate to look at, and its value with a tolerance.
`or_else` is a second right outcome: `withheld:PATTERN` for no such estimate and a message, or `noted:PATTERN`.
"""

import csv
import io
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import hale_framework as hale

FOLDER = Path(__file__).parent / "numbers"
CASES = list(csv.DictReader((FOLDER / "cases.csv").read_text(encoding="utf-8").splitlines()))


def figure(row, column):
    return figure(row, "upper") - figure(row, "lower") if column == "width" else float(row[column] or "nan")


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["case"])
def test_case(case, cli):
    arguments = [FOLDER / word if word.endswith(".csv") else word for word in shlex.split(case["args"])]
    outcome = cli("run", arguments, "--format csv")
    assert outcome.status in (0, 2), outcome.err
    keys = [key for key in ("measure", "location", "year", "sex", "age") if case[key]]
    rows = [row for row in csv.DictReader(io.StringIO(outcome.out)) if all(row[key] == case[key] for key in keys)]
    found = [figure(row, case["column"]) for row in rows]
    kind, _, pattern = case["or_else"].partition(":")
    said = re.sub(r"\S+\.csv", "", " ".join(outcome.err.split()))
    explained = pattern and re.search(pattern, said, re.IGNORECASE) and (kind == "noted" or not rows)
    right = case["expected"] and approx(float(case["expected"]), abs=float(case["tolerance"])) in found
    assert right or explained, (found, said)


def test_unchanged_disability_has_no_part_in_a_decomposition():
    inputs = [FOLDER / "counts_two_years.csv", FOLDER / "survey_two_years.csv"]
    (found,) = hale.decompose(inputs, between="year=2000,2020").totals.to_dict("records")
    assert [found["mortality"], found["disability"]] == approx([1.61, 0], abs=0.2)


def test_the_error_of_a_shared_input_cancels_in_a_comparison(cli):
    path = FOLDER / "own_reference.csv"
    assert cli("run", path, "--reference", path, "--yld observed --yld reference").status == 0
    found = hale.compare(baseline="observed").differences
    assert len(found) >= 19 and found[["difference", "lower", "upper"]].to_numpy(float) == approx(0, abs=1e-6)


def test_a_plan_on_a_table_that_is_open_at_75(cli):
    factors = [
        pd.read_csv(io.StringIO(cli("plan", FOLDER / "open_at_75.csv", "--le 85 --format csv", flag).out))
        for flag in ("", "--no-extend")
    ]
    extended, textbook = (1 - found["mortality_factor"][0] for found in factors)
    assert extended == approx(0.399, abs=0.02) and textbook == approx(0.285, abs=0.001)

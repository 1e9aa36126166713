"""A mistake gives one message with its cause and cure, exit status 2, and leaves the database as it was."""

from pathlib import Path

import pandas as pd
import pytest

from made_up import AGES, CENSUS, INDICATORS, counts

LABELS = ["0", "1-4", *(f"{age}-{age + 4}" for age in AGES[2:-1]), "85+"]
GOOD = counts(location="Aland", sex="male", year=2020).assign(age=LABELS)
CHINA = pd.read_csv(INDICATORS).head(3).assign(location="Aland", year=2020)


def changed(row, **cells):
    frame = GOOD.copy()
    frame.loc[row, list(cells)] = list(cells.values())
    return frame


CASES = {
    "negative count": ([changed(3, deaths=-5)], "", ["0.csv, row 5", "age 10-14", "deaths is -5", "negative"]),
    "gap": ([GOOD.drop(4)], "", ["0.csv, row 6", "gap", "15-19", "Add the missing row"]),
    "gap in bare ages": ([counts().drop(4)], "", ["gap", "from 10 to 20", "as ranges"]),
    "gap after infants": ([counts().drop(2)], "", ["gap", "from 1 to 10"]),
    "gap in one sex": ([pd.concat([GOOD, GOOD.assign(sex="female").drop(4)])], "", ["female", "gap"]),
    "overlap": ([changed(3, age="10-16")], "", ["10-16 and 15-19 overlap"]),
    "duplicate": ([pd.concat([GOOD, changed(3, deaths=1)[3:4]])], "", ["Duplicate", "row 5", "row 21", "--by"]),
    "files that disagree": ([GOOD, changed(3, deaths=1)], "", ["Duplicate", "0.csv", "1.csv"]),
    "no population": ([GOOD.drop(columns="population").assign(yld_rate=0.1)], "", ["population is missing"]),
    "no deaths": ([GOOD.drop(columns="deaths").assign(prevalence=0.1)], "", ["deaths is missing"]),
    "no age": ([GOOD.drop(columns="age")], "", ["age"]),
    "no open group": ([GOOD[:-1]], "", ["open last group", "85+"]),
    "columns swapped": (
        [GOOD.rename(columns={"deaths": "population", "population": "deaths"})],
        "",
        ["more deaths than people"],
    ),
    "nobody at an age": ([changed(3, population=0, deaths=0)], "", ["population at age 10-14 is zero"]),
    "population of both sexes": ([GOOD.drop(columns="population"), GOOD[["age", "population"]]], "", ["by sex"]),
    "prevalence in percent": ([GOOD.assign(prevalence=12.5)], "", ["prevalence is 12.5", "(%)"]),
    "mx per 1,000": ([pd.DataFrame({"age": [0, 1, 5], "mx": [4.2, 0.3, 12]})], "", ["mx is 4.2", "per person"]),
    "completeness in percent": ([GOOD.assign(completeness=70)], "", ["completeness is 70", "share"]),
    "ax as a fraction": ([GOOD.assign(ax=0.5)], "", ["ax", "in years"]),
    "iid per 100,000": (
        [GOOD, CHINA.assign(iid=225.8)],
        "--yld china-3p",
        ["1.csv, row 2", "iid is 225.8", "per person"],
    ),
    "u5mr per 1,000": ([GOOD, CHINA.assign(u5mr=12)], "", ["u5mr is 12", "unit"]),
    "missing indicator": ([GOOD, CHINA.drop(columns="pcdpf")], "--yld china-3p", ["china-3p", "lacks pcdpf"]),
    "no reference": ([GOOD], "--yld who-indirect", ["--reference"]),
    "unknown method": ([GOOD], "--yld china3p", ["china3p", "Did you mean china-3p?"]),
    "unknown parameter": ([GOOD], "--life-table chiang:ao=0.2", ["no parameter 'ao'", "a0"]),
    "wrong parameter": ([GOOD], "--life-table chiang:a0=two", ["a0 must be float"]),
    "parameter out of range": ([GOOD], "--life-table chiang:a0=2", ["a0", "< 1"]),
    "unknown closure": ([GOOD], "--life-table chiang:closure=gompertz", ["1/m or kannisto"]),
    "unknown place": ([GOOD], "--where location=Alnd", ["Did you mean Aland?"]),
    "unknown key": ([GOOD], "--where locaton=Aland", ["Did you mean location?"]),
    "where without a value": ([GOOD], "--where year", ["KEY=VALUE"]),
    "nobody left": ([GOOD], "--where sex=female", ["No population fits"]),
    "level in percent": ([GOOD], "--level 95", ["--level", "0.95"]),
    "too many draws": ([GOOD], "--draws 1000000000", ["--draws", "100,000"]),
    "ages that start no group": ([GOOD], "--ages 62", ["No age group starts at 62"]),
    "unknown fill": ([GOOD], "--fill splin", ["Did you mean spline?"]),
    "no input": ([], "", ["no inputs"]),
    "no such file": ([], "absent.csv", ["absent.csv"]),
}


@pytest.fixture(scope="module")
def earlier(tmp_path_factory):
    import hale_framework as hale

    path = tmp_path_factory.mktemp("earlier") / "hale.duckdb"
    hale.run(CENSUS, sampler="none").save(path)
    return path.read_bytes()


@pytest.mark.parametrize("case", CASES)
def test_one_message_and_an_unchanged_database(cli, earlier, case):
    frames, flags, words = CASES[case]
    Path("hale.duckdb").write_bytes(earlier)
    for number, frame in enumerate(frames):
        frame.to_csv(f"{number}.csv", index=False)
    status, out, err = cli("run", [f"{number}.csv" for number in range(len(frames))], flags)
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert [word for word in words if word not in err] == [], err
    assert Path("hale.duckdb").read_bytes() == earlier


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('inputs = ["a.csv"]\nmetrics = ["sd"]', "Did you mean metric?"),
        ('inputs = ["C:\\data\\a.csv"]', "single quotes"),
        ('[[input]]\ncolumns = {a = "deaths"}', "needs a `path`"),
        ('inputs = ["a.csv"]\ndraws = "many"', "whole number"),
    ],
)
def test_a_wrong_study_file_is_explained(cli, text, words):
    Path("study.toml").write_text(text, encoding="utf-8")
    status, _, err = cli("run study.toml")
    assert status == 2
    assert words in err
    assert not Path("hale.duckdb").exists()

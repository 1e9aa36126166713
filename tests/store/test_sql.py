import csv
import io
import json
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import pandas as pd
import pytest
from pytest import approx

import hale_framework as hale
from docs_support import blocks, follow
from hale_framework.store.sql import sql
from made_up import counts, value, yld_rates

NAME = "O'Brien\"; DROP TABLE runs 广州市"


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """An early run, then one with two of each: sexes, life tables, estimators and samplers."""
    path = tmp_path_factory.mktemp("querying") / "hale.duckdb"
    hale.run(counts()).save(path)
    inputs = pd.concat([counts(sex="male", level=1.5), counts(sex="female")]).assign(location=NAME, yld_rate=0.1)
    result = hale.run(
        inputs,
        life_table=["chiang", "coale-demeny"],
        yld=["observed", "reference"],
        sampler=["analytic", "none"],
        reference=counts(yld_rate=0.3),
    )
    result.save(path)
    return path, result


@pytest.fixture
def result(stored, cli):
    shutil.copy(stored[0], "hale.duckdb")
    return stored[1]


def folder():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize(
    "query",
    [
        "delete from hale_store.runs",
        "select 1; drop view runs",
        "create table a as select 1",
        "copy runs to 'mine.csv'",
        "/* a */ COPY (select 1) to 'mine.csv'",
        "explain analyze copy runs to 'mine.csv'",
        "explain (analyze) copy runs to 'mine.csv'",
        "explain (analyze) export database 'out'",
        "with a as (copy runs to 'mine.csv') select 1",
        "select '广州' as a, * from (with a as (/* b */ copy (select 1) to 'mine.csv') select 1)",
        "with a as (delete from hale_store.runs returning *) from a",
        "from query('with a as (copy runs to ''mine.csv'') select 1')",
        "from enable_logging(storage = 'file', storage_path = 'mine.csv')",
        "from \"ENABLE_PROFILING\" /* c */ (save_location = 'mine.csv')",
        "export database 'out'",
        "attach 'other.duckdb'",
        "set profiling_output = 'mine.csv'",
        "pragma enable_profiling",
        "checkpoint",
    ],
)
def test_no_statement_changes_the_database_or_another_file(cli, result, query):
    Path("mine.csv").write_text("a\n1\n", encoding="utf-8")
    before = folder()
    outcome = cli("sql", [query])
    assert (outcome.status, outcome.out) == (2, "")
    assert folder() == before


@pytest.mark.parametrize(
    ("query", "answer"),
    [
        ("select a + 1 from 'mine.csv'", "42"),
        ("select count(copy) from (select 'copy runs to (x); delete' as copy) -- drop", "1"),
        ("pivot (select 'x' as k, 7 as v) on k using sum(v)", "7"),
        ("(select 1) union all (select 2);", "2"),
        ("select 'a.sql' -- from b.sql", "a.sql"),
        ("-- a=1\nselect 3", "3"),
        ("select 0.1::double + 0.2", "0.30000000000000004"),
        ("select 1234567890.123456789012::decimal(30, 12)", "1234567890.123456789012"),
        ("select 'inf'::double", "inf"),
    ],
)
def test_reading_is_welcome_and_keeps_every_digit(cli, result, query, answer):
    Path("mine.csv").write_text("a\n41\n", encoding="utf-8")
    assert cli("sql --format csv", [query]).out.splitlines()[-1] == answer


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_query_comes_from_a_file_or_standard_input(cli, result, monkeypatch, encoding):
    raw = "-- 注\nselect '广州市' as a, 2 as a;\n".encode(encoding)
    Path("my query.sql").write_bytes(raw)
    for arguments in (["my query.sql"], ["--file", "my query.sql"], ["-"], []):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(raw)))
        assert json.loads(cli("sql --format json", arguments).out) == [{"a": "广州市", "a_1": 2}]


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("select * from estimate", "Did you mean estimates?"),
        ("select nothing from runs", "The views are by_population"),
        ("selec 1", "syntax error"),
        ("-- nothing", "empty"),
        ("missing.sql", "missing.sql could not be read"),
        ("select 1; select 2", "one at a time"),
    ],
)
def test_a_mistake_ends_in_one_message(cli, result, query, message):
    outcome = cli("sql --format csv", [query])
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_rows_arrive_before_an_endless_result_ends(result):
    command = [sys.executable, "-m", "hale_framework", "sql", "from range(1000000000000)"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        lines = [process.stdout.readline().strip() for _ in range(5_000)]
        process.stdout.close()
        assert process.stderr.read() == b""
    assert lines[-1] == b"4997"


def test_names_stay_text_as_parameters_and_in_csv(cli, result):
    assert len(sql("from by_population where location = ?", parameters=[NAME])) == 3 * 8
    out = cli('sql --format csv "select distinct location from latest"').out
    assert list(csv.reader(io.StringIO(out))) == [["location"], [NAME]]


def test_views_equal_a_calculation_by_hand_and_repeat_nothing(result):
    keys = {"life_table": "chiang", "yld": "observed", "sampler": "none"}
    men, women = (value(result, "le", sex=sex, **keys) for sex in ("male", "female"))
    assert sql("select distinct run_id from latest").to_numpy().tolist() == [[2]]

    chosen = "life_table = 'chiang' and age = 0"
    (row,) = sql(f"from by_population where {chosen} and sex = 'male' and yld = 'observed' and sampler = 'none'").iloc
    older = value(result, "le", age=65, sex="male", **keys)
    assert list(row[["le", "hale", "gap", "healthy_percent", "hale_65"]]) == approx(
        [men, 0.9 * men, 0.1 * men, 90, 0.9 * older]
    )

    gaps = sql(f"from sex_gap where {chosen} and measure in ('le', 'hale') order by measure, yld")
    assert list(gaps["difference"]) == approx([share * (women - men) for share in (0.9, 0.7, 1)])

    changes = sql(f"from method_differences where {chosen} and sex = 'male' and baseline = 'observed' order by measure")
    assert list(changes["measure"]) == ["gap", "hale", "yld_rate"]
    assert list(changes["difference"]) == approx([0.2 * men, -0.2 * men, 0.2])
    assert len(sql("from method_differences where measure = 'le' and age = 0 and sex = 'male'")) == 2


def test_by_population_starts_where_hale_does(cli):
    late = pd.DataFrame({"age": ["20-64", "65+"], "yld_rate": yld_rates([20, 65])})
    hale.run([counts(), late], sampler="none").save()
    assert list(sql("select age from by_population")["age"]) == [20]


def test_every_column_of_every_view_has_a_comment(result):
    bare = "from duckdb_columns() where schema_name = 'main' and not internal and comment is null"
    assert sql(bare).empty


def test_every_recipe_of_the_manual_runs_and_finds_rows(cli):
    _, variables = follow("docs/sql.md", cli)
    assert len(variables["table"]) > 0
    recipes = [code for lead, language, code in blocks("docs/sql.md") if language == "sql"]
    assert len(recipes) >= 8
    with duckdb.connect("hale.duckdb", read_only=True) as connection:
        sizes = [len(connection.execute(recipe).fetchall()) for recipe in recipes]
    assert [len(sql(recipe)) for recipe in recipes] == sizes
    assert min(sizes) > 0

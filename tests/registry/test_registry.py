"""What is stored, and which files are refused."""

import hashlib
import json
import shutil
import sqlite3
from pathlib import Path

import duckdb
import pandas as pd
import pytest

import hale_framework as hale
from hale_registry import empty, files, schema
from hale_registry.registry import open_registry
from made_up import CENSUS, INDICATORS, counts


@pytest.fixture(scope="module")
def result():
    return hale.run([CENSUS, INDICATORS], fill="nearest", metric="sd", draws=20, seed=7)


@pytest.fixture
def db(tmp_path, result):
    result.save(tmp_path / "hale.duckdb")
    return tmp_path / "hale.duckdb"


def query(db, text):
    with duckdb.connect(db, read_only=True) as connection:
        return connection.execute(text).df()


def plain(frame):
    return frame.astype(object).where(frame.notna(), None).sort_values(list(frame)).to_numpy().tolist()


@pytest.mark.parametrize("view", ["estimates", "life_tables", "morbidity_curves", "notes"])
def test_python_the_view_and_a_loaded_run_agree(db, result, view):
    in_memory, in_sql = getattr(result, view), query(db, f"select * from {view}")
    assert list(in_memory) == list(in_sql)
    assert len(in_memory) > 0
    assert plain(in_memory) == plain(in_sql) == plain(getattr(hale.load(db=db), view))


def test_a_run_records_its_seed_versions_hashes_and_inputs(db):
    run = query(db, "select * from runs").iloc[0]
    assert (run["seed"], run["populations"], json.loads(run["study"])["fill"]) == (7, 3, "nearest")
    assert {"python", "hale-framework", "numpy"} <= set(json.loads(run["versions"]))
    hashes = [hashlib.sha256(path.read_bytes()).hexdigest() for path in (CENSUS, INDICATORS)]
    assert query(db, "select sha256 from input_files order by file_id")["sha256"].tolist() == hashes
    assert (
        query(db, "select sum(value) as n from inputs where measure = 'deaths'")["n"][0]
        == pd.read_csv(CENSUS)["deaths"].sum()
    )


def test_every_column_of_every_view_has_a_comment(db):
    bare = query(
        db,
        "select table_name, column_name from duckdb_columns() "
        "where schema_name = 'main' and not internal and comment is null",
    )
    assert bare.to_numpy().tolist() == []


def test_the_file_has_the_storage_format_of_duckdb_1_0(db, result):
    result.save(db)
    # DuckDB's header holds the format's number after a checksum and the word DUCK. 64 is that of 0.9 to 1.1.
    assert db.read_bytes()[8:20] == b"DUCK" + (64).to_bytes(8, "little")


def foreign_duckdb(path):
    with duckdb.connect(path) as connection:
        connection.execute("create table runs as select 1 as run_id")


def foreign_sqlite(path):
    connection = sqlite3.connect(path)
    connection.execute("create table mine (x)")
    connection.close()


def newer_schema(path):
    hale.run(counts(), sampler="none").save(path)
    with duckdb.connect(path) as connection:
        connection.execute("update hale_store.registry set schema_version = 999")


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (foreign_duckdb, "not a hale-framework database"),
        (foreign_sqlite, "not a hale-framework database"),
        (lambda path: shutil.copyfile(CENSUS, path), "not a hale-framework database"),
        (lambda path: path.touch(), "not a hale-framework database"),
        (newer_schema, "newer hale-framework"),
    ],
)
def test_a_file_that_is_not_ours_or_is_newer_is_refused_and_untouched(cli, make, cause):
    path = Path("other.db")
    make(path)
    before = path.read_bytes()
    for command in (["run", CENSUS], ["runs"], ["runs", "--delete", "1"], ["sql", "select 1"]):
        status, _, err = cli(command, "--db other.db")
        assert (status, cause in err) == (2, True), err
    assert path.read_bytes() == before
    assert list(Path().iterdir()) == [path]


def test_reading_makes_no_database(cli):
    assert "There is no database" in cli("runs").err
    assert list(Path().iterdir()) == []


def test_the_ready_made_database_is_what_the_migrations_make(tmp_path):
    assert empty.ready_made(), "The migrations have changed. Run tests/compatibility/record.py."
    (tmp_path / "copied.duckdb").write_bytes(empty.ready_made())
    files.by_migrating(tmp_path / "migrated.duckdb")
    ours = "where database_name = current_database() order by all"
    for text in (
        f"select schema_name, table_name, column_index, column_name, data_type, comment from duckdb_columns() {ours}",
        f"select view_name, comment from duckdb_views() {ours}",
        f"select table_name, estimated_size from duckdb_tables() {ours}",
        "from hale_store.registry",
    ):
        pd.testing.assert_frame_equal(*(query(tmp_path / f"{name}.duckdb", text) for name in ("copied", "migrated")))


@pytest.mark.parametrize("fault", ["damaged", "outdated"])
def test_a_database_is_made_by_migrating_if_the_ready_made_one_does_not_serve(result, tmp_path, monkeypatch, fault):
    if fault == "damaged":
        (tmp_path / "empty.zip").write_bytes(empty.ARCHIVE.read_bytes()[:9000])
        monkeypatch.setattr(empty, "ARCHIVE", tmp_path / "empty.zip")
    else:
        with_migration(tmp_path, monkeypatch, "CREATE VIEW added AS SELECT 42 AS answer;")
    result.save(tmp_path / "new.duckdb")
    assert query(tmp_path / "new.duckdb", "from hale_store.registry")["schema_version"][0] == schema.current_version()
    assert plain(hale.load(db=tmp_path / "new.duckdb").estimates) == plain(result.estimates)


def with_migration(tmp_path, monkeypatch, script):
    folder = shutil.copytree(schema.MIGRATIONS, tmp_path / "migrations") / f"{schema.current_version() + 1:04}"
    folder.mkdir()
    (folder / "change.sql").write_text(script, encoding="utf-8")
    monkeypatch.setattr(schema, "MIGRATIONS", folder.parent)


def test_an_older_schema_is_migrated_whole_and_a_copy_is_kept(db, result, tmp_path, monkeypatch):
    version = schema.current_version()
    with_migration(tmp_path, monkeypatch, "CREATE VIEW added AS SELECT 42 AS answer;")
    assert plain(hale.load(db=db).estimates) == plain(result.estimates)
    assert query(db, "select * from added")["answer"][0] == 42
    assert (
        query(db.with_name(f"hale.schema-{version}.duckdb"), "from hale_store.registry")["schema_version"][0] == version
    )


def test_a_migration_that_fails_changes_nothing(db, result, tmp_path, monkeypatch):
    with_migration(tmp_path, monkeypatch, "DELETE FROM hale_store.estimates; SELECT error('no');")
    with pytest.raises(hale.StorageError):
        hale.load(db=db)
    assert len(query(db, "select * from estimates")) == len(result.estimates)


def test_tables_of_many_row_groups_keep_their_order_in_a_new_file_and_an_old_one(tmp_path, result):
    tables = dict(result._run.everything())
    tables["estimates"] = tables["estimates"].iloc[[0] * 230_000].assign(value=range(230_000))
    for expected in (1, 2):
        with open_registry(tmp_path / "large.duckdb", write=True) as opened:
            assert opened.add_run(tables) == expected
    with open_registry(tmp_path / "large.duckdb") as opened:
        assert [opened.read("estimates", run)["value"].tolist() for run in (1, 2)] == [list(range(230_000))] * 2

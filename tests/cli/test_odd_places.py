"""A database in a folder with an odd name, and output that can't be written."""

import errno
import io
import os
import sys
from pathlib import Path

import pytest

from made_up import counts


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such names")
def test_a_question_mark_in_its_path_does_not_lose_the_database(cli):
    Path("what?").mkdir()
    counts().to_csv("counts.csv", index=False)
    refused = cli("run counts.csv --db what?/hale.duckdb")
    assert (refused.status, refused.out, list(Path("what?").iterdir())) == (2, "", [])
    assert "question mark" in refused.err
    db = "what?.duckdb"
    for _ in range(2):
        assert cli("run counts.csv --sampler none --db", [db]).status == 0
    assert cli("runs --delete 1 --db", [db]).status == 0
    assert cli('sql "select run_id from runs" --format csv --db', [db]).out.split() == ["run_id", "2"]
    assert not list(Path().rglob("*.wal*"))


class FullDisk(io.StringIO):
    def write(self, text):
        raise OSError(errno.ENOSPC, "No space left on device")


def test_a_failed_write_of_the_output_is_not_blamed_on_the_database(cli, monkeypatch):
    counts().to_csv("counts.csv", index=False)
    cli("run counts.csv --sampler none")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", FullDisk())
        outcome = cli('sql "select * from estimates" --format csv')
    assert outcome.status == 2
    assert "Standard output could not be written (No space left" in outcome.err
    assert "hale.duckdb" not in outcome.err

import os
import shlex
import shutil
from functools import partial
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import pytest
from hypothesis import settings

from hale_framework.cli import main
from hale_registry import files

settings.register_profile("quick", derandomize=True, max_examples=30, deadline=None, database=None)
settings.load_profile("quick")

DATA = Path(os.environ.get("HALE_TEST_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))


@pytest.fixture(scope="session")
def data():
    """The folder of third-party test data, which is read in place and never committed."""
    if not DATA.is_dir():
        reason = f"third-party test data is not in {DATA}; set HALE_TEST_DATA to its folder"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    return DATA


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs `hale` in this process, in an empty folder: `cli("run", path, "--yld china-3p")`.

    Strings are split as a shell would; pass a Path, or a list, for what must stay whole.
    """
    monkeypatch.chdir(tmp_path)

    def call(*parts):
        arguments = []
        for part in parts:
            words = shlex.split(part) if isinstance(part, str) else part if isinstance(part, list) else [part]
            arguments += map(str, words)
        status = 0
        try:
            main(arguments)
        except SystemExit as stop:
            status = stop.code or 0
        return Outcome(status, *capsys.readouterr())

    return call


@pytest.fixture(scope="session")
def empty_database(tmp_path_factory):
    path = tmp_path_factory.mktemp("empty") / "hale.duckdb"
    files._create(path)
    return path


@pytest.fixture(autouse=True)
def copied_databases(request, empty_database):
    """Making the views takes half a second, so a new database is a copy, except in the tests of making one."""
    if request.path.parent.name in ("registry", "compatibility"):
        yield
        return
    with patch.object(files, "_create", partial(shutil.copyfile, empty_database)):
        yield

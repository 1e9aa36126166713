import os
import shlex
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

from hale_framework.cli import main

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

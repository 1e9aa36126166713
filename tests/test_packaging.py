"""What pyproject.toml declares."""

import ast
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
CONFIG = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
REQUIRED = [Requirement(text) for text in CONFIG["project"]["dependencies"]]


def test_everything_that_is_imported_is_declared():
    imported = set()
    for package in CONFIG["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]:
        for file in (ROOT / package).rglob("*.py"):
            for node in ast.walk(ast.parse(file.read_bytes())):
                if isinstance(node, ast.Import):
                    imported |= {alias.name.partition(".")[0] for alias in node.names}
                elif isinstance(node, ast.ImportFrom) and not node.level:
                    imported.add(node.module.partition(".")[0])
    outside = {name for name in imported - sys.stdlib_module_names if not name.startswith("hale_")}
    known = {"vl_convert": ["vl-convert-python"]} | metadata.packages_distributions()
    needed = {canonicalize_name(known.get(name, [name])[0]) for name in outside}
    assert needed == {canonicalize_name(one.name) for one in REQUIRED} | {"distributed"}


@pytest.mark.parametrize(
    ("system", "machine", "left_out"),
    [
        ("linux", "x86_64", set()),
        ("darwin", "arm64", set()),
        ("darwin", "x86_64", {"numba"}),
        ("win32", "AMD64", set()),
        ("win32", "ARM64", {"numba", "vl-convert-python"}),
    ],
)
def test_only_packages_without_a_wheel_are_left_out(system, machine, left_out):
    computer = {"sys_platform": system, "platform_machine": machine}
    assert {one.name for one in REQUIRED if one.marker and not one.marker.evaluate(computer)} == left_out


def test_the_citation_has_the_version():
    assert f"\nversion: {CONFIG['project']['version']}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")

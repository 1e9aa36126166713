import importlib
import shutil
import sys
import textwrap
import tomllib

import pytest

from hale_framework.studies import catalog

HEAD = "import attrs\nimport numpy as np\nimport hale_framework as hale\n"


@pytest.fixture
def plugin_file(tmp_path):
    """Writes a one-file plugin, whose code starts on line 4."""

    def write(code, name="mine.py"):
        path = tmp_path / name
        path.write_text(HEAD + textwrap.dedent(code).lstrip("\n"), encoding="utf-8")
        return path

    return write


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lays a package out as pip would, in a folder that is on the path for this test only."""
    site, modules = tmp_path / "site", set()
    site.mkdir()
    monkeypatch.syspath_prepend(site)

    def lay_out(source, distribution=None):
        if source.is_dir():
            project = tomllib.loads((source / "pyproject.toml").read_text(encoding="utf-8"))["project"]
            distribution, points = project["name"], project["entry-points"]["hale"]
            shutil.copytree(source / "src", site, dirs_exist_ok=True)
        else:
            points = {source.stem: source.stem}
            shutil.copy(source, site)
        info = site / f"{distribution.replace('-', '_')}-0.1.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {distribution}\nVersion: 0.1.0\n", "utf-8")
        lines = [f"{name} = {target}" for name, target in points.items()]
        (info / "entry_points.txt").write_text("\n".join(["[hale]", *lines]), "utf-8")
        modules.update(points.values())
        importlib.invalidate_caches()
        catalog._installed.cache_clear()
        return site

    yield lay_out
    for name in [name for name in sys.modules if name.partition(".")[0] in modules]:
        del sys.modules[name]
    catalog._installed.cache_clear()

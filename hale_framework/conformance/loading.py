"""The methods of a plugin file or of a package's folder, as they are on disk, installed or not."""

import importlib
import re
import sys
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path

from hale_framework.errors import InputError, PluginError
from hale_framework.studies.catalog import HOW_TO_DEFINE, Catalog, Entry, load_catalog

_ENTRY_POINT = 'Add the table [project.entry-points.hale] to it, with a line such as mine = "hale_mine".'


@contextmanager
def plugin_at(path: Path) -> Iterator[tuple[Catalog, list[Entry], list[str]]]:
    """All methods with the plugin's among them, the plugin's own, and what kept any of its own from loading."""
    installed = load_catalog()
    if not path.exists():
        raise InputError(f"There is no file or folder {path}.", "Name a plugin's .py file, or its package's folder.")
    if path.is_file() and path.name != "pyproject.toml":
        try:
            catalog = load_catalog([path])
        except PluginError as error:
            yield installed, [], [str(error)]
        else:
            yield catalog, catalog.entries[len(installed.entries) :], catalog.problems[len(installed.problems) :]
        return
    folder = path.parent if path.is_file() else path
    name, targets = _declared(folder)
    # An installed copy of the package is no rival for its names.
    others = [entry for entry in installed.entries if _canonical(entry.plugin) != _canonical(name)]
    catalog = Catalog(list(others))
    if not targets:
        catalog.problems.append(f"{folder / 'pyproject.toml'} has no entry point for hale. {_ENTRY_POINT}")
    points = [metadata.EntryPoint(name, target, "hale") for target in targets]
    packages = {package: _root(folder, package) for package in (re.split(r"[.:]", target)[0] for target in targets)}
    with _imported_from({package: root for package, root in packages.items() if root}):
        for point in points:
            if packages[package := re.split(r"[.:]", point.value)[0]] is None:
                catalog.problems.append(f"The entry point names {package}, which is not in {folder}. Correct it.")
            elif not catalog.load(point.load, name, ""):
                catalog.problems.append(f"The plugin {name} adds no method through {point.value}. {HOW_TO_DEFINE}")
        yield catalog, catalog.entries[len(others) :], catalog.problems


def _declared(folder: Path) -> tuple[str, list[str]]:
    """The distribution's name, and its entry points."""
    file = folder / "pyproject.toml"
    if not file.is_file():
        raise InputError(
            f"The folder {folder} has no pyproject.toml.", "Name the folder that has it, or a plugin's .py file."
        )
    try:
        document = tomllib.loads(file.read_text(encoding="utf-8-sig"))
        project, poetry = document.get("project", {}), document.get("tool", {}).get("poetry", {})
        points = project.get("entry-points", {}).get("hale") or poetry.get("plugins", {}).get("hale", {})
        return str(project.get("name") or poetry.get("name") or folder.name), [str(v).strip() for v in points.values()]
    except (OSError, ValueError, AttributeError) as error:
        raise InputError(f"{file} can't be read: {error}.", "Mend it; `hale plugin new` writes one to copy.") from None


def _canonical(distribution: str) -> str:
    return re.sub(r"[-_.]+", "-", distribution).lower()


def _root(folder: Path, package: str) -> Path | None:
    """The folder from which the package can be imported."""
    inner = sorted(child for child in folder.iterdir() if child.is_dir())
    for root in (folder / "src", folder, *inner):
        if (root / f"{package}.py").is_file() or (package and any((root / package).glob("*.py"))):
            return root.resolve()
    return None


@contextmanager
def _imported_from(roots: dict[str, Path]) -> Iterator[None]:
    """For a while, these packages come from these folders, and not from an installed copy."""

    def taken_out() -> dict[str, object]:
        return {name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] in roots}

    path, bytecode, earlier = list(sys.path), sys.dont_write_bytecode, taken_out()
    sys.path[:0] = map(str, roots.values())
    sys.dont_write_bytecode = True
    importlib.invalidate_caches()
    try:
        yield
    finally:
        taken_out()
        sys.modules.update(earlier)  # type: ignore[arg-type]
        sys.path[:], sys.dont_write_bytecode = path, bytecode
